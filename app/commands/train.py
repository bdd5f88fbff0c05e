"""`agebench train`: a model from a campaign's record, or from tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...analysis.files import to_yaml
from ...analysis.fitting import Fit, Residual
from ...analysis.forms import form_named
from ...analysis.imitation import assessment, forecasts, tradeoff, training
from ...analysis.imitation.learning import Recipe
from ...analysis.imitation.model import Model, Ratings
from ...analysis.imitation.panel import Selection
from ...analysis.stated_conditions import with_conditions
from ...analysis.stated_limits import with_limits
from ...analysis.stored_limits import phrases
from ...configs import device as devices
from ...configs import document
from ...core import quantities as q
from ...core.dataset import Dataset
from ...core.errors import InputError
from ...core.files import refuse_existing, write_new
from ...core.limit_text import write_limits
from ...records.sources import read_dataset
from ...records.tables.options import Columns, read_options
from ..models import confidence_option, escapes_option, listed, locate_table, option
from ..plotting.files import check_plot, save_plot


@dataclass(frozen=True)
class TrainResult:
    """Levels and the limit are in SI; `fits` are in the units that the model file names."""

    output: str
    parameter: str
    factor: str | None
    level_unit: str
    method: str
    fit_for_use: bool
    threshold_percent: float
    errors: tuple[assessment.Row, ...]
    training_percent: Mapping[str, float]  # Cross-validated on the training units, by method.
    fits: Mapping[str, Fit]
    mismatch: forecasts.Mismatch | None
    unit: str
    limit: float | None
    limit_side: str
    confidence: float
    training_units: int
    control_units: int
    sudden_failures: int
    simulated: bool
    notes: tuple[str, ...]
    method_reason: str
    criterion: str  # How the control errors stand to the published criterion, in words.
    recalculation: str | None  # The imitation level against time, in closed form.
    residuals: Mapping[str, Sequence[Residual]]  # Of each of `fits`, point by point.
    limits: tuple[str, ...]  # In words, each limit that a pass speaks for,
    not_covered: tuple[str, ...]  # and each that it does not.
    max_escapes: float | None
    life_hours: float | None  # Of `tradeoff`. None if the model counts cycles.
    life_cycles: float | None
    tradeoff: tuple[tradeoff.Outcome, ...]
    plot: str | None
    _life: float
    _model: Model


def train(
    sources: str | Path | Sequence[str | Path],
    output: str | Path,
    *,
    parameter: str | None = None,
    level: str | None = None,
    factor: str | None = None,
    sweep: str | None = None,
    branch: str | None = None,
    form: str | None = None,
    time_form: str | None = None,
    method: str | None = None,
    early: str | None = None,
    limit: str | Sequence[str] | None = None,
    confidence: str | float = "95 %",
    max_escapes: str | float | None = None,
    life: str | None = None,
    plot: str | Path | None = None,
    strict: bool = False,
    seed: int | None = None,
    at: Sequence[str] = (),
    device: str | Path | None = None,
    conditions: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> TrainResult:
    """Learn on the training units, test on the control units, and write the model to `output`.

    `sources` is one record, or one or more tables. docs/how-to/training.md explains the options.
    Raises InputError for bad input.
    """
    refuse_existing(Path(output))
    check_plot(plot)
    if plot is not None and Path(output).resolve() == Path(plot).resolve():
        raise InputError(f"{plot}: is named for both the model and its plot")
    for name in filter(None, (form, time_form)):
        form_named(name)
    if branch not in (None, "rising", "falling"):
        raise InputError(f"--branch: must be rising or falling, not {branch!r}")
    stated = listed(limit or ())
    if len(plain := [text for text in stated if "=" not in text]) > 1:
        raise InputError("--limit: give several as 'min=500 mV', 'max=1 V' or 'max_drift=20 %'")
    names = listed(sources)
    paths = [locate_table(name) for name in names]
    data = read_dataset(paths, read_options(encoding, decimal, sheet, columns, ignore))
    data = with_conditions(
        replace(data, source=", ".join(map(str, names))), listed(conditions), parameter
    )
    data = with_limits(data, [text for text in stated if "=" in text], parameter)
    times = [option("--at", text, data.time_unit) for text in listed(at)]
    asked = [] if life is None else [option("--life", life, data.time_unit)]
    settings = training.Settings(
        selection=Selection(parameter, _level(level), factor, sweep),
        recipe=Recipe(time_form, form, branch),
        method=method,
        early=None if early is None else option("--early", early, data.time_unit),
        limit=plain[0] if plain else None,
        confidence=confidence_option(confidence),
        max_escapes=escapes_option(max_escapes),
        strict=strict,
        seed=seed,
    )
    trained = train_in_memory(data, settings, device)
    model, text = _as_file(trained.model, output)
    age, timed = asked[0] if asked else model.times[-1], model.time_unit == "s"
    outcomes = tuple(tradeoff.table(model, age))
    if plot is not None and not outcomes:
        raise InputError("--plot: yield against escapes needs a limit; give one with --limit")
    promise = tradeoff.terms_of(model, age, model.max_escapes).promise
    result = TrainResult(
        output=str(output),
        parameter=model.parameter,
        factor=model.imitation.factor if model.imitation else None,
        level_unit=model.imitation.unit if model.imitation else "",
        method=model.method,
        fit_for_use=model.method in model.fitness.fit_for_use,
        threshold_percent=round(100 * model.fitness.threshold, 9),
        errors=tuple(assessment.rows(model, [*times, *asked])),
        training_percent={str(name): error for name, error in trained.training_errors.items()},
        fits=trained.fits,
        mismatch=forecasts.mismatch(model),
        unit=model.unit,
        limit=model.limit.value.value if model.limit.value else None,
        limit_side=model.limit.side,
        confidence=model.confidence,
        training_units=model.provenance.training_units or 0,
        control_units=model.provenance.control_units or 0,
        sudden_failures=model.provenance.sudden_failures or 0,
        simulated=model.simulated,
        notes=(*data.notes, *assessment.warnings(model, trained.fits), *filter(None, [promise])),
        method_reason=trained.method_reason,
        criterion=assessment.criterion(model),
        recalculation=forecasts.recalculation(model),
        residuals=trained.points,
        limits=phrases({model.parameter: write_limits(model.own_limits(), model.unit)}),
        not_covered=model.other_limits,
        max_escapes=model.max_escapes,
        life_hours=age / q.HOUR if timed else None,
        life_cycles=None if timed else age,
        tradeoff=outcomes,
        plot=None if plot is None else str(plot),
        _life=age,
        _model=model,
    )
    write_new(Path(output), text)
    if plot is not None:
        from ..reports.model_plots import tradeoff_plot

        save_plot(plot, tradeoff_plot(model, age, outcomes), model.simulated)
    return result


def _as_file(model: Model, output: str | Path) -> tuple[Model, str]:
    """Never a model that is too large to be read back."""
    values = sum(len(model.times) * (1 + len(unit.forecasts)) for unit in model.held_out.values())
    text = to_yaml(model) if values <= document.MAX_VALUES else ""  # Writing them takes long.
    try:
        if not text or len(text.encode()) > document.MAX_BYTES:
            raise InputError(
                f"{output}: {len(model.control)} control units at {len(model.times)} read-outs are "
                "too many for one model file; keep fewer read-outs in the table"
            )
        document.parse(text, str(output))
    except InputError:
        if not model.cross_fitted:
            raise
        note = "The file has no room for every unit, so the control units alone set the risk."
        smaller = {"cross_fitted": {}, "notes": (*model.notes, note)}
        return _as_file(model.model_copy(update=smaller), output)
    return model, text


def train_in_memory(
    data: Dataset, settings: training.Settings, device: str | Path | None = None
) -> training.Trained:
    """Within the ratings of `device`, or else of the one that the data name."""
    if file := _device(device, data.device, data.source):
        rated = file.validate(devices.Device).ratings
        ratings = Ratings.model_construct(
            ic=rated.ic.pulse,
            ib=rated.ib.pulse or None,
            vce=rated.vce,
            temperature=rated.junction_temperature,
        )
        data, settings = replace(data, device=file.text), replace(settings, ratings=ratings)
    return training.train(data, settings)


def _level(text: str | None) -> float | None:
    try:
        return None if text is None else q.to_si(*q.split(text))
    except ValueError as error:
        raise InputError(f"--level: {error}") from None


def _device(name: str | Path | None, recorded: str | None, source: str) -> document.Document | None:
    if name is not None:
        return devices.load(name)
    return document.parse(recorded, f"{source} (device)") if recorded else None
