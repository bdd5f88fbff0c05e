"""From a dataset to a model: split, learn, choose, and only then meet the control units."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.any_unit import Amount, parse
from ...core.dataset import Dataset
from ...core.errors import InputError, suggest
from ...core.limit_text import write_limits
from ...core.limits import Limits, Side
from ...core.text import first_few
from ..files import as_written
from ..fitting import Fit, Residual
from ..forms import Array
from ..measuring_needs import SAME_TIME
from ..readings import show_age
from ..stored_limits import StoredLimits, limits_in
from . import choice, forecasts, held_out
from .learning import LEAST_FOR_EXPONENTS, Learnt, Recipe, Rows, learn
from .model import METHODS, Fitness, HeldOutUnit, Limit, Method, Model, Provenance, Ratings
from .panel import Panel, Selection, arrange
from .screening import check_confidence, check_limits

THRESHOLD, STRICT_THRESHOLD = 0.10, 0.07  # Of the control error.
FOLDS = 5
LEAST_TRAINING = 3
OFF_SCALE = ("compliance", "no-value")


@dataclass(frozen=True)
class Settings:
    selection: Selection = field(default_factory=Selection)
    recipe: Recipe = field(default_factory=Recipe)
    method: str | None = None
    early: float | None = None  # The time of the early read-out.
    limit: str | None = None  # As text, since its unit is that of the parameter that is chosen.
    confidence: float = 0.95
    max_escapes: float | None = None
    strict: bool = False
    seed: int | None = None  # Splits anew, even if the dataset has a split.
    ratings: Ratings | None = None


@dataclass(frozen=True)
class Trained:
    model: Model
    fits: Mapping[str, Fit]  # `ageing`, and `sweep` if there is one.
    training_errors: Mapping[Method, float]  # Cross-validated, in percent, over all read-outs.
    points: Mapping[str, Sequence[Residual]]  # Behind each of `fits`.
    method_reason: str


def split(data: Dataset, seed: int | None) -> tuple[list[str], list[str], str]:
    """The training units, the control units, and how they came to be so."""
    seen = dict.fromkeys(observation.unit for observation in data.observations)
    training, held = (
        [unit for unit in seen if data.groups.get(unit) == group]
        for group in ("training", "control")
    )
    if training and held and seed is None:
        return training, held, "as recorded"
    if seed is not None and seed < 0:
        raise InputError(f"the seed must not be negative; it is {seed}")
    units = sorted(unit for unit in seen if data.groups.get(unit) != "reference")
    shuffled = [units[i] for i in np.random.default_rng(seed or 0).permutation(len(units))]
    control = set(shuffled[: len(units) // 2])
    training = [unit for unit in shuffled if unit not in control]
    return training, [unit for unit in seen if unit in control], f"at random, seed {seed or 0}"


def train(data: Dataset, settings: Settings | None = None) -> Trained:
    settings = settings or Settings()
    check_confidence(settings.confidence)
    drawn, held, how = split(data, settings.seed)
    training = [unit for unit in drawn if unit not in data.failures]
    _require_units(data, len(training), len(held))
    lost = [unit for unit in drawn if unit in data.failures]
    panel = arrange(data, training, [*lost, *held], settings.selection)
    rows = np.flatnonzero(np.isfinite(panel.paths[: len(training)]).all(axis=1))
    _require_units(data, rows.size, len(held))
    panel, recipe = _with_early(panel, settings)

    combine = rows.size >= LEAST_FOR_EXPONENTS
    learnt = learn(panel, rows, recipe, combine)
    if recipe.branch and not learnt.imitation:
        raise InputError(f"{data.source}: the sweep has no {recipe.branch} branch of three levels")
    notes = [*panel.notes, *_in_no_group(data, {*drawn, *held})]
    if lacking := len(training) - rows.size:
        notes.append(
            f"Training units left out for lack of a good read-out: {lacking}. If they were the "
            "worst ones, the curves understate the ageing."
        )
    limit, limits = _limits(data, panel, rows, settings.limit)
    model = Model.model_construct(
        kind="imitation",
        version=2,
        provenance=Provenance(
            source=data.source,
            split=how,
            training_units=rows.size,
            control_units=len(held),
            sudden_failures=sum(unit in data.failures for unit in (*drawn, *held)),
        ),
        simulated=data.simulated,
        device=data.device,
        ratings=settings.ratings,
        parameter=panel.parameter,
        signed=panel.signed,
        limit=limit,
        limits=limits,
        max_escapes=settings.max_escapes,
        time_unit=data.time_unit,
        confidence=settings.confidence,
        times=tuple(panel.times.tolist()),
        ageing=learnt.ageing,
        imitation=learnt.imitation,
        measurements=dict(panel.measurements),
        readings=dict(learnt.readings),
        scalings=dict(learnt.scalings),
    )
    unseen = _cross_fit(panel, rows, learnt, combine)
    squares = {m: _squares(panel, rows, own, model.read_until(m)) for m, own in unseen.items()}
    check_limits(model, model.own_limits())
    method, reason = _choose(model, squares, settings.method)

    units = _held_out_units(data, panel, unseen, model.own_limits())
    control = {unit: units.pop(unit) for unit in held}
    model = model.model_copy(update={"control": control, "cross_fitted": units})
    fitness = _fitness(model, STRICT_THRESHOLD if settings.strict else THRESHOLD)
    model = model.model_copy(update={"method": method, "fitness": fitness, "notes": tuple(notes)})
    errors = {name: 100 * math.sqrt(_mean(square)) for name, square in squares.items()}
    # Through its own text, so that what is reported is what the file will give.
    model = Model.model_validate(as_written(model))
    return Trained(model, learnt.fits, errors, learnt.points, reason)


def _in_no_group(data: Dataset, used: Collection[str]) -> list[str]:
    """The note on units that a table's own split passes over, if there are any."""
    seen = dict.fromkeys(observation.unit for observation in data.observations)
    if not (others := [unit for unit in seen if unit not in used and unit not in data.groups]):
        return []
    return [
        "Units left out, since their `group` is neither training nor control: "
        f"{first_few(others, count_rest=True)}. With --seed, all units are split anew."
    ]


