"""Least-squares curves with no starting values, and the choice of form.

A form is linear in all but `b`. So `b` is scanned over its whole range, with the others solved
exactly at each step, and the best step is then refined.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import find_minimum
from scipy.special import fdtrc

from ..core.errors import InputError
from .forms import FORMS, Array, Form, form_named

THIRD_PARAMETER_P = 0.01  # The F test that a third parameter must pass.
_STEPS = np.geomspace(1e-3, 50, 60)  # Of b, in the units of `_scan`.
_MANY = 2**15  # More points than these are taken in pieces, and scanned by their means.
_TOGETHER = 12  # Rows from which one search for all costs less than one for each.
_ROUNDING = 1e-7  # Residuals below this share of the values are no evidence for any form.


@dataclass(frozen=True)
class Fit:
    form: str
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float]  # NaN if the points cannot give them.
    points: int
    rss: float  # Residual sum of squares.
    mean_error_percent: float  # Relative to the measured values, leaving out zeros.
    rms_error_percent: float
    identified: bool
    reason: str | None  # Why it is not identified.

    def __call__(self, x: ArrayLike) -> Array:
        return FORMS[self.form].value(x, **self.parameters)

    def inverse(self, y: ArrayLike) -> Array:
        return FORMS[self.form].inverse(y, **self.parameters)


@dataclass(frozen=True)
class Residual:
    """One point that a curve was fitted to."""

    x: float
    y: float
    fitted: float
    error_percent: float | None  # Of y; None if that is zero.


def residuals(fit: Fit, x: Array, y: Array) -> tuple[Residual, ...]:
    points = zip(x.tolist(), y.tolist(), fit(x).tolist(), strict=True)
    return tuple(
        Residual(at, true, own, 100 * (own - true) / abs(true) if true else None)
        for at, true, own in points
    )


@dataclass(frozen=True)
class Choice:
    best: Fit
    reason: str
    candidates: tuple[Fit, ...]  # Every form that the points allow, the closest first.


def fit_curve(x: ArrayLike, y: ArrayLike, form: str) -> Fit:
    """The unweighted least-squares curve of one form. Raises InputError if there is none."""
    (fit,) = fit_curves(x, np.asarray(y, float)[None], form)
    if fit is None:
        raise InputError(f"the {form} form overflows on these numbers")
    return fit


@np.errstate(all="ignore")
def fit_curves(x: ArrayLike, rows: ArrayLike, form: str) -> list[Fit | None]:
    """One for each row of y, far sooner than one by one. None where the form overflows."""
    shape, xs, ys = form_named(form), np.asarray(x, float), np.asarray(rows, float)
    _check(shape, xs, ys)
    b, at_edge = np.zeros(len(ys)), np.zeros(len(ys), bool)
    if "b" in shape.parameters:
        b, at_edge = _scan(shape, xs, ys)
    a, c, rss = _solve(shape, xs, ys, b)
    columns = {name: {"a": a, "b": b, "c": c}[name][:, None] for name in shape.parameters}
    errors = _standard_errors(shape, xs, columns, rss).tolist()
    relative = np.abs(shape.value(xs, **columns) / ys - 1)
    known = ys != 0
    means, squares = (((100 * relative) ** n).sum(1, where=known) / known.sum(1) for n in (1, 2))
    fits: list[Fit | None] = []
    for at, row in enumerate(np.hstack(list(columns.values())).tolist()):
        values, doubts = (dict(zip(columns, own, strict=True)) for own in (row, errors[at]))
        reason = _doubt(values, doubts, xs.size, bool(at_edge[at]))
        sizes = float(rss[at]), float(means[at]), math.sqrt(squares[at])
        fit = Fit(form, values, doubts, xs.size, *sizes, reason is None, reason)
        fits.append(fit if math.isfinite(fit.rss) else None)
    return fits


def choose_form(x: ArrayLike, y: ArrayLike) -> Choice:
    """The closest two-parameter form, unless a third parameter earns its place by an F test."""
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    fits = [fit_curve(xs, ys, "linear")]
    for form in list(FORMS)[1:]:
        with suppress(InputError):
            fits.append(fit_curve(xs, ys, form))
    with np.errstate(over="ignore"):
        floor = max(float(np.sum((_ROUNDING * ys) ** 2)), 1e-300)
    fits.sort(key=lambda fit: max(fit.rss, floor))
    pairs = [fit for fit in fits if len(fit.parameters) == 2]
    best = next((fit for fit in pairs if fit.identified), pairs[0])
    reason = "the closest two-parameter form"
    if xs.size == 2:
        reason = "two points cannot tell forms apart"
    elif (third := next((fit for fit in fits if len(fit.parameters) == 3), None)) and xs.size > 4:
        gain = max(best.rss - third.rss, 0.0) / (max(third.rss, floor) / (xs.size - 3))
        p = float(fdtrc(1, xs.size - 3, gain))
        if p >= THIRD_PARAMETER_P:
            reason += f"; a third parameter gains too little (F test, p = {p:.2g})"
        elif third.identified:
            reason = f"its third parameter beats the {best.form} form (F test, p = {p:.2g})"
            best = third
        else:
            reason += "; a third parameter is not identified"
    elif third:
        reason += "; a third parameter needs five points"
    return Choice(best, reason, tuple(fits))


def best_fit(x: ArrayLike, y: ArrayLike, form: str | None = None) -> Fit:
    """The curve of the given form, or else of the chosen one."""
    return choose_form(x, y).best if form is None else fit_curve(x, y, form)


def _check(form: Form, x: Array, y: Array) -> None:
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError("a curve needs finite numbers")
    needed, distinct = len(form.parameters), np.unique(x[:_MANY]).size
    distinct = distinct if distinct >= needed else np.unique(x).size
    if distinct < needed:
        raise InputError(f"the {form.name} form needs {needed} different x; there are {distinct}")
    if form.name == "log" and x.min() <= 0:
        raise InputError(f"the log form needs x above zero; the least is {x.min():g}")
    if form.name not in ("linear", "exponential") and x.min() < 0:
        raise InputError(f"the {form.name} form needs x of zero or more; the least is {x.min():g}")


def _solve(form: Form, x: Array, y: Array, b: Array | float) -> tuple[Array, Array, Array]:
    """a, c and the residual sum of squares. `b` is broadcast against the rows of `y`."""
    u = form.shape(x, np.asarray(b)[..., None])
    size = np.maximum(u.max(axis=-1), -u.min(axis=-1))
    u = u / size[..., None]
    u_mean = y_mean = np.zeros(1)
    if "c" in form.parameters:
        u_mean, y_mean = u.mean(-1, keepdims=True), y.mean(-1, keepdims=True)
    u -= u_mean  # In place where it can be, as there may be millions.
    dy = y - y_mean
    a = np.vecdot(u, dy) / np.vecdot(u, u)
    u = u * a[..., None]
    u -= dy
    rss = np.vecdot(u, u)
    usable = np.isfinite(rss) & np.isfinite(a / size)
    return a / size, y_mean[..., 0] - a * u_mean[..., 0], np.where(usable, rss, np.inf)


def _scan(form: Form, x: Array, ys: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Each row's best `b`, and whether it lies at the end of the range."""
    if form.name == "exponential":
        steps = np.concatenate([-_STEPS[::-1], _STEPS]) / np.ptp(x)
    elif form.name == "saturating":
        steps = np.geomspace(1e-3 / x.max(), 20 / x[x > 0].min(), 80)
    else:
        steps = np.concatenate([-_STEPS[::-1], _STEPS]) if x.min() > 0 else _STEPS
    if x.size <= _MANY:
        rss = _at_steps(form, x, ys, steps)
    else:
        rss = np.array([_downhill(form, x, y, steps) for y in ys])
    best = rss.argmin(1)
    around = np.clip(best[:, None] + (-1, 0, 1), 0, steps.size - 1)
    inner = np.isfinite(np.take_along_axis(rss, around, 1)).all(1) & (np.ptp(around, axis=1) == 2)
    b = steps[best]
    b[inner] = _refined(form, x, ys[inner], steps[around[inner]])
    return b, ~inner


