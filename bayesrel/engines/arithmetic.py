"""The functions that a curve is written in, so that one formula serves NumPy and PyTensor."""

from __future__ import annotations

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from bayesrel.engines.pymc_terms import Tensor

Arithmetic = Any  # one of the two namespaces below
_SHARED = ("exp", "log", "log1p", "expm1", "sqrt", "where", "minimum", "maximum", "clip")


def _softplus(x: Tensor) -> Tensor:
    return np.maximum(x, 0) + np.log1p(np.exp(-abs(x)))


def _total(terms: Tensor) -> Tensor:
    return terms.sum(axis=-1, keepdims=True)


NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in _SHARED},
    softplus=_softplus,
    gammaln=special.gammaln,
    log_ndtr=special.log_ndtr,
    ndtri_exp=special.ndtri_exp,
    joined=np.hstack,
    total=_total,
)


def in_pytensor() -> Arithmetic:
    """The same functions, of symbols."""
    import pytensor.tensor as pt

    from bayesrel.engines.arviz_gateway import pymc

    return SimpleNamespace(
        **{name: getattr(pt, name) for name in (*_SHARED, "softplus", "gammaln")},
        joined=pt.stack,
        log_ndtr=lambda x: pymc().logcdf(pymc().Normal.dist(), x),
        ndtri_exp=lambda x: -math.sqrt(2) * pt.erfcinv(2 * pt.exp(x)),
        total=_total,
    )


def log_sum(xp: Arithmetic, one: Tensor, other: Tensor) -> Tensor:
    """The log of a sum, from the logs of its terms."""
    return one + xp.softplus(other - one)


def log_fraction(xp: Arithmetic, log_hazard: Tensor) -> Tensor:
    """The log of the fraction failed, ``ln(1 − exp(−hazard))``, which keeps its digits for any hazard."""
    return xp.log(-xp.expm1(-xp.exp(xp.clip(log_hazard, -35, 35)))) + xp.minimum(log_hazard + 35, 0)


def log_softplus(xp: Arithmetic, x: Tensor) -> Tensor:
    """``ln ln(1 + exp(x))``, likewise."""
    return xp.log(xp.softplus(xp.maximum(x, -35))) + xp.minimum(x + 35, 0)
