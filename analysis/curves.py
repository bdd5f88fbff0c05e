"""A curve through the mean of several units' readings, and one through each unit's own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from .fitting import Choice, Fit, choose_form, fit_curve
from .forms import Array


@dataclass(frozen=True)
class Curves:
    mean: Choice
    x: Array  # The points that the mean curve was fitted to.
    y: Array
    units: Mapping[str, Fit]  # In the form of the mean curve.
    notes: tuple[str, ...]
    averaged: bool  # The points are means of units, and not the readings themselves.


def fit_units(x: Array, y: Array, units: Sequence[str] | None, form: str | None = None) -> Curves:
    """Rows with NaN are left out. With no `units`, all rows are one series."""
    known, notes = np.isfinite(x) & np.isfinite(y), []
    if skipped := int((~known).sum()):
        notes.append(f"Rows left out for an empty cell: {skipped}.")
    rows: dict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(known).tolist() if units else ():
        rows[units[row] if units else ""].append(row)
    paths = {unit: own for unit, own in rows.items() if np.unique(x[own]).size > 1}

    kept = known if skipped else slice(None)
    xs, ys = _mean_points(x, y, paths, notes) if len(paths) > 1 else (x[kept], y[kept])
    if form is None:
        mean = choose_form(xs, ys)
    else:
        mean = Choice(only := fit_curve(xs, ys, form), "as asked", (only,))
    fits, refused = {}, []
    for unit, own in rows.items() if paths else ():
        try:
            fits[unit] = fit_curve(x[own], y[own], mean.best.form)
        except InputError:
            refused.append(unit)
    if refused:
        notes.append(f"Units whose points do not allow a curve of this form: {', '.join(refused)}.")
    averaged = len(paths) > 1 and xs.size < sum(map(len, paths.values()))
    return Curves(mean, xs, ys, fits, tuple(notes), averaged)


def _mean_points(
    x: Array, y: Array, paths: Mapping[str, list[int]], notes: list[str]
) -> tuple[Array, Array]:
    """The mean over the same units at each x: a unit that drops out must not bend the curve."""
    every = np.concatenate(list(paths.values()))
    places = np.unique(x[every])
    whole = [own for own in paths.values() if np.unique(x[own]).size == places.size]
    if 2 * len(whole) <= len(paths):
        notes.append(
            "The units were not read at the same x, so the curve is fitted to all rows at once, "
            "and its standard errors are too small if the units differ."
        )
        return x[every], y[every]
    if lacking := len(paths) - len(whole):
        notes.append(f"Units left out of the mean for lack of a reading: {lacking}.")
    every = np.concatenate(whole)
    column = np.searchsorted(places, x[every])
    return places, np.bincount(column, y[every]) / np.bincount(column)
