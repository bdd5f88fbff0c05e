"""The units' readings: against stress once there are two read-outs, and else by socket."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import TypeVar

from ...core.dataset import Parameter
from ...core.limit_text import write_drift
from ...records.layout import Readout, UnitState
from ...records.record import Record
from ..symbols import amount, symbols
from .charts import Axis, Chart, Layer, dots, line
from .unit_readings import title_of

_MOST_CURVES = 200
_MOST_READOUTS = 50

T = TypeVar("T")
_Series = dict[int, dict[int, float]]  # By step, then by unit.


class Drift:
    """Each reading is read once, and the charts are drawn again only when one was added."""

    def __init__(self) -> None:
        self._visit = 0
        self._series: dict[tuple[str, float | None], _Series] = defaultdict(dict)
        self._levels: dict[str, float | None] = {}
        self._charts: list[Chart] = []

    def charts(self, record: Record) -> list[Chart]:
        if rows := list(record.values_after(self._visit)):
            readouts = record.readouts()
            for _, step, unit, name, level, value in rows:
                values = self._series[name, readouts[step].temperature].setdefault(step, {})
                self._levels[name] = level
                values.pop(unit, None)  # A redo takes the place of what was there.
                if value is not None:
                    values[unit] = value
            self._charts, self._visit = self._draw(record, readouts), rows[-1][0]
        return self._charts

    def _draw(self, record: Record, readouts: Mapping[int, Readout]) -> list[Chart]:
        found = {key: series for key, series in self._series.items() if any(series.values())}
        repeated = {key: series for key, series in found.items() if len(series) > 1}
        flagged = {
            unit
            for unit, state in record.unit_states().items()
            if state.final or state is UnitState.OUT_OF_LIMIT
        }
        charts = []
        for (name, temperature), series in (repeated or found).items():
            parameter = record.parameters[name]
            title = title_of(name, parameter, self._levels[name], temperature)
            if repeated:
                limits = _limits(parameter)
                charts.append(_curves(title, parameter.unit, limits, series, readouts, flagged))
                charts += _drift(title, parameter, series, readouts, flagged)
            else:
                (values,) = series.values()
                board = {unit: value for unit, value in values.items() if unit > 0}
                limits = _limits(parameter)
                sets = {"reading": board}
                charts += _by_socket(title, parameter.unit, record.meta["count"], sets, limits)
        return charts


def forecasts(record: Record) -> list[Chart]:
    """Of a screening."""
    terms, verdicts = record.meta["screening"], record.verdicts().values()
    title, name = ("Score", "score") if terms["method"] == "rule" else ("Forecast", "forecast")
    sets = {
        name: {v.unit: v.forecast for v in verdicts if v.forecast is not None},
        "bound": {v.unit: v.bound for v in verdicts if v.bound is not None},
    }
    si = terms["unit"]
    limits = [(one, f"limit {amount(one, si)}") for one in record.screening_limits()]
    return _by_socket(title, si, record.meta["count"], sets, limits)


def _limits(parameter: Parameter) -> list[tuple[float, str]]:
    bounds = parameter.limits.bounds
    return [(one.value, f"{one.side} {amount(one.value, parameter.unit)}") for one in bounds]


def _by_socket(
    title: str,
    si: str,
    count: int,
    sets: Mapping[str, Mapping[int, float]],
    limits: list[tuple[float, str]],
) -> list[Chart]:
    values = [value for by_unit in sets.values() for value in by_unit.values()]
    if not values:
        return []
    x = Axis.sockets(count)
    y = Axis.around(values + [limit for limit, _ in limits], si, may_be_log=True)
    layers = [
        Layer(style, dots(x, y, by_unit.items()), name)
        for style, (name, by_unit) in zip(("dot", "square"), sets.items(), strict=False)
    ]
    return [Chart(title, "socket", x, y, layers, limits)]


def _drift(
    title: str,
    parameter: Parameter,
    series: _Series,
    readouts: Mapping[int, Readout],
    flagged: set[int],
) -> Iterator[Chart]:
    """In percent of each unit's first reading.

    A limit that is an amount is no line there, so it gets a chart of how much of it is used.
    """
    limits, firsts = parameter.limits, dict[int, float]()
    percent: _Series = {step: {} for step in series}
    used: _Series = {step: {} for step in series}
    drift = limits.max_drift
    for step in sorted(series):
        for unit, value in series[step].items():
            if first := firsts.setdefault(unit, value):
                percent[step][unit] = 100 * (value - first) / abs(first)
            if drift and not drift.relative:
                used[step][unit] = 100 * (limits.drift_used(value, first) or 0.0)

    def chart(name: str, shares: _Series, end: float | None) -> Iterator[Chart]:
        if not (values := [share for part in shares.values() for share in part.values()]):
            return
        lines = []
        if drift and end:
            text = f"max_drift {symbols(write_drift(drift, parameter.unit))}"
            if limits.drift_floor:
                text += f", above a floor of {amount(limits.drift_floor, parameter.unit)}"
            up = drift.side == "max" if drift.side else max(values) >= 0
            down = drift.side == "min" if drift.side else min(values) < 0
            lines = [(end, text)] * up + [(-end, text)] * down
        yield _curves(f"{title}: {name}", "", lines, shares, readouts, flagged)

    yield from chart("drift [%]", percent, 100 * drift.value if drift and drift.relative else None)
    yield from chart("drift, in % of its limit", used, 100.0)


def _curves(
    title: str,
    si: str,
    limits: list[tuple[float, str]],
    series: _Series,
    readouts: Mapping[int, Readout],
    flagged: set[int],
) -> Chart:
    steps = _evenly(sorted(series), _MOST_READOUTS)
    stressed = readouts[steps[-1]].stress > readouts[steps[0]].stress
    times = {step: readouts[step].stress if stressed else readouts[step].time for step in steps}
    latest = {unit: value for step in steps for unit, value in series[step].items()}
    ranked = sorted((unit for unit in latest if unit > 0), key=latest.__getitem__)
    others = _evenly([unit for unit in ranked if unit not in flagged], _MOST_CURVES)
    marked = _evenly([unit for unit in ranked if unit in flagged], _MOST_CURVES)
    values = [value for part in series.values() for value in part.values()]
    x = Axis.hours(times[steps[-1]])
    y = Axis.around(values + [limit for limit, _ in limits], si, may_be_log=True)

    def paths(units: Sequence[int]) -> str:
        return "".join(
            line(
                x, y, ((times[step], series[step][unit]) for step in steps if unit in series[step])
            )
            for unit in units
        )

    boards = {step: [v for unit, v in series[step].items() if unit > 0] for step in steps}
    middle = [(times[step], median(board)) for step, board in boards.items() if board]
    layers = [
        Layer("unit", paths(others), "unit"),
        Layer("flagged", paths(marked), "out of limit or failed"),
        Layer("reference", paths([unit for unit in latest if unit < 0]), "reference unit"),
        Layer("median", line(x, y, middle) + dots(x, y, middle), "median"),
    ]
    notes = []
    if (drawn := len(others) + len(marked)) < len(ranked):
        notes.append(f"{drawn} of {len(ranked)} units are drawn, from the lowest to the highest.")
    if len(steps) < len(series):
        notes.append(f"{len(steps)} of {len(series)} read-outs are drawn.")
    label = "stress" if stressed else "time since the start"
    return Chart(title, label, x, y, layers, limits, note=" ".join(notes))


def _evenly(items: list[T], most: int) -> list[T]:
    """With the first and the last."""
    if len(items) <= most:
        return items
    return [items[(len(items) - 1) * i // (most - 1)] for i in range(most)]
