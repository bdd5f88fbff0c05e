"""Verdicts on units that were measured elsewhere, or in a short campaign of their own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.dataset import Dataset, Observation, by_unit
from ...core.errors import InputError, suggest
from ..measuring_needs import match, with_levels
from ..readings import TEMPERATURE, Reading, differing, measurement_of
from ..verdicts import Judgement, judge_lot
from . import forecasts
from .screening import IMITATION, Forecaster


def judge_dataset(made: Forecaster, data: Dataset) -> tuple[dict[str, Judgement], list[str]]:
    """Each unit's judgement, and the warnings on the lot. Measurements go by the model's names."""
    model, wanted = made.model, dict(made.inputs)
    if model.readings[model.parameter].measurement in data.parameters:
        wanted.setdefault(model.parameter, model.readings[model.parameter])
    _check(made, data, wanted)
    fixed = {name: reading for name, reading in wanted.items() if name != IMITATION}
    fixed |= {name: check.reading for name, check in made.checks.items()}
    units = by_unit(with_levels(data.observations, fixed))
    if model.parameter not in made.inputs and not any(
        model.parameter in match(wanted, own) for own in units.values()
    ):
        wanted.pop(model.parameter, None)  # The imitation reading alone gives a verdict.
    made = replace(made, measured=wanted)
    if made.level is not None:
        for own in units.values():
            if IMITATION not in match(wanted, own):
                own += _interpolated(made, made.level, own)
    return judge_lot(made, units, data.failures)


def _check(made: Forecaster, data: Dataset, wanted: Mapping[str, Reading]) -> None:
    if any(reading.time for reading in wanted.values()) and data.time_unit != made.model.time_unit:
        raise InputError(f"{data.source}: one of table and model counts cycles, and one time")
    for reading in wanted.values():
        if (name := reading.measurement) not in data.parameters:
            raise InputError(
                f"{data.source}: the {made.method} method needs the measurement {name!r}; "
                f"{suggest(name, data.parameters)}"
            )
        own, theirs = made.model.measurements[name], measurement_of(data, name)
        keys = differing(own, theirs, reading.level.value if reading.level else None)
        if own.unit != theirs.unit or keys:
            what = keys[0] if keys else "unit"
            raise InputError(f"{data.source}: {name} differs from the model's in its {what}")


def _interpolated(made: Forecaster, level: float, own: Sequence[Observation]) -> list[Observation]:
    """The imitation reading from its two neighbours in the unit's sweep, if it has both."""
    imitation, reading = made.model.imitation, made.inputs[IMITATION]
    assert imitation is not None
    axis = TEMPERATURE if imitation.factor == TEMPERATURE else "level"
    on_branch = not forecasts.outside_sweep(imitation, level)
    sweep = {}
    for seen in own:
        at = getattr(seen, axis)
        moved = seen._replace(level=level) if axis == "level" else seen._replace(temperature=level)
        if at is None or (on_branch and forecasts.outside_sweep(imitation, at)):
            continue
        if match({IMITATION: reading}, [moved]):
            sweep[at] = moved
    below = max((at for at in sweep if at < level), default=None)
    above = min((at for at in sweep if at > level), default=None)
    if below is None or above is None or imitation.curve is None:
        return []
    pair = sweep[below], sweep[above]
    if bad := [seen for seen in pair if seen.status != "ok" or seen.value is None]:
        return bad[:1]
    values = np.array([seen.value for seen in pair], float)
    value = float(imitation.curve.guide([below, above], values, level))
    return [pair[0]._replace(value=value if made.model.signed or values.min() > 0 else math.nan)]
