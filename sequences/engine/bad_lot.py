"""The last look before the first stress: a lot that is bad already is not worth the days."""

from collections import Counter, defaultdict

from ...core import quantities as q
from ...core.errors import RunError
from ...core.limit_text import show_beside
from ...core.text import counted
from ...records.layout import Point, UnitState
from ..planning.plan import Plan
from ..planning.steps import Measure, Stress
from .journal import Journal

_SINGULAR = {"are": "is", "have": "has"}
_FEWEST = 3  # Fewer bad units are no pattern, unless they are all.
_NAMED = 3
_MOST_UNITS = 20
_LOOSE = UnitState.OPEN_CONTACT


def accept(journal: Journal) -> None:
    journal.warn("lot-accepted", "the operator accepts the lot, whatever its first read-out shows")


def refuse(plan: Plan, journal: Journal, number: int) -> None:
    """Raises if step `number` would begin the stress of a lot of which too much is bad."""
    share, record = plan.sequence.safety.bad_lot, journal.recorder
    first = next((n for n, step in enumerate(plan.steps) if isinstance(step, Stress)), None)
    if number != first or record.events("lot-accepted"):
        return
    if any(event.data["step"] >= number for event in record.events("step")):
        return  # Its stress has begun.
    if loose := loose_gates(plan, journal, number):
        text = f"the stress was not begun: {loose}. Take each out, then `resume --accept-lot`"
        raise RunError(text, "bad-lot")
    if share is None:
        return
    later = {
        name for step in plan.steps[number:] if isinstance(step, Measure) for name in step.names
    }
    lost = {visit.unit: visit.state for visit in record.visits() if not visit.state.measured}
    causes: dict[str, dict[int, Point]] = defaultdict(dict)
    for _, unit, point in record.readings():
        if unit < 0 or point.within:  # A breakdown beyond the meter's limit has no value either.
            continue
        if unit in lost:
            causes[f"are {lost[unit].value}"][unit] = point._replace(value=None)
        elif point.value is None and (point.within is False or point.measurement in later):
            causes[f"have no value of {point.measurement} ({point.status})"][unit] = point
        elif point.within is False:
            causes[f"are out of limit in {point.measurement}"][unit] = point
    bad = len({unit for units in causes.values() for unit in units})
    if bad < max(share * plan.count - 1e-9, min(_FEWEST, plan.count)):
        return
    commonest = Counter({cause: len(units) for cause, units in causes.items()}).most_common(_NAMED)
    found = "; ".join(
        f"{n} {_said_of(n, cause)}{_values(plan, causes[cause])}" for cause, n in commonest
    )
    how_many = f"{bad} of {counted(plan.count, 'unit')} {_said_of(bad, 'are bad')}"
    raise RunError(
        f"the stress was not begun, since {how_many} at the first "
        f"read-out: {found}. Check the device, the limits and the fixture, and begin a new record; "
        "or stress the lot as it is, with `resume --accept-lot`",
        "bad-lot",
    )


def _said_of(count: int, plural: str) -> str:
    verb, _, rest = plural.partition(" ")
    return f"{_SINGULAR[verb]} {rest}" if count == 1 else plural


def loose_gates(plan: Plan, journal: Journal, number: int) -> str:
    """The units whose gates may float in step `number`, in words; empty if there are none."""
    step, record = plan.steps[number], journal.recorder
    if not (plan.device.gated and isinstance(step, Stress) and step.bias and not step.bias.on_gate):
        return ""
    states = record.unit_states()
    loose = [u.id for u in record.units() if u.number > 0 and states.get(u.number) is _LOOSE]
    if not loose:
        return ""
    names = ", ".join(loose[:_MOST_UNITS]) + " and more" * (len(loose) > _MOST_UNITS)
    return f"unit {names} had an open contact or fuse, so its gate may float under {step.bias}"


def _values(plan: Plan, points: dict[int, Point]) -> str:
    if not (values := [point.value for point in points.values() if point.value is not None]):
        return ""
    measurement = plan.measurements[next(iter(points.values())).measurement]
    stated = {"min": measurement.min, "max": measurement.max}
    ends, kind = {side: end for side, end in stated.items() if end is not None}, measurement.kind
    low, high = (show_beside(x, ends.values(), kind.si, 3) for x in (min(values), max(values)))
    limits = ", ".join(f"{side} {q.show(end, kind)}" for side, end in ends.items())
    return f" ({low}{f' to {high}' * (low != high)}{f', with {limits}' * bool(limits)})"
