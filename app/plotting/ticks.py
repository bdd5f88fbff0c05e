"""Round numbers along an axis."""

import math


def round_ticks(low: float, high: float, most: int, least_step: float = 0.0) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, with at most `most` steps from end to end."""
    rough = max(high / most - low / most, least_step)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next((decade * size for size in (1, 2, 5) if decade * size >= rough), decade * 10)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [count * step for count in counts]


def log_ticks(low: float, high: float, most: int) -> list[float]:
    """Powers of ten; with their doubles and halves, if there is room."""
    first, last = math.log10(low), math.log10(high)
    if last - first < 1:
        return round_ticks(low, high, min(most, 5))
    if 2.2 * (last - first) > most:
        return [10**power for power in round_ticks(first, last, most, least_step=1)]
    powers = range(math.floor(first), math.floor(last) + 1)
    return [
        at for power in powers for size in (1, 2, 5) if low <= (at := size * 10.0**power) <= high
    ]


def written(tick: float) -> str:
    """With every digit that can tell it from its neighbour, and none of binary rounding."""
    if abs(tick) < 1e7:
        return f"{tick:.12g}"
    digits, _, power = f"{tick:.11e}".partition("e")
    return f"{float(digits):.12g}e{power}"
