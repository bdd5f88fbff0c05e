"""Rows of cells as a file holds them, and the splitting of delimited text into such rows."""

import csv
import io
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, groupby, islice, pairwise
from typing import NamedTuple

from ...core.errors import InputError
from ...core.text import counted
from .cells import is_bare, is_number, is_value
from .files import MAX_COLUMNS, check_shape
from .labels import Label, is_summary
from .texts import BATCH, Packed, Part, cells_of

_DELIMITERS = "\t;,|"  # In a tie the earlier one wins, since a comma may be a decimal mark.
_SAMPLE_LINES = 600
_LEAST_FOLD = 16
_LINE_END = re.compile(r"\r\n?|\n")
_NOT_DATA = re.compile(r"(?i)(unit|serial|time)\b(?! ?[0-9])|[#%!/] |//|.*\n")
_RULE = re.compile(r"[-=:]{3,}")


class Fold(NamedTuple):
    """Many rows of data on lines that follow each other, held by column."""

    size: int
    parts: list[str]


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_gap: bool = False  # A blank row lies above.
    fold: Fold | None = None  # Then this is the first of those rows, and stands for them all.

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def size(self) -> int:
        return self.fold.size if self.fold else 1


@dataclass(frozen=True)
class Grid:
    """A text file or a sheet."""

    source: str
    rows: list[Row]
    delimiter: str = ""  # Empty for a sheet.


class Origin(NamedTuple):
    """What a `Column` remembers of how it got its name."""

    heading: str
    role: str = ""
    stamped: bool = False


@dataclass(frozen=True)
class Block:
    """A header and the cells below it, by column."""

    labels: list[Label]
    lines: Sequence[int]
    columns: list[Sequence[str]]
    header: list[str] = field(default_factory=list)  # The labels as written.
    titles: list[str] = field(default_factory=list)  # The cells above the header, nearest last.
    line: int = 0
    origins: Mapping[str, Origin] = field(default_factory=dict)  # By the label's name.

    def only(self, kept: Sequence[int]) -> "Block":
        return replace(
            self,
            labels=[self.labels[at] for at in kept],
            columns=[self.columns[at] for at in kept],
            header=[self.header[at] for at in kept if self.header],
        )

    def at_rows(self, rows: Sequence[int]) -> "Block":
        columns: list[Sequence[str]] = [[own[row] for row in rows] for own in self.columns]
        return replace(self, lines=[self.lines[row] for row in rows], columns=columns)


def block_of(labels: list[Label], rows: Sequence[Row]) -> Block:
    """A row that is too short is filled with empty cells."""
    lines, width = array("i"), len(labels)
    parts: list[list[Part]] = [[] for _ in labels]
    for fold, group in groupby(rows, lambda row: row.fold and row.line):
        run = list(group)
        if fold and (own := run[0].fold):
            lines.extend(range(fold, fold + own.size))
            found: list[Part] = [*own.parts, *["\n" * (own.size - 1)] * (width - len(own.parts))]
        else:
            lines.extend(row.line for row in run)
            found = [[r.cells[at] if at < len(r.cells) else "" for r in run] for at in range(width)]
        for column, part in zip(parts, found, strict=False):
            column.append(part)
    whole = [own[0] if len(own) == 1 else Packed(own) for own in parts]
    return Block(labels, lines, [cells_of(column) for column in whole])


def check_width(source: str, header: Row, rows: Sequence[Row], least: int, most: int) -> None:
    """Each row must have `least` cells, and nothing in those past `most`."""
    for row in rows:
        rest = row.fold.parts[most:] if row.fold else row.cells[most:]
        if len(row.cells) < least or any(cell.strip("\n") for cell in rest):
            raise misfit(source, header, row)


def misfit(source: str, header: Row, row: Row) -> InputError:
    count, width = len(row.cells), len(header.cells)
    hint = "; is there a decimal comma outside quotation marks?" if count > width else ""
    return InputError(
        f"{source}:{row.line}: this row has {counted(count, 'cell')}, but the header on line "
        f"{header.line} has {width}{hint}"
    )


def split_text(source: str, text: str, delimiter: str | None = None, fold: bool = False) -> Grid:
    """With `fold`, long runs of data are folded, so the layout is found on the rows around them."""
    lines = max(text.count("\n"), text.count("\r"))
    if stated := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() :]
    delimiter = delimiter or _find_delimiter(text)
    check_shape(source, lines + (delimiter != " " and text.count(delimiter)))
    rows: list[Row] = []
    count = 0
    for numbers, batch in _batches(source, text, delimiter):
        count += sum(map(len, batch))
        check_shape(source, count, max(map(len, batch)))
        unbroken = numbers[-1] - numbers[0] < len(batch)
        rows += _folded(numbers, batch) if fold and rows and unbroken else map(Row, numbers, batch)
    return Grid(source, rows, delimiter)


def _folded(lines: Sequence[int], batch: list[list[str]]) -> list[Row]:
    """The first and the last row of a run stay as they are."""
    if len(batch) < _LEAST_FOLD:
        return list(map(Row, lines, batch))
    if parts := _packed(batch[1:-1]):
        fold = Row(lines[1], batch[1], fold=Fold(len(batch) - 2, parts))
        return [Row(lines[0], batch[0]), fold, Row(lines[-1], batch[-1])]
    half = len(batch) // 2
    return _folded(lines[:half], batch[:half]) + _folded(lines[half:], batch[half:])


