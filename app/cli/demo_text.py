"""The demo's result, for people: what was learnt, and then how."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...core.any_unit import show
from ...core.quantities import degrees
from ...records.stresses import bias_words
from .campaign_text import command_line
from .output import number, table, wrapped

if TYPE_CHECKING:
    from ..commands.demo import DemoResult


def demo_lines(result: DemoResult) -> Iterator[str]:
    yield "What was learnt (SIMULATED: this is no evidence about real parts)"
    for finding in _findings(result):
        yield from wrapped(finding, "- ")
    yield ""
    yield from _campaign(result)
    yield ""
    yield from _forecast(result)
    yield "\nOpen the reports in a browser"
    yield f"  the campaign:   {result.report}"
    yield f"  the fresh lot:  {result.screening_report}"
    yield "\nTry next"
    yield f"  {command_line('predict', result.training.output, '--life', '10000 h')}"
    yield f"  {command_line('init', 'my-part', '--device', 'irf840')}"


def _findings(result: DemoResult) -> Iterator[str]:
    training, lot = result.training, result.screening
    if lot.level is not None:
        yield (
            f"A new {result.plan.device}, measured at {show(lot.level, lot.level_unit)}, shows "
            f"about the {training.parameter} that it will have after {lot.life_hours:g} h of use. "
            "The higher current imitates age, so this is called the imitation method."
        )
    yield training.criterion
    counts = ", ".join(f"{count} {verdict}" for verdict, count in lot.counts.items() if count)
    yield (
        f"A fresh lot of {len(lot.units)} units was screened in this way, with no ageing: "
        f"{counts}. The limit is on {'; '.join(lot.limits)}."
    )
    yield from (f"Warning: {warning}" for warning in lot.warnings)
    yield from (f"HARM: {harm}" for harm in lot.harms)
    if lot.state != "finished":
        yield f"The screening {lot.state}: {lot.message}"


def _campaign(result: DemoResult) -> Iterator[str]:
    plan, campaign = result.plan, result.campaign
    stress = plan.stresses[0]
    yield (
        f"The campaign: {plan.units} units, {campaign.stress_hours:.0f} h at "
        f"{degrees(stress.temperature)} and {bias_words(stress.rail, stress.voltage)}"
    )
    yield f"  It stands for {campaign.equivalent_hours:.0f} h of use."
    yield f"  At the end: {', '.join(f'{n} {state}' for state, n in campaign.units.items())}."


def _forecast(result: DemoResult) -> Iterator[str]:
    training = result.training
    model = training._model
    yield (
        f"The forecast: learnt on {training.training_units} units, and tested on "
        f"{training.control_units} others (the control units)"
    )
    yield from table(
        ["use", "imitation current", "control error, %", "baseline error, %"],
        [
            [
                model.age(row._time),
                None if row.level is None else show(row.level, training.level_unit),
                number(row.imitation_percent),
                number(row.baseline_percent),
            ]
            for row in training.errors
        ],
    )
    yield "  The baseline forecasts from a new unit's reading at its working current."
