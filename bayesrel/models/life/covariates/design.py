"""The covariates of a model together: each row's conditions, and those of use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bayesrel.core.errors import BayesrelError, InsufficientDataError
from bayesrel.core.interface import either, pairs_option
from bayesrel.core.text import listed
from bayesrel.core.validate import Floats, Integers
from bayesrel.data.life import LifeData, has_run, laws_by_column
from bayesrel.distributions.prior_distribution import PriorDistribution, grid_fits
from bayesrel.distributions.tokens import QUANTITIES, grid_title, quantity_of
from bayesrel.elicitation.effects import effect_opinion
from bayesrel.elicitation.pooling import Opinion
from bayesrel.engines.arithmetic import Arithmetic
from bayesrel.engines.pymc_terms import Tensor
from bayesrel.models.life.covariates.covariate import (
    CATEGORY,
    QUANTITY_OF_LAW,
    Covariate,
    Effect,
    as_texts,
    named_loosely,
)

MOST_EFFECTS, MOST_LEVELS = 30, 60
Laws = Sequence[str] | Mapping[str, str | None]
Conditions = Mapping[str, float | str]
Opinions = Mapping[str, Opinion | str]


@dataclass(frozen=True, eq=False)
class Design:
    """Covariates, their effects, and each row's `x`: a column an effect.

    The engines' curve is that at the `origin`. A category's level with no failures and no prior has no finite effect:
    it is among the `unbounded`, and its rows are not `used`.
    """

    covariates: tuple[Covariate, ...]
    effects: tuple[Effect, ...]
    unbounded: tuple[Effect, ...]
    columns: Mapping[str, np.ndarray]
    x: Floats
    used: NDArray[np.bool_]
    origin: Floats

    @classmethod
    def of(cls, data: LifeData, laws: Laws | None, opinions: Opinions | None) -> Design:
        """The design that a user's arguments describe, with its origin amid the failures."""
        named = _laws_of(data, laws)
        columns = {name: (data.covariates or {})[name] for name in named}
        covariates = tuple(Covariate.of(name, law, columns[name]) for name, law in named.items())
        priors = stated_effects(covariates, named, opinions or {})
        failures, used = data.counts * data.failed, (data.counts > 0) & has_run(data)
        effects, unbounded = list[Effect](), list[Effect]()
        for covariate in covariates:
            own, without = _effects_of(covariate, columns[covariate.name], failures, priors)
            effects, unbounded = effects + own, unbounded + without
        if len(effects) > MOST_EFFECTS:
            most = max(covariates, key=lambda each: len(each.levels))
            raise BayesrelError(
                f"The covariates have {len(effects)} effects, and the limit is {MOST_EFFECTS}. A category has one for "
                f"each level but the first{f', and {most.name!r} has {len(most.levels)}' if most.levels else ''}."
            )
        for effect in unbounded:
            used = used & (effect.x(columns[effect.covariate.name]) == 0)
        x = _matrix(effects, columns, len(used))
        spreads = x[used].std(axis=0) if used.any() else np.zeros(len(effects))
        _require_told_apart(effects, x[used], spreads)
        effects = [
            replace(effect, spread=spread if spread > 1e-9 else 1.0, parameter=_parameter(effect, place))
            for place, (effect, spread) in enumerate(zip(effects, spreads.tolist(), strict=True), 1)
        ]
        weights = used * (failures + 1e-3 * data.counts / data.n_units) + 1e-300
        return cls(covariates, tuple(effects), tuple(unbounded), columns, x, used, weights @ x / weights.sum())

    def values(self, given: Conditions, name: str) -> dict[str, float | str]:
        """The user's option of that `name`, as a value for each covariate."""
        values = values_given(self.covariates, given, name)
        for effect in self.unbounded:
            if values[effect.covariate.name] == effect.level:
                raise no_finite_effect(effect, "no life there")
        return values

    def conditions(self, values: Conditions) -> Floats:
        """The x of one value for each covariate."""
        return _matrix(self.effects, {name: np.array([value]) for name, value in values.items()}, 1)[0]

    def slopes(self, xp: Arithmetic, parameters: Mapping[str, Tensor]) -> Tensor:
        """The effects, along the last axis."""
        return xp.joined([effect.slope(xp, parameters[effect.parameter]) for effect in self.effects])

    def shifts(self, xp: Arithmetic, parameters: Mapping[str, Tensor], x: Floats) -> Tensor:
        """The log of the life under some conditions (rows of x) over that at the origin, along the last axis.

        Beyond the tested range the flexible model lets a slope change by the factor ``exp(law_bend)``.
        """
        if not self.effects:
            return np.zeros(len(x))
        slopes = self.slopes(xp, parameters)
        shifts = slopes @ x.T - slopes @ self.origin[:, None]
        if "law_bend" in parameters and (beyond := (x - x.clip(*self.tested)) * self.may_bend).any():
            shifts = shifts + xp.expm1(parameters["law_bend"]) * (slopes @ beyond.T)
        return shifts

    @cached_property
    def tested(self) -> tuple[Floats, Floats]:
        """The least and the greatest of each x."""
        return self.x[self.used].min(axis=0), self.x[self.used].max(axis=0)

    @cached_property
    def may_bend(self) -> NDArray[np.bool_]:
        """Which effects are those of a stress, and rest on the data alone."""
        return np.array([each.level is None and each.prior is None for each in self.effects])

    @cached_property
    def levels(self) -> Integers | None:
        """Each row's place among the distinct conditions that are used, or -1; None if they are many."""
        code = self.x[self.used] @ np.sqrt(np.arange(2, 2 + len(self.effects)) + np.pi)
        distinct, which = np.unique(code, return_inverse=True)
        places = np.full(len(self.used), -1)
        places[self.used] = which
        return places if len(distinct) <= MOST_LEVELS else None

    def groups(self, predictor: Floats, most: int) -> Integers:
        """The `levels`; or if they are many, so many equal shares of the rows in the order of a predictor."""
        if self.levels is not None:
            return self.levels
        edges = np.quantile(predictor[self.used], np.arange(1, most) / most)
        places = np.full(len(self.used), -1)
        places[self.used] = np.unique(edges.searchsorted(predictor[self.used]), return_inverse=True)[1]
        return places

    def values_in(self, row: int) -> dict[str, float | str]:
        """One row's covariates."""
        values = {each.name: self.columns[each.name][row : row + 1] for each in self.covariates}
        return {
            each.name: (as_texts(values[each.name]) if each.levels else values[each.name]).item()
            for each in self.covariates
        }

    def in_words(self, values: Conditions) -> str:
        """Conditions in a sentence. A temperature's unit names it, if it is the only one."""
        is_sole = sum(each.scale is not None for each in self.covariates) == 1
        return ", ".join(
            ("" if each.scale and is_sole else f"{each.name} ") + each.in_words(values[each.name])
            for each in self.covariates
        )


