"""What all plots share. Series differ by line and marker too, so that they can be told in grey."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.forms import Array
from ...core import quantities as q
from ...core.any_unit import written_unit
from ...core.text import plain
from ..plotting.figure import Axis, Dashes, Look, Marker, Panel
from ..symbols import symbol

BLUE, RED, GREY = "#14508c", "#b3261e", "#7d8791"
COLOURS = (BLUE, "#c26a00", "#2b7a4b", "#6b4a9b", "#444444")
MARKERS: tuple[Marker, ...] = ("o", "s", "^", "D", "v")
DASHES: tuple[Dashes, ...] = ((), (3.7, 1.6), (6.4, 1.6, 1, 1.6), (1, 1.65), (9, 2))
LIMIT = Look(RED, 1.3, DASHES[1])
UNIT = Look(GREY, 0.6)
_LONGEST = 60


def literal(text: str, longest: int = _LONGEST) -> str:
    """A user's text, on one line. A long one loses its middle: names often differ at the end."""
    text = " ".join(plain(text).split())
    half = (longest - 1) // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[-half:]}"


def axis(name: str, unit: str) -> Axis:
    return Axis(literal(name) + (f" [{literal(symbol(unit))}]" if unit else ""))


@dataclass(frozen=True)
class Scale:
    """Turns SI values into the unit that an axis shows."""

    unit: str

    @classmethod
    def of(cls, values: ArrayLike, si: str) -> Self:
        sizes = np.abs(np.asarray(values, float))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        return cls(written_unit(float(np.median(sizes)) if sizes.size else 1.0, si))

    def __call__(self, values: ArrayLike) -> Array:
        scale, offset = q.conversion(self.unit) if q.canonical(self.unit) == self.unit else (1, 0)
        return np.asarray(np.subtract(values, offset) / scale, float)

    def axis(self, name: str) -> Axis:
        return axis(name, self.unit)

    def show(self, value: float) -> str:
        return literal(f"{float(f'{float(self(value)):.6g}'):.12g} {symbol(self.unit)}")


HOURS = Scale("h")


def limit_lines(panel: Panel, scale: Scale, limits: Iterable[float]) -> None:
    for limit in limits:
        panel.level(scale(limit), LIMIT, f"limit, {scale.show(limit)}")


def bundle(
    panel: Panel, lines: Iterable[tuple[Array, Array]], text: str, look: Look = UNIT
) -> None:
    """Many units' lines, the fainter the more there are. `text` follows their count."""
    if each := list(lines):
        opacity = look.opacity * float(np.clip(5 / np.sqrt(len(each)), 0.35, 0.9))
        panel.draw_each(each, look._replace(opacity=opacity), f"{text} ({len(each)})")


def uprights(x: ArrayLike, low: ArrayLike, high: ArrayLike) -> list[tuple[Array, Array]]:
    """A line from each low to its high."""
    rows = np.column_stack([x, x, low, high])
    return [(row[:2], row[2:]) for row in rows]


def is_wide(values: ArrayLike) -> bool:
    """Whether these would crowd into a corner of a linear axis."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known)]
    return bool(known.size and known.min() > 0 and known.max() > 30 * known.min())


def varied() -> Iterator[Look]:
    """Twenty-five that differ, also in grey. They have no line until they get a width."""
    for turn in cycle(range(len(MARKERS))):
        markers = MARKERS[turn:] + MARKERS[:turn]
        for colour, dashes, marker in zip(COLOURS, DASHES, markers, strict=True):
            yield Look(colour, 0, dashes, marker)
