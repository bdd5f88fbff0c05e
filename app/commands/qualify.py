"""`agebench qualify`: a verdict on lots, from records or from tables of read-outs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from ...analysis import qualifying
from ...analysis.lot_statistics import failure_rate, statistics
from ...analysis.qualifying import Judged, Verdict
from ...core.any_unit import hours as in_hours
from ...core.errors import InputError
from ...core.evidence import Demands, Evidence, Sampling
from ...core.files import write_new
from ...core.limit_text import describe_limits
from ...records import evidence
from ...records.doubts import made_good, slowest_readout
from ...records.losses import losses
from ...records.opening import is_record
from ...records.record import Record
from ...records.scans import leakage_alarms
from ...records.status import Status, summarise
from ...records.tables.options import Columns, read_options
from ...sequences.bench.record_lock import is_running
from ...sequences.engine.provenance import stored_plan
from ...sequences.planning.demands import about as about_of
from ...sequences.planning.demands import (
    date_codes,
    demands,
    differences,
    differences_of_export,
    parameters,
    sampling,
    window,
)
from ...sequences.planning.lengthening import ADDED
from ...sequences.planning.loading import load_sequence, make_plan
from ...sequences.planning.plan import Plan
from ...sequences.planning.traceability import Fields, read_about
from ..models import listed
from ..reports.page import check_output
from ..reports.qualification import qualification_page
from ..reports.run import alarms
from ..results.qualification import QualifyResult, WithdrawnUnit

_OF_TABLES = (
    "Hours and readings are as the tables state them. The stress, the windows for the read-outs "
    "and the tester's conditions were not seen."
)


@dataclass(frozen=True)
class _Source:
    evidence: Evidence
    demands: Demands

    @property
    def name(self) -> str:
        return ", ".join(self.evidence.checksums)


def qualify(
    sources: str | Path | Sequence[str | Path],
    sequence: str | Path | None = None,
    *,
    output: str | Path | None = None,
    about: Fields = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> QualifyResult:
    """Judge lots by the sequence that they ran, or by `sequence`, which tables need.

    `output` is an HTML report to create, and `about` adds fields to it. In `columns`, a role may
    also be a measurement of the sequence. docs/reference/qualification.md explains the verdicts.
    """
    paths, fields = [Path(path) for path in listed(sources)], read_about(about)
    if not paths:
        raise InputError("name a record, or one or more tables")
    if twice := [path for path in paths if [p.resolve() for p in paths].count(path.resolve()) > 1]:
        raise InputError(f"{twice[0]}: is named twice")
    if output is not None:
        check_output(Path(output))
    wanted = None if sequence is None else make_plan(load_sequence(sequence))
    tables = [path for path in paths if not is_record(path)]
    if tables and not wanted:
        what = "is no record" if tables[0].exists() else "no such file"
        raise InputError(f"{tables[0]}: {what}; a table needs --sequence, which holds the criteria")
    aliases, columns = _aliases(columns, wanted)
    options = read_options(encoding, decimal, sheet, columns, ignore)
    with ExitStack() as stack:
        records = [stack.enter_context(Record.open(path)) for path in paths if path not in tables]
        plans = [_plan_of(record) for record in records]
        plan = wanted or _common_plan(records, plans)
        found = [_from_record(*pair, wanted) for pair in zip(records, plans, strict=True)]
        if tables:
            read = evidence.from_tables(tables, options, parameters(plan), aliases)
            found += [_from_table(one, plan) for one in read]
        else:
            options.check_names(paths[0])
        _refuse_repeats(found, records)
        result = _result(plan, found, sampling(plan, whole=wanted is not None), fields)
        runs = [(record, summarise(record, is_running(record.path))) for record in records]
        warnings = dict.fromkeys(text for run in runs for text in _warnings(*run))
        result = replace(result, warnings=list(warnings))
        if output is not None:
            write_new(Path(output), qualification_page(result, plan, runs).html())
    return replace(result, output=None if output is None else str(output))


def _warnings(record: Record, status: Status) -> Iterator[str]:
    yield from alarms(record, status)
    lost = losses(record)
    if ids := list(dict.fromkeys(a.id for a in leakage_alarms(record) if a.unit not in lost)):
        named = qualifying.listed_units(ids)
        yield f"The leakage scans raised an alarm for {named}. An alarm alone fails no unit."


def _aliases(columns: Columns, plan: Plan | None) -> tuple[dict[str, str], list[str]]:
    """`idss=Leakage` makes that column a reading, and names its measurement."""
    if isinstance(columns, Mapping):
        columns = [f"{role}={name}" for role, name in columns.items()]
    aliases, rest = {}, []
    for text in listed(columns):
        role, _, heading = (part.strip() for part in text.partition("="))
        name, space, unit = role.partition(" ")
        if own := bool(plan and heading and name in plan.measurements):
            aliases[heading] = name
        rest.append(f"reading{space}{unit}={heading}" if own else text)
    return aliases, rest


def _plan_of(record: Record) -> Plan:
    if record.meta["kind"] != "campaign":
        raise InputError(f"{record.path}: is a {record.meta['kind']}, and qualifies no lot")
    return stored_plan(record)


def _common_plan(records: Sequence[Record], plans: Sequence[Plan]) -> Plan:
    def terms(plan: Plan) -> object:
        limits = {name: own.limits for name, own in parameters(plan).items()}
        hours = sum(step.duration for step in plan.stresses if not step.id.startswith(ADDED))
        return limits, hours, plan.sequence.qualification, plan.eyring

    for record, plan in zip(records, plans, strict=True):
        other = differences(plan, plans[0]) + ["its hours or criteria differ"] * (
            terms(plan) != terms(plans[0])
        )
        if other:
            raise InputError(
                f"{record.path}: is not the same test as {records[0].path}: {other[0]}. Qualify "
                "each test alone, or give --sequence"
            )
    return max(plans, key=lambda plan: len(plan.sequence.units.lots))


def _from_record(record: Record, own: Plan, wanted: Plan | None) -> _Source:
    found = evidence.from_record(record)
    if not wanted:
        return _Source(found, demands(own, made_good(record)))
    doubts = [*found.doubts, *differences(own, wanted)]
    if min(window(own), slowest := slowest_readout(record)) > window(wanted):
        doubts.append(
            f"it was read up to {in_hours(slowest)} after a stress, cooling included, and is not "
            f"shown to keep a window of {in_hours(window(wanted))}"
        )
    note = f"{record.path} is judged by {wanted.name}, in place of its own sequence."
    return _Source(replace(found, doubts=doubts, notes=[note]), demands(wanted))


def _from_table(found: Evidence, plan: Plan) -> _Source:
    name, stated = ", ".join(found.checksums), found.conditions
    doubts = [*found.doubts, *(differences_of_export(stated, name, plan) if stated else ())]
    found = replace(found, doubts=doubts, notes=[*found.notes, _OF_TABLES])
    return _Source(replace(found, about=about_of(plan), date_codes=date_codes(plan)), demands(plan))


def _refuse_repeats(sources: Sequence[_Source], records: Sequence[Record]) -> None:
    """No unit may count twice."""
    marks: list[tuple[object, str, str]] = [
        *((record.meta["created"], str(record.path), "is a copy of") for record in records),
        *((c, name, "is a copy of") for s in sources for name, c in s.evidence.checksums.items()),
    ]
    sockets = {str(r.path) for r in records if not any(unit.serial for unit in r.units())}
    marks += [
        ((one.lot, one.id), source.name, f"holds unit {one.id} of lot {one.lot}, and so does")
        for source in sources
        for one in source.evidence.specimens
        if source.name not in sockets
    ]
    seen: dict[object, str] = {}
    for mark, name, words in marks:
        if seen.setdefault(mark, name) != name:
            raise InputError(f"{name}: {words} {seen[mark]}; a unit counts only once")
    # A unit with no serial is known by its readings. Records come first, and are told apart above.
    values = enumerate(_values(source.evidence) for source in sources)
    for (first, one), (second, other) in combinations(values, 2):
        if second >= len(records) and one and other and (one <= other or other <= one):
            raise InputError(
                f"{sources[second].name}: holds the readings of {sources[first].name}; "
                "a unit counts only once"
            )
    lots: dict[str, str] = {}
    for lot in dict.fromkeys(one.lot for source in sources for one in source.evidence.specimens):
        if (twin := lots.setdefault("".join(lot.casefold().split()), lot)) != lot:
            raise InputError(f"lots {twin!r} and {lot!r} may be one lot; write its name one way")


def _values(found: Evidence) -> set[tuple[str, str, str]]:
    return {
        (one.lot * one.lot_stated, one.id, f"{taken.value:.9g}")
        for one in found.specimens
        for taken in one.readings
        if taken.value is not None
    }


def _result(
    plan: Plan, sources: Sequence[_Source], terms: Sampling, fields: Mapping[str, str]
) -> QualifyResult:
    by_lot: dict[str, list[Judged]] = {}
    notes: list[str] = []
    for source in sources:
        judged, strays = qualifying.judge(source.evidence, source.demands, terms.every_readout)
        notes += [*source.evidence.notes, *strays]
        for one in judged:
            by_lot.setdefault(one.specimen.lot, []).append(one)
    named = [lot.name for lot in plan.sequence.units.lots]
    if named and (others := [name for name in by_lot if name not in named]):
        notes.append(f"The sequence names the lots {', '.join(named)}, not {', '.join(others)}.")
    units = [one for own in by_lot.values() for one in own]
    lots = [qualifying.lot_verdict(name, own, terms) for name, own in by_lot.items()]
    reasons = list(dict.fromkeys(_doubts(sources, terms, len(lots), len(units))))
    reasons += [f"lot {lot.name}: {reason}" for lot in lots for reason in lot.reasons]
    verdict: Verdict = "incomplete" if reasons else "pass"
    failures = [failure for one in units for failure in one.failures]
    criteria = {
        n: describe_limits(p.limits, p.unit) for n, p in parameters(plan).items() if p.limits
    }
    rate = failure_rate(units, terms.confidence, plan.eyring is not None)
    return QualifyResult(
        verdict="fail" if any(lot.verdict == "fail" for lot in lots) else verdict,
        name=plan.name,
        simulated=any(source.evidence.simulated for source in sources),
        hours=min(source.demands.hours for source in sources),
        failures_allowed=terms.failures_allowed,
        lots=lots,
        failures=sorted(failures, key=lambda one: (not one.counts, one.hours)),
        reasons=reasons,
        withdrawn=[
            WithdrawnUnit(one.specimen.id, one.specimen.lot, *out, one.failed)
            for one in units
            if (out := one.specimen.withdrawn)
        ],
        criteria=criteria,
        statistics=statistics(units),
        failure_rate=None if any(source.evidence.doubts for source in sources) else rate,
        about=_merged([*(source.evidence.about for source in sources), fields]),
        date_codes=_merged(source.evidence.date_codes for source in sources),
        checksums={k: v for source in sources for k, v in source.evidence.checksums.items()},
        notes=list(dict.fromkeys(notes)),
    )


def _doubts(sources: Sequence[_Source], terms: Sampling, lots: int, units: int) -> Iterator[str]:
    for source in sources:
        yield from qualifying.flaws(source.demands)
        yield from (f"{source.name}: {doubt}" for doubt in source.evidence.doubts)
    if lots < terms.lots:
        yield f"it needs {terms.lots} lots, and has {lots}"
    elif units < terms.units:
        yield f"it needs {terms.units} units, and has {units}"


def _merged(told: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Where sources disagree, each of their values is shown."""
    found: dict[str, dict[str, None]] = {}
    for key, text in (item for fields in told for item in fields.items()):
        found.setdefault(key, {})[text] = None
    return {key: "; ".join(texts) for key, texts in found.items()}
