"""A model at one operating time: what to measure on a new unit, and the verdict on it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.any_unit import Amount, show
from ...core.dataset import Observation
from ...core.errors import InputError, suggest
from ...core.limit_text import write_limits
from ...core.limits import Bound, Limits
from ...core.text import decimals_beside
from .. import lots, measuring_needs, stored_limits
from ..readings import TEMPERATURE, Reading
from ..verdicts import Judgement, Need, Screener
from . import forecasts, held_out
from .acceptance import Acceptance, acceptance, percent
from .model import Method, Model

IMITATION = "the imitation reading"


@dataclass(frozen=True)
class Forecaster:
    """A `Screener` that is made from a model, and also judges readings taken by hand."""

    model: Model
    life: float
    method: Method
    confidence: float
    terms: Acceptance
    level: float | None
    inputs: Mapping[str, Reading]  # What the forecast is made from.
    measured: Mapping[str, Reading]  # Those, and what else is read to check unit and lot.
    checks: Mapping[str, stored_limits.Check]  # Of other readings: held today, if they are taken.
    extrapolated: bool
    fit_for_use: bool  # Whether the control error at this life keeps the published criterion.
    notes: tuple[str, ...]
    scale: float = 1.0  # From the reading at a dial's level to the one at the imitation level.

    @property
    def unit(self) -> str:
        return self.model.unit

    @property
    def level_unit(self) -> str:
        return self.model.imitation.unit if self.model.imitation else ""

    @property
    def limit(self) -> float | None:
        return self.terms.limits.max if self.model.limit.side == "max" else self.terms.limits.min

    @property
    def bounds(self) -> list[Bound]:
        return self.terms.limits.bounds

    @property
    def covered(self) -> tuple[str, ...]:
        own = write_limits(self.terms.limits, self.unit)
        return stored_limits.phrases({self.model.parameter: own})

    @property
    def not_covered(self) -> tuple[str, ...]:
        return self.model.other_limits

    @property
    def simulated(self) -> bool:
        return self.model.simulated

    @property
    def device(self) -> str | None:
        return self.model.device

    @property
    def needs(self) -> tuple[Need, ...]:
        return measuring_needs.needs(self.model.measurements, self.measured)

    def judge(self, observations: Iterable[Observation]) -> Judgement:
        read = list(observations)
        values = measuring_needs.good_values(self.measured, read)
        found = values if isinstance(values, Judgement) else self.judge_values(values)
        wanted = {name: check.reading for name, check in self.checks.items()}
        return self._held_today(found, measuring_needs.values_of(wanted, read))

    def judge_values(self, values: Mapping[str, float]) -> Judgement:
        """The verdict on SI values, which are named as in `inputs`. It needs a limit."""
        assert self.terms.limits
        forecast = self.forecast(values)
        if forecast is None:
            return Judgement(None, None, "invalid", "a reading or the forecast is not above zero")
        verdict, reason = self.terms.verdict(values.get(self.model.parameter), forecast)
        if verdict != "fail" and (doubt := self._strange(values)):
            verdict, reason = "invalid", doubt
        bound = self.terms.bound(forecast, self.model.limit.side)
        return self._held_today(Judgement(forecast, bound, verdict, reason), values)

    def forecast(self, values: Mapping[str, float]) -> float | None:
        least = -math.inf if self.model.signed else 0.0
        if not all(least < value < math.inf for value in values.values()):
            return None
        if self.method == "imitation":
            return values[IMITATION] * self.scale
        assert self.model.ageing is not None
        arrays = {name: np.asarray(value) for name, value in values.items()}
        with np.errstate(all="ignore"):
            path = forecasts.scaled(self.model.scalings[self.method], self.model.readings, arrays)
            forecast = float(self.model.ageing.guide(self.model.times, path, self.life))
        return forecast if least < forecast < math.inf else None

    def _held_today(self, found: Judgement, values: Mapping[str, float | None]) -> Judgement:
        if found.verdict != "fail" and (reason := stored_limits.past_today(self.checks, values)):
            return replace(found, verdict="fail", reason=reason)
        return found

    def _strange(self, values: Mapping[str, float]) -> str | None:
        for name, value in values.items():
            typical, spread = self.measured[name].typical, self.measured[name].spread
            if typical and spread is not None and lots.is_strange(value, typical.value, spread):
                return (
                    f"{name}: {show(value, typical.unit)} is far from the training lot's "
                    f"{show(typical.value, typical.unit)}; check the contact and the device type"
                )
        return None

    def lot_warnings(self, observations: Iterable[Observation]) -> list[str]:
        return measuring_needs.lot_warnings(self.measured, observations)


def screener(
    model: Model,
    life_seconds: float,
    method: str | None = None,
    confidence: float | None = None,
    limit: float | None = None,
    max_escapes: float | None = None,
    by_hand: bool = False,
) -> Screener:
    """How to screen new units on a bench. What is left out is the model's own."""
    made = forecaster(model, life_seconds, method, confidence, limit, max_escapes)
    if made.method == "early":
        raise InputError(
            "the early method needs a read-out after stress, and screening stresses nothing: "
            "give a short campaign's record to `predict --from`, or choose another method"
        )
    if not made.terms.limits:
        raise InputError("the model has no limit to screen against; give one with --limit")
    _ = made.needs  # Refuses now what a bench could not be told to measure.
    return _by_hand(made) if by_hand else made


