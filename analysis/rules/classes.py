"""How a campaign ended for each unit: class K1, class K0, or not known."""

from collections import defaultdict

from ...core.any_unit import show
from ...core.dataset import Dataset
from ...core.errors import InputError
from ...core.limit_text import write_drift
from ..outcomes import judged_readings, past_a_limit


def criteria(data: Dataset) -> str:
    """What makes a unit K0, in words."""
    causes = ["a sudden failure"]
    for name, parameter in data.parameters.items():
        for bound in parameter.limits.bounds:
            way = "above" if bound.side == "max" else "below"
            causes.append(f"{name} {way} {show(bound.value, parameter.unit, 9)}")
        if drift := parameter.limits.max_drift:
            way = "rising past" if drift.multiple else "drifting by more than"
            causes.append(f"{name} {way} {write_drift(drift, parameter.unit)}")
    return ", or ".join(causes)


def classify(data: Dataset) -> dict[str, bool]:
    """True for K1. A unit whose class cannot be told is left out.

    K0 is a sudden failure, or a reading past a limit at any time. K1 needs proof too: a good
    reading at the last read-out of everything that has a limit, and one at the campaign's last.
    """
    aged = judged_readings(data)
    if not aged or not aged[-1].time:
        raise InputError(
            f"{data.source}: no unit was read after stress, so the readings give no class; "
            "a table needs a class column such as `failed`, or one that --class names"
        )
    limited = {name for name, parameter in data.parameters.items() if parameter.limits}
    last = {(seen.measurement, seen.level): seen.time for seen in aged if seen.time}
    proof = {(*key, time) for key, time in last.items() if key[0] in limited}
    failed, survived = {*data.failures, *(seen.unit for seen in past_a_limit(data))}, set()
    read: dict[str, set[object]] = defaultdict(set)
    for seen in aged:
        if seen.value is not None:
            read[seen.unit].add((seen.measurement, seen.level, seen.time))
            if seen.time == aged[-1].time:
                survived.add(seen.unit)
    return {unit: True for unit in survived if proof <= read[unit]} | dict.fromkeys(failed, False)
