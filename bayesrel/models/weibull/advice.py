"""Which method to trust (IEC 61649, 11 and 14)."""

from __future__ import annotations

from functools import partial

from bayesrel.core.errors import quietly
from bayesrel.core.text import counted, number
from bayesrel.data.life import LifeData
from bayesrel.models.weibull.mle import fit_likelihood
from bayesrel.models.weibull.regression import fit_ranks

_FEW = 10
_MODERATE = 20
_LARGE_GAP = 1.25


def advise(data: LifeData, beta: float | None) -> str:
    """The standard's advice for these data, in one sentence."""
    failures = counted(data.n_failures, "failure")
    if beta is not None:
        check = "" if data.n_failures < _FEW else ", though so many failures could estimate β themselves"
        return f"With {failures} and a known β, use WeiBayes{check}."
    likeliest = quietly(partial(fit_likelihood, data, None, "fisher"))
    if likeliest is None:
        return "These data cannot estimate β: assume one and use WeiBayes, or give a prior."
    regression = quietly(partial(fit_ranks, data, None, "benard", "x-on-y", 0))
    if regression is None:
        return "Rank regression does not apply to these data, so use maximum likelihood."
    mle, line = likeliest.beta, regression.beta
    shapes = f"β = {number(line, 3)} by regression and {number(mle, 3)} by maximum likelihood"
    gap = max(mle / line, line / mle) > _LARGE_GAP
    if data.n_failures > _MODERATE:
        verdict = "differ widely, so look for mixed modes or a bad batch" if gap else "agree, so either will do"
        return f"With {failures} the standard compares two methods, and they {verdict} ({shapes})."
    better = ", or better WeiBayes if β is known from like items" if data.n_failures < _FEW else ""
    doubt = f"; but the methods differ widely ({shapes}), so look at the plot" if gap else ""
    return f"With {failures} the standard prefers rank regression{better}{doubt}."
