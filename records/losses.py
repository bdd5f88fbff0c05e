"""The units whose test has ended, and when that happened."""

from typing import NamedTuple

from .layout import LEAKAGE_EVENT, Readout, Sample, Scan, UnitState, Withdrawal
from .record import Record, credited


class Loss(NamedTuple):
    """A unit failed after one read-out (None: before its first) and was found at another.

    Where scans date a sudden failure, both carry the time and the hours of those scans.
    """

    state: UnitState
    last_good: Readout | None
    found: Readout


def losses(record: Record) -> dict[int, Loss]:
    """By unit number, each with the interval in which its test ended."""
    readouts, withdrawals, lost = record.readouts(), record.withdrawals(), {}
    for unit, state in record.unit_states().items():
        if state.final:
            end = readouts[record.last_step(unit)]
        elif (out := withdrawals.get(unit)) and out.kind == "failed":
            end = _taken_out(record, out)
        else:
            continue
        good = record.last_step(unit, UnitState.OK, UnitState.OUT_OF_LIMIT)
        lost[unit] = Loss(state, readouts.get(good), end)
    return _dated(record, lost) if lost and record.count_scans() else lost


def _dated(record: Record, lost: dict[int, Loss]) -> dict[int, Loss]:
    """A unit that shorts loses its fuse, so its current stops between two scans.

    Hours that an operator attests are not tied to moments, so they date nothing.
    """
    if (last := record.last_sample()) is None or last.attested:
        return lost
    gaps, floor = record.events("gap-attested"), record.meta["scan"]["floor"]
    changes = {
        one["unit"]: (e.data, one) for e in record.events(LEAKAGE_EVENT) for one in e.data["units"]
    }
    for unit, (state, good, found) in lost.items():
        if state.measured or unit < 0:
            continue
        data, change = changes.get(unit, ({}, {}))
        if data.get("state") == "unbiased" and change["sure"]:
            alive, dead = (credited(Scan(0, *data[k]), gaps) for k in ("after", "found"))
        elif (scan := record.scan(until=found.time)) and scan.amps[unit - 1] > floor:
            alive, dead = scan, Scan(*found[:4])
        else:
            continue
        if (good.stress if good else 0.0) <= alive.stress < dead.stress <= found.stress:
            start = good or found
            ends = (
                Readout(r.step, *s[1:4], r.temperature) for r, s in ((start, alive), (found, dead))
            )
            lost[unit] = Loss(state, next(ends), next(ends))
    return lost


def _taken_out(record: Record, withdrawal: Withdrawal) -> Readout:
    """That moment, as if it were a read-out."""
    poll = record.last_sample(until=withdrawal.time) or Sample()
    attested = record.attested_later()[1] if withdrawal.stress > poll.stress else 0.0
    return Readout(poll.step, poll.time, withdrawal.stress, poll.equivalent + attested, None)
