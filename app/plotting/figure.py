"""What a plot shows, as plain data. Lengths are in points, as printed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.forms import Array

Marker = Literal["o", "s", "^", "D", "v", "x", "X", "*", "|"]  # As matplotlib names them.
Dashes = tuple[float, ...]  # Lengths on and off, in widths of the line.


class Look(NamedTuple):
    colour: str
    width: float = 0.0  # Of its line, if it has one.
    dashes: Dashes = ()
    marker: Marker | None = None
    size: float = 4.0  # Of a marker.
    face: str | None = None  # Inside a marker, if not its colour: another one, or `none`.
    opacity: float = 1.0
    area: bool = False  # The points outline it.


class Series(NamedTuple):
    """NaN breaks a line. Infinity stands for the panel's edge."""

    x: Array
    y: Array
    look: Look
    label: str  # In the legend, unless it is empty.


class Tag(NamedTuple):
    """Text that ends just before a point."""

    x: float
    y: float
    text: str
    colour: str


@dataclass(eq=False)
class Axis:
    """An end that is not given follows the data. Panels may share an axis."""

    name: str = ""
    low: float | None = None
    high: float | None = None
    log: bool = False
    shows: Sequence[float] = ()  # Values that it takes in, besides the data.
    margin: float = 0.05  # Beyond the data, as a share of their range.
    ticks: Sequence[tuple[float, str]] | None = None  # In place of round numbers.
    grid: bool = True


@dataclass
class Panel:
    """Series are drawn in the order of adding."""

    height: float
    x: Axis
    y: Axis
    title: str = ""
    square: bool = False
    series: list[Series] = field(default_factory=list)
    tags: list[Tag] = field(default_factory=list)

    def draw(self, x: ArrayLike, y: ArrayLike, look: Look, label: str = "") -> None:
        """A value that is not finite is not drawn."""
        both = np.array([np.ravel(x), np.ravel(y)], float)
        both[:, ~np.isfinite(both).all(axis=0)] = np.nan
        self.series.append(Series(both[0], both[1], look, label))

    def draw_each(
        self, lines: Iterable[tuple[ArrayLike, ArrayLike]], look: Look, label: str = ""
    ) -> None:
        """Several lines, as one series."""
        if broken := [(np.append(x, np.nan), np.append(y, np.nan)) for x, y in lines]:
            x, y = np.hstack(broken)
            self.draw(x, y, look, label)

    def level(self, y: ArrayLike, look: Look, label: str = "") -> None:
        """A line from side to side."""
        self.series.append(Series(np.array([-np.inf, np.inf]), np.full(2, y, float), look, label))

    def upright(self, x: ArrayLike, look: Look, label: str = "") -> None:
        self.series.append(Series(np.full(2, x, float), np.array([-np.inf, np.inf]), look, label))

    def flags(self, x: Array, look: Look, label: str) -> None:
        """Markers along the top."""
        self.series.append(Series(x, np.full(x.size, np.inf), look, label))


class Figure(NamedTuple):
    panels: Sequence[Panel]  # Row by row.
    columns: int = 1
    own_legends: bool = False  # One over each panel, in place of one over them all.

    def in_pages(self, count: int) -> list["Figure"]:
        """Several of at most so many panels, since a printer would cut through a tall one."""
        starts = range(0, len(self.panels), count)
        return [self._replace(panels=self.panels[start : start + count]) for start in starts]
