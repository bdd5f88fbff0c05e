"""The units of a new record: serial numbers, lots, and the split into training and control."""

import random
from collections.abc import Collection, Sequence
from itertools import zip_longest
from pathlib import Path

from ...core.errors import InputError
from ...core.text import counted
from ...records.layout import Unit
from ...records.tables.options import ReadOptions
from .plan import Plan
from .traceability import lot_of_each

MAX_SERIAL_LENGTH = 64


def serial_objection(serial: str, taken: Collection[str]) -> str:
    """Why this cannot be a unit's serial number; empty if it can."""
    if not serial or len(serial) > MAX_SERIAL_LENGTH or not serial.isprintable():
        return f"a serial number is 1 to {MAX_SERIAL_LENGTH} printable characters"
    return f"the serial number {serial!r} is taken by another unit" if serial in taken else ""


def make_units(
    plan: Plan, seed: int, serials_file: Path | None = None, options: ReadOptions | None = None
) -> tuple[list[Unit], list[str]]:
    """The units, and what was left out of a list of their serial numbers."""
    numbers = list(range(1, plan.count + 1))
    references = [Unit(-n, "reference") for n in range(1, plan.sequence.units.reference + 1)]
    notes: list[str] = []
    serials, lots = _serials(
        plan, serials_file, options or ReadOptions(), notes, {unit.id for unit in references}
    )
    draw = random.Random(seed)  # Only `random()` is promised to stay the same across Pythons.
    control = set(sorted(numbers, key=lambda _: draw.random())[: plan.control])
    groups = {n: "control" if n in control else "training" for n in numbers if plan.stresses}
    named = plan.sequence.units.lots
    if lots and named and set(lots) != {lot.name for lot in named}:
        notes.append("The lots are named by the list of serial numbers, not by the sequence.")
    told = zip_longest(numbers, serials, lots or lot_of_each(named, plan.count))
    units = [Unit(n, groups.get(n), serial, lot) for n, serial, lot in told]
    return references + units, notes


def _serials(
    plan: Plan, file: Path | None, options: ReadOptions, notes: list[str], taken: set[str]
) -> tuple[Sequence[str], Sequence[str]]:
    """With each unit's lot, if the list has such a column."""
    lots: list[str] = []
    written, document = plan.sequence.units.serials, plan.document
    if file is None and isinstance(written, str):
        file = (document.folder or Path()) / written
    if not file and (options.columns or options.ignore):
        raise InputError("--column and --ignore are for a file of serial numbers; none is given")
    if file:
        from ...records.serials import read_serials  # It brings in numpy.

        listed = read_serials(file, options)
        where, placed = str(file), [(one.place, one.serial) for one in listed.units]
        notes += listed.notes
        for one in listed.units if any(one.lot for one in listed.units) else ():
            if serial_objection(one.lot, ()):
                text = f"each row needs a lot, of 1 to {MAX_SERIAL_LENGTH} printable characters"
                raise InputError(f"{one.place}: {text}")
            lots.append(one.lot)
    elif written is not None:
        where = document.place("units", "serials")
        placed = [(document.place("units", "serials", i), text) for i, text in enumerate(written)]
    else:
        return (), ()
    if len(placed) != plan.count:
        given = counted(len(placed), "serial number")
        raise InputError(f"{where}: {given} for {counted(plan.count, 'unit')}")
    problems = []
    for place, serial in placed:
        if objection := serial_objection(serial, taken):
            problems.append(f"{place}: {objection}")
        taken.add(serial)
    if problems:
        raise InputError(*problems)
    return [serial for _, serial in placed], lots
