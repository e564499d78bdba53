"""``bayesrel overhaul`` and ``bayesrel replace``: the age at which acting costs least."""

from __future__ import annotations

from typing import Annotated

from bayesrel.analysis.choosing import life_model, log_model
from bayesrel.analysis.question import LifeModelChoice, LogModelChoice
from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LifeFlags, LogFlags
from bayesrel.core.options import Option
from bayesrel.decisions import maintenance
from bayesrel.report.decisions import policy_document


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
        posterior = log_model(log.read(data), choice, plans_maintenance=True).posterior()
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
        posterior = life_model(table.read(data, choice.covariates), choice).posterior()
        policy = maintenance.replacement(posterior, failure_cost=failure_cost, replacement_cost=replacement_cost)
        run.document = policy_document(policy, level)
        run.write(csv, policy.to_csv)
