"""Each unit against what a qualification demands, and from that each lot's verdict."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, NamedTuple

from ..core.any_unit import show
from ..core.dataset import NEAR, Parameter, temperature_gap
from ..core.evidence import Demands, Evidence, Sampling, Specimen, Spot, Taken
from ..core.limit_text import describe_limits
from ..core.limits import Bound, Limits
from ..core.text import counted, first_few

Verdict = Literal["pass", "fail", "incomplete"]
_ROUNDING = 1e-6  # Hours.
_NAMED = 6


@dataclass(frozen=True)
class Failure:
    """It happened between `after_hours` and `hours`. Values are SI."""

    id: str
    lot: str
    cause: str  # min, max or drift; or how the unit was lost.
    after_hours: float
    hours: float
    counts: bool  # False for a unit that was mishandled.
    measurement: str | None = None  # None for a unit that was lost.
    level: float | None = None
    temperature: float | None = None
    unit: str = ""
    first: float | None = None
    value: float | None = None  # None at compliance.
    limit: float | None = None  # For drift, what it allows this unit.
    criterion: str = ""  # That limit in words.
    drift_percent: float | None = None
    history: Sequence[tuple[float, float]] = ()  # Hours and value of each of its readings.


class Gap(NamedTuple):
    hours: float
    why: str
    measurement: str


@dataclass(frozen=True)
class Judged:
    specimen: Specimen
    demands: Demands
    readings: Mapping[Spot, Sequence[Taken]]  # By the spot as it was planned.
    failures: Sequence[Failure]
    gaps: Sequence[Gap]
    in_doubt: bool  # With all that was read in the same record.

    @property
    def counts(self) -> bool:
        return _counts(self.specimen)

    @property
    def failed(self) -> bool:
        return self.counts and bool(self.failures)

    @property
    def tested(self) -> bool:
        """It failed, or was shown good at every read-out."""
        return self.failed or (self.counts and not self.gaps and not self.specimen.doubt)

    @property
    def hours(self) -> float:
        """Up to when it is known to have been good."""
        read = (one.hours for own in self.readings.values() for one in own if one.status == "ok")
        return min([max(read, default=0.0), *(one.after_hours for one in self.failures)])


@dataclass(frozen=True)
class LotVerdict:
    name: str
    verdict: Verdict
    units: int
    required: int
    tested: int  # Those that failed, or were shown good at every read-out.
    failed: int
    withdrawn: int
    hours: float  # Of its last read-out.
    reasons: Sequence[str]  # What stands in the way of a pass, apart from failures.


def _counts(specimen: Specimen) -> bool:
    return not (specimen.withdrawn and specimen.withdrawn.kind == "mishandled")


def label(spot: Spot, parameter: Parameter | None, heat: bool = False) -> str:
    at = [show(spot.level, parameter.factor_unit)] if parameter and spot.level is not None else []
    at += [show(spot.temperature, "K")] if heat and spot.temperature else []
    return f"{spot.measurement} at {', '.join(at)}" if at else spot.measurement


def drift_percent(value: float | None, first: float | None) -> float | None:
    return 100 * (value - first) / abs(first) if first and value is not None else None


def flaws(demands: Demands) -> Iterator[str]:
    """Limits that the plan itself cannot show to hold."""
    limited = [name for name, parameter in demands.parameters.items() if parameter.limits]
    if not limited:
        yield "no measurement has a limit, so there is nothing to pass"
    for name in limited:
        spots = [spot for spot in demands.limited if spot.measurement == name]
        if not spots or any(demands.planned[spot][-1] < demands.hours for spot in spots):
            yield f"{name} has a limit, but the sequence does not read it after the last stress"


def judge(evidence: Evidence, demands: Demands, every: bool) -> tuple[list[Judged], list[str]]:
    """The units, and a note on each kind of reading that the demands do not cover."""
    planned, judged = cache(partial(_planned, demands)), []
    strays: dict[str, None] = {}
    in_doubt = bool(evidence.doubts) or any(flaws(demands))
    for specimen in evidence.specimens:
        readings: dict[Spot, list[Taken]] = defaultdict(list)
        for taken in specimen.readings:
            if spot := planned(taken.spot):
                readings[spot].append(taken)
            else:
                parameter = demands.parameters.get(taken.spot.measurement)
                strays[label(taken.spot, parameter, heat=parameter is not None)] = None
        failures: list[Failure] = []
        gaps: list[Gap] = []
        for spot in demands.limited:
            parameter = demands.parameters[spot.measurement]
            own = readings[spot] = list(_settled(parameter, readings[spot]))
            failures += _past_a_limit(specimen, spot, parameter, own)
            due = sorted({*demands.planned[spot], *[0.0] * bool(parameter.limits.max_drift)})
            gaps += _gaps(spot.measurement, own, due if every else [due[0], due[-1]], every)
        if lost := specimen.lost:
            failures.append(Failure(specimen.id, specimen.lot, *lost, _counts(specimen)))
        judged.append(Judged(specimen, demands, readings, failures, gaps, in_doubt))
    note = f"Not judged, since the sequence does not plan it: {'; '.join(strays)}."
    return judged, [note] * bool(strays)


def _planned(demands: Demands, spot: Spot) -> Spot | None:
    """With no level, a reading is of the only one. With no temperature, it is of the coolest."""
    own = [one for one in demands.planned if one.measurement == spot.measurement]
    if spot.level is not None:
        own = [one for one in own if math.isclose(one.level or 0.0, spot.level, rel_tol=1e-3)]
    elif len({one.level for one in own}) > 1:
        return None
    own = [one for one in own if temperature_gap(one.temperature, spot.temperature) <= NEAR]

    def distance(one: Spot) -> tuple[float, float]:
        level = abs((one.level or 0.0) - (spot.level or 0.0))
        return level, abs((one.temperature or 0.0) - (spot.temperature or 0.0))

    return min(own, key=distance, default=None)


def _settled(parameter: Parameter, readings: Sequence[Taken]) -> Iterator[Taken]:
    """A breakdown that stands its whole test voltage has no value, and may be good all the same.

    Limits are on magnitudes, so a tester's minus sign must not take a reading inside them.
    Nor may the 0 that it writes for a test that it skipped: only a current can read as nothing.
    """
    limits = parameter.limits
    first = next((one.value for one in readings[:1]), None)
    for one in readings:
        known = first is not None or not limits.max_drift
        good = known and limits.judge(one.value, one.status, first)
        if one.value and one.value < 0 and limits.broken(-one.value, first and abs(first)):
            yield one._replace(value=None, status="negative")
        elif one.value == 0 and parameter.unit != "A" and not limits.broken(0.0, first):
            yield one._replace(value=None, status="zero")
        else:
            yield one._replace(status="ok") if good else one


def _past_a_limit(
    specimen: Specimen, spot: Spot, parameter: Parameter, readings: Sequence[Taken]
) -> Iterator[Failure]:
    """The first such reading. A unit that recovers has failed all the same."""
    limits, first, good = parameter.limits, None, 0.0
    for taken in readings:
        if limits.judge(taken.value, taken.status, first) is False:
            beyond = math.inf if limits.compliance == "max" else -math.inf
            bound = limits.broken(beyond if taken.value is None else taken.value, first)
            assert bound
            yield Failure(
                id=specimen.id,
                lot=specimen.lot,
                cause="drift" if bound.drift else bound.side,
                after_hours=good,
                hours=taken.hours,
                counts=_counts(specimen),
                **spot._asdict(),
                unit=parameter.unit,
                first=first,
                value=taken.value,
                limit=bound.value,
                criterion=_criterion(bound, parameter),
                drift_percent=drift_percent(taken.value, first),
                history=[(one.hours, one.value) for one in readings if one.value is not None],
            )
            return
        if taken.status == "ok":
            first, good = taken.value if first is None else first, taken.hours


def _criterion(bound: Bound, parameter: Parameter) -> str:
    limits = parameter.limits
    if bound.drift:
        alone = Limits(max_drift=limits.max_drift, drift_floor=limits.drift_floor)
    else:
        alone = Limits(max=bound.value) if bound.side == "max" else Limits(min=bound.value)
    return describe_limits(alone, parameter.unit)


def _gaps(name: str, readings: Sequence[Taken], due: Sequence[float], every: bool) -> Iterator[Gap]:
    """A read-out is met by a sound reading from its hours up to those of the next."""
    for start, end in zip(due, [*due[1:], math.inf], strict=True):
        own = [x for x in readings if start <= x.hours + _ROUNDING < end and (start or not x.hours)]
        if not own:
            yield Gap(start, "missing", name)
        elif not any(one.status == "ok" and not one.late for one in own):
            yield Gap(start, "late" if own[-1].late else own[-1].status, name)
    for one in readings if every else ():
        if one.status != "ok" and not one.late:
            yield Gap(one.hours, one.status, name)


def lot_verdict(name: str, units: Sequence[Judged], sampling: Sampling) -> LotVerdict:
    required = (
        sampling.units_per_lot if sampling.spares else max(sampling.units_per_lot, len(units))
    )
    tested, failed = sum(one.tested for one in units), sum(one.failed for one in units)
    hours = max((taken.hours for one in units for taken in one.specimen.readings), default=0.0)
    reasons = list(_reasons(units, hours))
    if tested < required and not (reasons and len(units) >= required):
        needed, are = counted(required, "unit"), "is" if tested == 1 else "are"
        reasons.append(f"only {tested} of the {needed} that it needs {are} fully tested")
    doubted = reasons or any(one.in_doubt for one in units)
    verdict: Verdict = "incomplete" if doubted else "pass"
    withdrawn = sum(one.specimen.withdrawn is not None for one in units)
    return LotVerdict(
        name,
        "fail" if failed > sampling.failures_allowed else verdict,
        *(len(units), required, tested, failed, withdrawn, hours, reasons),
    )


def _reasons(units: Sequence[Judged], reached: float) -> Iterator[str]:
    """A unit in doubt may be a failure, so even a spare one stands in the way."""
    if reached + _ROUNDING < (wanted := max(one.demands.hours for one in units)):
        yield f"its last read-out was at {reached:.6g} h, of the {wanted:.6g} h that it needs"
    found: dict[tuple[float, str], tuple[dict[str, None], dict[str, None]]] = {}
    doubts: dict[str, list[str]] = defaultdict(list)
    for one in (one for one in units if one.counts and not one.failed):
        out = one.specimen.withdrawn
        for gap in one.gaps:
            if gap.why != "missing" or not (out or gap.hours > reached + _ROUNDING):
                ids, names = found.setdefault((gap.hours, gap.why), ({}, {}))
                ids[one.specimen.id] = names[gap.measurement] = None
        if one.specimen.doubt and not out:
            doubts[one.specimen.doubt].append(one.specimen.id)
    for (hours, why), (ids, names) in sorted(found.items()):
        state = {"missing": "not read", "late": "read late"}.get(why, f"not readable ({why})")
        yield f"at {hours:.6g} h, {', '.join(names)} {state} for {listed_units(list(ids))}"
    yield from (f"{listed_units(ids)}: {doubt}" for doubt, ids in doubts.items())


def listed_units(ids: Sequence[str]) -> str:
    return f"unit{'s' * (len(ids) > 1)} {first_few(ids, _NAMED, count_rest=True)}"
