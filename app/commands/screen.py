"""`agebench screen`: incoming inspection."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from ...core.clock import REAL_TIME
from ...core.errors import InputError
from ...core.operator import Operator
from ...core.quantities import HOUR
from ...instruments.catalog import Equipment
from ...records.record import Record
from ...records.serials import read_serials
from ...records.tables.options import Columns, ReadOptions, read_options
from ...sequences.engine.journal import Listener
from ..inspection_setup import Bins, set_up
from ..results.verdict import UnitVerdict
from ..screening import Terms
from ..terminal import is_interactive
from .run import RunResult
from .screening_lots import Inspection, equipment_of, has_socket, name_objection
from .status import status

_SIMULATED_UNITS = 20


@dataclass(frozen=True)
class ScreenResult:
    """Values are in SI. `units` holds those that were measured, also if the run was cut short.

    With several models, the forecasts, the level and `limit` are those of the first.
    """

    record: str
    state: str
    cause: str | None
    message: str
    safe: bool | None
    simulated: bool
    model: str
    life_hours: float | None
    method: str
    level: float | None
    level_unit: str
    limit: float | None
    unit: str
    extrapolated: bool
    forced: list[str]
    counts: dict[str, int]
    yield_percent: float | None
    units: list[UnitVerdict]
    warnings: list[str]
    notes: list[str]
    harms: list[str]
    models: list[str]
    life_cycles: float | None  # In place of `life_hours`, for a model that counts cycles.
    limits: list[str]  # In words, each limit that a pass speaks for,
    not_covered: list[str]  # and each that it does not.
    _limits: Sequence[float] = ()  # Those on the forecast that are the same for every unit.

    @property
    def ok(self) -> bool:
        return self.state == "finished" and not self.harms


def screen(
    model: str | Path | Sequence[str | Path] = (),
    life: str | None = None,
    bench: str | Path | None = None,
    record: str | Path | None = None,
    *,
    setup: str | Path | None = None,
    lot: str | None = None,
    inspector: str | None = None,
    folder: str | Path | None = None,
    serial_pattern: str | None = None,
    known_unit: str | None = None,
    known_tolerance: str | None = None,
    bins: Bins = (),
    fewest_readings: bool | None = None,
    units: int | None = None,
    serials: str | Path | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
    method: str | None = None,
    confidence: str | None = None,
    limit: str | None = None,
    max_escapes: str | float | None = None,
    force: bool = False,
    seed: int | None = None,
    yes: bool = False,
    trace: str | Path | None = None,
    operator: Operator | None = None,
    listener: Listener | None = None,
) -> ScreenResult:
    """Measure each unit of a new lot under the model's conditions, and give it a verdict.

    `model` may be a rule, which needs no `life`; a unit's `forecast` is then its score.
    Of several models and rules, a unit must pass each. An unfit rule, or anything simulated on a
    real bench, is refused without `force`.

    With no `record`, one is made in `folder`; a `lot` that was begun there goes on. At a single
    socket, a lot with no `units` or `serials` goes on until the inspector ends it.
    `setup` is a file that holds options; see docs/how-to/screening.md.
    """
    for flag, name in (("--lot", lot), ("--inspector", inspector)):
        if name is not None and (why := name_objection(name)):
            raise InputError(f"{flag}: {why.lower()}")
    with set_up(
        setup,
        model,
        bins,
        life=life,
        bench=bench,
        folder=folder,
        method=method,
        confidence=confidence,
        limit=limit,
        max_escapes=max_escapes,
        force=force or None,
        seed=seed,
        serial_pattern=serial_pattern,
        known_unit=known_unit,
        known_tolerance=known_tolerance,
        fewest_readings=fewest_readings,
    ) as chosen:
        equipment, reading = equipment_of(chosen), read_options(columns=columns, ignore=ignore)
        count = _count(units, serials, reading, equipment)
        # A program or a pipe may count on being asked for each reading of the sweep.
        person = operator is None and is_interactive()
        inspection = Inspection.of(chosen, equipment, person or count is None)
    if serials and chosen.serial_pattern:
        listed = read_serials(Path(serials), reading).units
        found = ((one.place, chosen.intake.objection(one.serial)) for one in listed)
        if problems := [f"{place}: {why}" for place, why in found if why]:
            raise InputError(*problems)
    named = lot or f"{datetime.fromtimestamp(REAL_TIME.wall()):%Y%m%d-%H%M%S}"
    path, changed = Path(record or inspection.record_of(named)), []
    if listener and not record:
        listener.on_record(path)
    if lot and not record and path.exists():
        if status(path).state == "finished":
            raise InputError(f"--lot: {lot} has ended, and its record is {path}; name a new lot")
        changed = inspection.changed_since(path)
        changed += ["The lot goes on with the units that it was begun with."] * bool(
            units or serials
        )
        ended = inspection.go_on(path, inspector, operator, listener, yes=yes, trace=trace)
    else:
        ended = inspection.begin(
            path,
            count,
            lot,
            inspector,
            operator,
            listener,
            serials=serials,
            reading=reading,
            yes=yes,
            trace=trace,
        )
    result = screened(ended)
    return replace(result, notes=[*changed, *ended.notes, *result.notes])


def screened(ended: RunResult) -> ScreenResult:
    """The verdicts in a screening's record."""
    with Record.open(ended.record) as record:
        facts, verdicts = record.meta["screening"], record.verdicts()
        judged = [unit for unit in record.units() if unit.number in verdicts]
        units = [UnitVerdict(unit.id, *verdicts[unit.number][1:]) for unit in judged]
        warnings = list(dict.fromkeys(event.message for event in record.events("lot")))
        limits = record.screening_limits()
    counts = Counter(unit.verdict for unit in units)
    terms = Terms(**facts["terms"])
    life, timed = terms.life, terms.time_unit == "s"
    of_run = ("record", "state", "cause", "message", "safe", "simulated", "harms")
    of_model = (
        "model",
        "method",
        "level",
        "level_unit",
        "limit",
        "unit",
        "extrapolated",
        "forced",
        "notes",
    )
    return ScreenResult(
        **{name: getattr(ended, name) for name in of_run},
        **{name: facts[name] for name in of_model},
        life_hours=life / HOUR if life and timed else None,
        life_cycles=None if timed else life,
        models=[one["model"] for one in facts.get("members", [facts])],
        limits=facts.get("limits", []),
        not_covered=facts.get("not_covered", []),
        counts={verdict: counts[verdict] for verdict in ("pass", "marginal", "fail", "invalid")},
        yield_percent=100 * counts["pass"] / len(units) if units else None,
        units=units,
        warnings=warnings,
        _limits=limits,
    )


def _count(
    units: int | None, serials: str | Path | None, reading: ReadOptions, equipment: Equipment
) -> int | None:
    """None for a lot of no fixed size."""
    if units is not None:
        return units
    if serials:
        if found := read_serials(Path(serials), reading).units:
            return len(found)
        raise InputError(f"{serials}: holds no serial number")
    simulation = equipment.bench.simulation
    if has_socket(equipment) and (simulation is None or simulation.server):
        return None
    if simulation:
        return min(_SIMULATED_UNITS, equipment.bench.wiring.capacity or _SIMULATED_UNITS)
    raise InputError("say how many units the lot has, with --units or --serials")
