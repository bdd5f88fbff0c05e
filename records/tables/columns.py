"""From blocks of cells to a table: names, units, serial numbers and decimal marks."""

import re
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...core.errors import InputError
from ...core.text import counted
from . import cells, labels
from .clocks import in_hours
from .files import check_shape
from .grid import Block, Grid, Origin
from .labels import TEXT_NAMES, Label, key, known_unit, meaning, si_of
from .table import Column, Table
from .times import is_stamp

_ERROR = re.compile(r"#[A-ZА-Я/0]+[!?]")
UNNAMED = re.compile(r"column [0-9]+")


def side_by_side(block: Block) -> list[Block]:
    """The curves of a block whose header repeats from left to right."""
    counts = Counter(label for label in block.labels if label.name)
    repeated = [label for label, count in counts.items() if count > 1]
    if len(repeated) < 2 or len({counts[label] for label in repeated}) > 1:
        return [block]
    shared = [at for at, label in enumerate(block.labels) if counts[label] == 1]
    places = [[at for at, label in enumerate(block.labels) if label == name] for name in repeated]
    curves = []
    for own in zip(*places, strict=True):
        filled = map(any, zip(*(block.columns[at] for at in own), strict=True))
        rows = [row for row, kept in enumerate(filled) if kept]
        curves.append(block.only([*shared, *own]).at_rows(rows))
    return [curve for curve in curves if curve.lines] or [block]


def name_columns(source: str, block: Block, notes: list[str]) -> Block:
    """The block with every column's final name and unit."""
    names: list[Label] = []
    texts: list[Sequence[str]] = []
    known: list[Origin] = []
    for at, (label, column) in enumerate(zip(block.labels, block.columns, strict=True)):
        if names and not names[-1].unit and _holds_units(label, column, texts[-1]):
            names[-1], texts[-1] = _with_units(names[-1], texts[-1], column)
        elif label.name or label.unit or any(column):
            names.append(Label(label.name or f"column {at + 1}", label.unit))
            texts.append(column)
            written = block.header[at] if block.header else ""
            known.append(block.origins.get(label.name, Origin(written or names[-1].name)))
    names = [_unit_from_cells(*pair) for pair in zip(names, texts, strict=True)]
    final = _canonical(names, texts, known)
    for at, (old, new) in enumerate(zip(names, final, strict=True)):
        if key(old.name) != key(new.name):
            notes.append(f"The column {old.name!r} is read as {new.name!r}.")
        if new.name == "unit":
            texts[at] = _serials(source, block, texts[at], notes)
        elif count := cells.count_no_readings(texts[at]):
            held = counted(count, f"cell of {new.name!r} holds", f"cells of {new.name!r} hold")
            notes.append(f"{held} an instrument's 9.9e37: read as empty.")
    name, count = Counter(label.name for label in final).most_common(1)[0]
    if count > 1:
        raise InputError(f"{source}:{block.line}: two columns are named {name!r}; rename one")
    origins = {label.name: origin for label, origin in zip(final, known, strict=True)}
    return in_hours(
        source, Block(final, block.lines, texts, line=block.line, origins=origins), notes
    )


def _holds_units(label: Label, column: Sequence[str], before: Sequence[str]) -> bool:
    """Whether a column such as `Unit` holds the physical unit of the numbers to its left."""
    if key(label.name) not in ("unit", "units", "uom", "едизм", "единица"):
        return False
    spellings = set(column) - {""}
    return (
        bool(spellings)
        and all(known_unit(text) for text in spellings)
        and (len(spellings) == 1 or any(len(text) > 1 for text in spellings))
        and any(map(cells.is_number, before))
    )


def _with_units(
    label: Label, numbers: Sequence[str], units: Sequence[str]
) -> tuple[Label, list[str]]:
    first = next(filter(None, units))
    texts = [
        number if unit in (first, "") else cells.with_unit(number, unit)
        for number, unit in zip(numbers, units, strict=True)
    ]
    return Label(label.name, known_unit(first) or ""), texts


def _unit_from_cells(label: Label, column: Sequence[str]) -> Label:
    """A column whose every number has its unit beside it takes the first one's."""
    if label.unit or meaning(label) in TEXT_NAMES or labels.is_loose_id(label.name):
        return label
    units = (cells.split_unit(text)[1] for text in column if not cells.is_empty(text))
    first = next(units, "")
    return Label(label.name, first) if first and all(units) else label