def _require_units(data: Dataset, training: int, held: int) -> None:
    if training < LEAST_TRAINING or not held:
        raise InputError(
            f"{data.source}: too few units: training needs {LEAST_TRAINING} with a good reading at "
            f"every time, and control one more; there are {training} and {held}"
        )


def _with_early(panel: Panel, settings: Settings) -> tuple[Panel, Recipe]:
    """The panel with the early read-out among its readings."""
    if settings.early is None:
        return panel, settings.recipe
    index = int(np.abs(panel.times - settings.early).argmin())
    time = float(panel.times[index])
    if not 0 < index < panel.times.size - 1 or not math.isclose(
        time, settings.early, rel_tol=SAME_TIME
    ):
        known = (
            ", ".join(show_age(t, panel.time_unit) for t in panel.times[1:-1]) or "there is none"
        )
        raise InputError(f"--early must be the operating time of a read-out but the last: {known}")
    name = f"{panel.parameter} after {show_age(time, panel.time_unit)}"
    reading = panel.readings[panel.parameter].model_copy(update={"time": time})
    readings, values = {name: reading}, {name: panel.paths[:, index]}
    panel = replace(
        panel, readings={**panel.readings, **readings}, values={**panel.values, **values}
    )
    return panel, replace(settings.recipe, early=name)


def _limits(
    data: Dataset, panel: Panel, rows: Rows, text: str | None
) -> tuple[Limit, StoredLimits]:
    """The limit towards which the units drift, or else the only one; and all the others."""
    parameter = data.parameters[panel.readings[panel.parameter].measurement]
    own, mean = parameter.limits, panel.paths[rows].mean(axis=0)
    rising = bool(mean[-1] >= mean[0])
    side: Side = "max" if rising else "min"
    if text is None and not own.max_drift and (only := own.ahead(rising)):
        side = only.side
    value = own.max if side == "max" else own.min
    if text is not None:
        try:
            value = parse(text, parameter.unit)
        except ValueError as error:
            raise InputError(f"--limit: {error}") from None
    stored = limits_in(data, panel.readings)
    stored[panel.parameter] = write_limits(own, parameter.unit)
    stored[panel.parameter].pop(side, None)
    limit = Limit(side=side, value=None if value is None else Amount(value, parameter.unit))
    return limit, {name: written for name, written in stored.items() if written}


