"""From a figure to lines, markers and text on a sheet. Places are points from its top left."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ...analysis.forms import Array
from .figure import Axis, Figure, Look, Panel, Series
from .ruler import Ruler

WIDTH = 504.0  # The text width of an A4 page.
MARKER_EDGE = 0.8
_NAME, _SMALL, _TINY = 8.5, 7.5, 7.0  # Sizes of text.
_LINE = 11.5
_TICK = 3.0
_RIGHT = 12.0
_SAMPLE = 22.0  # Of a series in the legend, with the space after it.
_GRID, _FRAME = Look("#e6e6e6", 0.6), Look("black", 0.8)

T = TypeVar("T")


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def at(self, across: object, up: object) -> Array:
        """Rows of x and y, from shares of its sides."""
        x, y = np.broadcast_arrays(np.array(across, float), np.array(up, float))
        return np.column_stack([self.left + x * self.width, self.top + (1 - y) * self.height])


class Lines(NamedTuple):
    pieces: Sequence[Array]
    look: Look
    clip: Box | None = None


class Markers(NamedTuple):
    points: Array
    look: Look


class Text(NamedTuple):
    x: float
    y: float  # Of its baseline.
    text: str
    size: float
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = "black"
    turned: bool = False  # It reads upwards.


Shape = Lines | Markers | Text


@dataclass
class Sheet:
    height: float = 2.0
    shapes: list[Shape] = field(default_factory=list)


def lay_out(figure: Figure, simulated: bool) -> Sheet:
    """The word SIMULATED goes on the figure itself, since figures get copied out of reports."""
    panels, columns, sheet = figure.panels, figure.columns, Sheet()
    rulers = _rulers(panels)
    left = max(_left_of(panel, rulers[panel.y]) for panel in panels)
    width = WIDTH / columns - left - _RIGHT
    if not figure.own_legends:
        rows = _legend_rows(panels, WIDTH - left - _RIGHT)
        sheet.shapes += _legend(rows, left, sheet.height)
        sheet.height += _LINE * len(rows) + 2
    lowest = {(panel.x, at % columns): at for at, panel in enumerate(panels)}
    for start in range(0, len(panels), columns):
        row = panels[start : start + columns]
        heads = [
            (_legend_rows([panel] * figure.own_legends, width), _wrapped(panel.title, width))
            for panel in row
        ]
        top = sheet.height + 4 + _LINE * max(len(rows) + len(title) for rows, title in heads)
        for column, (panel, (rows, title)) in enumerate(zip(row, heads, strict=True)):
            side = min(width, panel.height) if panel.square else 0.0
            edge = column * WIDTH / columns + left + (width - (side or width)) / 2
            box = Box(edge, top, side or width, side or panel.height)
            head = top - 2 - _LINE * len(title)
            sheet.shapes += _legend(rows, box.left, head - _LINE * len(rows))
            sheet.shapes += _paragraph(title, box.left, head)
            x, y = rulers[panel.x], rulers[panel.y]
            sheet.shapes += _y_axis(panel, y, box, left)
            below = _x_axis(sheet.shapes, x, box, lowest[panel.x, column] == start + column)
            sheet.shapes += _data(panel, x, y, box)
            sheet.height = max(sheet.height, below)
    if simulated:
        sheet.height += 4
        sheet.shapes.append(Text(WIDTH - 2, sheet.height - 2, "SIMULATED", _TINY, "end", "#595959"))
    return sheet


def _rulers(panels: Sequence[Panel]) -> dict[Axis, Ruler]:
    data: dict[Axis, list[Array]] = defaultdict(list)
    for panel in panels:
        data[panel.x] += [series.x for series in panel.series]
        data[panel.y] += [series.y for series in panel.series]
    return {axis: Ruler(axis, own) for axis, own in data.items()}


# Text


def text_width(text: str, size: float) -> float:
    """About that in DejaVu Sans or Verdana, which are wider than the other usual fonts."""

    def share(letter: str) -> float:
        if letter in "mwMW%@…жмшщюфЖМШЩЮФ" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.37 if letter in " ijlIftr.,:;'|!/()[]-" else 0.73 if letter.isupper() else 0.63

    return size * sum(map(share, text))


def _filled(items: Iterable[T], length: Callable[[T], float], room: float) -> list[list[T]]:
    """Rows, each with as many as fit."""
    rows: list[list[T]] = []
    for item in items:
        if rows and sum(map(length, [*rows[-1], item])) <= room:
            rows[-1].append(item)
        else:
            rows.append([item])
    return rows


def _wrapped(text: str, room: float, size: float = _NAME) -> list[str]:
    """A unit in brackets stays together. A word too long for a line is broken, best after a `_`."""

    def width(text: str) -> float:
        return text_width(text, size)

    def parts(word: str) -> Iterator[str]:
        for part in re.findall("[^_]*_|[^_]+", word):
            yield from [part] if width(part) <= room else part

    tokens = re.findall(r"\[[^]]*\](?!\S)|\S+", text)
    words = ["".join(line) for word in tokens for line in _filled(parts(word), width, room)]
    return list(map(" ".join, _filled(words, lambda word: width(f"{word} "), room + 4)))


def _paragraph(lines: Sequence[str], x: float, top: float, centred: bool = False) -> list[Text]:
    return [
        Text(x, top + _LINE * row - 3, line, _NAME, "middle" if centred else "start")
        for row, line in enumerate(lines, 1)
    ]


# Axes


def _y_name(panel: Panel) -> list[str]:
    return _wrapped(panel.y.name, panel.height + 10)


def _y_ticks(panel: Panel, ruler: Ruler) -> list[tuple[float, str]]:
    """Of those that would touch, the lowest."""
    kept: list[tuple[float, str]] = []
    for tick in ruler.ticks(max(round(panel.height / 19), 5)):
        if not kept or (tick[0] - kept[-1][0]) * panel.height >= _SMALL:
            kept.append(tick)
    return kept


def _left_of(panel: Panel, ruler: Ruler) -> float:
    widest = max((text_width(text, _SMALL) for _, text in _y_ticks(panel, ruler)), default=0.0)
    return _LINE * len(_y_name(panel)) + widest + _TICK + 8


def _y_axis(panel: Panel, ruler: Ruler, box: Box, left: float) -> Iterator[Shape]:
    ticks = _y_ticks(panel, ruler)
    if ruler.axis.grid:
        yield Lines([box.at([0, 1], share) for share, _ in ticks], _GRID)
    yield Lines([box.at([-_TICK / box.width, 0], share) for share, _ in ticks], _FRAME)
    for share, text in ticks:
        yield Text(box.left - _TICK - 2, box.at(0, share)[0, 1] + 2.7, text, _SMALL, "end")
    for row, line in enumerate(_y_name(panel), 1):
        x = box.left - left + _LINE * row - 2
        yield Text(x, box.top + box.height / 2, line, _NAME, "middle", turned=True)


def _x_axis(shapes: list[Shape], ruler: Ruler, box: Box, named: bool) -> float:
    """Returns how far down it reaches. Ticks get fewer until they fit, and else they are turned."""
    for most in range(max(round(box.width / 30), 3), 2, -1):
        ticks = ruler.ticks(most)
        crowded = any(
            text_width(one + other, _SMALL) / 2 + 5 > (there - here) * box.width
            for (here, one), (there, other) in pairwise(ticks)
        )
        if not crowded:
            break
    if ruler.axis.grid:
        shapes.append(Lines([box.at(share, [0, 1]) for share, _ in ticks], _GRID))
    marks = [box.at(share, [0, -_TICK / box.height]) for share, _ in ticks]
    shapes.append(Lines([*marks, box.at([0, 0, 1], [1, 0, 0])], _FRAME))
    top = bottom = box.top + box.height + _TICK + 2
    if not named:
        return bottom
    for share, text in ticks:
        x, length = box.left + share * box.width, text_width(text, _SMALL)
        if crowded:
            shapes.append(Text(x + 2.7, top, text, _SMALL, "end", turned=True))
        else:
            shapes.append(Text(min(x, WIDTH - length / 2), top + 7, text, _SMALL, "middle"))
        bottom = max(bottom, top + (length if crowded else 8))
    name = _wrapped(ruler.axis.name, box.width + _RIGHT)
    shapes += _paragraph(name, box.left + box.width / 2, bottom + 2, centred=True)
    return bottom + _LINE * len(name) + 6


# Series


def _data(panel: Panel, x: Ruler, y: Ruler, box: Box) -> Iterator[Shape]:
    for series in panel.series:
        across, up, look = x(series.x), y(series.y), series.look
        points = box.at(across, up)
        if look.width or look.area:
            known = np.concatenate([[False], ~np.isnan(across + up), [False]])
            ends = np.flatnonzero(np.diff(known)).reshape(-1, 2)
            yield Lines([points[first:last] for first, last in ends], look, box)
        if look.marker:  # Whole, even on the frame; or else not at all.
            inside = (np.abs(across - 0.5) < 0.501) & (np.abs(up - 0.5) < 0.501)
            yield Markers(points[inside], look)
    above = -np.inf
    for tag in sorted(panel.tags, key=lambda tag: -tag.y):  # Each stays below the one before.
        ((end, level),) = box.at(x(tag.x), y(tag.y))
        end = max(end - 6, box.left + 2 + text_width(tag.text, _TINY))
        above = max(level - 2, above + _TINY + 1)
        yield Text(end, above, tag.text, _TINY, "end", tag.colour)


def _entry_width(series: Series) -> float:
    return _SAMPLE + text_width(series.label, _SMALL) + 9


def _legend_rows(panels: Sequence[Panel], room: float) -> list[list[Series]]:
    """A later panel adds only the looks that are new."""
    entries: dict[tuple[str, Look], Series] = {}
    for panel in panels:
        looks = {look for _, look in entries}
        entries |= {(s.label, s.look): s for s in panel.series if s.label and s.look not in looks}
    return _filled(entries.values(), _entry_width, room + 9)


def _legend(rows: Sequence[Sequence[Series]], left: float, top: float) -> Iterator[Shape]:
    for number, row in enumerate(rows):
        x, y = left, top + _LINE * number
        for series in row:
            box, look = Box(x, y + 2, _SAMPLE - 5, 7), series.look
            if look.area:
                yield Lines([box.at([0, 1, 1, 0], [0, 0, 1, 1])], look)
            elif look.width:  # One of many faint lines would be too faint alone.
                yield Lines([box.at([0, 1], 0.5)], look._replace(opacity=1.0))
            if look.marker:
                yield Markers(box.at(0.5, 0.5), look)
            yield Text(x + _SAMPLE, y + 8.2, series.label, _SMALL)
            x += _entry_width(series)
