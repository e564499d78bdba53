"""Run the benchmarks and print a Markdown table: python -m tests.benchmarks [NAME ...].

The peers come with the extra `peers`. Each ratio is the other time over ours.
"""

import compileall
import logging
import sys
import warnings

import bayesrel
from tests.benchmarks import futures, own, peers

BENCHMARKS = (
    own.annex_c,
    peers.posterior_and_forecast,
    peers.imperfect_repair,
    peers.classical_fit,
    peers.weibull_fit,
    peers.other_life_fits,
    peers.regression_on_lives,
    peers.second_nuts_fit,
    own.drifting,
    own.schedules,
    futures.fleet_future,
    futures.covariate_future,
    futures.kijima_future,
    futures.lives_future,
    futures.warranty_future,
    futures.flexible_lives,
    futures.covariates_of_lives,
    own.nuts_command,
    own.fleet_command,
    own.interval_command,
    own.alternatives_command,
    own.large_log,
    own.many_groups,
)

# An installed package has its bytecode; a checkout under PYTHONDONTWRITEBYTECODE would compile in every process.
compileall.compile_dir(bayesrel.__path__[0], quiet=1)
warnings.simplefilter("ignore")
logging.disable(logging.INFO)
print("| Work | Against | Ours | Theirs | Ratio | Target | Met | Note |\n" + "| --- " * 8 + "|")
for benchmark in BENCHMARKS:
    if benchmark.__name__ in (sys.argv[1:] or [benchmark.__name__]):
        try:
            for result in benchmark():
                print(result, flush=True)
        except ModuleNotFoundError as error:
            print(f"| {benchmark.__name__} | not run: {error.name} is missing; install the extra `peers` |" + " |" * 6)
