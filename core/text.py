"""Text for messages: foreign text stays text, lists stay short, and rounding misleads nobody."""

import re
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_DIGITS = 12


def plain(text: str) -> str:
    """Without the characters that could steer a terminal."""
    return _CONTROL.sub("\ufffd", text)


def first_few(names: Sequence[str], most: int = 8, *, count_rest: bool = False) -> str:
    """Such as `a, b, ...`, or else `a, b and 3 more`."""
    rest = f" and {len(names) - most} more" if count_rest else ", ..."
    return ", ".join(names[:most]) + (rest if len(names) > most else "")


def counted(count: int, one: str, several: str | None = None) -> str:
    """`1 unit` or `2 units`. Give `several` if an `s` does not make it, as in `units are`."""
    return f"{count} {one if count == 1 else several or f'{one}s'}"


def digits_apart(value: float, limits: Iterable[float], least: int, style: str = "g") -> int:
    """The fewest digits that do not round a value onto a limit, or across it.

    With the style `f` they are decimals.
    """
    others = [limit for limit in limits if limit != value]
    for digits in range(least, _MOST_DIGITS):
        shown, *ends = (float(f"{x:.{digits}{style}}") for x in (value, *others))
        if shown not in ends:
            return digits
    return _MOST_DIGITS


def decimals_beside(value: float, limit: float, least: int = 1, sign: str = "") -> str:
    """Such as `10.04` beside a limit of 10, and `12.3`."""
    return f"{value:{sign}.{digits_apart(value, [limit], least, 'f')}f}"
