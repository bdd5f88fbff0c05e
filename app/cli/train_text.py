"""The result of `train`, for people: what was learnt, and then how."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...analysis.verdicts import listed_limits
from ...core.any_unit import show
from ...core.text import counted, decimals_beside
from .output import bullets, table, wrapped

if TYPE_CHECKING:
    from ...analysis.imitation.assessment import Row
    from ..commands.train import TrainResult

_MOST_TIMES = 6


def train_lines(result: TrainResult, every_time: bool = False) -> Iterator[str]:
    model = result._model
    at_life = min(result.errors, key=lambda row: abs(row._time - result._life))
    yield f"What was learnt{' (SIMULATED)' * result.simulated}"
    for finding in _findings(result, at_life):
        yield from wrapped(finding, "- ")
    yield f"\nMethod: {result.method} ({result.method_reason})"
    yield from _curves(result)
    yield (
        f"Control error, %, with {result.training_units} training and "
        f"{counted(result.control_units, 'control unit')}, split {model.provenance.split}"
    )
    rows = result.errors if every_time else _some(result.errors, at_life)
    yield from _error_table(result, rows)
    if hidden := len(result.errors) - len(rows):
        yield f"  and {counted(hidden, 'more time')}; --json lists them all"
    yield from bullets(result.notes)
    yield f"Saved {result.output}"
    more = "the curves' residuals, and the errors on the training units"
    if result.tradeoff:
        more = f"yield against escapes at other times and risks (--plot draws it), {more}"
    yield from wrapped(f"--json also gives {more}.")


def _findings(result: TrainResult, at_life: Row) -> Iterator[str]:
    life = result._model.age(result._life)
    if result.method == "imitation" and at_life.level is not None:
        yield (
            f"A new unit, measured at {result.factor} {show(at_life.level, result.level_unit)}, "
            f"shows about the {result.parameter} that it will have after {life}"
            f"{' (extrapolated)' * at_life.extrapolated}."
        )
    yield result.criterion
    for own in (one for one in result.tradeoff if one.chosen):
        text = f"For {life}, {own.passed} of {counted(own.units, 'held-out unit')} would pass"
        if (upper := own.escape_upper_percent) is not None:
            text += f", and {own.escaped} of those failed (up to {upper:.1f} % at 95 % confidence)"
        yield f"{text}. Limits on {listed_limits(result.limits)}."


def _curves(result: TrainResult) -> Iterator[str]:
    model, imitation = result._model, result._model.imitation
    if model.ageing:
        yield f"  ageing: {model.ageing.write('t')}"
    if imitation and imitation.curve:
        span = " to ".join(map(str, imitation.span or ()))
        yield f"  sweep:  {imitation.curve.write(imitation.factor)}, from {span}"
        if result.recalculation:
            yield f"  so the imitation {imitation.factor} is {result.recalculation}"


def _some(rows: Sequence[Row], wanted: Row) -> list[Row]:
    """Spread evenly, with the first and the last."""
    places = {round(n * (len(rows) - 1) / (_MOST_TIMES - 1)) for n in range(_MOST_TIMES)}
    return [row for at, row in enumerate(rows) if at in places or row is wanted]


def _error_table(result: TrainResult, shown: Sequence[Row]) -> list[str]:
    model, rows = result._model, []
    for row in shown:
        errors = (getattr(row, f"{method}_percent") for method in model.methods)
        cells: list[str | None] = [model.age(row._time)]
        cells += (x if x is None else decimals_beside(x, result.threshold_percent) for x in errors)
        if model.imitation:
            cells.append(None if row.level is None else show(row.level, model.imitation.unit))
        rows.append([*cells, str(row.units), "extrapolated" if row.extrapolated else ""])
    level = [f"imitation {result.factor}"] if model.imitation else []
    return table(["time", *model.methods, *level, "units", ""], rows)
