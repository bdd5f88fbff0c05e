"""A plan, for people."""

from collections.abc import Iterator

from ...core.quantities import degrees
from ...core.text import counted
from ...records.stresses import bias_words
from ..commands.plan import PlanResult, StressCondition
from .output import first_of, table

_MOST_STEPS = 40


def plan_lines(plan: PlanResult) -> Iterator[str]:
    groups = [f"{plan.control_units} control"] * bool(plan.control_units)
    groups += [f"{plan.reference_units} more for reference"] * bool(plan.reference_units)
    yield f"{plan.name}: {plan.units} × {plan.device}" + f" ({', '.join(groups)})" * bool(groups)
    if use := plan.use:
        yield (
            f"Use:    case {degrees(use.case_temperature)}, {use.power:.4g} W of "
            f"{use.allowed_power:.4g} W allowed there, so junction "
            f"{degrees(use.junction_temperature)}"
        ) + f"; {use.voltage:g} V" * bool(use.voltage)
    for stress in plan.stresses:
        yield from _stress_lines(stress, plan.solved)
    if plan.acceleration:
        yield f"\n{plan.stress_hours:g} h of stress stand for {plan.equivalent_hours:.0f} h of use"
    if plan.use and plan.hours_for_life:
        yield f"  The life of {plan.use.life_hours:g} h needs {plan.hours_for_life:.1f} h."
    if off := plan.sensitivity:
        yield "  With Ea 0.1 eV off: {:.0f} to {:.0f} h.".format(*off.activation_energy)
        yield "  With the oven at the edges of its band: {:.0f} to {:.0f} h.".format(
            *off.oven_tolerance
        )
    if shown := plan.demonstration:
        yield (
            f"  {counted(shown.units, 'unit')} with no failure would show "
            f"{100 * shown.reliability:g} % reliability at {100 * shown.confidence:g} % confidence "
            f"(Weibull shape {shown.weibull_shape:g} assumed)."
        )
    yield ""
    start, rows = 0.0, []
    for step in plan.steps:
        rows.append([f"{start:.1f}", f"{step.hours:.2f}", step.text, f"step {step.id}"])
        start += step.hours
    first, more = first_of(rows, _MOST_STEPS, "  ")
    yield from table(["from, h", "takes, h", "", ""], first) + more
    hours = plan.estimated_hours
    yield f"\nAbout {hours:.1f} h ({hours / 24:.1f} days); ramps and read-outs are estimates."
    yield from (f"Warning: {warning}." for warning in plan.warnings)
    checked = f"the bench {plan.bench}" if plan.bench else "no bench (give --bench)"
    yield f"Checked against the {plan.device}'s ratings and {checked}: no errors."


def _stress_lines(stress: StressCondition, solved: str | None) -> Iterator[str]:
    yield (
        f"Stress: junction {degrees(stress.temperature)} ± {stress.tolerance:g} K, "
        f"{bias_words(stress.rail, stress.voltage)}, {stress.hours:.6g} h"
    ) + f" ({solved} solved for)" * bool(solved)
    if rise := stress.self_heating:
        oven = degrees(stress.temperature - rise)
        yield f"        oven at {oven}, since leakage is stated to heat each junction by {rise:g} K"
    if factors := stress.acceleration:
        law = {"stated": "stated outright", "none": "no law given"}.get(factors.voltage_law)
        yield (
            f"        acceleration {factors.temperature:.2f} (temperature) × {factors.voltage:.2f} "
            f"(voltage{f', {law}' if law else ''}) = {factors.total:.2f}, about {factors.total:.0f}"
        )
