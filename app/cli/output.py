"""Printing results, for people or as JSON."""

import dataclasses
import json
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Annotated, TypeVar

import typer

from ...core.text import plain

T = TypeVar("T")
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def emit(result: T, as_json: bool, lines: Callable[[T], Iterable[str]]) -> None:
    """Print a command's result: its fields as JSON, or else what `lines` makes of it."""
    if as_json:
        print_json(result)
    else:
        for line in lines(result):
            print(plain(line))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Aligned lines: columns of numbers to the right, the others to the left."""
    cells = [list(header), *(["-" if cell is None else str(cell) for cell in row] for row in rows)]
    columns = []
    for column in zip(*cells, strict=True):
        width = max(map(len, column))
        numeric = all(re.match(r"[-+]?[0-9]|-$|$", cell) for cell in column[1:])
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in column])
    return [("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True)]


def number(value: float | None, style: str = ".1f") -> str | None:
    return None if value is None or not math.isfinite(value) else format(value, style)


def bullets(notes: Iterable[str]) -> list[str]:
    lines = [f"- {note}" for note in notes]
    return ["", *lines] if lines else []


def first_of(items: Sequence[T], most: int, lead: str) -> tuple[Sequence[T], list[str]]:
    """Those to show, and the line that tells of the others."""
    more = len(items) - most
    return items[:most], [f"{lead}and {more} more; --json lists them all"] * (more > 0)


def wrapped(text: str, lead: str = "", width: int = 79) -> list[str]:
    """Lines that hang behind `lead`. A number stays with its unit, and a name stays whole."""
    lines = textwrap.wrap(
        re.sub(r"(?<=[0-9]) ", "\0", text),
        width,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def print_json(result: object) -> None:
    print(json.dumps(_jsonable(result), indent=2, allow_nan=False))


def _jsonable(value: object) -> object:
    """Dataclass fields that start with `_` are left out; what is not finite becomes null."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        return {name: _jsonable(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
