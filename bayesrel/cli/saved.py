"""A saved result in place of DATA."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from bayesrel.analysis.update import saved_question
from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.options import Options, declarations, handed_on, refusal, unused
from bayesrel.data.life import LifeData
from bayesrel.models.posterior import Modelled
from bayesrel.workflow.storage import Saved, load_saved


def saved_of(path: Path, lives: bool) -> Saved:
    """A result that must be of lives, or of repairable systems."""
    saved = load_saved(path)
    if isinstance(saved.model.data, LifeData) != lives:
        kind, commands = ("repairable systems", "analyze or overhaul") if lives else ("lives", "weibull or replace")
        raise BayesrelError(f"{path} is a result on {kind}, which this question is not about; give it to {commands}.")
    return saved


def saved_posterior(path: Path, lives: bool, choice: Options, model_of: Callable[[Any, Any], Modelled]) -> Any:
    """The saved posterior; or if the flags choose another model, that of the saved data."""
    saved, changed = saved_of(path, lives), handed_on(choice)
    if saved.posterior is None:
        raise BayesrelError(f"{path} holds groups; save one of them, with --where, for this question.")
    if not changed:
        for found in saved.posterior.cautions:
            caution(found.code, found.message)
        return saved.posterior
    known = declarations(type(choice)).keys() - {"mode"} | changed.keys()
    merged = type(choice)(**{name: each for name, each in saved_question(saved, changed).items() if name in known})
    posterior = model_of(saved.model.data, merged).posterior()
    if idle := [name for name in unused(merged) if name in changed]:
        raise refusal(type(choice), idle)
    return posterior
