"""What a model says of a time or of a unit's readings. Training and screening share it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...core.any_unit import scale_of, show
from ...core.limit_text import show_apart, show_beside
from ..forms import FORMS, Array
from ..readings import TEMPERATURE, Reading
from .model import Curve, Imitation, Model, Scaling

NOTABLE_MISMATCH = 2.0  # Percent.


@dataclass(frozen=True)
class Mismatch:
    """The two mean curves describe the same reading at t = 0, and so should agree there."""

    percent: float | None  # f1 at the working point against f2(0); None without such curves.
    level: float | None  # The imitation level for t = 0.
    working_level: float


def imitation_level(imitation: Imitation, ageing: Curve | None, time: float) -> float:
    """The level that stands for `time`. NaN if no level gives the aged value."""
    level = math.nan
    if imitation.recalculation:
        level = float(imitation.recalculation(time))
    elif imitation.curve and ageing:
        level = float(imitation.curve.inverse(ageing(time)))
    through_zero = imitation.span is not None and imitation.span[0].value < 0
    return level if level > 0 or through_zero else math.nan


def outside_sweep(imitation: Imitation, level: float) -> bool:
    if imitation.span is None:
        return False
    low, high = imitation.span
    slack = 1e-9 * (high.value - low.value)
    return not low.value - slack <= level <= high.value + slack


def level_in_words(model: Model, level: float) -> str:
    """Such as `ic 8.978 A`, told apart from the ends of the sweep and from the rating."""
    imitation = model.imitation
    assert imitation is not None
    ends = [end.value for end in imitation.span or ()]
    if model.ratings and (rating := model.ratings.of(imitation.factor)):
        ends.append(rating)
    return f"{imitation.factor} {show_beside(level, ends, imitation.unit)}"


def past_rating(model: Model, level: float) -> str | None:
    """Which rating of the device an imitation level breaks, if any."""
    if model.ratings is None or model.imitation is None:
        return None
    factor, unit = model.imitation.factor, model.imitation.unit
    rating = model.ratings.of(factor)
    if rating and level > rating:
        return f"is above the device's {show(rating, unit)} rating"
    conditions = model.measurements[model.imitation.measurement].conditions or {}
    try:
        base = level / float(conditions["ic_over_ib"])
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return None  # The base current does not follow the level; a sequence checks the rest.
    if factor == "ic" and model.ratings.ib and base > model.ratings.ib:
        needed, rated = show_apart(base, model.ratings.ib, "A")
        return f"needs a base current of {needed}, above the device's {rated} rating"
    return None


def mismatch(model: Model) -> Mismatch | None:
    """None unless the working point is known and lies on the branch that was fitted."""
    imitation, reading = model.imitation, model.readings[model.parameter]
    if imitation is None:
        return None
    working = reading.level.value if reading.level else None
    working = reading.temperature if imitation.factor == TEMPERATURE else working
    if working is None or outside_sweep(imitation, working):
        return None
    percent = None
    if imitation.curve and model.ageing and not model.signed and (new := model.ageing(0.0)):
        percent = 100 * float(imitation.curve(working) / new - 1)
    level = imitation_level(imitation, model.ageing, 0)
    return Mismatch(percent, None if math.isnan(level) else level, working)


def doubts(model: Model) -> Iterator[str]:
    """What speaks against the imitation level at every time."""
    if model.imitation and model.imitation.span is None:
        yield "The range of the sweep is not known, so the level may lie outside it."
    if not (model.imitation and (gap := mismatch(model))):
        return
    if model.ageing and not model.signed and not model.ageing(0.0):
        yield "The ageing curve starts at zero, which no new unit reads. Use another --time-form."
    elif gap.percent is not None:
        if abs(gap.percent) > NOTABLE_MISMATCH:
            yield (
                f"At t = 0, where they should agree, the sweep's curve differs from the ageing "
                f"curve by {gap.percent:+.1f} %."
            )
    elif gap.level is not None and not math.isclose(
        gap.level, gap.working_level, rel_tol=NOTABLE_MISMATCH / 100
    ):
        level, working = (show(at, model.imitation.unit) for at in (gap.level, gap.working_level))
        yield (
            f"At t = 0 the imitation {model.imitation.factor} should be the working point's "
            f"{working}, but it is {level}."
        )


def recalculation(model: Model) -> str | None:
    """The imitation level against time in closed form, such as `(0.1023·√t + 25.14)^0.6135`."""
    imitation, ageing = model.imitation, model.ageing
    if imitation and imitation.recalculation:
        return imitation.recalculation.write("t")
    if not (imitation and imitation.curve and imitation.curve.a and ageing):
        return None
    sweep, same_unit = imitation.curve, scale_of(ageing.y) / scale_of(imitation.curve.y)
    offset = ((ageing.c or 0.0) * same_unit - (sweep.c or 0.0)) / sweep.a
    inner = FORMS[ageing.form].write_with_offset(
        "t", ageing.a * same_unit / sweep.a, ageing.b or 0.0, offset
    )
    formula = FORMS[sweep.form].write_unshape(inner, sweep.b or 1.0)
    return f"{formula} [{sweep.x + ', ' if sweep.x else ''}t in {ageing.x}]"


def scaled(scaling: Scaling, readings: Mapping[str, Reading], values: Mapping[str, Array]) -> Array:
    """The forecast at each of the model's times, along the last axis."""
    if scaling.shift:
        moved = np.add.outer(values[scaling.anchor], scaling.shift)
        slopes = scaling.slopes.items()
        return np.asarray(moved + sum(np.multiply.outer(values[n], row) for n, row in slopes))
    forecast = np.multiply.outer(values[scaling.anchor], scaling.scale)
    for name, exponents in scaling.exponents.items():
        typical = readings[name].typical
        assert typical is not None  # The model has checked it.
        forecast = forecast * np.power.outer(values[name] / typical.value, exponents)
    return np.asarray(forecast)
