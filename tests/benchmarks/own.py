"""Whole commands and batches, on simulated data. These need no peer."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import bayesrel as br
from tests.benchmarks.timing import Result, peak_megabytes, race, run_python
from tests.support import EXAMPLES

BAYESREL = ("-m", "bayesrel")
ANALYZE = (*BAYESREL, "analyze")


def annex_c():
    data, prior = br.load_example("iec61710_c8"), br.load_prior("iec61710_c33")
    [own] = race(lambda: br.PowerLaw(data, prior).posterior().forecast(6000).interval())
    yield Result("Exact posterior and forecast interval, C.3.3", "a budget", own, 0.002, 1)
    command = partial(run_python, *ANALYZE, EXAMPLES / "iec61710_c8.csv", "--prior", "iec61710_c33", "--horizon", 6000)
    times = race(command, partial(run_python, "-c", "import pandas, scipy.stats"))
    yield Result("`bayesrel analyze` on C.3.3, whole process", "`import pandas, scipy.stats`", *times, 1)


def drifting():
    def forecast(data):
        return br.DriftingPowerLaw(data).posterior().forecast(300).interval()

    small = br.simulate(lambda_=0.2, beta=0.9, end=1000, seed=1)
    yield Result("Drifting posterior and forecast, 100 failures", "a budget", *race(partial(forecast, small)), 0.03, 1)
    ends = np.random.default_rng(1).uniform(500, 1500, 10_000)
    logs = (br.simulate(lambda_=0.2, beta=0.9, end=ends[:count], seed=1) for count in (10_000, 1000))
    times = race(*(partial(forecast, data) for data in logs), rounds=3)
    yield Result("The same, 1,000,000 failures in 10,000 systems", "a tenth of that", *times, 1 / 10)


def schedules():
    with tempfile.TemporaryDirectory() as folder:
        log, chart = write_log(Path(folder, "log.csv"), 10_000, 5), Path(folder, "chart.csv")
        rng, chances = np.random.default_rng(1), np.diff(1 - np.exp(-((np.arange(121) / 400) ** 1.5)))
        rows = (
            f"{k},1000{',' * (k + 1)}{','.join(map(str, rng.poisson(1000 * chances[: 120 - k])))}" for k in range(120)
        )
        chart.write_text("\n".join([f"Period,Shipped,{','.join(map(str, range(1, 121)))}", *rows]))
        commands = {
            "10,000 systems": (*ANALYZE, log, "--horizon", 600),
            "120 cohorts, with new units": (*BAYESREL, "weibull", chart, "--horizon", 60, "--new-units", 1000),
        }
        for name, command in commands.items():
            [own], memory = (
                race(partial(run_python, *command, "--periods", 60), rounds=3),
                peak_megabytes(*command, "--periods", 60),
            )
            yield Result(
                f"A schedule of 60 periods, {name}, whole process",
                "a budget",
                own,
                5,
                1,
                f"{memory:.0f} MB",
                memory < 1000,
            )


def nuts_command():
    """The caches of both sides are warm."""
    log = EXAMPLES / "iec61710_c8.csv"
    ours = partial(run_python, *ANALYZE, log, "--prior", "iec61710_c33", "--engine", "nuts")
    theirs = partial(run_python, Path(__file__).with_name("plain_pymc.py"), log)
    assert_allclose(json.loads(ours("--json"))["bayes"]["beta"]["median"], float(theirs()), rtol=0.01)
    times = race(ours, theirs, rounds=5, warm=False)
    yield Result("`analyze --engine nuts` on C.3.3, whole process", "a plain PyMC script", *times, 1)


def against_plain_analysis(work, command, log, most):
    """A whole command, which may take `most` times as long as a forecast from a like log."""
    plain = partial(run_python, *ANALYZE, log, "--horizon", 500)
    times = race(partial(run_python, *BAYESREL, *command), plain, rounds=3)
    return Result(work, "`analyze --horizon` on a like log", *times, 1 / most)


def fleet_command():
    with tempfile.TemporaryDirectory() as folder:
        log = write_log(Path(folder, "fleet.csv"), 41, 1)
        work = f"`fleet --horizon`, 41 systems and {log.read_text().count('failure')} failures"
        yield against_plain_analysis(work, ("fleet", log, "--horizon", 500), log, 2)


def interval_command():
    inspections = np.linspace(0, 2000, 9)
    lives = 2200 * np.random.default_rng(1).weibull(1.5, 167)
    counts, _ = np.histogram(lives, [*inspections, np.inf])
    rows = zip(inspections, [*inspections[1:], ""], counts, strict=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "inspections.csv")
        path.write_text("lower,upper,count\n" + "".join(f"{lower},{upper},{count}\n" for lower, upper, count in rows))
        log = write_log(Path(folder, "log.csv"), 167, counts[:-1].sum() / 167)
        work = "`weibull --horizon`, 167 units and 8 inspections"
        yield against_plain_analysis(work, ("weibull", path, "--horizon", 500), log, 2)


def alternatives_command():
    times = br.simulate(lambda_=0.4, beta=0.7, failures=52, seed=1).times
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        log.write_text("time\n" + "".join(f"{time:.3f}\n" for time in times))
        work = "`analyze --alternatives --loo`, 52 failures"
        yield against_plain_analysis(work, ("analyze", log, "--alternatives", "--loo"), log, 8)


def write_log(path, systems, each):
    ends = np.random.default_rng(1).uniform(500, 1500, systems).round(1)
    data = br.simulate(lambda_=each / 1000**0.9, beta=0.9, end=ends, seed=1)
    failures = (
        f"S{system},{max(time, 0.001):.3f},failure\n"
        for system, time in zip(data.system_index.tolist(), data.times.tolist(), strict=True)
    )
    path.write_text(
        "system,time,event\n"
        + "".join(failures)
        + "".join(f"S{k},{end},end\n" for k, end in enumerate(data.observation.end))
    )
    return path


def large_log():
    with tempfile.TemporaryDirectory() as folder:
        large, small = (
            (*ANALYZE, write_log(Path(folder, f"{n}.csv"), n, 100), "--horizon", 100) for n in (10_000, 1000)
        )
        times, memory = race(partial(run_python, *large), partial(run_python, *small), rounds=3), peak_megabytes(*large)
    yield Result(
        "`analyze`, 1,000,000 failures in 10,000 systems",
        "a tenth of that",
        *times,
        1 / 12,
        f"{memory:.0f} MB",
        memory < 1000,
    )


def many_groups():
    prior = br.load_prior("iec61710_c33")
    with tempfile.TemporaryDirectory() as folder:
        path = write_log(Path(folder, "parts.csv"), 10_000, 5)
        path.write_text(path.read_text().replace("system", "part", 1))
        memory = peak_megabytes(*ANALYZE, path, "--by", "part", "--prior", "iec61710_c33", "--horizon", 500)
    groups = {k: br.simulate(lambda_=0.02, beta=0.8, end=1000, seed=k) for k in range(10_000)}

    def one_by_one():
        for data in groups.values():
            posterior = br.PowerLaw(data, prior).posterior()
            posterior.beta.interval(), posterior.mtbf().interval(), posterior.forecast(500).interval()

    times = race(
        partial(br.analyze_groups, groups, prior=prior, horizon=500, progress=False), one_by_one, rounds=3, warm=False
    )
    yield Result(
        "10,000 small groups in one call",
        "10,000 single fits",
        *times,
        0.8,
        f"{memory:.0f} MB from a file",
        memory < 1000,
    )
