"""Plots of what a record holds: conditions, paths and verdicts."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis.forms import Array
from ...analysis.imitation.plot_data import Paths
from ...core.dataset import Dataset
from ...core.limit_text import write_limits
from ...records.conditions import Conditions
from ...records.layout import Verdict
from ..plotting.figure import Axis, Figure, Look, Panel
from . import drawing as d
from .drawing import BLUE, GREY, HOURS, LIMIT, RED, Scale

_QUANTITIES = {"temperature": ("Oven", "K"), "voltage": ("Bias", "V"), "current": ("Leakage", "A")}
_VERDICTS = {
    "pass": Look(BLUE, marker="o"),
    "marginal": Look("#c26a00", marker="s", face="white"),
    "fail": Look(RED, marker="X"),
    "invalid": Look("#4d4d4d", marker="^", face="white"),
}
_MOST_NAMED = 40


def conditions_plot(seen: Conditions, readouts: Sequence[float], breaks: Sequence[float]) -> Figure:
    """`readouts` and `breaks` are times. There must be a trace."""
    time, panels = HOURS.axis("Time since the start"), []
    for name, trace in seen.traces.items():
        title, si = _QUANTITIES[name]
        scale = Scale.of(np.nanmax(trace.values), si)
        panels.append(panel := Panel(56, time, scale.axis(title)))
        panel.draw(HOURS(trace.times), scale(trace.values), Look(BLUE, 0.9))
        if off := seen.deviations.get(name):
            panels.append(panel := Panel(56, time, d.axis("Deviation", si)))
            panel.draw(HOURS(off.times), off.values, Look(BLUE, 0.7))
            bands = seen.tolerances[name]
            edges = [((a, b), (way * band,) * 2) for a, b, band in bands for way in (1, -1)]
            panel.draw_each(((HOURS(x), y) for x, y in edges), LIMIT, "tolerance")
            widest = max(band for *_, band in bands)
            # The row above shows more; here it would flatten all else.
            reach = 1.3 * np.array([-np.nanmin(off.values), np.nanmax(off.values)])
            below, above = np.clip(reach, 1.3 * widest, 4 * widest)
            panel.y.low, panel.y.high = -below, above
    panels[0].y.margin = 0.15  # Room for the flags.
    for times, look, text in (
        (readouts, Look("black", marker="o"), "read-out"),
        (breaks, Look(RED, marker="v"), "hold, stop or unwatched time"),
    ):
        if times:
            panels[0].flags(HOURS(times), look, text)
    return Figure(panels)


def paths_plot(paths: Mapping[str, Paths], data: Dataset, clock: str) -> Figure:
    """A measurement with a limit on drift gets a second panel, for that."""
    shown = [
        (name, own, draw)
        for name, own in paths.items()
        for draw in (_draw_values, _draw_drift)
        if draw is _draw_values or data.parameters[own.measurement].limits.max_drift
    ]
    columns, panels = min(len(shown), 2), []
    for name, own, draw in shown:
        panels.append(Panel(210 if columns == 1 else 137, HOURS.axis(clock), Axis()))
        draw(panels[-1], name, own, data)
    return Figure(panels, columns, own_legends=True)


def _draw_values(panel: Panel, name: str, paths: Paths, data: Dataset) -> None:
    parameter = data.parameters[paths.measurement]
    limits = [bound.value for bound in parameter.limits.bounds]
    values = np.concatenate([path.y for path in paths.units.values()])
    scale = Scale.of(values, parameter.unit)
    _draw_units(panel, {unit: scale(path.y) for unit, path in paths.units.items()}, paths, data)
    d.limit_lines(panel, scale, limits)
    panel.y = scale.axis(name)
    panel.y.log = d.is_wide(scale([*values, *limits]))


def _draw_drift(panel: Panel, name: str, paths: Paths, data: Dataset) -> None:
    """What a unit may drift depends on its first reading, so drift is drawn as a share of that."""
    parameter = data.parameters[paths.measurement]
    used = {
        unit: 100 * np.array([parameter.limits.drift_used(y, path.y[0]) for y in path.y], float)
        for unit, path in paths.units.items()
    }
    _draw_units(panel, used, paths, data)
    written = write_limits(parameter.limits, parameter.unit)
    text = f"limit on drift, {d.literal(written['max_drift'])}"
    sides = drift.sides if (drift := parameter.limits.max_drift) else ()
    for end in (100 if side == "max" else -100 for side in sides):
        if len(sides) == 1 or any((own * end > 0).any() for own in used.values()):
            panel.level(end, LIMIT, text)
    panel.y = Axis(f"Drift of {d.literal(name)} [% of its limit]")


def _draw_units(panel: Panel, values: Mapping[str, Array], paths: Paths, data: Dataset) -> None:
    lines = {unit: (HOURS(paths.units[unit].x), own) for unit, own in values.items()}
    references = [lines.pop(unit) for unit in list(lines) if data.groups.get(unit) == "reference"]
    panel.draw_each(lines.values(), Look(GREY, marker="o", size=0.8))
    failed = {*paths.past, *data.failures}
    within = [line for unit, line in lines.items() if unit not in failed]
    d.bundle(panel, within, "within" if data.parameters[paths.measurement].limits else "units")
    past = (line for unit, line in lines.items() if unit in paths.past)
    d.bundle(panel, past, "past a limit", Look(BLUE, 0.8))
    d.bundle(panel, references, "reference", Look("black", 1.2, d.DASHES[3]))
    if lost := [unit for unit in lines if unit in data.failures]:
        panel.draw_each((lines[unit] for unit in lost if unit not in paths.past), d.UNIT)
    beyond = [unit for unit in lines if unit in paths.off_scale]
    for units, look, text in (
        (beyond, Look(BLUE, marker="^", size=7, face="white"), "off scale at a read-out"),
        (lost, Look("white", marker="X", size=8, face="black"), "then lost"),
    ):
        if units:
            x, y = np.transpose([(lines[unit][0][-1], lines[unit][1][-1]) for unit in units])
            panel.draw(x, y, look, f"{text} ({len(units)})")


def lot_plot(
    verdicts: Mapping[str, Verdict], name: str, unit: str, limits: Sequence[float]
) -> Figure:
    """Of units that have a forecast, by their serial numbers."""
    ids = sorted(verdicts, key=lambda serial: verdicts[serial].forecast or 0.0)
    forecast, bound = np.array([verdicts[serial][1:3] for serial in ids], float).T
    scale, places = Scale.of(forecast, unit), np.arange(1, len(ids) + 1)
    across = Axis("Units, counted from the lowest")
    if few := len(ids) <= _MOST_NAMED:
        names = [d.literal(one if len(one) <= 18 else f"…{one[-17:]}") for one in ids]
        across = Axis("Unit", 0.4, len(ids) + 0.6, ticks=list(enumerate(names, 1)))
    panel = Panel(195, across, scale.axis(name))
    if np.isfinite(bound).any():
        whiskers = d.uprights(places, scale(forecast), scale(bound))
        panel.draw_each(whiskers, Look(GREY, 1.2 if few else 0.6), "forecast to bound")
    for verdict, look in _VERDICTS.items():
        own = np.array([verdicts[serial].verdict == verdict for serial in ids])
        if own.any():
            sized = look._replace(size=6 if few else 3.5)
            panel.draw(places[own], scale(forecast[own]), sized, f"{verdict} ({own.sum()})")
    d.limit_lines(panel, scale, limits)
    return Figure([panel])
