"""Which readings of a campaign are past a limit. Rules and plots go by this."""

from collections.abc import Iterator
from dataclasses import replace

from ..core.dataset import NEAR, Dataset, Observation, temperature_gap, where_limits_hold
from ..core.limits import Limits
from ..core.measurement_types import compliance_side


def limits_of(data: Dataset, name: str) -> Limits:
    """A table that states no type of measurement has only its name to tell a gain by."""
    parameter = data.parameters[name]
    if "type" in (parameter.definition or {}):
        return parameter.limits
    return replace(parameter.limits, compliance=compliance_side(name.removesuffix("_sweep")))


def judged_readings(data: Dataset) -> list[Observation]:
    """The stressed units' readings that limits are meant for, in the order of time."""
    held = where_limits_hold(data.observations)
    stressed = (seen for seen in data.observations if data.groups.get(seen.unit) != "reference")
    own = [seen for seen in stressed if (seen.measurement, seen.temperature) in held]
    return sorted(own, key=lambda seen: seen.time)


def past_a_limit(data: Dataset) -> Iterator[Observation]:
    """Drift counts from a unit's first reading at that temperature, or at t = 0 near it."""
    limits = {name: limits_of(data, name) for name in data.parameters}
    firsts: dict[object, dict[float | None, Observation]] = {}
    for seen in judged_readings(data):
        earlier = firsts.setdefault((seen.unit, seen.measurement, seen.level), {})
        first = earlier.get(seen.temperature) or next(
            (
                one
                for heat, one in earlier.items()
                if seen.time and not one.time and temperature_gap(heat, seen.temperature) <= NEAR
            ),
            None,
        )
        start = first.value if first else None
        if limits[seen.measurement].judge(seen.value, seen.status, start) is False:
            yield seen
        if first is None and seen.value is not None:
            earlier[seen.temperature] = seen
