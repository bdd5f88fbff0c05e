"""Where readings come from: a record, one of its exports, or tables measured elsewhere."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ..core.dataset import Dataset
from ..core.errors import InputError
from .export import contents
from .notes import analysis_notes
from .observed import dataset
from .opening import is_record
from .record import Record
from .scans import with_hot_leakage
from .tables import classes, datasets, exported, identity, reader, roles
from .tables.labels import CONVENTIONAL
from .tables.options import Columns, ReadOptions, read_options
from .tables.sweeps import measured_in
from .tables.table import Column, Table
from .writers import as_grid

__all__ = ["Column", "Table", "load_dataset", "load_table"]


def load_table(
    path: str | Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> Table:
    """A file or a record as one table in long form. Raises InputError if it is not clear.

    The options settle what a file leaves open: `encoding` such as `cp1251`, `decimal` as `point`
    or `comma`, and a workbook's `sheet` by name or number. `columns` gives columns their roles,
    as in `{"count": "Freq"}`, and `ignore` leaves columns out.
    """
    return read_table(path, read_options(encoding, decimal, sheet, columns, ignore))


def read_table(path: str | Path, options: ReadOptions) -> Table:
    found = open_table(Path(path), options)
    table = (
        _campaign_table(found, options)
        if isinstance(found, exported.Export)
        else identity.by_lot([found])[0]
    )
    options.check_names(path)
    return table


def open_table(path: Path, options: ReadOptions) -> exported.Export | Table:
    """A record is read as its export would be."""
    if is_record(path):
        with Record.open(path) as record:
            grid = as_grid(str(path), contents(record))
        return exported.read(grid, None, [exported.OF_RECORD])
    found = reader.read(path, options)
    if isinstance(found, exported.Export):
        return found
    if len(found) > 1:
        names = ", ".join(repr(one.name) for one in found)
        raise InputError(f"{path}: the sheets {names} each hold a table; choose one with --sheet")
    return found[0].table()


def _campaign_table(export: exported.Export, options: ReadOptions) -> Table:
    gone = _ignored(export.parameters, options)
    columns = [column for column in export.table.columns if column.name in gone]
    return roles.without(export.table, columns, ", as asked")


def _ignored(measurements: Collection[str], options: ReadOptions) -> list[str]:
    """A campaign's columns have their roles already, but a measurement can be left out."""
    gone = [name for name in options.ignore if name in measurements]
    options.met.update(gone)
    return gone


def load_dataset(
    paths: str | Path | Sequence[str | Path],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> Dataset:
    """The readings of one record or export, or of every table in one or more other files."""
    return read_dataset(paths, read_options(encoding, decimal, sheet, columns, ignore))


def read_dataset(
    paths: str | Path | Sequence[str | Path], options: ReadOptions, spared: Collection[str] = ()
) -> Dataset:
    """The columns in `spared` are no readings; the caller accounts for them."""
    files = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    if not files:
        raise InputError("name a record, or one or more tables")
    names = ", ".join(map(str, files))
    dropped = set(spared).difference(CONVENTIONAL)  # Those still tell of the readings.
    tables: list[Table] = []
    notes: list[str] = []
    for path in files:
        found = None if is_record(path) else reader.read(path, options)
        if isinstance(found, list):
            for one in found:
                for table in one.tables():
                    kept = [column for column in table.columns if column.name not in dropped]
                    tables.append(replace(table, columns=kept))
                notes += [f"{one.grid.source}: {note}" for note in one.notes]
        elif len(files) > 1:
            raise InputError(f"{path}: holds a whole campaign, so give it alone")
        else:
            return _campaign(path, found, options)
    options.check_names(names)
    data = datasets.from_tables(names, tables, spared)
    return replace(data, notes=list(dict.fromkeys([*notes, *data.notes])))


def _campaign(path: Path, export: exported.Export | None, options: ReadOptions) -> Dataset:
    if export:
        data = datasets.from_export(export)
    else:
        with Record.open(path) as record:
            data = replace(dataset(record), notes=analysis_notes(record))
    gone = _ignored(data.parameters, options)
    options.check_names(path)
    return _without(data, gone, [f"Not used, as asked: {name!r}." for name in gone])


def _without(data: Dataset, gone: Collection[str], notes: Sequence[str] = ()) -> Dataset:
    if not gone:
        return data
    return replace(
        data,
        observations=[seen for seen in data.observations if seen.measurement not in gone],
        parameters={name: own for name, own in data.parameters.items() if name not in gone},
        notes=[*data.notes, *notes],
    )


def load_units(paths: Sequence[str | Path], options: ReadOptions) -> Dataset:
    """As `load_dataset`, but one table with a row for each unit may have any columns at all."""
    if len(paths) == 1 and not is_record(Path(paths[0])):
        table = read_table(paths[0], options)
        if classes.has_a_row_a_unit(table):
            return classes.from_rows(table)
    data = read_dataset(paths, options)
    return (len(paths) == 1 and add_hot_leakage(data, paths[0])) or data


def add_hot_leakage(data: Dataset, path: str | Path) -> Dataset | None:
    """With each unit's early leakage under stress. None unless the file is a record that has it."""
    if not is_record(Path(path)):
        return None
    with Record.open(path) as record:
        return with_hot_leakage(data, record)


def load_classed(
    path: str | Path, class_column: str | None, options: ReadOptions
) -> tuple[Dataset, dict[str, bool], str]:
    """The readings known before stress, each unit's class (true for K1), and what marks K0.

    The last two are empty if there is no class column, as in a record.
    """
    if class_column is None and is_record(Path(path)):
        return read_dataset(path, options), {}, ""
    table = read_table(path, options)
    column, mark = classes.class_column(table, class_column)
    good, k0 = classes.classes_in(table, column, mark) if column else ({}, "")
    others = replace(
        table, columns=[own for own in table.columns if own is not column] or table.columns
    )
    if classes.has_a_row_a_unit(table):
        return classes.from_rows(classes.before_stress(others, good)), good, k0
    late = [own for own in measured_in(others) if roles.is_after_stress(own)]
    late = [own for own in late if not table.find("stress") and not classes.moves(table, own)]
    gone = [own for own in (column, *late) if own]
    data = read_dataset(path, options, [own.name for own in gone])
    names = [name for own in gone for name in (own.name, f"{own.name}_sweep")]
    return _without(data, names, roles.not_used(late, ", as known only after stress")), good, k0