def _matrix(effects: Sequence[Effect], columns: Mapping[str, np.ndarray], rows: int) -> Floats:
    return np.column_stack([np.empty((rows, 0)), *(each.x(columns[each.covariate.name]) for each in effects)])


def _parameter(effect: Effect, place: int) -> str:
    return f"{QUANTITY_OF_LAW[effect.covariate.law] if effect.prior else 'scaled_effect'}_{place}"


def _laws_of(data: LifeData, laws: Laws | None) -> dict[str, str | None]:
    known, found = data.covariates or {}, dict[str, str | None]()
    for wanted, law in laws_by_column(list(known) if laws is None else laws).items():
        if (name := named_loosely(wanted, known)) is None:
            cure = f"give {listed(known)}" if known else "name it in covariates= to LifeData or read_life_data"
            raise BayesrelError(f"The data have no covariate {wanted!r}; {cure}.")
        if name in found:
            raise BayesrelError(f"The covariate {name!r} is given twice; give it one law.")
        found[name] = law
    return found


def values_given(covariates: Sequence[Covariate], given: Conditions, name: str) -> dict[str, float | str]:
    """The user's option of that `name`, checked: a value for each covariate."""
    by_name, flag, values = {each.name: each for each in covariates}, either(f"--{name}", name), {}
    if not isinstance(given, Mapping):
        raise BayesrelError(f"{flag} is {given!r}; give a value for each covariate, by its name.")
    for wanted, value in given.items():
        if (column := named_loosely(str(wanted), by_name)) is None or column in values:
            raise BayesrelError(f"{flag} names {wanted!r}; give each of the covariates once: {listed(by_name)}.")
        values[column] = by_name[column].value(value, flag)
    for column, covariate in by_name.items():
        if column not in values:
            example = pairs_option(name, {column: covariate.levels[0] if covariate.levels else "VALUE"})
            raise BayesrelError(f"{flag} gives no value for {column!r}; add {example}.")
    return values


