"""What the control units say of a method at any time: its error and its bound."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.limits import Side
from ...core.text import counted
from ..forms import Array, finite
from .model import HeldOutUnit, Method, Model

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Comparison:
    """The held-out units that have a forecast, at one time."""

    units: tuple[str, ...]
    forecast: Array
    true: Array  # NaN if it is not known.
    failed: Mask  # Suddenly, by this time or within the interval that holds it.
    off_scale: Mask
    signed: bool

    @property
    def error_percent(self) -> float:
        return rms_percent(self.forecast, self.true, self.signed)

    def ratios(self, side: Side, lost_counts: bool = True) -> Array:
        """True over forecast, or for signed values true minus forecast.

        A reading that left the instrument's range counts as the worst, if `lost_counts`.
        """
        ratios = self.true - self.forecast if self.signed else self.true / self.forecast
        worst = math.inf if side == "max" else -math.inf
        ratios = np.where(self.off_scale & lost_counts, worst, ratios)
        return ratios[~np.isnan(ratios)]


def compare(
    model: Model, method: Method, time: float, units: Mapping[str, HeldOutUnit] | None = None
) -> Comparison:
    """Of the control units, unless others are given."""
    assert model.ageing is not None  # A model with control units has one.
    units = model.control if units is None else units
    pairs = [(unit.forecasts[method], unit.measured) for unit in units.values()]
    if time in model.times:  # This is asked of every read-out, so it must not copy whole paths.
        at = model.times.index(time)
        forecast, true = np.array([(made[at], read[at]) for made, read in pairs], float).T
    else:
        forecast, true = model.ageing.guide(model.times, np.array(pairs, float), time).T
    lost = np.array([[unit.failed_after, unit.off_scale_after] for unit in units.values()], float)
    failed, off_scale = (lost < time * (1 - 1e-9)).T & np.isnan(true)
    keep = np.isfinite(forecast) if model.signed else forecast > 0
    names = tuple(name for name, kept in zip(units, keep, strict=True) if kept)
    return Comparison(
        names, forecast[keep], true[keep], failed[keep], off_scale[keep], model.signed
    )


def relative_errors(forecast: Array, true: Array, signed: bool) -> Array:
    """Signed values may be near zero, so their errors are shares of the RMS of all true values."""
    if not signed:
        return forecast / true - 1
    known = np.isfinite(true)
    with np.errstate(all="ignore"):
        size = np.sqrt(np.where(known, true**2, 0.0).sum(axis=0) / known.sum(axis=0))
        return finite((forecast - true) / size)


def rms_percent(forecast: Array, true: Array, signed: bool = False) -> float:
    """The publications' error, over the units that have both values."""
    errors = relative_errors(forecast, true, signed)
    errors = errors[np.isfinite(errors)]
    return 100 * math.sqrt(np.mean(errors**2)) if errors.size else math.nan


def error_percent(model: Model, method: Method, time: float) -> float | None:
    """The control error at any time. None if the method gives no forecast for it."""
    if method not in model.methods:
        return None
    if method == "early" and time <= model.read_until(method):
        return None
    if model.control:
        error = compare(model, method, time).error_percent
    else:
        stated = np.array(model.fitness.errors_percent[method], float)
        error = float(np.interp(time, model.fitness.times, stated))
    return None if math.isnan(error) else error


def units_needed(confidence: float) -> int:
    """The fewest control units that give a bound at this confidence."""
    return math.ceil(confidence / (1 - confidence) - 1e-9)


def too_few(confidence: float, count: int) -> str:
    """Why there is no bound, in words."""
    needed = counted(units_needed(confidence), "control unit")
    return f"it needs {needed}, and there {'is' if count == 1 else 'are'} {count}"


def conformal_factor(ratios: Array, confidence: float, side: Side) -> float | None:
    """The ratio that bounds a new unit's. None if the units cannot give it."""
    rank = math.ceil((ratios.size + 1) * confidence - 1e-9)
    if rank > ratios.size:
        return None
    factor = float(np.sort(ratios)[rank - 1 if side == "max" else -rank])
    return factor if math.isfinite(factor) else None
