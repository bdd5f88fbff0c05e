"""What is special about instruments' own exports. KickStart's need nothing special."""

from dataclasses import replace

from ...core.errors import InputError
from ...core.text import counted
from .grid import Block, Grid, Row, block_of
from .labels import Label, known_unit

_UNITS = {"Channel.IName": "A", "Channel.VName": "V", "Channel.Time": "s"}
_LISTS = ("Function.User", "Analysis.Setup.Vector.List.Datum")  # Each has a .Name and a .Unit.


def easyexpert(grid: Grid, notes: list[str]) -> list[Block]:
    """The curves of a Keysight EasyEXPERT export, whose rows say what they are. Else nothing."""
    if not any(row.cells[0] == "DataName" for row in grid.rows):
        return []
    tests: list[tuple[Row, list[Row], dict[str, list[str]]]] = []
    settings: dict[str, list[str]] = {}
    for row in grid.rows:
        tag, *cells = row.cells
        if tag == "DataName":
            tests.append((Row(row.line, row.filled[1:]), [], settings))
            settings = {}
        elif tag == "DataValue" and tests:
            tests[-1][1].append(Row(row.line, cells))
        elif tag in ("Dimension1", "Dimension2"):
            settings[tag] = cells
        elif cells:
            settings[cells[0]] = cells[1:]
    return [curve for test in tests for curve in _curves(grid.source, *test, notes)]


def _curves(
    source: str, header: Row, rows: list[Row], settings: dict[str, list[str]], notes: list[str]
) -> list[Block]:
    width = len(header.cells)
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                f"{source}:{row.line}: this row has {counted(len(row.cells), 'value')}, but line "
                f"{header.line} names {width}"
            )
    points, steps = (
        max((int(cell) for cell in settings.get(name, ()) if _is_count(cell)), default=0)
        for name in ("Dimension1", "Dimension2")
    )
    promised = points * (steps or 1)
    count = f"announces {promised} points and holds {len(rows)}"
    if not rows or not width or len(rows) > promised > 0:
        raise InputError(f"{source}:{header.line}: the export {count}")
    if len(rows) < promised:
        notes.append(
            f"Line {header.line} {count}: the sweep was stopped, or the file is cut short."
        )
    labels, size = [Label(name) for name in header.cells], points or len(rows)
    curves = (block_of(labels, rows[at : at + size]) for at in range(0, len(rows), size))
    named = (replace(curve, header=header.cells, line=header.line) for curve in curves)
    return [_with_units(curve, settings) for curve in named]


def _with_units(block: Block, settings: dict[str, list[str]]) -> Block:
    units = {name: unit for key, unit in _UNITS.items() for name in settings.get(key, ())}
    for key in _LISTS:
        listed = zip(settings.get(f"{key}.Name", ()), settings.get(f"{key}.Unit", ()), strict=False)
        units |= {name: known_unit(unit) or unit for name, unit in listed if unit}
    names = [Label(name, unit or units.get(name, "")) for name, unit in block.labels]
    return replace(block, labels=names)


def apply_preamble(grid: Grid, blocks: list[Block], notes: list[str]) -> list[Block]:
    """Use what a preamble says: EasyEXPERT's units in its untagged form, and a buffer's count."""
    above = [row for row in grid.rows[:500] if row.line < blocks[0].line]
    settings = {row.cells[0]: row.cells[1:] for row in above}
    if "Channel.IName" in settings:
        return [_with_units(block, settings) for block in blocks]
    count = next(iter(settings.get("Count", ())), "")
    if "Append Mode" in settings and _is_count(count) and int(count) != len(blocks[0].lines):
        notes.append(f"The buffer held {count} readings; the file has {len(blocks[0].lines)}.")
    return blocks


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 10