def _at_steps(form: Form, x: Array, ys: Array, steps: Array) -> Array:
    """The residual sums of squares: a row for each of `ys`, and a column for each step."""
    blocks = np.array_split(steps, min(steps.size, 1 + ys.size // 2000))  # This bounds memory.
    return np.hstack([_solve(form, x, ys[:, None], block)[2] for block in blocks])


def _downhill(form: Form, x: Array, y: Array, steps: Array) -> Array:
    """As `_at_steps`, but only from the best step for the means of neighbours down to the best."""
    groups = np.array_split(np.argsort(x, kind="stable"), 2000)
    xs, ys = (np.array([values[own].mean() for own in groups]) for values in (x, y))
    best = int(_at_steps(form, xs, ys[None], steps).argmin())
    rss, tried = np.full(steps.size, np.inf), set[int]()
    while new := {at for at in (best - 1, best, best + 1) if 0 <= at < steps.size} - tried:
        for at in new:
            rss[at] = _solve(form, x, y, steps[at])[2]
        tried |= new
        best = min(tried, key=lambda at: (rss[at], at != best))
    return rss


def _refined(form: Form, x: Array, ys: Array, brackets: Array) -> ArrayLike:
    """Each row's best `b` within its three steps. Many rows take less time all at once."""
    if len(ys) >= _TOGETHER:
        return np.asarray(
            find_minimum(
                lambda b, row: _solve(form, x, ys[row.astype(int)], b)[2],
                tuple(brackets.T),
                args=(np.arange(len(ys)),),
                tolerances={"xrtol": 1e-8, "frtol": 0},
            ).x
        )

    def alone(y: Array, low: float, middle: float, high: float) -> float:
        found = minimize_scalar(
            lambda shift: float(_solve(form, x, y, middle + shift)[2]),
            bounds=(low - middle, high - middle),
            method="bounded",
            options={"xatol": 1e-10 * abs(middle)},
        )
        return middle + float(found.x)

    return [alone(y, *steps) for y, steps in zip(ys, brackets, strict=True)]


def _standard_errors(form: Form, x: Array, values: Mapping[str, Array], rss: Array) -> Array:
    """From the Jacobian at each solution, for independent errors of one size."""
    errors, free = np.full((rss.size, len(values)), np.nan), x.size - len(values)
    jacobian = form.slopes(x, values)
    sizes = np.abs(jacobian).max(axis=1)
    if free and (sound := np.isfinite(sizes).all(1) & sizes.all(1)).any():
        sizes = sizes[sound]
        pieces = (
            jacobian[sound, at : at + _MANY] / sizes[:, None] for at in range(0, x.size, _MANY)
        )
        triangles = np.concatenate([np.linalg.qr(piece, mode="r") for piece in pieces], axis=1)
        _, singular, vectors = np.linalg.svd(triangles, full_matrices=False)
        spread = np.sqrt(((vectors / singular[..., None]) ** 2).sum(1) * rss[sound, None] / free)
        errors[sound] = np.where(singular[:, -1:] > 1e-9 * singular[:, :1], spread / sizes, np.nan)
    return errors


def _doubt(
    values: Mapping[str, float], errors: Mapping[str, float], points: int, at_edge: bool
) -> str | None:
    if points == len(values):
        return "it has as many parameters as points, so nothing tests it"
    if at_edge:
        return "b runs to the end of its range: the points do not have this shape"
    if math.isnan(errors["a"]):
        return "its parameters cannot be told apart on these points"
    if "b" in values and errors["b"] >= abs(values["b"]):
        return "the standard error of b is larger than b"
    return None
