"""The format of our own exports, and reading them back.

An export is one plain table. Its last column is headed by the format's name and version, and the
first cell there holds, as JSON, what has no place in a table: conditions, limits and the device.
"""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...core import quantities
from ...core.dataset import Parameter
from ...core.errors import InputError
from ...core.text import counted
from ..stresses import REVERSE_BIAS
from . import columns
from .cells import Exact, with_unit
from .files import check_shape
from .grid import Block, Grid, Row, block_of
from .labels import Label
from .table import Table

FORMAT = "agebench export"
VERSIONS = ("1", "2")

TIME, STRESS, TEMPERATURE = Label("time", "h"), Label("stress", "h"), Label("temperature", "degC")
FORCED_FOR = "forced for "  # Before a wide heading.
ABOUT = "about: "  # Before the name of a field of traceability.
WITHDRAWN = "withdrawn as"
OF_RECORD = "A record: its readings, as `export` gives them."  # Notes on the layout alone.
OF_WIDE = "A wide export; each reading became a row."
_RESERVED = re.compile(
    "unit|group|time|stress|temperature|measurement|status|failure|failed_after|failed_before|"
    "verdict|forecast|bound|reason|simulated"
)
_MARKER = re.compile(rf"{FORMAT} ([0-9]+)")
_HEADING = re.compile(r"(.*?)(?: \[([^\[\]]*)\])?", re.DOTALL)
_SPOT = re.compile(
    rf"(status of |{FORCED_FOR})?(.+?) at (\S+) h"
    r"(?:, (\S+) degC)?(?:, \w+ (\S+)(?: \S+)?)?( #[0-9]+)?"
)


@dataclass(frozen=True)
class Export:
    table: Table  # In long form.
    what: str
    parameters: Mapping[str, Parameter]
    device: str | None
    stresses: list[tuple[float, float]]  # Each temperature and voltage.
    dated: Mapping[str, tuple[float, float]]  # Hours of stress around a unit's sudden failure.
    doubts: Sequence[str]  # What stands in the way of a pass.
    stress: str  # Its kind.


class _About(NamedTuple):
    what: str
    parameters: dict[str, Parameter]
    device: str | None
    stresses: list[tuple[float, float]]
    stress_hours: dict[str, str]  # By the equivalent hours, both as they are written.
    exact_hours: dict[str, str]  # By the rounded ones of a heading.
    notes: list[str]  # What every analysis of the record must say.
    doubts: list[str]
    dated: dict[str, tuple[float, float]]
    stress: str


class Spot(NamedTuple):
    """Where a reading belongs, which is one column of a wide export."""

    measurement: str
    hours: float
    celsius: float | None
    level: float | None
    repeat: int

    def heading(self, parameter: Parameter, rounded: Mapping[float, float]) -> str:
        """Such as `vce_sat at 3360 h, 25 degC, ic 7 A`."""
        parts = [f"{self.measurement} at {Exact.of(rounded[self.hours])} h"]
        if self.celsius is not None:
            parts.append(f"{Exact.of(self.celsius)} degC")
        if self.level is not None:
            name, unit = factor_label(parameter)
            parts.append(f"{name} {Exact.of(self.level)} {unit}".rstrip())
        return ", ".join(parts) + (f" #{self.repeat}" if self.repeat > 1 else "")


def version_of(about: Mapping[str, Any]) -> int:
    """Version 2 is wide, with rounded hours or forced values, which 0.1.0 cannot read."""
    return 2 if "headings" in about else 1


def rounded_hours(times: Collection[float]) -> dict[float, float]:
    """To whole hours or three figures, and to more only as far as that tells the times apart."""
    for digits in range(3, 16):
        rounded = {
            t: float(round(t)) if t >= 10 ** (digits - 1) else float(f"{t:.{digits}g}")
            for t in times
        }
        if len(set(rounded.values())) == len(rounded):
            return rounded
    return {time: time for time in times}


def heading(label: Label) -> str:
    return f"{label.name} [{label.unit}]" if label.unit else label.name


def factor_label(parameter: Parameter) -> Label:
    name = parameter.factor or "level"
    return Label(f"{name}_level" if _RESERVED.fullmatch(name) else name, parameter.factor_unit)


