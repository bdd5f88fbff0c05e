"""The sections on which units fail, and when: the rule and the life distribution."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...analysis.life.intervals import Estimate
from ...analysis.rules.logic import logic_table
from ...analysis.rules.rule import Rule
from ...analysis.stored_limits import phrases
from ...analysis.verdicts import listed_limits
from ...core.any_unit import hours
from ...core.text import counted
from ..results.rule import information, information_table
from ..symbols import amount
from .life_plot import life_plot
from .page import Block, Body, Cell, Facts, LeftOut, Notes, Plot, Table, rounded
from .result_plots import rule_plot

if TYPE_CHECKING:
    from ..results.life import LifeResult
    from ..results.rule import RuleResult


def rule_verdict(result: RuleResult) -> str:
    verdict = "does" if result.fit_for_use else "was not shown to do"
    return (
        f"A threshold rule on the first day's readings {verdict} better than chance: its "
        f"cross-validated balanced error is {100 * result.cross_validated.balanced_error:.1f} %."
    )


def logic_section(logic: RuleResult | Rule | LeftOut) -> Body:
    if isinstance(logic, LeftOut):
        return logic
    if isinstance(logic, Rule):
        return ["This is the rule that was given, with its own figures.", *rule_blocks(logic)]
    caption = "Each unit's reading before stress. K1 units lasted, and K0 units failed."
    return [Plot(rule_plot(logic), caption, logic.simulated), *rule_blocks(logic._rule)]


def rule_blocks(rule: Rule) -> list[Block]:
    fitness = rule.fitness
    shares = {
        "balanced error": fitness.balanced_error,
        "K0 rejected": fitness.sensitivity,
        "K1 passed": fitness.specificity,
    }
    tested = ", ".join(f"{name} {100 * x:.1f} %" for name, x in shares.items() if x is not None)
    facts: dict[str, Cell] = {
        "Source": rule.provenance.source + " (SIMULATED)" * rule.simulated,
        "K0": rule.provenance.k0,
        "Limits today": listed_limits(phrases(rule.limits)) or None,
        "Classed at": hours(rule.life) if rule.life else None,
        "Cross-validated": tested or "no",
        "Fit for use": "yes" if fitness.fit_for_use else "NO",
    }
    for place, (name, bit) in enumerate(rule.parameters.items(), 1):
        threshold = amount(bit.threshold.value, bit.threshold.unit, 6)
        facts[f"z{place} = 1 if"] = f"{name} {'≥' if bit.side == 'min' else '≤'} {threshold}"
    bits = [f"z{place}" for place in range(1, len(rule.parameters) + 1)]
    rows = [
        [*code, f"{score:+.3f}", "K1" if score > 0 else "K0"]
        for code, score in logic_table(rule.cuts).items()
    ]
    weights = Table(*information_table(information(rule)))
    return [Facts(facts), weights, Table([*bits, "Score", "Class"], rows, ()), Notes(rule.notes)]


def life_section(life: LifeResult | LeftOut) -> Body:
    if isinstance(life, LeftOut):
        return life

    def span(time: Estimate) -> str:
        ends = f"{rounded(time.lower)} to {rounded(time.upper)}"
        return f"{rounded(time.value)} {life.time_unit} ({100 * life.confidence:g} %: {ends})"

    paths = life.paths
    assert paths  # A record holds paths.
    caption = (
        "A life ends at the first of the limits below that the unit breaks, or at a sudden "
        "failure. The level line marks B10."
    )
    header = ["Limit", "Path form", "Failures", "Extrapolated", "Broken before stress"]
    rows = [(x.name, x.form, x.failures, x.extrapolated, x.bad_at_start) for x in paths.limits]
    facts = {
        "Lives": f"{counted(life.units, 'unit')}: {life.failures} seen to fail, "
        f"{paths.extrapolated} extrapolated to a limit",
        "B10": span(life.b10),
        "Median": span(life.median),
        "Of ln life": f"mu {life.mu:.3f}, sigma {life.sigma:.3f}",
    }
    plot = Plot(life_plot(life), caption, life.simulated)
    return [plot, Table(header, rows, (0, 1)), Facts(facts), Notes(life.notes)]