def stated_effects(
    covariates: Sequence[Covariate], laws: Mapping[str, str | None], opinions: Opinions
) -> dict[tuple[str, str | None], PriorDistribution]:
    """The priors by column and level. A category of two levels needs none named."""
    flag, by_name = either("--effect", "effects"), {each.name: each for each in covariates}
    found: dict[tuple[str, str | None], PriorDistribution] = {}
    if not isinstance(opinions, Mapping):
        raise BayesrelError(f"{flag} is {opinions!r}; give a belief for a covariate, by its name.")
    for wanted, opinion in opinions.items():
        column, level = named_loosely(wanted, by_name), None
        if column is None and (column := named_loosely(wanted.rpartition(":")[0], by_name)):
            level = wanted.rpartition(":")[2]
        if column is None or (level and not by_name[column].levels):
            raise BayesrelError(f"{flag} names {wanted!r}, which is no covariate; give {listed(by_name)}.")
        covariate, quantity = by_name[column], QUANTITY_OF_LAW[by_name[column].law]
        if covariate.law == CATEGORY:
            level = _level_meant(covariate, level, flag)
        elif laws[column] is None:
            raise BayesrelError(
                f"What {flag} says of {column!r} depends on its law: eV, an exponent, or a ratio of lives for each "
                "unit more. Name the law as arrhenius, power or linear."
            )
        if (column, level) in found:
            raise BayesrelError(f"{flag} states the effect of {wanted!r} twice; give one, or pool them.")
        prior = found[column, level] = effect_opinion(opinion, wanted, quantity)
        for _, grid in grid_fits(prior):
            if quantity_of(grid) in QUANTITIES and quantity_of(grid) != quantity:
                raise BayesrelError(
                    f"{grid_title(grid)} is about {grid.quantity}, but the {covariate.law} law of {column!r} takes "
                    f"{quantity}. Change the law, or ask again."
                )
    return found


def _level_meant(covariate: Covariate, level: str | None, flag: str) -> str:
    first, *others = covariate.levels
    found = others[0] if level is None and len(others) == 1 else level and covariate.value(level, flag)
    if found not in others:
        raise BayesrelError(
            f"{flag} for {covariate.name!r} is one level's life over that of the first, {first!r}. Name the level: "
            f"{listed(f'{covariate.name}:{each}' for each in others) or 'there is no other'}."
        )
    return str(found)


def _effects_of(
    covariate: Covariate,
    column: np.ndarray,
    failures: Integers,
    priors: Mapping[tuple[str, str | None], PriorDistribution],
) -> tuple[list[Effect], list[Effect]]:
    """Its effects that are finite, and those that are not. The base is the first level, if that can serve."""
    if covariate.law != CATEGORY:
        return [Effect(covariate, None, None, priors.get((covariate.name, None)))], []
    if len(covariate.levels) == 1:
        raise BayesrelError(
            f"{covariate.name!r} is {covariate.levels[0]!r} in every row, so it has no effect; leave it out."
        )
    failing = set(as_texts(column)[failures > 0].tolist())
    stated = {level for name, level in priors if name == covariate.name}
    base = next((each for each in covariate.levels if each in failing), covariate.levels[0])
    base = covariate.levels[0] if stated & failing else base
    if stated and base != covariate.levels[0]:
        raise InsufficientDataError(
            f"{covariate.name!r} has no failures at its first level, {covariate.levels[0]!r}, against which effects "
            f"are stated. State that of {base!r} too, or put a row of it first."
        )
    effects = [
        Effect(covariate, each, base, priors.get((covariate.name, each))) for each in covariate.levels if each != base
    ]
    finite = [each for each in effects if each.level in failing | stated]
    return finite, [each for each in effects if each not in finite]


def _require_told_apart(effects: Sequence[Effect], x: Floats, spreads: Floats) -> None:
    """Refuse an effect with no prior that the data cannot tell from none, or from the others."""
    free = [place for place, effect in enumerate(effects) if effect.prior is None]
    for place in free:
        if spreads[place] <= 1e-9 * abs(x[:, place]).max(initial=0):
            raise InsufficientDataError(
                f"{effects[place].name!r} is the same in every row, so the data say nothing of its effect. "
                f"State that: {effect_example(effects[place])}."
            )
    centred = (x[:, free] - x[:, free].mean(axis=0)) / spreads[free] if free else np.empty((1, 0))
    sizes, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    if free and sizes[0] < 1e-10:
        tied = [effects[place] for place, share in zip(free, axes[:, 0], strict=True) if abs(share) > 1e-4]
        raise InsufficientDataError(
            f"{listed(each.name for each in tied)} change together, so the data cannot tell their effects apart. "
            f"Leave one out, or state one: {effect_example(tied[-1])}."
        )


def effect_example(effect: Effect) -> str:
    """The option that states an effect, in the interface's words."""
    name = effect.covariate.name + (f":{effect.level}" if effect.level else "")
    return pairs_option("effects", {name: "p5=LOW,p95=HIGH"})


def no_finite_effect(effect: Effect, consequence: str) -> InsufficientDataError:
    """The refusal of a question about a level that has no failures."""
    cure = (
        "Put a row of a level with failures first, and state" if effect.level == effect.covariate.levels[0] else "State"
    )
    return InsufficientDataError(
        f"{effect.covariate.name!r} has no failures at {effect.level!r}, so that level has no finite effect, and "
        f"{consequence}. {cure} its ratio of lives: {effect_example(effect)}."
    )