def forced_label(parameter: Parameter) -> Label:
    """Of the level as it was measured."""
    name, unit = factor_label(parameter)
    return Label(f"forced {name}", unit)


def value_labels(parameters: Mapping[str, Parameter]) -> dict[str, Label]:
    """Each measurement's column. It is named after it, unless another column has that name."""
    taken = {factor_label(parameter).name for parameter in parameters.values()}
    return {
        name: Label(f"{name} value" if name in taken or _RESERVED.fullmatch(name) else name, p.unit)
        for name, p in parameters.items()
    }


def guard(text: str) -> str:
    """Text for a CSV cell that no spreadsheet takes for a formula."""
    return f"'{text}" if re.match(r"[=+\-@'\s]", text) else text


def delimiter_of(text: str) -> str | None:
    """The delimiter of an export, which a spreadsheet may have changed."""
    first = re.split("[\r\n]", text[:2_000_000], maxsplit=1)[0]
    match = re.search(rf'([,;\t])"?{_MARKER.pattern}', first)
    return match[1] if match else None


def is_export(grid: Grid) -> bool:
    return bool(grid.rows) and any(map(_MARKER.fullmatch, grid.rows[0].cells))


def json_grid(source: str, text: str) -> Grid:
    """A JSON export as the cells of a CSV one; a row's number stands for its line."""
    check_shape(source, text.count(",") + text.count("[") + text.count("{"))
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise KeyError
        _check_version(source, content["version"])
        header = list(map(str, content["columns"]))
        check_shape(source, len(header) * len(content["rows"]), len(header))
        rows = [[_cell(row.get(name)) for name in header] for row in content["rows"]] or [[]]
        rows[0] += [""] * (len(header) - len(rows[0])) + [json.dumps(content["about"])]
    except json.JSONDecodeError as error:
        raise InputError(f"{source}:{error.lineno}: is not valid JSON: {error.msg}") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(f"{source}: the only JSON that is read is agebench's own export") from None
    return Grid(
        source,
        [Row(*pair) for pair in enumerate([[*header, f"{FORMAT} {content['version']}"], *rows])],
    )


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return Exact.of(+value)
    return "" if value is None else str(value)


def _check_version(source: str, version: object) -> None:
    if str(version) not in VERSIONS:
        raise InputError(f"{source}: export format {version} needs a newer agebench")


def read(grid: Grid, decimal: str | None, notes: list[str]) -> Export:
    header, *rows = grid.rows
    at, marker = next(
        (at, match) for at, cell in enumerate(header.cells) if (match := _MARKER.fullmatch(cell))
    )
    _check_version(grid.source, marker[1])
    about = _about(grid.source, [c for r in rows for c in r.cells[at : at + 1]])
    used = [column for column, cell in enumerate(header.cells) if cell and column != at]
    withdrawn = [column for column in used if header.cells[column] == WITHDRAWN]
    used = [column for column in used if not header.cells[column].startswith((ABOUT, WITHDRAWN))]
    body = []
    for row in rows:
        if any(row.cells[column : column + 1] == ["mishandled"] for column in withdrawn):
            continue  # The export's own notes name these units.
        if any(row.cells[:at]):
            if len(row.cells) <= max(used) or any(row.cells[len(header.cells) :]):
                raise InputError(
                    f"{grid.source}:{row.line}: this row has {counted(len(row.cells), 'cell')}, "
                    f"but the header has {len(header.cells)}"
                )
            cells = [row.cells[column] for column in used]
            if grid.delimiter:
                cells = [cell.removeprefix("'") for cell in cells]
            body.append(Row(row.line, cells))
    block = block_of([_label(header.cells[column]) for column in used], body)
    if about.what == "readings" and Label("measurement") not in block.labels:
        block = _melt(grid.source, block.labels, body, about)
        notes.append(OF_WIDE)
    table = columns.build(grid, block, decimal, notes + about.notes)
    forced = {forced_label(parameter).name for parameter in about.parameters.values()}
    marked = [replace(c, role="forced") if c.name in forced else c for c in table.columns]
    table = replace(table, columns=marked)
    return Export(
        *(table, about.what, about.parameters, about.device),
        *(about.stresses, about.dated, about.doubts, about.stress),
    )