def _by_hand(made: Forecaster) -> Forecaster:
    """Only what the verdict needs, and at a level that a dial can be set to."""
    model, level, imitation = made.model, made.level, made.model.imitation
    # With no sweep beside it, the imitation reading is what a lot is checked by.
    counted = {"units": model.readings[model.parameter].units}
    measured = {name: made.measured[name].model_copy(update=counted) for name in made.inputs}
    exact = replace(made, measured=measured if level else made.measured)
    if not (imitation and level and level > 0) or imitation.factor == TEMPERATURE:
        return exact
    decade = 10.0 ** math.floor(math.log10(level))
    step = decade * (0.02 if level < 2.5 * decade else 0.05 if level < 5 * decade else 0.1)
    curve = None if model.signed else imitation.curve
    older = forecasts.imitation_level(imitation, model.ageing, made.life * 1.01) > level
    steps = round(level / step) if curve else (math.ceil if older else math.floor)(level / step)
    dial = float(f"{steps * step:.6g}")
    scale = float(curve(level) / curve(dial)) if curve else 1.0
    if dial == level or forecasts.past_rating(model, dial) or not 0.9 < scale < 1.1:
        return exact
    how = f"scaled by {scale:.4f}, along the training curve" if curve else "the side of more age"
    note = (
        f"By hand, {imitation.factor} {show(dial, imitation.unit)} stands for "
        f"{show(level, imitation.unit)}: {how}."
    )
    reading = {IMITATION: _at_level(model, dial).model_copy(update=counted)}
    inputs, measured = {**made.inputs, **reading}, {**exact.measured, **reading}
    return replace(made, inputs=inputs, measured=measured, scale=scale, notes=(*made.notes, note))


def forecaster(
    model: Model,
    life: float,
    method: str | None = None,
    confidence: float | None = None,
    limit: float | None = None,
    max_escapes: float | None = None,
) -> Forecaster:
    """As `screener`, for readings from anywhere: it needs no measuring conditions and no limit."""
    chosen = next((own for own in model.methods if own == (method or model.method)), None)
    if chosen is None:
        raise InputError(
            f"the model has no method {method!r}; {suggest(method or '', model.methods)}"
        )
    confidence = model.confidence if confidence is None else confidence
    check_confidence(confidence)
    if not 0 < life < math.inf:
        raise InputError("the life must be above zero")
    limits = model.own_limits(limit)
    check_limits(model, limits)

    level, beyond = None, []
    if life > model.times[-1] * (1 + 1e-9):
        tested = model.age(model.times[-1])
        beyond.append(f"{model.age(life)} lies past the {tested} that were tested")
    if chosen == "imitation":
        level = _level(model, life, beyond)
        inputs = {IMITATION: _at_level(model, level)}
    else:
        scaling = model.scalings[chosen]
        names = dict.fromkeys([model.parameter, *scaling.corrections, scaling.anchor])
        inputs = {name: model.readings[name] for name in names}
        if life <= (early := inputs[scaling.anchor].time):
            raise InputError(f"the life must lie past the early read-out at {model.age(early)}")

    risk = model.max_escapes if max_escapes is None else max_escapes
    terms = acceptance(model, chosen, life, limits, confidence, risk)
    if terms.needs_first:
        inputs[model.parameter] = model.readings[model.parameter]
    notes = [
        *(f"Extrapolated: {text}." for text in beyond),
        *terms.basis,
        *filter(None, [terms.promise]),
    ]
    if beyond:
        notes.append("No aged unit has shown that such a verdict holds.")
    if chosen == "imitation":
        notes += forecasts.doubts(model)
    if doubt := _past_criterion(model, chosen, life):
        notes.append(doubt)
    if model.simulated:
        notes.append("The model was trained on simulated data, and says nothing of real units.")
    checks = stored_limits.checks(model.limits, model.readings, model.measurements)
    return Forecaster(
        model=model,
        life=life,
        method=chosen,
        confidence=confidence,
        terms=terms,
        level=level,
        inputs=inputs,
        measured=inputs if level is None else _short_sweep(model, level),
        checks={name: check for name, check in checks.items() if name != model.parameter},
        extrapolated=bool(beyond),
        fit_for_use=doubt is None,
        notes=tuple(notes),
    )


