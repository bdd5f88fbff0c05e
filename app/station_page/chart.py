"""A unit's own sweep over the training lot's band, with the forecast and its limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.imitation.screening import Forecaster
from ...analysis.jury import Jury
from ...analysis.readings import TEMPERATURE
from ...core.any_unit import si_of
from ...records.layout import Point, Verdict
from ..live.charts import Axis, dots, line
from ..screening import Screening
from ..symbols import amount, amount_beside

_SPREADS = 2  # To each side: about 95 % of the training lot.
_Row = tuple[float, float, float]  # A level, with the training lot's typical value and spread.


@dataclass(frozen=True)
class SweepChart:
    """Paths and places are percentages. What is not known is empty."""

    x: Axis
    y: Axis
    x_name: str
    y_name: str
    band: str
    typical: str
    own: str
    readings: str
    level: float
    level_text: str
    limits: list[tuple[float, str]]
    forecast: tuple[float, str] | None
    bound: tuple[float, str] | None


def sweep_chart(
    screening: Screening, points: Sequence[Point], verdict: Verdict | None
) -> SweepChart | None:
    """Of the first model. A rule, or a reading with no level, has none."""
    judge = screening.members[0]
    if not isinstance(judge, Forecaster):
        return None
    model, working = judge.model, judge.model.readings[judge.model.parameter]
    if working.level is None:
        return None
    names = {r.measurement for r in judge.measured.values() if _alike(judge, r.measurement)}
    if isinstance(jury := screening.screener, Jury):
        names = {name for name, own in jury.members[0].own_names.items() if own in names}
    own = sorted(
        (p.level, p.value)
        for p in points
        if p.measurement in names and p.level is not None and p.value is not None
    )
    imitates = judge.level and model.imitation and model.imitation.factor != TEMPERATURE
    level = judge.level if imitates and judge.level else working.level.value
    levels = [level, working.level.value, *(at for at, _ in own)]
    rows = _training(judge, 0.5 * min(levels), 1.15 * max(levels))
    low, high = (
        [(at, value * math.exp(side * spread)) for at, value, spread in rows]
        for side in (-_SPREADS, _SPREADS)
    )
    told = [verdict.forecast, verdict.bound] if verdict else [None, None]
    values = [value for _, value in (*low, *high, *own)] + [one.value for one in judge.bounds]
    values += [value for value in told if value is not None and math.isfinite(value)]
    if not values:
        return None
    x = Axis.around([*levels, *(row[0] for row in rows)], working.level.unit)
    y = Axis.around(values, model.unit)

    def mark(value: float | None) -> tuple[float, str] | None:
        if value is None:
            return None
        limits = [one.value for one in judge.bounds]
        return round(100 - y.at(value), 2), amount_beside(value, limits, model.unit)

    return SweepChart(
        x=x,
        y=y,
        x_name=model.measurements[working.measurement].factor or "level",
        y_name=working.measurement,
        band=line(x, y, [*low, *reversed(high)]),
        typical=line(x, y, [row[:2] for row in rows]),
        own=line(x, y, own),
        readings=dots(x, y, own),
        level=x.at(level),
        level_text=f"{'Imitation' if imitates else 'At'} {amount(level, working.level.unit, 3)}",
        limits=[found for one in judge.bounds if (found := mark(one.value))],
        forecast=mark(told[0]),
        bound=mark(told[1]),
    )


def _alike(judge: Forecaster, measurement: str) -> bool:
    """Whether its readings lie on the parameter's own curve, or on the one that imitates age."""
    model = judge.model
    own = model.readings[model.parameter].measurement
    if judge.level and model.imitation and measurement == model.imitation.measurement:
        return model.imitation.factor != TEMPERATURE
    return model.measurements[measurement] == model.measurements[own]


def _training(judge: Forecaster, low: float, high: float) -> list[_Row]:
    """Only at levels where the training lot was read."""
    model, imitation = judge.model, judge.model.imitation
    working = model.readings[model.parameter]
    found = {
        r.level.value: (r.level.value, r.typical.value, r.spread)
        for r in model.readings.values()
        if r.level and r.typical and r.spread is not None and not r.time
        if _alike(judge, r.measurement) and r.temperature == working.temperature
    }
    rows = sorted(found.values())
    if len(rows) > 1:
        first = max([0, *(i for i, row in enumerate(rows) if row[0] <= low)])
        last = min([len(rows), *(i for i, row in enumerate(rows) if row[0] >= high)])
        return rows[first : last + 1]
    curve, spread = imitation and imitation.curve, working.spread
    if not (imitation and imitation.span and curve and spread) or si_of(curve.x) == "K":
        return rows
    ends = max(low, imitation.span[0].value), min(high, imitation.span[1].value)
    return [(float(at), float(curve(at)), spread) for at in np.linspace(*ends, 12)]