def _label(text: str) -> Label:
    match = _HEADING.fullmatch(text)
    assert match
    return Label(match[1], quantities.canonical(match[2] or "") or match[2] or "")


def _about(source: str, cells: list[str]) -> _About:
    try:
        about = json.loads(next(filter(None, cells)))
        device = about.get("device")
        parameters = {name: _parameter(**fields) for name, fields in about["parameters"].items()}
        return _About(
            str(about["what"]),
            parameters,
            None if device is None else str(device),
            [(float(kelvin), float(volts)) for kelvin, volts in about["stresses"]],
            {Exact.of(float(time)): Exact.of(float(held)) for time, held in about["readouts"]},
            {
                Exact.of(float(shown)): Exact.of(float(time))
                for shown, time in about.get("headings", ())
            },
            list(map(str, about.get("notes", ()))),
            list(map(str, about.get("doubts", ()))),
            {unit: (float(a), float(b)) for unit, (a, b) in about.get("dated", {}).items()},
            str(about.get("stress", REVERSE_BIAS)),
        )
    except (StopIteration, KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(
            f"{source}: the cell in column '{FORMAT}' that holds the measuring conditions is "
            "missing or damaged; copy it from a fresh export into any row"
        ) from None


def _parameter(**fields: Any) -> Parameter:
    parameter = Parameter(**fields)
    for unit in (parameter.unit, parameter.factor_unit):
        quantities.kind_of(unit)
    minimum, maximum = (fields.get(limit) for limit in ("minimum", "maximum"))
    return replace(
        parameter,
        factor=None if parameter.factor is None else str(parameter.factor),
        minimum=None if minimum is None else float(minimum),
        maximum=None if maximum is None else float(maximum),
        definition=None if parameter.definition is None else dict(parameter.definition),
    )


def _melt(source: str, labels: list[Label], body: list[Row], about: _About) -> Block:
    parameters = about.parameters
    spots = {at: m for at, label in enumerate(labels) if (m := _SPOT.fullmatch(label.name))}
    kept = [at for at in range(len(labels)) if at not in spots]
    places = {spot[0]: at for at, spot in spots.items()}
    values = value_labels(parameters)
    factors = dict.fromkeys(map(factor_label, parameters.values()))
    names = [TIME, STRESS, TEMPERATURE, Label("measurement"), *factors, *values.values()]
    names.append(Label("status"))
    forced = {spot[2] for spot in spots.values() if spot[1] == FORCED_FOR}
    names += dict.fromkeys(forced_label(p) for name, p in parameters.items() if name in forced)
    check_shape(source, len(body) * len(spots) * len(names))
    rows = []
    for row in body:
        readings: list[dict[Label, str]] = []
        for at, spot in spots.items():
            is_aside, name, hours, celsius, level, _ = spot.groups("")
            hours = about.exact_hours.get(hours, hours)
            if name not in parameters:
                raise InputError(f"{source}: the column {spot[0]!r} is of no known measurement")
            value, unit = row.cells[at], labels[at].unit
            status, flowed = (
                row.cells[places[aside]] if aside in places else ""
                for aside in (f"status of {spot[0]}", FORCED_FOR + spot[0])
            )
            if not is_aside and (value or status):
                readings.append(
                    {
                        TIME: _exact(hours),
                        STRESS: about.stress_hours.get(hours, ""),
                        TEMPERATURE: _exact(celsius),
                        Label("measurement"): name,
                        factor_label(parameters[name]): _exact(level),
                        values[name]: value
                        if unit == values[name].unit
                        else with_unit(value, unit),
                        Label("status"): status or "ok",
                        forced_label(parameters[name]): flowed,
                    }
                )
        own = [row.cells[at] for at in kept]
        rows += [
            Row(row.line, own + [reading.get(name, "") for name in names])
            for reading in readings or [{}]
        ]
    return block_of([*(labels[at] for at in kept), *names], rows)


def _exact(text: str) -> str:
    """A number in a heading has a decimal point, whatever a spreadsheet did to the cells."""
    return Exact(text) if text else ""
