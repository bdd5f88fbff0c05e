"""The plots of `fit` and `rule`."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from ..plotting.figure import Axis, Figure, Look, Panel
from . import drawing as d
from .drawing import BLUE, GREY, Scale

if TYPE_CHECKING:
    from ..results.fit import FitResult
    from ..results.rule import RuleResult

_PLACES = np.linspace(0, 1, 100) ** 2  # Close together at the start, where curves bend most.
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples spread points evenly, with no random numbers.
_CLASSES = {
    "K0": Look("black", marker="x", size=3.5),
    "K1": Look(BLUE, marker="o", size=3.5, face="none"),
}


def fit_plot(result: FitResult) -> Figure:
    doubt = "" if result.identified else " (NOT IDENTIFIED)"
    title = d.literal(f"{result.y.name} = {result.formula}", 120) + doubt
    across = d.axis(result.x.name, result.x.unit)
    panel = Panel(205, across, d.axis(result.y.name, result.y.unit), title)
    below = Panel(70, across, d.axis("Residual", result.y.unit))
    (x, y, units), curves = result._rows, result._curves
    best, known = curves.mean.best, np.isfinite(x) & np.isfinite(y)
    rows = defaultdict(list)
    for row in np.flatnonzero(known) if units else ():
        rows[units[row] if units else ""].append(row)
    spans = {u: x[rows[u]].min() + np.ptp(x[rows[u]]) * _PLACES for u in curves.units}
    if len(spans) > 1:
        d.bundle(panel, ((at, curves.units[u](at)) for u, at in spans.items()), "units' curves")
    if others := curves.x.size < known.sum():
        panel.draw(x, y, Look(GREY, marker="o", size=1.8), "readings")
    span = curves.x.min() + np.ptp(curves.x) * _PLACES
    panel.draw(span, best(span), Look(BLUE, 2), f"{result.form} curve")
    ring = Look("black", marker="o", size=5.5 if curves.x.size < 100 else 2.5, face="white")
    taken = "mean" if curves.averaged else "readings that were fitted" if others else "readings"
    panel.draw(curves.x, curves.y, ring, taken)
    below.level(0, Look(BLUE, 1))
    below.draw(curves.x, curves.y - best(curves.x), ring)
    below.y.margin = 0.2
    return Figure([panel, below])


def rule_plot(result: RuleResult) -> Figure:
    panels = []
    for place, own in enumerate(result.parameters, 1):
        classes = result._values[own.name]
        every = [*classes["K0"], *classes["K1"]]
        scale = Scale.of(every, own.unit)
        test = f"z{place} = 1 {'at or above' if own.side == 'min' else 'at or below'}"
        title = f"{test} the dashed line, {scale.show(own.threshold)}"
        names = list(enumerate(f"{name} ({len(classes[name])})" for name in _CLASSES))
        rows = Axis("", -0.5, 1.5, ticks=names, grid=False)
        panels.append(panel := Panel(44, scale.axis(own.name), rows, title))
        panel.x.log = d.is_wide(scale(every))
        for row, (name, look) in enumerate(_CLASSES.items()):
            spread = (np.arange(len(classes[name])) * _GOLDEN + 0.5) % 1 - 0.5
            panel.draw(scale(classes[name]), row + 0.6 * spread, look)
        panel.upright(scale(own.threshold), d.LIMIT)
    return Figure(panels)
