"""The probability plot of `life`."""

import numpy as np

from ...analysis.life.probability_plot import paper_scale, probability_plot
from ...analysis.life.study import B10
from ..plotting.figure import Axis, Figure, Look, Panel
from ..results.life import LifeResult
from ..symbols import symbols
from . import drawing as d

_PERCENTS = (0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9)
_SHOWN = 1e-30, 1e30  # The times that an axis can hold.


def life_plot(result: LifeResult) -> Figure:
    study, law = result._study, result.distribution
    every = probability_plot(study.lives, study.fit, study.stress)
    lives = result.paths.units if result.paths else ()
    beyond = [one.before or 0.0 for one in lives if one.extrapolated]
    shares = np.concatenate([[0.01, B10], *(series.shares for series in every)])
    if shares.max() > B10:  # Else the lives cover a sliver of the paper, and would be lost on it.
        shares = np.append(shares, 0.9)
    low, high = paper_scale([shares.min(), shares.max()], law) + np.array([-0.25, 0.25])
    ticks = [(float(paper_scale(percent / 100, law)), f"{percent:g}") for percent in _PERCENTS]
    ended = "Failed, or extrapolated to cross [%]" if beyond else "Failed [%]"
    title = f"{law.capitalize()} paper, with {100 * result.confidence:g} % bands"
    if result.ea_ev is not None:
        title += f"; Ea {result.ea_ev:.3g} eV"
    across = d.axis("Time under stress", result.time_unit)
    panel = Panel(238, across, Axis(ended, low, high, ticks=ticks), title)
    times = [result.b10.value]
    for series, look in zip(every, d.varied(), strict=False):
        name = symbols(series.stress.show()).replace(" and", ",") or "fit"
        up, points = paper_scale(series.line_shares, law), paper_scale(series.shares, law)
        line, lower, upper = np.clip([series.line, series.lower, series.upper], *_SHOWN)
        band = Look(look.colour, opacity=0.13, area=True)
        panel.draw([*lower, *upper[::-1]], [*up, *up[::-1]], band)
        panel.draw(line, up, look._replace(width=1.2, marker=None))
        unseen = np.isin(series.times, beyond)
        for own, face in ((~unseen, None), (unseen, "none")):
            panel.draw(series.times[own], points[own], look._replace(face=face))
        marker = look.marker if series.times.size else None
        panel.draw([], [], look._replace(width=1.2, marker=marker), name)
        times += [*series.times, *line[(up >= low) & (up <= high)]]
    if beyond:
        panel.draw([], [], Look("black", marker="o", face="none"), "extrapolated crossing")
    level, ends = float(paper_scale(B10, law)), [result.b10.lower, result.b10.upper]
    panel.level(level, Look("#737373", 0.7))
    bar = Look("black", 1.5, marker="|", size=6)
    panel.draw(np.clip(ends, *_SHOWN), [level] * 2, bar, "interval of B10")
    first, last = np.clip([min(times), max(times)], *_SHOWN)
    first, last = np.clip(ends[0], first / 10, first), np.clip(ends[1], last, last * 10)
    across.log, across.low, across.high = True, first / 1.5, last * 1.5
    return Figure([panel])