def _cross_fit(panel: Panel, rows: Rows, learnt: Learnt, combine: bool) -> dict[Method, Array]:
    """Every unit's forecasts, from curves that were learnt without it."""
    unseen = {m: learnt.forecasts[m].copy() for m in METHODS if m in learnt.forecasts}
    for fold in range(min(FOLDS, rows.size)):
        out = np.arange(rows.size) % FOLDS == fold
        try:
            paths = learn(panel, rows[~out], learnt.recipe, combine).forecasts
        except InputError:  # This fold's branch is too short for the form.
            paths = learn(replace(panel, sweep=None), rows[~out], learnt.recipe, combine).forecasts
        for method, own in unseen.items():
            own[rows[out]] = paths[method][rows[out]] if method in paths else np.nan
    return unseen


def _squares(panel: Panel, rows: Rows, paths: Array, read_until: float) -> Array:
    """Each training unit's mean squared relative error, at the times that were not simply read."""
    first = int((panel.times <= read_until).sum())
    errors = held_out.relative_errors(paths[rows, first:], panel.paths[rows, first:], panel.signed)
    return np.asarray((errors**2).mean(axis=1))


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def _choose(model: Model, squares: Mapping[Method, Array], asked: str | None) -> tuple[Method, str]:
    """On the training units alone. The text says why."""
    if asked is not None:
        if found := [method for method in model.methods if method == asked]:
            return found[0], "as asked"
        raise InputError(
            f"these data do not give the method {asked!r}; {suggest(asked, model.methods)}"
        )
    rivals: dict[Method, Array] = {
        m: s for m, s in squares.items() if m != "early" and np.isfinite(s).sum() > 1
    }
    barred = ""
    if model.imitation:
        levels = [forecasts.imitation_level(model.imitation, model.ageing, t) for t in model.times]
        if any(math.isnan(level) or forecasts.past_rating(model, level) for level in levels[1:]):
            rivals.pop("imitation", None)
        if "imitation" not in rivals:
            barred = "imitation cannot forecast every read-out; of the rest, "
    method, reason = choice.choose(rivals or {"baseline": np.zeros(1)})
    return method, barred + reason


def _held_out_units(
    data: Dataset, panel: Panel, unseen: Mapping[Method, Array], limits: Limits
) -> dict[str, HeldOutUnit]:
    least = -math.inf if panel.signed else 0.0

    def written(values: Array) -> tuple[float | None, ...]:
        return tuple(float(f"{v:.6g}") if least < v < math.inf else None for v in values.tolist())

    units = {}
    for row, unit in enumerate(panel.units):
        path, failure, off_scale = panel.paths[row], data.failures.get(unit), None
        if failure:
            path = np.where(panel.times > failure.after * (1 + 1e-9), np.nan, path)
        else:
            off_scale = _off_scale_after(panel, row, limits)
        units[unit] = HeldOutUnit.model_construct(
            measured=written(path),
            forecasts={method: written(paths[row]) for method, paths in unseen.items()},
            failed_after=failure.after if failure else None,
            off_scale_after=off_scale,
        )
    return units


def _off_scale_after(panel: Panel, row: int, limits: Limits) -> float | None:
    """When a unit was last read, if it then left the range or was withdrawn past a limit."""
    path = panel.paths[row].tolist()
    for index, status in enumerate(panel.statuses[row][1:]):
        withdrawn = math.isnan(path[index + 1]) and limits.broken(path[index], path[0])
        stood = status == "compliance" and limits.judge(None, status, None)  # Its breakdown.
        if (status in OFF_SCALE and not stood) or withdrawn:
            return float(panel.times[index])
    return None


def _fitness(model: Model, threshold: float) -> Fitness:
    errors: dict[Method, tuple[float | None, ...]] = {}
    fit: list[Method] = []
    for method in model.methods:
        known = model.read_until(method)
        found = {
            t: held_out.compare(model, method, t).error_percent for t in model.times if t > known
        }
        if all(error <= 100 * threshold for error in found.values()):  # NaN is not within it.
            fit.append(method)
        row = [found.get(time, math.nan) for time in model.times[1:]]
        errors[method] = tuple(None if math.isnan(error) else round(error, 3) for error in row)
    return Fitness.model_construct(
        threshold=threshold, times=model.times[1:], errors_percent=errors, fit_for_use=tuple(fit)
    )