def _canonical(names: list[Label], texts: list[Sequence[str]], known: list[Origin]) -> list[Label]:
    """Canonical names, for the columns that alone have a claim to one."""
    meanings = [meaning(label) for label in names]
    for at, origin in enumerate(known):
        if origin.role:
            meanings[at] = origin.role if origin.role == names[at].name else None
    if meanings.count("time") > 1:  # Hours of operation outrank a date stamp.
        for at, column in enumerate(texts):
            if meanings[at] == "time" and is_stamp(column[0]):
                names, meanings[at] = [*names[:at], Label("stamp"), *names[at + 1 :]], None
    if "unit" not in meanings:
        loose = [
            at for at, label in enumerate(names) if not known[at].role and _is_id(label, texts[at])
        ]
        if len(loose) == 1:
            meanings[loose[0]] = "unit"
    claims = Counter(meanings)
    return [
        Label(meant, label.unit)
        if meant and (claims[meant] == 1 or key(label.name) == key(meant))
        else label
        for label, meant in zip(names, meanings, strict=True)
    ]


def _is_id(label: Label, column: Sequence[str]) -> bool:
    """`Id` may be a drain current, and `sample` the index of a reading."""
    if label.unit or not labels.is_loose_id(label.name):
        return False
    if any(cells.is_number(text) and re.search("[.,][0-9]*[1-9]|[eE]", text) for text in column):
        return False
    counting = all(map(str.isdecimal, column)) and len(set(column)) == len(column)
    return not (counting and key(label.name) == "sample")


def _serials(source: str, block: Block, column: Sequence[str], notes: list[str]) -> list[str]:
    """Each row's unit. It may be written on only the first of its rows, if all units are."""
    if all(re.fullmatch(r"([0-9]+[.,]0)?", text) for text in column):
        column = [text[:-2] for text in column]  # Whole numbers that a program wrote as floats.
    names = {text: "" if cells.is_empty(text) else text for text in set(column)}
    for text in filter(_ERROR.fullmatch, names):
        raise InputError(f"{source}:{block.lines[column.index(text)]}: {text!r} names no unit")
    column = [names[text] for text in column]
    if all(column):
        return column
    starts = [at for at, text in enumerate(column) if text]
    spaced = all(at + 1 < len(column) and not column[at + 1] for at in starts)
    if not (column[0] and spaced):
        line = block.lines[column.index("")]
        raise InputError(f"{source}:{line}: this row names no unit; if it is a mean, say so")
    notes.append("A row that names no unit belongs to the unit above it.")
    filled: list[str] = []
    for text in column:
        filled.append(text or filled[-1])
    return filled


def stack(source: str, blocks: list[Block], notes: list[str]) -> Block:
    """Several named blocks as one, told apart by a `curve` column."""
    if len(blocks) == 1:
        return blocks[0]
    units: dict[str, str] = {}
    for block in blocks:
        for name, unit in block.labels:
            first = units.setdefault(name, unit)
            if first != unit and not (first and unit and si_of(first) == si_of(unit) is not None):
                raise InputError(
                    f"{source}:{block.line}: {name!r} is in {unit or 'no unit'} here, but in "
                    f"{first or 'no unit'} above; give each table a file of its own"
                )
    check_shape(source, len(units) * sum(len(block.lines) for block in blocks))
    units.setdefault("curve", "")
    lines = array("i")
    stacked: dict[str, list[str]] = {name: [] for name in units}
    for number, block in enumerate(blocks, 1):
        lines.extend(block.lines)
        found: dict[str, Sequence[str]] = {"curve": [str(number)] * len(block.lines)}
        for (name, unit), own in zip(block.labels, block.columns, strict=True):
            found[name] = own if unit == units[name] else [cells.with_unit(c, unit) for c in own]
        for name, column in stacked.items():
            column += found.get(name, [""] * len(block.lines))
    notes.append(f"The file holds {len(blocks)} curves or tables; `curve` numbers them.")
    origins = {name: own for block in blocks for name, own in block.origins.items()}
    names = [Label(*pair) for pair in units.items()]
    return Block(names, lines, list(stacked.values()), line=blocks[0].line, origins=origins)


def build(grid: Grid, block: Block, decimal: str | None, notes: list[str]) -> Table:
    """The table of a named block."""
    columns = [
        Column(name, unit, texts, grid.source, block.lines, {}, decimal, *origin)
        for (name, unit), texts in zip(block.labels, block.columns, strict=True)
        for origin in [block.origins.get(name, Origin(name))]
    ]
    marks = [cells.marks_in(cells.telling(column.texts)) for column in columns]
    shown = [own.decimal for own, column in zip(marks, columns, strict=True) if column.numeric]
    whole_file = frozenset[str]().union(*shown)
    settled = [cells.settle(own, whole_file) for own in marks]
    if grid.delimiter in (",", " ") and "," not in whole_file:
        settled = [{".": "."} | own for own in settled]  # Such files are not written with 1.234,5.
    if (decimal or whole_file) in (",", {","}):
        notes.append("The comma is read as the decimal mark.")
    columns = [replace(column, _settled=own) for column, own in zip(columns, settled, strict=True)]
    flag = next((column for column in columns if column.name == "simulated"), None)
    simulated = flag is not None and bool((flag.numbers == 1).any())
    return Table(grid.source, columns, list(dict.fromkeys(notes)), simulated)
