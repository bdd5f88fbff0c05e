"""The curves of each sweep that a record holds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.forms import Array
from ...core.dataset import Parameter
from ...core.limit_text import LIMIT_KEYS
from ...core.quantities import HOUR
from ...core.text import counted
from ...records.layout import Readout
from ...records.record import Record
from ..plotting.figure import Figure, Look, Panel
from ..symbols import amount
from . import drawing as d
from .drawing import Scale
from .page import Body, Plot, rounded

_MOST_NAMED = 5  # Units that each get a line of their own kind.
_LEAKAGE = 10e-3  # Amperes below which a current spans decades by nature.
Curves = dict[str, Array]  # By unit: levels above values, with NaN where there is no value.


def curves_section(record: Record) -> dict[str, Body]:
    """Nothing for a record with no sweep."""
    return {"Curves": plots} if (plots := curve_plots(record)) else {}


def curve_plots(record: Record) -> list[Plot]:
    """One for each sweep, or for each family of them."""
    swept, parameters, readouts = _swept(record), record.parameters, record.readouts()
    plots = []
    for family in _families({name: parameters[name] for name in swept}):
        series: dict[str, Curves] = {}
        for name, member in family.items():
            for step, when in _moments(swept[name], readouts):
                series[", ".join(filter(None, (member, when)))] = swept[name][step]
        name = next(iter(family))
        own = parameters[name]
        title = str((own.definition or {})["type"]) if len(family) > 1 else name
        if plot := _plot(title, [parameters[one] for one in family], series, record.simulated):
            plots.append(plot)
    return plots


def _swept(record: Record) -> dict[str, dict[int, Curves]]:
    """By measurement and step. Reference units are no part of the lot."""
    ids = {unit.number: unit.id for unit in record.units() if unit.number > 0}
    points = defaultdict(list)
    for step, number, point in record.readings():
        if number in ids and point.level is not None:
            value = np.nan if point.value is None else point.value
            points[point.measurement, step, ids[number]].append((point.level, value))
    found: dict[str, dict[int, Curves]] = {name: defaultdict(dict) for name in record.parameters}
    for (name, step, unit), own in points.items():
        if len(own) > 1:
            found[name][step][unit] = np.array(sorted(own)).T
    return {name: steps for name, steps in found.items() if steps}


def _conditions(parameter: Parameter) -> dict[str, Any]:
    """With `pulse.width` for `width` under `pulse`."""
    found: dict[str, Any] = {}
    for key, value in (parameter.definition or {}).items():
        if key not in (*LIMIT_KEYS, parameter.factor):
            inner = value.items() if isinstance(value, dict) else ()
            found |= {f"{key}.{name}": one for name, one in inner} or {key: value}
    return found


def _families(parameters: Mapping[str, Parameter]) -> Iterator[dict[str, str]]:
    """Sweeps of one type that differ in one condition belong together. Each gets its label."""
    by_type = defaultdict(list)
    for name, own in parameters.items():
        by_type[_conditions(own).get("type", name)].append(name)
    for names in by_type.values():
        each = [_conditions(parameters[name]) for name in names]
        keys = [k for k in each[0] if len({str(one.get(k)) for one in each}) > 1]
        alike = all(one.keys() == each[0].keys() for one in each)
        if alike and len(keys) == 1 and len({str(one[keys[0]]) for one in each}) == len(each):
            yield {name: f"{keys[0]} {one[keys[0]]}" for name, one in zip(names, each, strict=True)}
        else:
            yield from ({name: ""} for name in names)


def _moments(steps: Mapping[int, Curves], readouts: Mapping[int, Readout]) -> list[tuple[int, str]]:
    """The first and the latest read-out at each temperature, named by what tells them apart."""
    by_heat = defaultdict(list)
    for step in sorted(steps):
        by_heat[readouts[step].temperature].append(step)
    found = []
    for heat, own in by_heat.items():
        for step in dict.fromkeys((own[0], own[-1])):
            hours = readouts[step].stress / HOUR
            age = f"after {rounded(hours)} h" if hours else "first" if step == own[0] else "last"
            parts = [amount(heat, "K") or "room"] * (len(by_heat) > 1)
            found.append((step, ", ".join(parts + [age] * bool(len(own) > 1 or hours))))
    return found


def _plot(
    title: str, parameters: Sequence[Parameter], series: Mapping[str, Curves], simulated: bool
) -> Plot | None:
    levels, values = np.hstack([curve for own in series.values() for curve in own.values()])
    known, own = values[np.isfinite(values)], parameters[0]
    if not known.size:
        return None
    x, y = Scale.of(levels.max(), own.factor_unit), Scale.of(np.abs(known).max(), own.unit)
    units = {unit for curves in series.values() for unit in curves}
    if len(series) == 1 and len(units) <= _MOST_NAMED:
        ((text, curves),) = series.items()
        series = {f"unit {u}{', ' * bool(text)}{text}": {u: curve} for u, curve in curves.items()}
    shared = [set(map(_words, _conditions(one).items())) for one in parameters]
    under = sorted(word for word in set.intersection(*shared) if not word.startswith("type "))
    panel = Panel(
        230, x.axis(own.factor or "level"), y.axis(title), d.literal(", ".join(under), 180)
    )
    for look, (text, curves) in zip(d.varied(), series.items(), strict=False):
        _draw(panel, text, [(x(curve[0]), y(curve[1])) for curve in curves.values()], look)
    limits = sorted({bound.value for one in parameters for bound in one.limits.bounds})
    d.limit_lines(panel, y, limits)
    panel.x.log = bool(d.is_wide(levels) and np.median(levels) < levels.max() / 5)
    leaks = own.unit == "A" and known.max() < _LEAKAGE
    if d.is_wide(y([*known, *limits])) and (panel.x.log or leaks):
        panel.y.log = True
    elif len(parameters) > 1 and not panel.x.log and min(levels.min(), known.min()) > 0:
        panel.x.low = panel.y.low = 0  # As on a curve tracer.
    caption = f"{title} against {own.factor}, of {counted(len(units), 'unit')}."
    if missing := values.size - known.size:
        caption += f" Not drawn, for lack of a value: {counted(missing, 'reading')}."
    return Plot(Figure([panel]), caption, simulated)


def _words(condition: tuple[str, Any]) -> str:
    return "{} {}".format(*condition)


def _draw(panel: Panel, text: str, lines: list[tuple[Array, Array]], look: Look) -> None:
    text = d.literal(text or "units")
    if missing := sum(int(np.isnan(values).sum()) for _, values in lines):
        text += f" ({missing} not drawn)"  # A plot file has no caption to say so.
    if len(lines) > _MOST_NAMED:
        d.bundle(panel, lines, text, look._replace(width=0.6, marker=None))
    else:
        size = 3.5 if max(levels.size for levels, _ in lines) <= 60 else 1.0
        panel.draw_each(lines, look._replace(width=1.2, size=size), text)
