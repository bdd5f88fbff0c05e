"""What `qualify` finds, and the sentences that its text and its report share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...analysis.lot_statistics import FailureRate, Statistic
from ...analysis.qualifying import Failure, LotVerdict, Verdict
from ...core.limit_text import show_apart, show_beside
from ...core.text import counted, decimals_beside
from . import SIMULATED


@dataclass(frozen=True)
class WithdrawnUnit:
    id: str
    lot: str
    kind: str
    reason: str
    hours: float
    counts: bool  # As a failure.


@dataclass(frozen=True)
class QualifyResult:
    verdict: Verdict
    name: str  # Of the sequence.
    simulated: bool
    hours: float  # Of stress, which every lot needs.
    failures_allowed: int  # In each lot.
    lots: Sequence[LotVerdict]
    failures: Sequence[Failure]
    reasons: Sequence[str]  # All that stands in the way of a pass, apart from failures.
    withdrawn: Sequence[WithdrawnUnit]
    criteria: Mapping[str, str]  # By measurement.
    statistics: Sequence[Statistic]
    failure_rate: FailureRate | None
    about: Mapping[str, str]
    date_codes: Mapping[str, str]  # By lot.
    checksums: Mapping[str, str]  # SHA-256, by file.
    notes: Sequence[str]
    warnings: Sequence[str] = ()  # On how a run went. They do not change the verdict.
    output: str | None = None


def summary(result: QualifyResult) -> Iterator[str]:
    tested, failed = (sum(getattr(lot, key) for lot in result.lots) for key in ("tested", "failed"))
    units, hours = sum(lot.units for lot in result.lots), f"{result.hours:.6g} h"
    lots, most = counted(len(result.lots), "lot"), result.failures_allowed
    of_all = f"Of {counted(units, 'unit')} in {lots}"
    allowed = f"a lot may have {counted(most, 'failure')}" if most else "none is allowed"
    if result.verdict == "pass":
        done = counted(tested, f"unit of {lots} was", f"units of {lots} were")
        yield f"{done} tested for {hours}. {failed} failed; {allowed}."
    elif result.verdict == "fail":
        bad = [lot.name for lot in result.lots if lot.verdict == "fail"]
        named = f"Lot{'s' * (len(bad) > 1)} {', '.join(bad)}"
        yield f"{named} failed. {of_all}, {failed} failed; {allowed}."
    else:
        yield (
            f"The evidence is not enough for a pass. {of_all}, {counted(tested, 'is', 'are')} "
            f"fully tested for {hours} and {failed} failed; {allowed}."
        )
    if discounted := len({(one.lot, one.id) for one in result.failures if not one.counts}):
        were, do = ("was", "does") if discounted == 1 else ("were", "do")
        yield f"{discounted} more failed, but {were} withdrawn as mishandled and {do} not count."
    if result.simulated:
        yield SIMULATED
    yield from result.warnings


def when(failure: Failure) -> str:
    if not failure.hours:
        return "before stress"
    after, before = (f"{round(hours, 2):.6g}" for hours in (failure.after_hours, failure.hours))
    return f"at {before} h" if after == before else f"{after} to {before} h"


def values(failure: Failure) -> tuple[str | None, str | None, str | None, str | None]:
    """Its first reading, the failing one, the change, and the limit."""
    if failure.limit is None:
        return None, None, None, None
    start, end, unit = failure.first, failure.limit, failure.unit
    first = None if start is None else show_beside(start, [end], unit)
    value, limit = show_apart(end if failure.value is None else failure.value, end, unit)
    change = None
    if start and failure.drift_percent is not None:
        allowed = 100 * (end - start) / abs(start)
        change = f"{decimals_beside(failure.drift_percent, allowed, sign='+')} %"
    criterion = f"{limit}: " * (failure.cause == "drift") + failure.criterion
    return first, "at compliance" if failure.value is None else value, change, criterion


def rate_in_words(rate: FailureRate) -> str:
    where = "in use" if rate.accelerated else "under the stress itself"
    fit = f"{float(f'{rate.fit:.3g}'):.12g}"
    return f"at most {fit} FIT {where}, at {100 * rate.confidence:g} % confidence"
