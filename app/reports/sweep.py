"""The report of a record that `sweep` kept."""

from ...core.text import counted
from ...records.record import Record
from ...records.status import Status
from ..symbols import amount
from . import run
from .curves import curve_plots
from .page import Body, Cell, LeftOut, Page, Table


def sweep_page(record: Record, status: Status) -> Page:
    ids, parameters = {unit.number: unit.id for unit in record.units()}, record.parameters
    rows: list[list[Cell]] = []
    for _, number, point in record.readings():
        own = parameters[point.measurement]
        told = amount(point.level, own.factor_unit), amount(point.value, own.unit)
        rows.append([ids[number], point.measurement, *told, point.status])
    conclusion = [
        *["SIMULATED: these curves are no evidence about real parts."] * status.simulated,
        f"The sweep took {counted(len(rows), 'reading')}"
        + ("." if status.state == "finished" else f", and is not complete ({status.state})."),
        *run.alarms(record, status),
    ]
    sections: dict[str, Body] = {
        "Curves": curve_plots(record) or LeftOut("No reading has a value."),
        "Readings": [Table(["Unit", "Measurement", "Level", "Value", "Status"], rows, (0, 1, 4))],
        "Instruments": run.instruments(record),
        "Interruptions": run.events(record),
    }
    return Page("Sweep", run.subtitle(record), status.simulated, tuple(conclusion), {}, sections)