def _packed(rows: list[list[str]]) -> list[str]:
    """Each column's cells, if all these rows are plainly data. Else nothing."""
    if len(set(map(len, rows))) > 1:
        return []
    parts, dense = [], False
    for cells in zip(*rows, strict=True):
        part = "\n".join(cells)
        if not is_bare(part):
            trimmed = {cell: _trim(cell) for cell in set(cells)}
            if any(_NOT_DATA.match(cell) or is_summary(cell) for cell in trimmed.values()):
                return []
            part = "\n".join(map(trimmed.__getitem__, cells))
        dense = dense or (is_bare(part) and "\n\n" not in f"\n{part}\n" and "--" not in part)
        parts.append(part)
    return parts if dense or all(any(map(is_value, row)) for row in rows) else []


def tidy(rows: list[Row]) -> list[Row]:
    """The rows that hold more than a drawn line, with their cells trimmed."""
    kept, gap = [], False
    for row in rows:
        trimmed = [_trim(cell) for cell in row.cells]
        blank = all(not cell or _RULE.fullmatch(cell) for cell in trimmed)
        if not blank:
            same = not gap and trimmed == row.cells
            kept.append(row if same else Row(row.line, trimmed, gap, row.fold))
        gap = blank
    return kept


def _trim(cell: str) -> str:
    bare = cell.strip().strip("\x00\ufeff\u200b").strip()
    if bare.startswith('="') and bare.endswith('"'):  # How programs keep `007` from a spreadsheet.
        return bare[2:-1]
    return cell if len(bare) == len(cell) else bare


def _lines(text: str) -> Iterator[str]:
    """By pieces, since a stream takes four bytes for each character."""
    cuts = [0]
    while end := _LINE_END.search(text, cuts[-1] + 1_000_000):
        cuts.append(end.end())
    pieces = (text[start:stop] for start, stop in pairwise([*cuts, len(text)]))
    return chain.from_iterable(io.StringIO(piece, newline="") for piece in pieces)


def _batches(
    source: str, text: str, delimiter: str
) -> Iterator[tuple[Sequence[int], list[list[str]]]]:
    """Some thousand rows at a time, with the line on which each starts."""
    stream, line = _lines(text), 1
    if delimiter == " ":
        while texts := list(islice(stream, BATCH)):
            if len(longest := max(texts, key=len)) > 2 * MAX_COLUMNS:
                check_shape(source, longest.count(" "))
            split = words_of if re.search(r"[\[(]", "".join(texts)) else str.split
            yield range(line, line + len(texts)), list(map(split, texts))
            line += len(texts)
        return
    if '" ' in text:
        padding = re.compile(rf'(?<=") +(?=[{re.escape(delimiter)}]|[\r\n]*$)')
        stream = (_unpad(one, padding) for one in stream)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(reader, BATCH))
        except csv.Error as error:
            cause = "a cell is too long, or " if "limit" in str(error) else ""
            raise InputError(
                f"{source}:{_starts(line, batch)[-1]}: {cause}a quotation mark is not closed at "
                "the end of its cell"
            ) from None
        if not batch:
            return
        plain = range(line, reader.line_num + 1)
        yield plain if len(plain) == len(batch) else _starts(line, batch)[:-1], batch
        line = reader.line_num + 1


def _starts(line: int, batch: list[list[str]]) -> list[int]:
    """The line of each row, and of the next one, where cells may hold line breaks."""
    heights = (1 + len(_LINE_END.findall(" ".join(cells))) for cells in batch)
    return list(accumulate(heights, initial=line))


def _unpad(line: str, padding: re.Pattern[str]) -> str:
    """Blanks after a closing quotation mark are no error, if no mark is doubled on the line."""
    return padding.sub("", line) if '" ' in line and '""' not in line else line


def words_of(line: str) -> list[str]:
    """Cells set apart by blanks. A unit in brackets stays with its name."""
    return re.findall(r"\S+(?: [\[(][^\s\])]+[\])])?", line)


def _find_delimiter(text: str) -> str:
    """The delimiter that lays bare the most digits in numbers.

    To count the numbers themselves would favour a thousands mark, which makes three of a million.
    """
    lines = [line[:5000] for line in islice(io.StringIO(text[:500_000], None), _SAMPLE_LINES)]

    def digits(delimiter: str) -> int:
        if delimiter == " ":
            rows = [words_of(line) for line in lines]
        else:
            rows = [next(csv.reader([line], delimiter=delimiter), []) for line in lines]
        cells = (cell.strip(' "') for row in rows if len(row) > 1 for cell in row)
        return sum(map(str.isdigit, "".join(filter(is_value, cells))))

    counts = {delimiter: digits(delimiter) for delimiter in _DELIMITERS}
    best = max(counts, key=counts.__getitem__)
    first, *rest = [line.strip() for line in lines if line.strip()] or [""]
    if all(map(is_number, rest)) and best not in first:
        return "\t"  # One column, which may have decimal commas.
    return " " if digits(" ") > 2 * counts[best] else best
