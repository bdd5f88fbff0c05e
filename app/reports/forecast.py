"""The sections on a model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.fitting import Fit
from ...analysis.imitation import assessment, plot_data, tradeoff
from ...analysis.imitation.forecasts import imitation_level, recalculation
from ...analysis.imitation.model import Method, Model
from ...core.dataset import Dataset
from ...core.limit_text import describe_limits
from ..results.tradeoff import tradeoff_table, way
from ..symbols import amount
from . import model_plots
from .page import Block, Body, Cell, Facts, LeftOut, Notes, Plot, Table, number, rounded

TITLES = (
    "Forecast",
    "Imitation level",
    "Forecast against truth",
    "Errors",
    "Yield against escapes",
)


@dataclass(frozen=True)
class Forecast:
    model: Model
    fits: Mapping[str, Fit]
    file: str | None  # None if it was trained for this report.

    @cached_property
    def _outcomes(self) -> list[tradeoff.Outcome]:
        return tradeoff.table(self.model, self.model.times[-1])

    def conclusion(self, data: Dataset) -> Iterator[str]:
        model = self.model
        if not plot_data.is_source(model, data):
            label = "SIMULATED " * model.simulated
            yield (
                f"The {label}model {self.file} was not trained on this record: its curves and "
                "errors are those of its own units."
            )
        yield f"{assessment.criterion(model)} {_against_baseline(model)}"
        for own in self._outcomes:
            if own.chosen:
                yield (
                    f"For {model.age(model.times[-1])}, {own.passed} of {own.units} held-out units "
                    f"would have passed ({way(model, own)}), and {own.escaped} of those failed."
                )

    def figures(self) -> dict[str, str]:
        methods = {"Forecast error": self.model.method, "Baseline error": "baseline"}
        errors = {name: _worst(self.model, method) for name, method in methods.items()}
        return {name: f"{error:.1f} %" for name, error in errors.items() if error is not None}

    def sections(self, data: Dataset) -> dict[str, Body]:
        model = self.model
        seen = plot_data.views(model, data if plot_data.is_source(model, data) else None)
        curves: list[Block] = [facts(model, self.file or "trained for this report, and not saved")]
        if seen.ageing:
            caption = "The curves are fitted to the mean of the training units."
            curves.insert(0, Plot(model_plots.curves_plot(model, seen), caption, model.simulated))
        notes = assessment.warnings(model, self.fits) if model.control else model.notes
        bodies = [[*curves, Notes(list(notes))], _level(model, seen), _truth(model, seen)]
        bodies += _errors(model, seen), _tradeoff(model, self._outcomes)
        return dict(zip(TITLES, bodies, strict=True))


def facts(model: Model, name: str) -> Facts:
    origin, imitation = model.provenance, model.imitation
    units = f"{origin.training_units} training and {origin.control_units} control"
    return Facts(
        {
            "Model": name + " (SIMULATED)" * model.simulated,
            "Source": origin.source,
            "Units": f"{units}, split {origin.split}" if origin.split else None,
            "Parameter": model.parameter,
            "Limits": describe_limits(model.own_limits(), model.unit) or None,
            "Ageing curve": model.ageing.write("t") if model.ageing else None,
            "Sweep's curve": imitation.curve.write(imitation.factor)
            if imitation and imitation.curve
            else None,
            "Recalculation": recalculation(model),
        }
    )


def error_table(model: Model) -> Table:
    """The control errors that the model's file holds."""
    errors, clock = model.fitness.errors_percent, model_plots.clock(model)
    rows = [
        [rounded(float(clock(time))), *(number(own[at]) for own in errors.values())]
        for at, time in enumerate(model.fitness.times)
    ]
    return Table([clock.axis("Time").name, *(f"{method} error [%]" for method in errors)], rows)


def _worst(model: Model, method: str) -> float | None:
    errors = next((own for m, own in model.fitness.errors_percent.items() if m == method), ())
    return max((error for error in errors if error is not None), default=None)


def _against_baseline(model: Model) -> str:
    what = "today's reading times the mean drift"
    if model.method == "baseline":
        return f"This is the baseline itself, {what}."
    gain, error = assessment.gain_on_baseline(model), _worst(model, "baseline")
    if gain is None or error is None:
        return "The model cannot tell whether it beats the baseline."
    baseline = f"the baseline ({what}: {error:.1f} %)"
    if gain[0] > 0:
        return f"It beats {baseline}."
    if gain[1] < 0:
        return f"It does worse than {baseline}."
    return f"It does not beat {baseline}; the difference is within chance."


def _level(model: Model, seen: plot_data.Views) -> Body:
    imitation = model.imitation
    if not (imitation and seen.level):
        return LeftOut("It needs a sweep at t = 0, with three levels on one branch.")
    if np.isnan(seen.level.y).all():
        return LeftOut(f"No {imitation.factor} gives the aged values.")
    caption = f"At this {imitation.factor}, the mean new unit reads as it will after that time."
    if (last := imitation_level(imitation, model.ageing, seen.time)) > 0:
        caption += f" {amount(last, imitation.unit)} stands for {model.age(seen.time)}."
    return [Plot(model_plots.level_plot(model, seen.level), caption, model.simulated)]


def _truth(model: Model, seen: plot_data.Views) -> Body:
    rival: Method = "imitation" if model.method == "baseline" else "baseline"
    compared = {
        method: own
        for method in (model.method, rival)
        if (own := seen.control.get(method)) and np.isfinite(own.true).any()
    }
    if not compared:
        return LeftOut("The model holds no control unit that was read at its last read-out.")
    caption = f"The control units at {model.age(seen.time)}."
    if model.limit.value:
        corner = "lower right" if model.limit.side == "max" else "upper left"
        caption += f" Those at the {corner} were forecast within the limit, and went past it."
    if model.own_limits().max_drift:
        caption += " The limit on drift is each unit's own, so it has no line."
    return [Plot(model_plots.truth_plot(model, compared, seen.time), caption, model.simulated)]


def _errors(model: Model, seen: plot_data.Views) -> Body:
    caption = "The root mean square of (forecast − true) / true, over the control units."
    plot, table = (
        Plot(model_plots.errors_plot(model, seen), caption, model.simulated),
        error_table(model),
    )
    return [plot, table]


def _tradeoff(model: Model, outcomes: list[tradeoff.Outcome]) -> Body:
    life, clock = model.times[-1], model_plots.clock(model)
    if not outcomes:
        return LeftOut("It needs a limit, and a model that holds its control units.")
    caption = (
        f"Had the {outcomes[0].units} held-out units been screened by the {model.method} method. "
        "An escape is a unit that passed, and then failed suddenly or went past a limit."
    )
    shares = ["Yield [%]", "Escapes [% of passed]", "at most (95 %)"]
    rows: list[list[Cell]] = [
        [
            rounded(float(clock(row._time))),
            *map(number, (row.yield_percent, row.escape_percent, row.escape_upper_percent)),
        ]
        for row in assessment.rows(model)
    ]
    promise = tradeoff.terms_of(model, life, model.max_escapes).promise
    return [
        Plot(model_plots.tradeoff_plot(model, life, outcomes), caption, model.simulated),
        Table(*tradeoff_table(model, outcomes), (0, 5)),
        "This model's own way, for each read-out:",
        Table([clock.axis("Time").name, *shares], rows),
        Notes([promise] if promise else []),
    ]
