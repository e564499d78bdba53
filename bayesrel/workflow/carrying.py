"""A posterior as the next prior."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from bayesrel.core.errors import BayesrelError, caution
from bayesrel.core.text import exact, number
from bayesrel.core.validate import non_negative, positive
from bayesrel.data.records import Record, data_digest, failure_marks
from bayesrel.distributions.distribution import Continuous
from bayesrel.distributions.families import Beta, Gamma, gamma_matching
from bayesrel.distributions.prior_distribution import PriorDistribution, with_origin
from bayesrel.elicitation.priors import Prior
from bayesrel.engines.joint import Nodes
from bayesrel.models.fleet.likelihood import gamma_size
from bayesrel.models.posterior import Posterior

_DRAWS, _MOST_MARKS = 20_000, 40
_UNBOUNDED = (0.0, math.inf)


def carried_prior(posterior: Posterior, discount: float, at: float | None) -> Prior:
    """Match independent distributions to the posterior's means and discounted variances."""
    _require_share(discount)
    beta, spec = posterior.quantities["beta"], posterior.model.spec
    if not beta.sd:
        raise BayesrelError("β was fixed, so this result holds no belief about it to carry on. Fit with a prior on β.")
    model, covariance = posterior.model, _covariance(posterior.belief.joint.nodes())
    if at is None:
        at = float(f"{posterior.at * math.exp(-covariance[0, 1] / covariance[0, 0]):.3g}")
    shift = np.array([[1, 0], [math.log(positive(at, "at") / posterior.at), 1]])
    covariance = shift @ covariance @ shift.T
    correlation = covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1])

    scale = posterior.belief.expected_failures(at)
    if scale.sd == math.inf:
        raise BayesrelError(f"At age {exact(at)} the posterior has no finite SD; choose an age nearer the data.")
    support = model.prior.beta.support if model.prior else _UNBOUNDED
    misses = [_miss(beta, _matched(beta, support, 0)), _miss(scale, _matched(scale, _UNBOUNDED, 0))]
    approximation = (
        f"Means and variances were matched by independent distributions at age {model.data.clock.amount(at)}. "
        f"That drops a correlation of {abs(correlation):.2f} and, before the discount, shifts cumulative "
        f"probabilities by up to {misses[0]:.3f} for β and {misses[1]:.3f} for {spec.scale_name}."
    )
    caution("prior-approximated", approximation)
    parts = {"beta": _matched(beta, support, discount), spec.scale_name: _matched(scale, _UNBOUNDED, discount)}
    return _with_provenance(posterior, parts, at, discount, approximation)


def new_system_prior(posterior: Posterior, discount: float, at: float | None) -> Prior:
    """Gammas through the 10 and 90 % points of a new system's β and η, the spread between systems included."""
    _require_share(discount)
    rng, age = np.random.default_rng(0), posterior.at if at is None else positive(at, "at")
    values, log_eta = posterior.belief.joint.draw(_DRAWS, rng)
    betas = values["beta"] * np.exp(values.get("shape_spread", 0) * rng.standard_normal(_DRAWS))
    log_etas = (
        log_eta
        + betas * math.log(age / posterior.at)
        + np.log(rng.gamma(gamma_size(values), 1 / gamma_size(values)).clip(1e-300))
    )
    parts = {}
    for name, logs in {"beta": np.log(betas), "eta": log_etas}.items():
        low, high = np.exp(
            np.median(logs) + (np.quantile(logs, [0.1, 0.9]) - np.median(logs)) / math.sqrt(1 - discount)
        ).tolist()
        parts[name] = with_origin(Gamma.from_quantiles({0.1: low, 0.9: high}), "a new system of a fleet")
    correlation = abs(np.corrcoef(betas, log_etas.clip(*np.quantile(log_etas, [0.01, 0.99])))[0, 1])
    approximation = (
        "Independent gammas were matched to a new system's 10 and 90 % "
        f"points. That drops a correlation of {correlation:.2f}."
    )
    caution("prior-approximated", approximation)
    return _with_provenance(posterior, parts, age, discount, approximation)


def _require_share(discount: float) -> None:
    if non_negative(discount, "discount") >= 1:
        raise BayesrelError(f"discount is {exact(discount)}; give a share from 0 (keep all) to below 1.")


def _with_provenance(posterior: Posterior, parts: Record, at: float, discount: float, approximation: str) -> Prior:
    model = posterior.model
    provenance = {"from": f"the posterior after {model.data}", "discount": discount, "approximation": approximation}
    provenance |= {
        "data_digest": data_digest(model.data),
        "failures_seen": {"marks": sorted(failure_marks(model.data))[:_MOST_MARKS]},
    }
    if model.prior:
        provenance["earlier_prior"] = model.prior.digest
    if posterior.cautions:
        provenance["cautions"] = [found.code for found in posterior.cautions]
    unit = model.data.unit or (model.prior.unit if model.prior else None)
    return model.spec.prior_type(**parts, at=at, unit=unit, provenance=provenance)


def _covariance(nodes: Nodes) -> np.ndarray:
    """Of β and the log of the scale."""
    centre, variance = nodes.scale.log_mean_and_variance()
    covariance = np.cov([nodes.values["beta"], centre], aweights=nodes.weights, ddof=0)
    covariance[1, 1] += nodes.weights @ variance
    return covariance


def _matched(marginal: Continuous, support: tuple[float, float], discount: float) -> PriorDistribution:
    mean, sd = marginal.mean, marginal.sd / math.sqrt(1 - discount)
    origin = f"a posterior, discounted by {number(discount)}"
    if support[1] < math.inf:
        # A spread that would pile up on both bounds is no longer the bounded opinion.
        with suppress(BayesrelError):
            bounded = Beta.from_mean_sd(mean, sd, *support)
            if max(bounded.a, bounded.b) >= 1 and min(bounded.a, bounded.b) >= 0.2:
                return with_origin(bounded, origin)
    return with_origin(gamma_matching(mean, sd), origin)


def _miss(marginal: Continuous, matched: PriorDistribution) -> float:
    probabilities = np.linspace(0.02, 0.98, 25)
    return float(abs(marginal.cdf(matched.quantile(probabilities)) - probabilities).max())
