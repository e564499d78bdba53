"""Whole commands with twelve periods, as multiples of a plain analysis of the standard's example."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmarks.own import ANALYZE, BAYESREL
from tests.benchmarks.timing import Result, peak_megabytes, race, run_python
from tests.support import EXAMPLES

PLAIN = (*ANALYZE, EXAMPLES / "iec61710_c8.csv", "--prior", "iec61710_c33", "--horizon", 6000)


def against_annex_c(work, most, lines, command, *flags, periods=12):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_text("\n".join(lines))
        ours = (*BAYESREL, command, path, *flags, *(("--periods", periods) if periods else ()))
        times, memory = race(partial(run_python, *ours), partial(run_python, *PLAIN), rounds=3), peak_megabytes(*ours)
    note = f"{times[0] / times[1]:.2g} times as long, of {most:g} allowed; {memory:.0f} MB"
    return Result(
        f"{work}, 12 periods" if periods == 12 else work, "`analyze` on C.3.3", *times, 1 / most, note, memory < 1000
    )


def unlike_systems():
    """2,000 systems with unlike ends, scales, duties and sites, and about five failures each."""
    rng = np.random.default_rng(1)
    yield "system,time,event,duty,site"
    for k in range(2000):
        end, duty, is_coastal = round(rng.uniform(500, 1500), 1), round(rng.uniform(0, 10), 2), k % 2
        expected = 3 * rng.gamma(4, 1 / 4) * 1.08**duty * 1.4**is_coastal * (end / 1000) ** 1.3
        events = [(max(end * u ** (1 / 1.3), 0.001), "failure") for u in rng.random(rng.poisson(expected))]
        for age, event in [*sorted(events), (end, "end")]:
            yield f"S{k},{age:.3f},{event},{duty},{'coast' if is_coastal else 'inland'}"


def fleet_future():
    yield against_annex_c("`fleet`, 2,000 systems", 2.5, unlike_systems(), "fleet", "--horizon", 600)


def covariate_future():
    for column, kind in (("duty", "a number"), ("site", "two levels")):
        work = f"`fleet --covariate` with {kind}, 2,000 systems"
        yield against_annex_c(work, 4, unlike_systems(), "fleet", "--covariate", column, "--horizon", 600)


def kijima_future():
    work, lines = "`analyze --model kijima-2`, 2,000 systems", (line.rsplit(",", 2)[0] for line in unlike_systems())
    yield against_annex_c(work, 4, lines, "analyze", "--model", "kijima-2", "--horizon", 600)


def lives_future():
    rng = np.random.default_rng(1)
    pairs = zip(3000 * rng.weibull(1.6, 100_000), rng.uniform(100, 2000, 100_000), strict=True)
    lines = [f"{max(min(life, age), 0.01):.2f},{'F' if life < age else 'S'}" for life, age in pairs]
    yield against_annex_c("`weibull`, 100,000 lives", 4, ["time,status", *lines], "weibull", "--horizon", 600)


def warranty_future():
    rng, chances = np.random.default_rng(1), np.diff(1 - np.exp(-((np.arange(25) / 120) ** 1.5)))
    lines = [f"{k},1200{',' * (k + 1)}{','.join(map(str, rng.poisson(1200 * chances[: 24 - k])))}" for k in range(24)]
    lines.insert(0, f"Period,Shipped,{','.join(map(str, range(1, 25)))}")
    flags = ("--horizon", 12, "--warranty", 12, "--new-units", 1300, "--cost", 100)
    yield against_annex_c("`weibull`, a warranty chart of 24 shipments, with costs", 3, lines, "weibull", *flags)


def flexible_lives():
    def lines(rows):
        rng = np.random.default_rng(1)
        pairs = zip(3000 * rng.weibull(1.6, rows), rng.uniform(100, 2000, rows), strict=True)
        return [
            "time,status",
            *(f"{max(min(life, age), 0.01):.2f},{'F' if life < age else 'S'}" for life, age in pairs),
        ]

    yield against_annex_c("`weibull`, 1,000 lives", 2, lines(1000), "weibull", "--horizon", 600, periods=1)
    yield against_annex_c("`weibull`, 1,000,000 lives", 40, lines(10**6), "weibull", "--horizon", 600, periods=1)


def stressed_lives(rows, columns):
    """Covariates that vary freely, which is the costly case."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(rows, columns)).round(3)
    lives, stops = 1500 * np.exp(0.2 * x.sum(axis=1)) * rng.weibull(1.6, rows), rng.uniform(500, 3000, rows)
    return np.minimum(lives, stops).round(2) + 0.01, lives < stops, x


def covariates_of_lives():
    for rows, columns, most in ((1000, 3, 2), (100_000, 20, 60)):
        (ages, failed, x), names = stressed_lives(rows, columns), [f"load{k}" for k in range(columns)]
        cells = np.column_stack([ages.round(2), np.where(failed, "F", "S"), x])
        lines = [",".join(row) for row in (["time", "status", *names], *cells)]
        flags = [word for name in names for word in ("--covariate", name, "--use", f"{name}=1")]
        work = f"`weibull`, {rows:,} lives with {columns} covariates"
        yield against_annex_c(work, most, lines, "weibull", *flags, periods=None)
