"""``bayesrel fleet``: systems that are not alike."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags
from bayesrel.core.errors import if_supported
from bayesrel.models.fleet.model import Fleet
from bayesrel.reading import read_covariates
from bayesrel.report.bayes import Questions
from bayesrel.report.fleet import fleet_document


def fleet(
    data: o.Data,
    prior: o.PriorName = None,
    horizon: o.Horizon = None,
    covariate: Annotated[
        list[str] | None, o.flag("COLUMN", "A column that scales a system's intensity. Repeatable.")
    ] = None,
    own_shapes: Annotated[bool, o.switch("--own-shapes", "Give each system its own β too.")] = False,
    classical: Annotated[bool, o.switch("--classical", "The classical tests and fit alone, with no sampling.")] = False,
    level: o.Level = 0.9,
    seed: o.Seed = 0,
    draws: o.Draws = None,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Test whether systems differ, and pool them partially: rank the worst, and forecast each."""
    with reporting([data, log.assets, prior], level, show, csv) as run:
        if classical:
            o.refuse_unused(
                "with --classical",
                prior=prior,
                horizon=horizon,
                covariate=covariate,
                own_shapes=own_shapes,
                draws=draws,
            )
        covariates = read_covariates(data, covariate, assets=log.assets, **log.options) if covariate else {}
        history: Any = log.read(data, covariates=covariate or ())
        model = Fleet(history, o.prior_named(prior), own_shapes=own_shapes, covariates=covariates)
        posterior = (
            None if classical else if_supported(partial(model.sample, **o.sampler_options(seed, draws)), "no-posterior")
        )
        run.document = fleet_document(model, posterior, Questions(level=level, horizon=horizon, seed=seed))
        run.write(
            csv,
            lambda path: (posterior.systems(horizon, level=level) if posterior else model.classical()).to_csv(path),
        )
