"""Units as they are printed on a page, not as they are typed."""

import re
from collections.abc import Iterable
from typing import overload

from ..core import any_unit
from ..core.limit_text import show_beside

_SYMBOLS = {"degC": "°C", "uA": "µA", "uV": "µV", "us": "µs"}
_AFTER_NUMBER = re.compile(rf"(?<=[0-9][ \u00a0])({'|'.join(_SYMBOLS)})\b")


def symbol(unit: str) -> str:
    return _SYMBOLS.get(unit, unit)


def symbols(text: str) -> str:
    """For each unit that follows a number."""
    return _AFTER_NUMBER.sub(lambda unit: symbol(unit[0]), text)


@overload
def amount(value: float, unit: str, digits: int = 4) -> str: ...
@overload
def amount(value: float | None, unit: str, digits: int = 4) -> str | None: ...
def amount(value: float | None, unit: str, digits: int = 4) -> str | None:
    """An SI value, with its unit."""
    return None if value is None else symbols(any_unit.show(value, unit, digits))


def amount_beside(value: float, limits: Iterable[float], unit: str, digits: int = 4) -> str:
    """With more digits, if it would look like one of the limits."""
    return symbols(show_beside(value, limits, unit, digits))
