"""``bayesrel overhaul`` and ``bayesrel replace``: the age at which acting costs least."""

from __future__ import annotations

from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.cli.output import OutputFlags, reporting
from bayesrel.cli.reading import LogFlags, TableFlags
from bayesrel.decisions import maintenance
from bayesrel.models.weibull.model import Weibull
from bayesrel.reading import read_life_data
from bayesrel.report.decisions import policy_document
from bayesrel.workflow.choosing import model_named


def overhaul(
    data: o.Data,
    repair_cost: Annotated[float, o.flag("C", "What a repair costs.")],
    overhaul_cost: Annotated[float, o.flag("C", "What an overhaul costs.")],
    life: Annotated[float | None, o.flag("T", "The age to which a system would run with none, for the saving.")] = None,
    prior: o.PriorName = None,
    model: o.ModelFlag = "power-law",
    q: o.Q = None,
    q_maintenance: o.QMaintenance = None,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    log: LogFlags,
) -> None:
    """Find the age at which to overhaul repairable systems, and which are past it."""
    with reporting([data, log.assets, prior], level, show, csv) as run:
        chosen = model_named(model, log.read(data), o.prior_named(prior))
        posterior = o.with_shares(chosen, q=q, q_maintenance=q_maintenance).posterior()
        policy = maintenance.overhaul(posterior, repair_cost=repair_cost, overhaul_cost=overhaul_cost, life=life)
        run.document = policy_document(policy, level)
        run.write(csv, policy.to_csv)


def replace(
    data: o.Data,
    failure_cost: Annotated[float, o.flag("C", "The whole cost of a replacement after a failure.")],
    replacement_cost: Annotated[float, o.flag("C", "That of a planned one.")],
    prior: o.PriorName = None,
    beta: Annotated[float | None, o.flag("B", "A known Weibull shape.")] = None,
    mode: Annotated[str | None, o.flag("M", "Only this failure mode, with the others as suspensions.")] = None,
    level: o.Level = 0.9,
    csv: o.Csv = None,
    *,
    show: OutputFlags,
    table: TableFlags,
) -> None:
    """Find the age at which to replace a wearing part."""
    with reporting([data, prior], level, show, csv) as run:
        lives = read_life_data(data, **table.options)
        posterior = Weibull(
            lives if mode is None else lives.only_mode(mode), o.prior_named(prior), beta=beta
        ).posterior()
        policy = maintenance.replacement(posterior, failure_cost=failure_cost, replacement_cost=replacement_cost)
        run.document = policy_document(policy, level)
        run.write(csv, policy.to_csv)
