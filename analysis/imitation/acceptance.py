"""What a pass needs at one life: a forecast within the limits, its bound, and a risk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

from ...core.errors import InputError
from ...core.limit_text import past
from ...core.limits import Limits, Side
from ..verdicts import Verdict
from . import held_out, risk
from .model import Method, Model
from .risk import Fate


@dataclass(frozen=True)
class Acceptance:
    """New units and held-out ones are judged by the same object."""

    model: Model
    limits: Limits
    factors: Mapping[Side, float | None]  # From a forecast to its bound on each limited side.
    needs_bound: bool
    needs_first: bool  # Whether a pass needs today's reading at the working point.
    risk: float | None
    margin: float | None  # The least that keeps within `risk`; None if none does.
    fates: Sequence[Fate]
    basis: tuple[str, ...]  # What the bound rests on, if a pass needs it.
    promise: str | None  # What the risk means.

    def bound(self, forecast: float, side: Side) -> float | None:
        if (factor := self.factors.get(side)) is None:
            return None
        return forecast + factor if self.model.signed else forecast * factor

    def verdict(self, first: float | None, forecast: float) -> tuple[Verdict, str]:
        unit, within = self.model.unit, "the forecast is within the limit"
        if first is not None and (broken := self.limits.broken(first)):
            reads = ", ".join(past(first, broken, unit))
            return "fail", f"it is past the limit already: it reads {reads}"
        if broken := self.limits.broken(forecast, first):
            reads = " is ".join(past(forecast, broken, unit))
            return "fail", f"the forecast is past the limit: {reads}"
        if first is None and self.needs_first:
            return "marginal", f"a limit also needs today's reading of {self.model.parameter}"
        for limit in self.limits.bounds_for(first) if self.needs_bound else ():
            if (bound := self.bound(forecast, limit.side)) is None:
                return "marginal", f"{within}, but there is no bound"
            if not limit.holds(bound):
                reads = " is ".join(past(bound, limit, unit))
                return "marginal", f"{within}, but its bound is not: {reads}"
        if self.risk is not None:
            most = f"a risk of {percent(self.risk)}"
            if self.margin is None:
                return "marginal", f"{within}, but the campaign's units cannot show {most}"
            if risk.margin(self.limits, first, forecast, self.model.signed) < self.margin:
                return "marginal", f"{within}, but too near it for {most}"
            if not self.needs_bound:
                return "pass", f"the forecast is far enough within the limit for {most}"
        return "pass", "the forecast and its bound are within the limit"

    def passed(self) -> list[Fate]:
        """Of the held-out units."""
        return [one for one in self.fates if self.verdict(one.first, one.forecast)[0] == "pass"]

    @property
    def threshold(self) -> float | None:
        """The worst forecast that passes. None unless one value serves for every unit."""
        if len(bounds := self.limits.bounds_for(1.0)) != 1 or bounds[0].drift:
            return None
        (limit,), signed, ends = bounds, self.model.signed, []
        sign = 1 if limit.side == "max" else -1
        if self.needs_bound:
            if (factor := self.factors[limit.side]) is None:
                return None
            ends.append(limit.value - factor if signed else limit.value / factor)
        if self.risk is not None:
            if self.margin is None:
                return None
            room = sign * self.margin
            ends.append(limit.value - room if signed else limit.value / (1 + room))
        return (min if sign > 0 else max)([limit.value, *ends])


def percent(share: float) -> str:
    return f"{100 * share:g} %"


def acceptance(
    model: Model,
    method: Method,
    life: float,
    limits: Limits,
    confidence: float,
    max_escapes: float | None,
) -> Acceptance:
    """With `max_escapes`, that risk alone decides. Else the bound does, with the default risk."""
    if max_escapes is not None and not model.control:
        raise InputError(
            "--max-escapes: the model holds no held-out units to set a threshold by; "
            "train a model on your own campaign"
        )
    current, needs_bound = model.version > 1, max_escapes is None
    most = risk.DEFAULT_RISK if needs_bound and current and model.control else max_escapes
    sides = dict.fromkeys([model.limit.side, *(one.side for one in limits.bounds_for(1.0))])
    make = _conformal if model.control else _assumed
    found = {side: make(model, method, life, confidence, side) for side in sides}
    notes = list(dict.fromkeys(note for _, note in found.values())) if needs_bound else []
    fates = risk.fates(model, method, life, limits) if model.control and limits else []
    margin = promise = None
    if most is not None and limits:
        margin = risk.least_margin(fates, limits, model.signed, most)
        promise = _promise(model, fates, limits, most, margin, needs_bound)
    factors = {side: factor for side, (factor, _) in found.items()}
    needs_first = current and limits.needs_first(model.rising)
    return Acceptance(
        model, limits, factors, needs_bound, needs_first, most, margin, fates, tuple(notes), promise
    )


def _promise(
    model: Model,
    fates: Sequence[Fate],
    limits: Limits,
    most: float,
    margin: float | None,
    needs_bound: bool,
) -> str:
    if margin is None:
        needed = risk.units_to_age(fates, limits, model.signed, most)
        remedy = "Too many fail at every threshold, so more units may not help"
        if needed:
            remedy = f"A campaign of about {needed} units would do, if they fared as these did"
        elif all(risk.margin(limits, one.first, one.forecast, model.signed) < 0 for one in fates):
            remedy = "None of them is forecast within its limits"
        return (
            f"No unit can pass at a risk of {percent(most)}: of the {len(fates)} held-out units, "
            f"the best {risk.units_to_pass(most)} or more must pass with few enough failures. "
            f"{remedy}."
        )
    decides = "also needs" if needs_bound else "needs only"
    return (
        f"A pass {decides} a risk of {percent(most)}: the threshold is set on {len(fates)} "
        f"held-out units so that at most {percent(most)} of passed units fail, suddenly or past a "
        "limit. That is an average over campaigns and over lots like the trained one; one model "
        "or one lot can do worse."
    )


def _conformal(
    model: Model, method: Method, life: float, confidence: float, side: Side
) -> tuple[float | None, str]:
    lost_counts = side == model.limit.side or (side == "max") == model.rising
    ratios = held_out.compare(model, method, life).ratios(side, lost_counts)
    factor = held_out.conformal_factor(ratios, confidence, side)
    bound, needed = f"{percent(confidence)} bound", held_out.units_needed(confidence)
    if factor is not None:
        return factor, (
            f"The {bound} is split conformal, from {ratios.size} control units. It holds for "
            "drift in lots like theirs, and does not cover sudden failures."
        )
    cause = "too many control units went off scale or were withdrawn"
    if ratios.size < needed:
        cause = held_out.too_few(confidence, ratios.size)
    return None, f"There is no {bound}, so no unit can pass: {cause}."


def _assumed(
    model: Model, method: Method, _life: float, confidence: float, side: Side
) -> tuple[float | None, str]:
    """With no control data, only the stated errors are left to go by."""
    error = max(
        (e for e in model.fitness.errors_percent[method] if e is not None), default=math.inf
    )
    margin = NormalDist().inv_cdf(confidence) * error / 100
    divisor = 1 - margin if side == "max" else 1 + margin
    if not 0 < divisor < math.inf:
        return None, "There is no bound, so no unit can pass: the stated errors are too large."
    return 1 / divisor, (
        f"The model has no control data. The {percent(confidence)} bound assumes unbiased, normal "
        f"errors of {error:g} %, the largest stated, and was never tested on units."
    )
