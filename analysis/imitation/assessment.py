"""A trained model in figures: errors and escapes at each time, and what to beware of."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...core.quantities import HOUR
from ...core.text import counted, decimals_beside
from ..fitting import Fit
from ..verdicts import gaps_note
from . import forecasts, held_out, tradeoff
from .model import Model


@dataclass(frozen=True)
class Row:
    """At one time. Figures without a method's name are the chosen method's.

    Errors are the control units'. Yield and escapes are of all held-out units.
    """

    hours: float | None  # None if the model counts cycles.
    percent: float | None
    imitation_percent: float | None
    baseline_percent: float | None
    combined_percent: float | None
    early_percent: float | None
    level: float | None  # The imitation level, in SI.
    extrapolated: bool  # In time, or in the level if the imitation method was chosen.
    units: int  # Behind `percent`.
    yield_percent: float | None  # Units that pass.
    escape_percent: float | None  # Of those: past the limit, or failed suddenly.
    escape_upper_percent: float | None  # Its one-sided 95 % Clopper-Pearson limit.
    cycles: float | None
    within_criterion: bool  # The published one, on `percent`.
    _time: float


def rows(model: Model, times: Iterable[float] = ()) -> list[Row]:
    """One for each read-out and each further time."""
    further = {t for t in times if not any(math.isclose(t, own) for own in model.times)}
    return [_row(model, time) for time in sorted({*model.times[1:], *further})]


def criterion(model: Model) -> str:
    """How the chosen method stands to the published criterion, in one sentence."""
    most = 100 * model.fitness.threshold
    what = f"{model.method} forecast of {model.parameter}"
    wanted = f"the published criterion of {most:g} %"
    read = model.read_until(model.method)
    stated = zip(model.fitness.times, model.fitness.errors_percent[model.method], strict=True)
    errors = {model.age(time): error for time, error in stated if time > read}
    if model.method in model.fitness.fit_for_use:
        worst = max((error or 0.0 for error in errors.values()), default=0.0)
        return f"The {what} keeps {wanted}: its control error is at most {worst:.1f} %."
    missed = [
        f"{'not known' if error is None else f'{decimals_beside(error, most)} %'} at {age}"
        for age, error in errors.items()
        if error is None or error >= most
    ]
    where = f": its control error is {', '.join(missed[:4])}" if missed else ""
    more = f", and above it at {counted(len(missed) - 4, 'later read-out')}" * (len(missed) > 4)
    return f"WARNING: the {what} misses {wanted}{where}{more}. It can still screen."


def gain_on_baseline(model: Model) -> tuple[float, float] | None:
    """By how much the chosen method lowers a control unit's mean squared relative error.

    A paired, two-sided 95 % interval over the units, so above zero if it beats the baseline beyond
    chance. None if the model cannot tell.
    """
    if "baseline" not in model.methods or not model.control:
        return None
    errors = model.fitness.errors_percent[model.method]
    known = dict(zip(model.fitness.times, errors, strict=True))
    columns = [at for at, time in enumerate(model.times) if known.get(time) is not None]
    rows = [
        (unit.measured, unit.forecasts[model.method], unit.forecasts["baseline"])
        for unit in model.control.values()
    ]
    true, own, baseline = np.array(rows, float)[:, :, columns].swapaxes(0, 1)
    misses = [held_out.relative_errors(one, true, model.signed) for one in (baseline, own)]
    gains = misses[0] ** 2 - misses[1] ** 2
    means = np.nanmean(gains[np.isfinite(gains).any(axis=1)], axis=1)
    if means.size < 2:
        return None
    margin = float(stdtrit(means.size - 1, 0.975) * means.std(ddof=1)) / math.sqrt(means.size)
    return float(means.mean()) - margin, float(means.mean()) + margin


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _row(model: Model, time: float) -> Row:
    level, beyond = None, time > model.times[-1]
    if model.imitation:
        level = _known(forecasts.imitation_level(model.imitation, model.ageing, time))
        if level is not None and model.method == "imitation":
            beyond |= forecasts.outside_sweep(model.imitation, level)
    errors = {method: held_out.error_percent(model, method, time) for method in model.methods}
    own, seen = errors[model.method], None
    if own is not None and model.own_limits():
        seen = tradeoff.outcome(model, time, model.max_escapes)
    return Row(
        hours=time / HOUR if model.time_unit == "s" else None,
        percent=own,
        imitation_percent=errors.get("imitation"),
        baseline_percent=errors["baseline"],
        combined_percent=errors.get("combined"),
        early_percent=errors.get("early"),
        level=level,
        extrapolated=beyond,
        units=int(np.isfinite(held_out.compare(model, model.method, time).true).sum()),
        yield_percent=seen.yield_percent if seen else None,
        escape_percent=seen.escape_percent if seen else None,
        escape_upper_percent=seen.escape_upper_percent if seen else None,
        cycles=None if model.time_unit == "s" else time,
        within_criterion=own is not None and own <= 100 * model.fitness.threshold,
        _time=time,
    )


def warnings(model: Model, fits: Mapping[str, Fit]) -> Iterator[str]:
    """What the person who trained the model should know."""
    yield from model.notes
    if model.simulated:
        yield "The data are simulated: the model says nothing of real units."
    for name, fit in fits.items():
        if not fit.identified:
            yield f"The {name} curve is not identified: {fit.reason}."
    yield from _imitation_warnings(model)
    if failures := model.provenance.sudden_failures:
        yield (
            f"Units that failed suddenly: {failures}. They are in no curve, nor in errors and "
            "bounds from then on, but count as escapes if they would have passed."
        )
    count = held_out.compare(model, model.method, model.times[-1]).ratios(model.limit.side).size
    if model.max_escapes is None and count < held_out.units_needed(model.confidence):
        yield (
            f"There is no {100 * model.confidence:g} % bound, so no unit can pass: "
            f"{held_out.too_few(model.confidence, count)}."
        )
    if lost := sum(unit.off_scale_after is not None for unit in model.control.values()):
        yield (
            f"Control units that left the instrument's range, or were withdrawn past the limit: "
            f"{lost}. They count as the worst in the bound; the errors lack them, and so are low."
        )
    yield from gaps_note(model.other_limits)
    if not model.own_limits():
        yield "There is no limit, so no yield and no verdicts: give one with --limit."
    if model.ratings is None:
        yield "The device is not known, so no level is checked against its ratings: give --device."


def _imitation_warnings(model: Model) -> Iterator[str]:
    imitation = model.imitation
    if imitation is None:
        yield "No imitation method: it needs a sweep at t = 0 with three levels on one branch."
        return
    problems = {}
    for time in reversed(model.times[1:]):  # The first time of each kind is the one to tell.
        level = forecasts.imitation_level(imitation, model.ageing, time)
        asks = f"{model.age(time)} asks for {forecasts.level_in_words(model, level)}, which"
        if math.isnan(level):
            problems["none"] = f"No {imitation.factor} imitates {model.age(time)}."
        elif broken := forecasts.past_rating(model, level):
            problems["rating"] = f"{asks} {broken}: the imitation method is refused there."
        elif forecasts.outside_sweep(imitation, level):
            problems["sweep"] = f"{asks} lies outside the sweep: extrapolated."
    yield from problems.values()
    yield from forecasts.doubts(model)