def _past_criterion(model: Model, method: Method, life: float) -> str | None:
    error, most = held_out.error_percent(model, method, life), model.fitness.threshold
    if error is not None and error <= 100 * most:
        return None
    size = "is not known" if error is None else f"is {decimals_beside(error, 100 * most)} %"
    return (
        f"WARNING: at {model.age(life)} the {method} method's control error {size}, and the "
        f"published criterion allows {percent(most)}. Verdicts do not rest on it."
    )


def check_limits(model: Model, limits: Limits) -> None:
    if limits.min is not None and limits.max is not None and limits.min >= limits.max:
        low, high = (show(bound.value, model.unit) for bound in limits.bounds)
        raise InputError(f"--limit: the min of {low} must be below the max of {high}")
    if not model.signed and any(one.value < 0 or one == Bound(0, "max") for one in limits.bounds):
        raise InputError(f"the limit must be above zero, as the readings of {model.parameter} are")


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise InputError(
            f"the confidence must be 50 % or more and below 100 %, not {100 * confidence:g} %"
        )


def _level(model: Model, life: float, beyond: list[str]) -> float:
    imitation = model.imitation
    assert imitation is not None
    level = forecasts.imitation_level(imitation, model.ageing, life)
    if math.isnan(level):
        raise InputError(
            f"no {imitation.factor} imitates {model.age(life)}: the curves do not meet"
        )
    named = forecasts.level_in_words(model, level)
    if broken := forecasts.past_rating(model, level):
        raise InputError(f"{model.age(life)} asks for {named}, which {broken}")
    if imitation.span and forecasts.outside_sweep(imitation, level):
        low, high = imitation.span
        beyond.append(f"{named} lies outside the sweep from {low} to {high}")
    return level


def _at_level(model: Model, level: float) -> Reading:
    """The reading at an imitation level. Its spread is taken to be the widest in the sweep."""
    imitation, working = model.imitation, model.readings[model.parameter]
    assert imitation is not None
    change: dict[str, Any] = {"measurement": imitation.measurement, "typical": None, "units": None}
    spreads = [model.readings[name].spread for name in (model.parameter, *imitation.sweep)]
    change["spread"] = max((spread for spread in spreads if spread is not None), default=None)
    if imitation.factor == TEMPERATURE:
        change["temperature"] = level
        if imitation.sweep:
            change["level"] = model.readings[imitation.sweep[0]].level
    else:
        change["level"] = Amount(level, imitation.unit)
    if imitation.curve and not model.signed and (mean := float(imitation.curve(level))) > 0:
        change["typical"] = Amount(mean, model.unit)
    return working.model_copy(update=change)


def _short_sweep(model: Model, level: float) -> dict[str, Reading]:
    """The imitation reading, its neighbours in the training sweep, and the working point."""
    imitation, working = model.imitation, model.readings[model.parameter]
    assert imitation is not None
    readings = {IMITATION: _at_level(model, level), model.parameter: working}
    if imitation.factor == TEMPERATURE:  # Each further level would cost a move of the oven.
        return readings
    if model.measurements[working.measurement] == model.measurements[imitation.measurement]:
        readings[model.parameter] = working.model_copy(
            update={"measurement": imitation.measurement}
        )
    swept = [(at.value, name) for name in imitation.sweep if (at := model.readings[name].level)]
    below = sorted(pair for pair in swept if pair[0] < level)
    above = sorted(pair for pair in swept if pair[0] > level)
    for _, name in below[-1:] + above[:1]:
        if model.readings[name].level != working.level:
            readings[name] = model.readings[name]
    return readings
