"""A rule at work: what to measure on a new unit, and the verdict on it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ...core.any_unit import hours, show
from ...core.dataset import Dataset, Observation, by_unit
from ...core.errors import InputError
from ...core.limit_text import show_beside
from ...core.limits import Bound
from .. import lots, measuring_needs, stored_limits
from ..measuring_needs import with_levels
from ..readings import Reading, measurement_of, same_point
from ..verdicts import Judgement, Need, judge_lot
from . import logic
from .rule import Bit, Rule

R = TypeVar("R", bound=Reading)


@dataclass(frozen=True)
class RuleScreener:
    """A `Screener` whose forecast is the score F. It gives no bound, and so no `marginal`."""

    rule: Rule
    measured: Mapping[str, Bit]
    others: Mapping[str, Reading]  # What else is read, for its limits alone.
    checks: Mapping[str, stored_limits.Check]
    extrapolated: bool
    notes: tuple[str, ...]
    method: str = "rule"
    level: None = None
    level_unit: str = ""
    limit: None = None
    bounds: list[Bound] = field(default_factory=list)
    unit: str = ""

    @property
    def covered(self) -> tuple[str, ...]:
        read = (name for name in self.rule.limits if name in self.measured or name in self.others)
        return stored_limits.phrases(self.rule.limits, read)

    @property
    def not_covered(self) -> tuple[str, ...]:
        return tuple(
            one for one in stored_limits.phrases(self.rule.limits) if one not in self.covered
        )

    @property
    def fit_for_use(self) -> bool:
        return self.rule.fitness.fit_for_use

    @property
    def simulated(self) -> bool:
        return self.rule.simulated

    @property
    def device(self) -> str | None:
        return self.rule.device

    @property
    def needs(self) -> tuple[Need, ...]:
        return measuring_needs.needs(self.rule.measurements, {**self.measured, **self.others})

    def judge(self, observations: Iterable[Observation]) -> Judgement:
        read, wanted = list(observations), {**self.measured, **self.others}
        values = measuring_needs.good_values(wanted, read)
        if not isinstance(values, Judgement):
            return self.judge_values(values)
        past = stored_limits.past_today(self.checks, measuring_needs.values_of(wanted, read))
        return Judgement(None, None, "fail", past) if past else values

    def judge_values(self, values: Mapping[str, float]) -> Judgement:
        """The verdict on SI values, which are named as the rule's parameters."""
        row, cuts = [values[name] for name in self.measured], self.rule.cuts
        score = float(logic.score(cuts, np.array([row]))[0])
        bits = "".join(str(int(cut.bits(value))) for cut, value in zip(cuts, row, strict=True))
        if past := stored_limits.past_today(self.checks, values):
            return Judgement(score, None, "fail", past)
        if score <= 0:
            against = (
                f"{name} is {'below' if bit.side == 'min' else 'above'} "
                f"{show_beside(bit.threshold.value, [values[name]], bit.threshold.unit)}"
                for (name, bit), z in zip(self.measured.items(), bits, strict=True)
                if z == "0"
            )
            like = f"it reads like the units that failed, by its bits {bits}"
            return Judgement(score, None, "fail", f"{like}: {', '.join(against)}")
        for name, bit in self.measured.items():
            if doubt := self._doubt(self.rule.parameters[name], values[name]):
                reason = f"{name}: {show(values[name], bit.threshold.unit)} {doubt}"
                return Judgement(None, None, "invalid", f"{reason}; check the contact")
        return Judgement(
            score,
            None,
            "pass",
            f"it reads like the units that lasted, by its bits {bits}",
        )

    def _doubt(self, bit: Bit, value: float) -> str | None:
        """A short or an open socket may well read on the good side of a threshold."""
        if value <= 0 and (bit.typical or self.rule.measurements[bit.measurement].conditions):
            return "is not above zero"
        if bit.typical and bit.spread and lots.is_strange(value, bit.typical.value, bit.spread):
            return f"is far from the training lot's {show(bit.typical.value, bit.typical.unit)}"
        return None

    def lot_warnings(self, observations: Iterable[Observation]) -> list[str]:
        return measuring_needs.lot_warnings(self.measured, observations)

    def by_hand(self) -> "RuleScreener":
        """On the rule's parameters alone."""
        return replace(self, others={})

    def for_dataset(self, data: Dataset) -> "RuleScreener":
        """With each reading under the data's name for it. A limit's own reading may be absent."""
        measured = {}
        for name, bit in self.rule.parameters.items():
            if (found := self._found_in(data, bit)) is None:
                own = self.rule.measurements[bit.measurement]
                raise InputError(
                    f"{data.source}: the rule needs {measuring_needs.describe(own, bit)}, "
                    f"{f'in {own.unit}' if own.unit else 'with no unit'} and at t = 0; "
                    f"a table gives it in a column {bit.measurement!r}"
                )
            measured[name] = found
        others = {name: self._found_in(data, own) for name, own in self.rule.readings.items()}
        return replace(self, measured=measured, others={n: r for n, r in others.items() if r})

    def judge_dataset(self, data: Dataset) -> tuple[dict[str, Judgement], list[str]]:
        """Each unit's judgement, and the warnings on the lot."""
        made = self.for_dataset(data)
        units = by_unit(with_levels(data.observations, {**made.measured, **made.others}))
        return judge_lot(made, units, data.failures)

    def _found_in(self, data: Dataset, reading: R) -> R | None:
        """By its conditions if both state them, and else by its name."""
        own = self.rule.measurements[reading.measurement]
        level = reading.level.value if reading.level else None
        for other in sorted(data.parameters, key=lambda other: other != reading.measurement):
            theirs = measurement_of(data, other)
            stated = own.conditions and theirs.conditions
            alike = same_point(own, theirs, level) if stated else other == reading.measurement
            if alike and theirs.unit == own.unit:
                wanted = {"": reading.model_copy(update={"measurement": other})}
                if measuring_needs.match(wanted, with_levels(data.observations, wanted)):
                    return wanted[""]
        return None


