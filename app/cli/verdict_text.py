"""The verdicts of `screen` and `predict`, for people."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath
from typing import TYPE_CHECKING

from ...analysis.verdicts import listed_limits
from ...core.any_unit import hours, show
from ...core.limit_text import show_beside
from ...core.quantities import HOUR
from ...core.text import decimals_beside
from .campaign_text import command_line
from .output import bullets, table
from .rule_text import for_life, logic_table, score

if TYPE_CHECKING:
    from ..commands.predict import Prediction
    from ..commands.screen import ScreenResult


def screen_lines(result: ScreenResult) -> Iterator[str]:
    by_rule = result.method == "rule"
    terms = ["by rule" if by_rule else f"{result.method} method"]
    if result.life_hours and not by_rule:
        terms.append(f"for {result.life_hours:g} h")
    if result.life_cycles:
        terms.append(f"for {result.life_cycles:g} cycles")
    if result.level is not None:
        terms.append(f"at {show(result.level, result.level_unit)}")
    if len(result.models) > 1:
        terms.append(f"and by {', '.join(PurePath(one).name for one in result.models[1:])}")
    if result.limit is not None and not result.limits:
        terms.append(f"limit {show(result.limit, result.unit, 9)}")
    yield f"{result.record}: {', '.join(terms)}{', SIMULATED' * result.simulated}"
    if result.limits:
        yield f"Limits on {listed_limits(result.limits)}"
    yield from _unit_table(result)
    if result.yield_percent is not None:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in result.counts.items())
        yield f"{counts}: a yield of {decimals_beside(result.yield_percent, 100, 0)} %"
    yield from (f"Note: {note}" for note in result.notes)
    yield from (f"FORCED, although {reason}." for reason in result.forced)
    yield from (f"Warning: {warning}" for warning in result.warnings)
    yield from (f"HARM: {harm}" for harm in result.harms)
    if result.state != "finished":
        yield f"{result.state.capitalize()}: {result.message}"
        yield f"To go on: {command_line('resume', result.record)}"


def predict_lines(result: Prediction) -> Iterator[str]:
    by_rule = result.method == "rule"
    yield _title(result) + " (extrapolated)" * result.extrapolated
    if result.recalculation:
        yield f"  from {result.recalculation}"
    yield "Measure:"
    yield from (f"  {text}" for text in result.measure)
    if result.limits:
        yield f"Limits on {listed_limits(result.limits)}"
    if not by_rule:
        yield from _forecast_lines(result)
    elif result.forecast is not None:
        yield f"Score: {score(result.forecast)}"
    if result.verdict:
        yield f"Verdict: {result.verdict} ({result.reason})"
    elif result.units:
        yield from ["", *_unit_table(result)]
    elif by_rule:
        yield from ["", *logic_table(result)]
    yield from bullets([*(f"WARNING: {text}." for text in result.lot_warnings), *result.notes])


def _title(result: Prediction) -> str:
    if result.method == "rule":
        return f"The rule{for_life(result.life_hours)}"
    life = (
        hours(result.life_hours * HOUR) if result.life_hours else f"{result.life_cycles:g} cycles"
    )
    if result.level is None:
        return f"The {result.method} method for {life}"
    return f"Imitation {result.factor} for {life}: {show(result.level, result.level_unit)}"


def _forecast_lines(result: Prediction) -> Iterator[str]:
    assert result.confidence is not None
    forecast, threshold, unit = result.forecast, result.threshold, result.unit
    if threshold is not None:
        end = "up to" if result.limit_side == "max" else "from"
        others = filter(None, (forecast, *(one.forecast for one in result.units)))
        yield f"Passes: a forecast {end} {show_beside(threshold, others, unit)}"
    if forecast is not None:
        sides = {True: ", within the limit", False: ", past the limit", None: ""}
        shown = show_beside(forecast, result._limits, unit)
        yield f"Forecast: {shown}{sides[result.forecast_within_limit]}"
    if result.bound is not None:
        shown = show_beside(result.bound, result._limits, unit)
        yield f"{100 * result.confidence:g} % bound: {shown}"


def _unit_table(result: Prediction | ScreenResult) -> list[str]:
    if result.method == "rule":
        rows = [[u.id, score(u.forecast), u.verdict, u.reason] for u in result.units]
        return table(["unit", "score", "verdict", ""], rows)

    def amount(value: float | None) -> str | None:
        return None if value is None else show_beside(value, result._limits, result.unit)

    rows = [
        [u.id, amount(u.forecast), amount(u.bound), u.verdict, u.reason * (u.verdict != "pass")]
        for u in result.units
    ]
    return table(["unit", "forecast", "bound", "verdict", ""], rows)
