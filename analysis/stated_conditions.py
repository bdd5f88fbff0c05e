"""Measuring conditions that a table lacks, as the user states them: `ic_over_ib=2`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..core import quantities as q
from ..core.dataset import Dataset, Parameter
from ..core.errors import InputError, suggest
from ..core.measurement_types import FACTORS
from .readings import TEMPERATURE

_STATED = re.compile(r"(?:(.+)\.)?([a-z][a-z0-9_]*)\s*=\s*(\S.*)")


def with_conditions(data: Dataset, conditions: Sequence[str], parameter: str | None) -> Dataset:
    """Each is `KEY=VALUE` for the parameter, or `NAME.KEY=VALUE`; it holds for `NAME_sweep` too."""
    stated: dict[str, dict[str, str]] = {}
    for text in conditions:
        if not (found := _STATED.fullmatch(text.strip())):
            raise InputError(f"--condition: write {text!r} as KEY=VALUE, such as ic_over_ib=2")
        name = found[1] or parameter or _only_aged(data)
        own = [other for other in data.parameters if other in (name, f"{name}_sweep")]
        if not own:
            raise InputError(
                f"--condition: no measurement {name!r}; {suggest(name, data.parameters)}"
            )
        for other in own:
            stated.setdefault(other, {})[found[2]] = found[3]
    for name, values in stated.items():
        try:
            data = _apply(data, name, values)
        except ValueError as error:
            raise InputError(f"--condition: {name}: {error}") from None
    return data


def _only_aged(data: Dataset) -> str:
    aged = dict.fromkeys(seen.measurement for seen in data.observations if seen.time > 0)
    if len(aged) != 1:
        raise InputError("--condition: name the measurement, as in vce_sat.ic_over_ib=2")
    return next(iter(aged))


def _apply(data: Dataset, name: str, stated: Mapping[str, str]) -> Dataset:
    """A stated level or temperature fills the readings that have none."""
    old: Parameter = data.parameters[name]
    values, known = dict(stated), dict(old.definition or {})
    heat = q.parse(values.pop(TEMPERATURE), q.TEMPERATURE) if TEMPERATURE in values else None
    if changed := [key for key, value in values.items() if str(known.get(key, value)) != value]:
        raise ValueError(f"{changed[0]} is {known[changed[0]]} in the data, and cannot be changed")
    if {"min", "max"} & values.keys():
        raise ValueError("give the limit with --limit")
    definition = {"type": name.removesuffix("_sweep")} | known | values
    if definition["type"] not in FACTORS:
        raise ValueError(
            f"state its type, as in type=vce_sat; {suggest(definition['type'], FACTORS)}"
        )
    factor, kind = FACTORS[definition["type"]]
    if old.factor not in (None, factor):
        factor, kind = old.factor, q.kind_of(old.factor_unit) if old.factor_unit else q.RATIO
    level = q.parse(values[factor], kind) if factor in values else None
    observations = [
        seen._replace(
            level=level if seen.level is None else seen.level,
            temperature=heat if seen.temperature is None else seen.temperature,
        )
        if seen.measurement == name
        else seen
        for seen in data.observations
    ]
    if any(seen.level is None for seen in observations if seen.measurement == name):
        raise ValueError(f"state its {factor} too, as in '{factor}={kind.example}'")
    new = replace(old, factor=factor, factor_unit=kind.si, definition=definition)
    return replace(data, observations=observations, parameters={**data.parameters, name: new})
