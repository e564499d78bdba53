"""Run every calibration study and print its table as Markdown: python -m tests.calibration [RUNS [WORD]].

With a WORD, only the studies that have it in their title are run.
"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from tests.calibration import (
    accelerated,
    drifting,
    fleets,
    forecasts,
    growth,
    intervals,
    lives,
    posteriors,
    schedules,
    sizes,
    updates,
)
from tests.calibration.study import KINDS, SIZES, seeded

LIVES = ("complete", "half suspended")
# Title: the study, its kinds of data, its columns, and the share of the runs that it gets.
STUDIES = {
    "Power law: coverage of 90 % intervals": (intervals.power_law_coverage, KINDS, SIZES, 1),
    "Fleets: coverage of classical 90 % intervals": (
        intervals.fleet_interval_coverage,
        ["20 unlike systems"],
        SIZES,
        1,
    ),
    "Weibull: coverage of 90 % intervals": (intervals.weibull_coverage, LIVES, SIZES, 0.5),
    "Coverage of 90 % posterior intervals with no prior": (
        intervals.reference_coverage,
        [*KINDS[:2], *LIVES],
        SIZES,
        0.5,
    ),
    "Power law: size of tests at 10 %": (sizes.power_law_sizes, KINDS, SIZES, 1),
    "Fleets: size of tests at 10 %": (sizes.fleet_sizes, ["2 systems", "5 systems", "300 systems"], SIZES, 1),
    "Weibull: size of tests at 10 %": (sizes.weibull_sizes, LIVES, SIZES, 0.5),
    "False alarms of the Bayesian checks": (
        sizes.bayesian_check_sizes,
        ["time-terminated", "grouped", "lives", "inspected lives"],
        SIZES,
        0.5,
    ),
    "Coverage of the 90 % count forecast": (forecasts.count_coverage, [*KINDS[:2], "Weibull survivors"], SIZES, 0.5),
    "The MTBF by Bayes and by maximum likelihood": (
        forecasts.mtbf_error,
        ["MLE", "no prior", "good prior", "vague prior", "wrong prior"],
        SIZES,
        1,
    ),
    "Coverage of the 90 % growth projection, by number of modes": (
        growth.projection_coverage,
        growth.KINDS,
        (40, 100, 200),
        0.5,
    ),
    "Coverage of a schedule's 90 % intervals": (schedules.schedule_coverage, schedules.KINDS, SIZES[1:], 0.25),
    "Forecasts where the power law holds, and where it does not": (
        drifting.drifting_coverage,
        drifting.KINDS,
        SIZES[1:],
        0.5,
    ),
    "Life forecasts where the Weibull holds, and where it does not": (lives.life_coverage, lives.KINDS, SIZES, 0.1),
    "Accelerated tests: the B10 life in use, and the tests of the law": (
        accelerated.use_coverage,
        accelerated.KINDS,
        SIZES[1:],
        0.2,
    ),
    "Monthly updates, by the failures expected in a month": (updates.surprises, updates.KINDS, (2, 10, 50), 0.15),
    "Life forecasts from warranty charts, by the units in a lot": (
        lives.chart_coverage,
        lives.CHARTS,
        (400, 2000),
        0.05,
    ),
}


def show(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def cell(name, value):
    return "–" if value is None else f"{value:.2f}" if name in ("error", "gain") else f"{100 * value:.1f}"


def show_others(pool, runs, word):
    shares = {"exact": runs, "NUTS": runs // 4}
    if word in (title := "Simulation-based calibration"):
        jobs = {(m, e): pool.submit(seeded, posteriors.posterior_ranks, m, e, shares[e]) for m, e in posteriors.CASES}
        rows = [
            (*key, shares[key[1]], name, cell("", covered), f"{p:.2f}")
            for key, job in jobs.items()
            for name, (covered, p) in job.result().items()
        ]
        show(title, ["Model", "Engine", "Runs", "Quantity", "90 % coverage", "Uniformity p"], rows)
    if word in (title := f"Coverage of 90 % fleet forecasts ({runs // 10} fleets)"):
        rows = [
            (name, *(cell("", x) for x in pair)) for name, pair in seeded(fleets.fleet_coverage, runs // 10).items()
        ]
        show(title, ["Forecast for", "Partial pooling", "Complete pooling"], rows)
    if word in (title := f"The true model ranked first ({runs // 20} runs)"):
        show(title, ["Model", "%"], [(k, cell("", x)) for k, x in seeded(fleets.ranking_hits, runs // 20).items()])


def main(runs, word):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        show_others(pool, runs, word)
        for title, (study, kinds, columns, share) in STUDIES.items():
            if word not in title:
                continue
            jobs = {
                kind: [pool.submit(seeded, study, kind, size, int(share * runs)) for size in columns] for kind in kinds
            }
            rows = []
            for kind, futures in jobs.items():
                found = [future.result() for future in futures]
                names = dict.fromkeys(name for column in reversed(found) for name in column)
                rows += [(kind, name, *(cell(name, column.get(name)) for column in found)) for name in names]
            show(f"{title} ({int(share * runs)} runs)", ["Data", "Quantity", *columns], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000, " ".join(sys.argv[2:]))
