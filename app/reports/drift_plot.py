"""A qualification's drift in percent, for each lot and read-out, against its limits."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from ...analysis.lot_statistics import Statistic
from ...analysis.qualifying import Failure, drift_percent, label
from ...core.dataset import Parameter
from ...core.evidence import Spot
from ...core.limit_text import write_drift
from ..plotting.figure import Axis, Figure, Look, Panel, Tag
from . import drawing as d

MOST_PANELS = 8
_MOST_NAMED = 4


def drift_plot(
    statistics: Mapping[Spot, Sequence[Statistic]],
    parameters: Mapping[str, Parameter],
    failures: Sequence[Failure],
) -> Figure:
    lots = dict.fromkeys(row.lot for rows in statistics.values() for row in rows)
    kinds = zip(lots, d.varied(), strict=False)
    looks = {lot: look._replace(size=3.5) for lot, look in kinds}
    panels = []
    for spot, rows in statistics.items():
        parameter = parameters[spot.measurement]
        axes = Axis("Stress [h]", shows=[0]), Axis("Drift [%]", shows=[0], margin=0.14)
        panels.append(panel := Panel(105, *axes))
        _lots(panel, rows, looks)
        own = [x for x in failures if x.counts and (x.measurement, x.level, x.temperature) == spot]
        for one in (one for one in own if one.history and one.history[0][1]):
            path = [(hours, drift_percent(v, one.history[0][1])) for hours, v in one.history]
            hours, percents = np.array(path, float).T
            panel.draw(hours, percents, Look(d.RED, 0.8, marker="o", size=1.5))
            if len(own) <= _MOST_NAMED:
                text = d.literal(f"unit {one.id}", 24)
                panel.tags.append(Tag(hours[-1], path[-1][1] or 0.0, text, d.RED))
        title = label(spot, parameter)
        if drift := parameter.limits.max_drift:
            title += f"; limit {write_drift(drift, parameter.unit)}"
            for side in drift.sides if drift.relative else ():
                panel.level(drift.value * (100 if side == "max" else -100), d.LIMIT)
        panel.title = d.literal(title, 90)
    return Figure(panels, min(len(panels), 2))


def _lots(panel: Panel, rows: Sequence[Statistic], looks: Mapping[str, Look]) -> None:
    """Side by side, so a lot stands a little off its hours."""
    lots = {lot: list(own) for lot, own in groupby(rows, lambda one: one.lot)}
    step = max(one.hours for one in rows) * min(0.02, 0.1 / len(lots))
    for place, (lot, own) in enumerate(lots.items()):
        hours, low, mean, high = np.array(
            [
                (x.hours, x.drift_min_percent, x.drift_mean_percent, x.drift_max_percent)
                for x in own
            ],
            float,
        ).T
        hours = hours + step * (place - (len(lots) - 1) / 2)
        panel.draw_each(d.uprights(hours, low, high), Look(looks[lot].colour, 1.2))
        panel.draw(hours, mean, looks[lot], d.literal(f"lot {lot}"))
