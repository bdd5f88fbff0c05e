"""What in a record stands in the way of a pass, whatever its readings say."""

from ..core.quantities import HOUR
from ..core.text import counted
from .gaps import gaps
from .losses import losses
from .record import Record
from .scans import bias_proof

_WORTH_TELLING = 0.1 * HOUR


def doubts(record: Record) -> list[str]:
    found = []
    if seconds := sum(gap.open for gap in gaps(record)):
        found.append(
            f"nobody watched the stress for {seconds / HOUR:.1f} h; say with `agebench attest` "
            "for how much of that it held, which may be 0 h"
        )
    if any(event.level != "info" for event in record.events("reference")):
        found.append("the reference units moved, so the bench has drifted")
    return found


def short_of_bias(record: Record) -> dict[int, str]:
    """By unit number. A unit that was lost has no more hours to earn."""
    lost = losses(record)
    return {
        unit: f"the scans saw no bias on it for {proof.denied / HOUR:.1f} h of the stress"
        for unit, proof in bias_proof(record).items()
        if proof.denied >= _WORTH_TELLING and unit not in lost
    }


def made_good(record: Record) -> set[int]:
    """The read-outs that were late, and for which a later one stands."""
    return {event.data["addition"]["place"] - 1 for event in record.events("make-good")}


def slowest_readout(record: Record) -> float:
    """The longest time from the end of a stress to a visit. It includes cooling under bias."""
    steps, mended = record.meta["steps"], made_good(record)
    began = {event.data["step"]: event.time for event in reversed(record.events("step"))}
    ends = [n + 1 for n, step in enumerate(steps) if step["kind"] == "stress"]
    delays = (
        visit.time - began.get(end, 0.0)
        for visit in record.visits()
        if visit.unit > 0 and visit.step not in mended
        if (end := max((n for n in ends if n <= visit.step), default=0))
    )
    return max(delays, default=0.0)


def unseen_in_export(record: Record) -> list[str]:
    """Those doubts, and what else an export's rows do not show."""
    mended = made_good(record)
    late = sum(visit.late and visit.step not in mended for visit in record.visits())
    visits = counted(late, "visit to a unit was", "visits to units were")
    found = doubts(record) + [f"{visits} late"] * bool(late)
    return found + ["some units were without bias for a time"] * bool(short_of_bias(record))
