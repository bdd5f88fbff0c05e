"""An axis with its ends settled: from values to shares of its length, and its ticks."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.forms import Array
from .figure import Axis
from .ticks import log_ticks, round_ticks, written

_LARGEST = 1e300  # No end lies beyond this or its inverse, so that no sum overflows.
_FLAT = 1e-9  # A range of this share of the values is none.
_FARTHEST = 1000.0  # Lengths of the axis. A point beyond is as good as there.


class Ruler:
    def __init__(self, axis: Axis, data: Iterable[Array]) -> None:
        self.axis = axis
        places = self._straight(np.concatenate([axis.shows, *data]))
        places = np.clip(places[np.isfinite(places)], -_LARGEST, _LARGEST)
        given = self._straight([axis.low, axis.high])
        fixed = np.isfinite(given)
        places = np.append(places, np.clip(given[fixed], -_LARGEST, _LARGEST))
        low, high = (places.min(), places.max()) if places.size else (0.0, 1.0)
        margin = axis.margin * (high - low)
        ends = np.where(fixed, given, (low - margin, high + margin))
        low, high = np.clip(ends, -300, 300) if axis.log else np.clip(ends, -_LARGEST, _LARGEST)
        size = max(abs(low), abs(high), float(axis.log))
        if high - low <= max(_FLAT * size, 1 / _LARGEST):
            spread = 0.3 if axis.log else 0.05 * size if size > 1e-280 else 1.0
            low, high = low - spread, low + spread
        self._low, self._high = float(low), float(high)

    def _straight(self, values: object) -> Array:
        """On the scale on which equal steps are equally long. Infinity stays."""
        numbers = np.array(values, float)
        if not self.axis.log:
            return numbers
        logs = np.log10(np.where(numbers > 0, numbers, np.nan))
        return np.where(numbers == -math.inf, numbers, logs)

    @property
    def ends(self) -> tuple[float, float]:
        return (10**self._low, 10**self._high) if self.axis.log else (self._low, self._high)

    def __call__(self, values: ArrayLike) -> Array:
        """0 at the low end, and 1 at the high one."""
        places = self._straight(values)
        with np.errstate(over="ignore"):
            shares = np.clip((places - self._low) / (self._high - self._low), -_FARTHEST, _FARTHEST)
        return np.where(np.isinf(places), places > 0, shares)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The share and the text of each."""
        ticks = self.axis.ticks
        if ticks is None:
            values = (log_ticks if self.axis.log else round_ticks)(*self.ends, most)
            ticks = [(value, written(value).replace("-", "−")) for value in values]
        placed = zip(self([value for value, _ in ticks]).tolist(), ticks, strict=True)
        return [(share, text) for share, (_, text) in placed if -1e-6 < share < 1 + 1e-6]
