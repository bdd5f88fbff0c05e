"""`agebench sweep`: curves of a unit or a few, with no file to write."""

import shutil
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from ...configs import device as devices
from ...core.errors import InputError
from ...core.operator import Operator
from ...records.layout import Point, UnitState
from ...records.record import Record
from ...sequences.engine.journal import Listener
from ...sequences.planning.sweeping import Conditions, Sweep, sweep_plan
from ..connecting import Lot, choose_seed, load_equipment, open_connection
from ..plotting.files import check_plot, save_plot
from .run import begin, refuse_outputs

_MOST_UNITS = 100


@dataclass(frozen=True)
class SweptUnit:
    """The lists run side by side. The curves of a family follow one another."""

    id: str
    state: str
    levels: list[float | None]
    values: list[float | None]  # None unless the status is `ok`.
    statuses: list[str]
    members: list[str | None]  # The family's condition at each point, as it was given.


@dataclass(frozen=True)
class SweepResult:
    """Values are in SI. `units` holds those that were reached, also if the run was cut short."""

    type: str
    device: str
    unit: str
    factor: str
    factor_unit: str
    conditions: dict[str, str]
    family: str | None
    units: list[SweptUnit]
    record: str | None
    plot: str | None
    simulated: bool
    state: str
    cause: str | None
    message: str
    safe: bool | None
    notes: list[str]
    harms: list[str]

    @property
    def ok(self) -> bool:
        measured = all(UnitState(unit.state).measured for unit in self.units)
        return self.state == "finished" and measured and not self.harms


def sweep(
    type: str,
    device: str | Path,
    bench: str | Path,
    start: str,
    stop: str,
    *,
    points: int | None = None,
    spacing: str | None = None,
    conditions: Conditions = (),
    temperature: str | None = None,
    units: int = 1,
    plot: str | Path | None = None,
    record: str | Path | None = None,
    seed: int | None = None,
    yes: bool = False,
    trace: str | Path | None = None,
    operator: Operator | None = None,
    listener: Listener | None = None,
) -> SweepResult:
    """Measure a type at levels from `start` to `stop`, under the checks and safety of `run`.

    `conditions` are its other keys, such as `ib=20 mA`; several values of one make a family.
    With no `record`, one is kept only if the sweep does not finish.
    """
    if not 1 <= units <= _MOST_UNITS:
        raise InputError(f"--units: must be from 1 to {_MOST_UNITS}, not {units}")
    equipment, asked = load_equipment(bench), (points, spacing, conditions, units, temperature)
    planned = sweep_plan(type, devices.load(device), equipment, (start, stop), *asked)
    plan, seed = planned.plan, choose_seed(seed, equipment)
    check_plot(plot)
    scratch = None if record else Path(tempfile.mkdtemp(prefix="agebench-sweep-"))
    path, keep = Path(record or (scratch or Path()) / "sweep.db"), True
    try:
        refuse_outputs(path, trace, plot)
        if listener and not record:
            listener.on_record(path)
        with open_connection(equipment, Lot(plan.device, seed, units), operator, trace) as link:
            ended = begin(plan, equipment, link, path, seed, None, yes, listener)
        with Record.open(ended.record) as opened:
            swept, drawn = _units(opened, planned), _draw(opened, plot)
        keep = scratch is None or ended.state != "finished"
    finally:
        if scratch and not (keep and path.exists()):
            shutil.rmtree(scratch, ignore_errors=True)
    measurement = next(iter(plan.measurements.values()))
    of_run = ("simulated", "state", "cause", "message", "safe", "harms")
    return SweepResult(
        type=type,
        device=plan.device.name,
        unit=measurement.kind.si,
        factor=measurement.factor,
        factor_unit=measurement.factor_kind.si,
        conditions=planned.conditions,
        family=planned.family,
        units=swept,
        record=ended.record if keep else None,
        plot=str(plot) if drawn else None,
        notes=planned.notes + ["No plot: no reading has a value."] * bool(plot and not drawn),
        **{name: getattr(ended, name) for name in of_run},
    )


def _units(record: Record, planned: Sweep) -> list[SweptUnit]:
    found: dict[int, list[Point]] = defaultdict(list)
    for _, number, point in record.readings():
        found[number].append(point)
    order, states, swept = list(planned.members), record.unit_states(), []
    for unit in record.units():
        if own := sorted(found[unit.number], key=lambda p: (order.index(p.measurement), p.point)):
            levels, values = [p.level for p in own], [p.value for p in own]
            statuses, members = [p.status for p in own], [planned.members[p[0]] for p in own]
            state = str(states[unit.number])
            swept.append(SweptUnit(unit.id, state, levels, values, statuses, members))
    return swept


def _draw(record: Record, plot: str | Path | None) -> bool:
    if plot is None:
        return False
    from ..reports.curves import curve_plots

    plots = curve_plots(record)
    for one in plots[:1]:
        save_plot(plot, one.figure, one.simulated)
    return bool(plots)
