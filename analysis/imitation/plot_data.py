"""The arrays behind the plots of a campaign and its model: in SI, with NaN for a gap."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.dataset import NEAR, Dataset, Observation, by_unit, temperature_gap
from ..forms import Array
from ..measuring_needs import match
from ..outcomes import past_a_limit
from ..readings import TEMPERATURE, Key, Reading, name_of
from . import forecasts, held_out
from .model import Method, Model

_POINTS = 101


@dataclass(frozen=True)
class Series:
    x: Array
    y: Array


@dataclass(frozen=True)
class Fitted:
    curve: Series
    mean: Series | None  # Of the training units; None without a dataset.
    units: Mapping[str, Series]  # Every stressed unit of the dataset.


@dataclass(frozen=True)
class Views:
    ageing: Fitted | None  # The parameter against time.
    sweep: Fitted | None  # The parameter against the factor, at t = 0.
    level: Series | None  # The imitation level against time.
    errors: Mapping[Method, Series]  # The control error in percent, at each read-out.
    control: Mapping[Method, held_out.Comparison]  # Forecast beside truth, for each control unit.
    time: float  # Of `control`: the last read-out.


@dataclass(frozen=True)
class Paths:
    """One measurement at one level, against time."""

    measurement: str
    units: Mapping[str, Series]
    past: frozenset[str]  # The units that broke one of its limits, also with no value to draw.
    off_scale: frozenset[str]  # Those with a reading at the source's limit, which has no value.


def paths(data: Dataset) -> dict[str, Paths]:
    """Of all that was read after stress, by name; those with a limit come first."""
    aged = (seen for seen in data.observations if seen.time > 0)
    keys = list(dict.fromkeys(Key(s.measurement, s.level, s.temperature, 0.0) for s in aged))
    keys.sort(key=lambda key: not data.parameters[key.measurement].limits)
    by_level: dict[object, list[Observation]] = defaultdict(list)
    for seen in data.observations:
        by_level[seen.measurement, seen.level].append(seen)
    found, broken = {}, list(past_a_limit(data))
    for key in keys:
        points: dict[str, list[tuple[float, float | None]]] = defaultdict(list)
        own = [seen for seen in by_level[key[:2]] if _is_of(key, seen)]
        for seen in own:
            if seen.value is not None:
                points[seen.unit].append((seen.time, seen.value))
        if units := {unit: Series(*np.array(path, float).T) for unit, path in points.items()}:
            past = frozenset(seen.unit for seen in broken if _is_of(key, seen))
            beyond = frozenset(seen.unit for seen in own if seen.status == "compliance")
            short = name_of(key, keys, data, digits=6)
            name = name_of(key, keys, data) if short in found else short
            found[name] = Paths(key.measurement, units, past, beyond)
    return found


def _is_of(key: Key, seen: Observation) -> bool:
    gap = temperature_gap(seen.temperature, key.temperature)
    return (seen.measurement, seen.level) == key[:2] and gap <= (0 if seen.time else NEAR)


def is_source(model: Model, data: Dataset) -> bool:
    """Whether the model's control units are these data's: the same names and the same readings."""
    read: dict[str, set[float]] = defaultdict(set)
    for seen in data.observations:
        if seen.value is not None:
            read[seen.unit].add(float(f"{seen.value:.6g}"))
    return bool(model.control) and all(
        set(unit.measured) - {None} <= read[name] for name, unit in model.control.items()
    )


def views(model: Model, data: Dataset | None = None) -> Views:
    """`data` is what the model was trained on."""
    time = model.times[-1]
    times = np.linspace(0, math.sqrt(time), _POINTS) ** 2
    ageing = sweep = level = None
    if model.ageing:
        start = model.readings[model.parameter]
        path = [start.model_copy(update={"time": t}) for t in model.times]
        ageing = _fitted(model, data, Series(times, model.ageing(times)), model.times, path)
    if imitation := model.imitation:
        levels = [forecasts.imitation_level(imitation, model.ageing, t) for t in times]
        level = Series(times, np.array(levels))
        if imitation.curve and imitation.span:
            x = np.linspace(imitation.span[0].value, imitation.span[1].value, _POINTS)
            swept = [model.readings[name] for name in imitation.sweep]
            places = [_place(reading, imitation.factor) for reading in swept]
            sweep = _fitted(model, data, Series(x, imitation.curve(x)), places, swept)
    errors = {
        method: Series(np.array(model.fitness.times), np.array(row, float))
        for method, row in model.fitness.errors_percent.items()
    }
    compared = {m: held_out.compare(model, m, time) for m in model.methods if model.control}
    return Views(ageing, sweep, level, errors, compared, time)


def _place(reading: Reading, factor: str) -> float:
    level = reading.level.value if reading.level else None
    place = reading.temperature if factor == TEMPERATURE else level
    return math.nan if place is None else place


def _fitted(
    model: Model, data: Dataset | None, curve: Series, x: Sequence[float], at: Sequence[Reading]
) -> Fitted:
    if data is None or not at:
        return Fitted(curve, None, {})
    wanted, units = {str(index): reading for index, reading in enumerate(at)}, {}
    stressed = (seen for seen in data.observations if data.groups.get(seen.unit) != "reference")
    for unit, own in by_unit(stressed).items():
        found = match(wanted, own)
        values = [found[name].value if name in found else None for name in wanted]
        units[unit] = Series(np.array(x), np.array(values, float))
    trained = [
        series.y
        for unit, series in units.items()
        if unit not in model.control and unit not in data.failures and np.isfinite(series.y).all()
    ]
    return Fitted(curve, Series(np.array(x), np.mean(trained, axis=0)) if trained else None, units)
