"""Limits as files write them, and in words."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from . import quantities as q
from .any_unit import parse, show, written_unit
from .limits import Bound, Drift, Limits, Side
from .text import digits_apart

WORDS = {  # By the key of a file.
    "min": "at least {}",
    "max": "at most {}",
    "max_drift": "a drift of at most {}",
    "drift_floor": "a change of up to {} is no drift",
}
LIMIT_KEYS = (*WORDS, "on_limit")  # Those of a measurement that say nothing of how it is made.
_SIDES: dict[str, Side] = {"up": "max", "down": "min"}


def read_drift(text: str, unit: str) -> Drift:
    """`20 %` or `0.3 V`, perhaps followed by `up` or `down`; or `5x`. Raises ValueError."""
    if times := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?[x×](?: up)?", text := text.strip()):
        if not 1 < float(times[1]) < 1e12:
            raise ValueError(f"a multiple must be above 1x, not {text}; a fall is `20 % down`")
        return Drift(float(times[1]) - 1, True, "max", multiple=True)
    amount, _, way = text.rpartition(" ")
    amount = amount.strip() if way in _SIDES else text
    relative = amount.endswith("%")
    try:
        value = q.parse(amount, q.FRACTION) if relative else parse(amount, unit)
    except ValueError as error:
        raise ValueError(f"{error}. A drift is such as `20 %`, `20 % down` or `5x`") from None
    if value < 0:
        raise ValueError("must not be negative; a fall is such as `20 % down`")
    return Drift(value, relative, _SIDES.get(way))


def write_drift(drift: Drift, unit: str) -> str:
    if drift.multiple:
        return f"{drift.value + 1:.9g}x"
    amount = q.show(drift.value, q.FRACTION, 9) if drift.relative else show(drift.value, unit, 9)
    return " ".join([amount, *(way for way, side in _SIDES.items() if side == drift.side)])


def read_limits(written: Mapping[str, Any], unit: str) -> Limits:
    """From a measurement's definition, of readings in this SI unit. Raises ValueError."""
    texts = {key: str(written[key]).strip() for key in WORDS if written.get(key) is not None}
    drift = read_drift(text, unit) if (text := texts.pop("max_drift", None)) else None
    values = {key: parse(text, unit) for key, text in texts.items()}
    return Limits(values.get("min"), values.get("max"), drift, values.get("drift_floor"))


def write_limits(limits: Limits, unit: str) -> dict[str, str]:
    """What `read_limits` reads back."""
    written: dict[str, str] = {bound.side: show(bound.value, unit, 9) for bound in limits.bounds}
    if drift := limits.max_drift:
        written["max_drift"] = write_drift(drift, unit)
    if limits.drift_floor:
        written["drift_floor"] = show(limits.drift_floor, unit, 9)
    return written


def in_words(written: Mapping[str, str]) -> list[str]:
    """One phrase for each limit, such as `at most 1 V`."""
    words = WORDS
    if written.get("max_drift", "").endswith("x"):
        words = words | {"max_drift": "at most {} the first reading", "drift_floor": "or {}"}
    phrases = {key: text.format(written[key]) for key, text in words.items() if key in written}
    if (floor := phrases.pop("drift_floor", None)) and "max_drift" in phrases:
        phrases["max_drift"] += f" ({floor})"
    return list(phrases.values())


def describe_limits(limits: Limits, unit: str) -> str:
    return ", ".join(in_words(write_limits(limits, unit)))


def _digits(value: float, limits: Iterable[float], unit: str, least: int) -> int:
    if (written := written_unit(value, unit)) != unit:
        value, *limits = (q.from_si(x, written) for x in (value, *limits))
    return digits_apart(value, limits, least)


def show_beside(value: float, limits: Iterable[float], unit: str, least: int = 4) -> str:
    """With as many digits as it takes to see on which side of each limit it lies."""
    return show(value, unit, _digits(value, limits, unit, least))


def show_apart(value: float, limit: float, unit: str, least: int = 4) -> tuple[str, str]:
    """A value and its limit, which look the same only if they are."""
    digits = max(_digits(value, [limit], unit, least), _digits(limit, [value], unit, least))
    return show(value, unit, digits), show(limit, unit, digits)


def past(value: float, bound: Bound, unit: str) -> tuple[str, str]:
    """Such as `1.0002 V` and `above the limit of 1 V`."""
    shown, limit = show_apart(value, bound.value, unit)
    way = "above" if bound.side == "max" else "below"
    if bound.drift:
        return shown, f"{way} the {limit} that the limit on drift allows this unit"
    return shown, f"{way} the limit of {limit}"