def rule_screener(rule: Rule, life: float | None = None) -> RuleScreener:
    """`life` changes no verdict: it is only held against the one that the rule was made for."""
    notes, made_for = [], rule.life
    beyond = bool(life and made_for and life > made_for * (1 + measuring_needs.SAME_TIME))
    if life and not made_for:
        notes.append(f"The rule states no life, so it is not known to hold for {hours(life)}.")
    elif life and made_for and abs(life / made_for - 1) > measuring_needs.SAME_TIME:
        effect = "says nothing of later failures" if beyond else "also rejects for later failures"
        notes.append(f"The rule was made for {hours(made_for)}, not {hours(life)}: it {effect}.")
    caught, kept = rule.fitness.sensitivity, rule.fitness.specificity
    if caught is not None and kept is not None:
        notes.append(
            f"A pass carries no bound. Cross-validated, the rule rejects {100 * caught:.0f} % of "
            f"K0 units and {100 * (1 - kept):.0f} % of K1 units."
        )
    else:
        notes += ["A pass carries no bound, and the rule was never cross-validated.", *rule.notes]
    if not rule.fitness.fit_for_use:
        notes.append("Unfit for use: the rule was not shown to do better than chance.")
    if rule.simulated:
        notes.append("The rule was trained on simulated data, and says nothing of real units.")
    if not rule.limits:
        notes.append("The rule holds no min or max, so a unit that is past one today may pass.")
    others = {
        name: reading
        for name, reading in rule.readings.items()
        if "type" in (rule.measurements[reading.measurement].conditions or {})
    }
    readings = {**rule.readings, **rule.parameters}
    checks = stored_limits.checks(rule.limits, readings, rule.measurements)
    return RuleScreener(rule, rule.parameters, others, checks, beyond, tuple(notes))
