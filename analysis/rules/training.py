"""From units of known class to a rule, and to what it is worth."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.any_unit import Amount
from ...core.dataset import Dataset
from ...core.errors import InputError
from ...core.text import counted, first_few
from ..forms import Array
from ..readings import MOST, Key, Reading, measurement_of, name_of, same_point
from ..stored_limits import StoredLimits, limits_in
from . import logic
from .logic import Cut, Mask
from .rule import Bit, Fitness, Provenance, Rule, Tally

LEAST = 2  # Units of each class: one to learn from while another is held out.
LEAST_FOR_USE = 5


@dataclass(frozen=True)
class Sample:
    """The units of known class, and what they read at t = 0."""

    readings: Mapping[str, Reading]  # One for each column of `values`.
    values: Array
    good: Mask
    left_out: Mapping[str, str]  # Units, each with the reason.


@dataclass(frozen=True)
class Candidate:
    name: str
    unit: str
    correlation: float  # With the class, K1 being 1.
    kullback: float  # Infinite if neither class has any spread.
    empty: int


@dataclass(frozen=True)
class LearntRule:
    rule: Rule
    ranking: tuple[Candidate, ...]
    training: logic.Quality
    cross_validated: logic.CrossValidated


def gather(data: Dataset, classes: Mapping[str, bool]) -> Sample:
    """Each measurement, level and temperature at t = 0 is a parameter. True stands for K1."""
    cells: dict[Key, dict[str, float]] = defaultdict(dict)
    for seen in data.observations:
        if seen.time == 0:
            own = cells[Key(seen.measurement, seen.level, seen.temperature, 0.0)]
            if seen.status == "ok" and seen.value is not None:
                own[seen.unit] = seen.value
    read, left_out = {unit for own in cells.values() for unit in own}, {}
    everyone = sorted({seen.unit for seen in data.observations}, key=lambda u: (len(u), u))
    for unit in everyone:
        if data.groups.get(unit) == "reference":
            left_out[unit] = "never stressed"
        elif unit not in classes:
            left_out[unit] = "class not known"
        elif unit not in read:
            left_out[unit] = "no reading at t = 0"
    units = [unit for unit in everyone if unit not in left_out]
    keys = defaultdict(list)
    for key in sorted(cells, key=lambda key: (key.temperature or 0, key.level or 0)):
        keys[key.measurement].append(key)
    readings, columns = {}, []
    for name, parameter in data.parameters.items():
        for key in keys[name]:
            level = None if key.level is None else Amount(key.level, parameter.factor_unit)
            readings[name_of(key, keys[name], data)] = Reading.model_construct(
                measurement=name, level=level, temperature=key.temperature
            )
            columns.append([cells[key].get(unit, math.nan) for unit in units])
    values = np.array(columns, float).reshape(len(columns), len(units)).T
    return Sample(readings, values, np.array([classes[unit] for unit in units], bool), left_out)


def learn_rule(
    data: Dataset, sample: Sample, k0: str, top: int, rank: logic.Rank, seed: int
) -> LearntRule:
    """`k0` says in words what made a unit K0."""
    values, good, names = sample.values, sample.good, list(sample.readings)
    life = max((seen.time for seen in data.observations), default=0.0)
    fewest = min(counts := (int(good.sum()), int((~good).sum())))
    if fewest < LEAST:
        lasted, failed = counts
        remedy = "Age more units, or age them for longer. Or set another limit with --limit."
        raise InputError(
            f"{data.source}: {failed or 'none'} of {counted(lasted + failed, 'unit')} failed. "
            f"A rule needs at least {LEAST} that failed and {LEAST} that lasted.",
            f"What counts as a failure: {k0}.",
            *[remedy] * bool(life),
        )
    merits = logic.merits(values, good)
    order = merits.order(rank)
    notes = [*_listed("Units", sample.left_out), *_parameters_left_out(sample, order)]
    if not order:
        raise InputError(f"{data.source}: no parameter at t = 0 can be used", *notes)
    cuts = logic.learn(values, good, top, rank)
    tested = logic.cross_validate(values, good, top, rank, seed)
    notes += _twins(sample, logic.select(values, order, top)[1])
    if len(cuts) < top:
        notes.append(f"The rule has {len(cuts)} of {top} parameters: no other adds anything.")
    if fewest < LEAST_FOR_USE:
        notes.append(f"One class has only {fewest} units; a rule for use needs {LEAST_FOR_USE}.")
    notes += _doubts(sample, cuts)
    units = [data.parameters[reading.measurement].unit for reading in sample.readings.values()]
    bits = {
        names[at]: _bit(sample.readings[names[at]], units[at], values[:, at], cut)
        for at, cut in cuts.items()
    }
    limits = _limits(data, sample.readings, bits)
    limited = {name: sample.readings[name] for name in limits if name not in bits}
    measured = (reading.measurement for reading in (*bits.values(), *limited.values()))
    rule = Rule.model_construct(
        kind="rule",
        version=2 if limits else 1,
        provenance=Provenance(
            source=data.source,
            k0=k0,
            selection=f"the best {len(cuts)} of {len(order)} by {rank}; folds from seed {seed}",
        ),
        simulated=data.simulated,
        life=life if life and data.time_unit == "s" else None,
        fitness=Fitness(
            fit_for_use=fewest >= LEAST_FOR_USE and tested.balanced_error_upper < 0.5,
            balanced_error=round(tested.balanced_error, 4),
            sensitivity=round(tested.sensitivity, 4),
            specificity=round(tested.specificity, 4),
        ),
        parameters=bits,
        limits=limits,
        readings=limited,
        measurements={name: measurement_of(data, name) for name in measured},
        notes=tuple(notes),
        device=data.device,
    )
    r, d, empty = merits.correlation.tolist(), merits.kullback.tolist(), np.isnan(values).sum(0)
    ranking = tuple(Candidate(names[at], units[at], r[at], d[at], int(empty[at])) for at in order)
    return LearntRule(rule, ranking, logic.quality(logic.passes(cuts, values), good), tested)


def _limits(
    data: Dataset, readings: Mapping[str, Reading], bits: Mapping[str, Bit]
) -> StoredLimits:
    """Those that a new unit can be past. A bit that is the very same reading takes them over."""
    limits: StoredLimits = {}
    for name, written in limits_in(data, readings).items():
        if name in readings and (
            fixed := {k: v for k, v in written.items() if k in ("min", "max")}
        ):
            twins = (
                own
                for own, bit in bits.items()
                if own not in limits
                and not data.parameters[bit.measurement].limits
                and _same_reading(data, readings[name], bit)
            )
            limits[next(twins, name)] = fixed
    return limits


def _same_reading(data: Dataset, one: Reading, other: Reading) -> bool:
    if (one.level, one.temperature) != (other.level, other.temperature):
        return False
    ours, theirs = (measurement_of(data, reading.measurement) for reading in (one, other))
    if ours.conditions and theirs.conditions:
        return same_point(ours, theirs, one.level.value if one.level else None)
    return other.measurement == f"{one.measurement}_sweep"


def _bit(reading: Reading, unit: str, column: Array, cut: Cut) -> Bit:
    """Only a parameter above zero has a typical value, by which strange readings are told."""
    known = column[~np.isnan(column)]
    if known.min() > 0:
        logs = np.log(known)
        typical, spread = float(f"{math.exp(logs.mean()):.4g}"), float(f"{logs.std(ddof=1):.4g}")
        if spread > 0.01:  # A narrower one would drown in the rounding of the typical value.
            lot = {"typical": Amount(typical, unit), "spread": spread, "units": known.size}
            reading = reading.model_copy(update=lot)
    k1, k0 = (Tally(z1=ones, z0=zeros) for zeros, ones in (cut.k1, cut.k0))
    return Bit.model_construct(
        **dict(reading), side=cut.side, threshold=Amount(cut.threshold, unit), k1=k1, k0=k0
    )


def _listed(what: str, reasons: Mapping[str, str]) -> Iterator[str]:
    for reason in dict.fromkeys(reasons.values()):
        names = [name for name, own in reasons.items() if own == reason]
        yield f"{what} left out ({reason}): {first_few(names, count_rest=True)}."


def _parameters_left_out(sample: Sample, usable: Sequence[int]) -> Iterator[str]:
    reasons, names = {}, list(sample.readings)
    for at in sorted(set(range(len(names))) - set(usable)):
        known = ~np.isnan(sample.values[:, at])
        if known.mean() < MOST:
            reasons[names[at]] = f"read on fewer than {100 * MOST:.0f} % of the units"
        elif not (known[sample.good].any() and known[~sample.good].any()):
            reasons[names[at]] = "empty in one class"
        else:
            reasons[names[at]] = "constant"
    return _listed("Parameters", reasons)


def _doubts(sample: Sample, cuts: Mapping[int, Cut]) -> Iterator[str]:
    names = list(sample.readings)
    if zero := [names[at] for at, cut in cuts.items() if 0 in (*cut.k1, *cut.k0)]:
        yield f"A count is zero, so these weights are smoothed: {', '.join(zero)}."
    if gaps := int(np.isnan(sample.values[:, list(cuts)]).any(axis=1).sum()):
        yield (
            f"Training units that lack a reading of the rule: {gaps}. They are scored on the "
            "others; in use, such a unit is invalid."
        )


def _twins(sample: Sample, twins: Mapping[int, int]) -> Iterator[str]:
    names, reasons = list(sample.readings), {}
    for at, twin in twins.items():
        reasons[names[at]] = f"saying the same as {names[twin]}, with |r| of {logic.ALIKE} or more"
    return _listed("Parameters", reasons)
