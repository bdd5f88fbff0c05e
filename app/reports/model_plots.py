"""Plots of a model: its curves, its imitation level, and how its control units fared."""

from collections.abc import Sequence

import numpy as np

from ...analysis.imitation import risk, tradeoff
from ...analysis.imitation.forecasts import imitation_level
from ...analysis.imitation.held_out import Comparison
from ...analysis.imitation.model import Method, Model
from ...analysis.imitation.plot_data import Series, Views
from ..plotting.figure import Axis, Figure, Look, Panel
from ..results.tradeoff import way
from . import drawing as d
from .drawing import BLUE, COLOURS, DASHES, GREY, HOURS, LIMIT, MARKERS, RED, Scale

_TIME = "Equivalent operating time"


def clock(model: Model) -> Scale:
    return HOURS if model.time_unit == "s" else Scale(model.time_unit)


def _limits(model: Model) -> list[float]:
    return [bound.value for bound in model.own_limits().bounds]


def curves_plot(model: Model, seen: Views) -> Figure:
    """There must be an ageing curve."""
    assert seen.ageing
    curves = [(seen.ageing, clock(model), _TIME, "Ageing", model.parameter)]
    if seen.sweep and (own := model.imitation):
        across = Scale.of(seen.sweep.curve.x, own.unit)
        curves.append((seen.sweep, across, own.factor, "Sweep at t = 0", own.measurement))
    up, panels = Scale.of(seen.ageing.curve.y, model.unit), []
    for fitted, across, x, title, y in curves:
        panels.append(panel := Panel(165, across.axis(x), up.axis(y), title))
        lines = [(across(unit.x), up(unit.y)) for unit in fitted.units.values()]
        panel.draw_each(lines, d.UNIT._replace(opacity=0.25), f"units ({len(lines)})")
        panel.draw(across(fitted.curve.x), up(fitted.curve.y), Look("black", 1.5), "fitted curve")
        if mean := fitted.mean:
            ring = Look("black", marker="o", size=5, face="white")
            panel.draw(across(mean.x), up(mean.y), ring, "training mean")
    d.limit_lines(panels[0], up, _limits(model))
    return Figure(panels, len(panels))


def level_plot(model: Model, level: Series) -> Figure:
    imitation = model.imitation
    assert imitation
    scale, ages = Scale.of(level.y, imitation.unit), clock(model)
    panel = Panel(130, ages.axis(_TIME), scale.axis(f"Imitation {imitation.factor}"))
    panel.y.margin = 0.1
    panel.draw(ages(level.x), scale(level.y), Look(BLUE, 1.5))
    marks = [imitation_level(imitation, model.ageing, time) for time in model.times[1:]]
    panel.draw(ages(model.times[1:]), scale(marks), Look(BLUE, marker="o", size=5), "read-outs")
    if imitation.span:  # Its end on the side towards which the level moves.
        known = level.y[np.isfinite(level.y)]
        end = imitation.span[int(known[-1] >= known[0])].value
        panel.level(scale(end), LIMIT, f"end of the sweep, {scale.show(end)}")
    return Figure([panel])


def truth_plot(model: Model, compared: dict[Method, Comparison], time: float) -> Figure:
    """Each comparison must have a unit with a true value."""
    values = np.concatenate([[*one.true, *one.forecast] for one in compared.values()])
    scale, limits, share = Scale.of(values, model.unit), model.own_limits(), model.fitness.threshold
    values = np.append(values, _limits(model))
    low, high = np.nanmin(values), np.nanmax(values)
    ends = scale([low - 0.05 * abs(low), high + 0.05 * abs(high)])
    true, forecast = scale.axis(f"True {model.parameter}"), scale.axis("Forecast")
    true.low, true.high = forecast.low, forecast.high = ends
    panels = []
    for method, one in compared.items():
        title = f"{method.capitalize()}: error {one.error_percent:.1f} %"
        panels.append(panel := Panel(192, true, forecast, title, square=True))
        if not model.signed:
            outline = [*ends, *ends[::-1]], [*ends * (1 - share), *ends[::-1] * (1 + share)]
            panel.draw(*outline, Look("#e6e6e6", area=True), f"within {100 * share:g} %")
        panel.draw(ends, ends, Look(GREY, 0.8))
        failed = {fate.unit for fate in risk.fates(model, method, time, limits) if fate.failed}
        past, known = np.isin(one.units, list(failed)), np.isfinite(one.true)
        within = "within the limits" if limits else "control units"
        for own, look, text in (
            (known & ~past, Look(BLUE, marker="o", size=3.5, face="none"), within),
            (known & past, Look(RED, marker="x", size=3.5), "past a limit"),
        ):
            if own.any():
                points = scale(one.true[own]), scale(one.forecast[own])
                panel.draw(*points, look, f"{text} ({own.sum()})")
        d.limit_lines(panel, scale, _limits(model))
        for limit in _limits(model):
            panel.upright(scale(limit), LIMIT)
    return Figure(panels, len(panels))


def errors_plot(model: Model, seen: Views) -> Figure:
    ages = clock(model)
    panel = Panel(130, ages.axis(_TIME), Axis("Control error, RMS [%]", 0, margin=0.12))
    panel.x.low = 0
    for at, (method, errors) in enumerate(seen.errors.items()):
        look, text = Look(COLOURS[at], 1, DASHES[at], MARKERS[at], 7, "none"), str(method)
        if method == model.method:
            look, text = look._replace(width=1.8, size=5, face=None), f"{method} (chosen)"
        panel.draw(ages(errors.x), errors.y, look, text)
    most = 100 * model.fitness.threshold
    panel.level(most, LIMIT, f"published criterion, {most:g} %")
    return Figure([panel])


def tradeoff_plot(model: Model, life: float, outcomes: Sequence[tradeoff.Outcome]) -> Figure:
    drawn = [one for one in outcomes if one.passed]
    told = "Upright lines reach the 95 % upper limit." if drawn else "No unit can pass."
    axes = Axis("Yield [%]", 0, 100), Axis("Escapes [% of passed]", 0, shows=[10])
    panel = Panel(175, *axes, f"At {model.age(life)}. {told}")
    panel.draw(*tradeoff.curve(model, life), Look(GREY, 1.2), "held-out units")
    for at, one in enumerate(drawn):
        colour, share, escapes = COLOURS[at % len(COLOURS)], one.yield_percent, one.escape_percent
        look = Look(colour, marker=MARKERS[at % len(MARKERS)], size=6, face="none")
        if one.chosen:
            look = Look(colour, marker="*", size=12)
        x, y = np.nan_to_num(np.array([[share] * 2, [escapes, one.escape_upper_percent]], float))
        panel.draw(x, y, Look(colour, 0.8))
        panel.draw(x[0], y[0], look, way(model, one) + " (this model)" * one.chosen)
    return Figure([panel])
