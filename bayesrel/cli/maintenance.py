"""``bayesrel overhaul`` and ``bayesrel replace``: the age at which acting costs least."""

from __future__ import annotations

from functools import partial
from typing import Annotated

from bayesrel.analysis.choosing import life_model, log_model
from bayesrel.analysis.question import LifeModelChoice, LogModelChoice
from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LifeFlags, LogFlags
from bayesrel.cli.saved import saved_posterior
from bayesrel.core.options import Option
from bayesrel.decisions import maintenance
from bayesrel.report.decisions import policy_document
from bayesrel.workflow.storage import is_saved


def overhaul(
    data: o.Data,
    *,
    repair_cost: Annotated[float, Option("C", "What a repair costs.")],
    overhaul_cost: Annotated[float, Option("C", "What an overhaul costs.")],
    life: Annotated[float | None, Option("T", "The age to which a system would run with none, for the saving.")] = None,
    choice: LogModelChoice,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Find the age at which to overhaul repairable systems, and which are past it."""
    with reporting([data, log, choice], level, show, csv=csv) as run:
        model_of = partial(log_model, plans_maintenance=True)
        posterior = (
            saved_posterior(data, False, choice, model_of)
            if is_saved(data)
            else model_of(log.read(data), choice).posterior()
        )
        policy = maintenance.overhaul(posterior, repair_cost=repair_cost, overhaul_cost=overhaul_cost, life=life)
        run.document = policy_document(policy, level)
        run.write(csv, (run.document.table or policy).to_csv)


def replace(
    data: o.Data,
    *,
    failure_cost: Annotated[float, Option("C", "The whole cost of a replacement after a failure.")],
    replacement_cost: Annotated[float, Option("C", "That of a planned one.")],
    choice: LifeModelChoice,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    show: OutputFlags,
    table: LifeFlags,
) -> None:
    """Find the age at which to replace a wearing part."""
    with reporting([data, choice], level, show, csv=csv) as run:
        if is_saved(data):
            posterior = saved_posterior(data, True, choice, life_model)
        else:
            posterior = life_model(table.read(data, choice.covariates), choice).posterior()
        policy = maintenance.replacement(posterior, failure_cost=failure_cost, replacement_cost=replacement_cost)
        run.document = policy_document(policy, level)
        run.write(csv, policy.to_csv)
