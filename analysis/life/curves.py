"""A curve through each unit's readings, and the choice of its form."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ...core.errors import InputError, suggest
from ...core.limits import Bound
from ...core.lives import History
from ..fitting import THIRD_PARAMETER_P, fit_curves
from ..forms import FORMS, Array, Form

INTERPOLATE, PROPORTIONAL = "interpolate", "proportional"
PATH_FORMS = (INTERPOLATE, PROPORTIONAL, *FORMS)
RIVAL_RESIDUAL = 3.0  # A form whose residual is this many times the least is no rival.
SAMPLE = 25  # Units enough to tell which forms are no rivals.
_PAIRS = tuple(name for name, form in FORMS.items() if len(form.parameters) == 2)
_VAGUEST = 2.5  # An error of ln time that already spans a factor of 100 either way.


@dataclass(frozen=True)
class Curve:
    form: Form
    parameters: Mapping[str, float]
    times: Array
    rss: float
    identified: bool

    def __call__(self, times: Sequence[float]) -> Array:
        return self.form.value(times, **self.parameters)

    def crossing(self, bound: Bound) -> float:
        """When it passes the bound outwards; infinite if it never does."""
        time = float(self.form.inverse(bound.value, **self.parameters))
        early, late = self([time / 2, 2 * time])
        return time if time > 0 and bound.excess(late) > bound.excess(early) else math.inf

    @np.errstate(all="ignore")
    def error(self, time: float) -> float:
        """The standard error of a crossing's logarithm, from the scatter about the curve."""
        free = self.times.size - len(self.parameters)
        if free < 1 or not self.rss:
            return 0.0
        slopes = self.form.slopes(np.append(self.times, time), self.parameters)
        slopes /= np.abs(slopes[:-1]).max(0)
        if not np.isfinite(slopes).all():
            return _VAGUEST
        leverage = np.linalg.norm(slopes[-1] @ np.linalg.pinv(slopes[:-1]))
        rise = np.ptp(self([time * 0.9995, time * 1.0005])) * 1000  # For a step of one in ln time.
        return float(np.fmin(math.sqrt(self.rss / free) * leverage / rise, _VAGUEST))


Curves = Sequence[Curve | None]  # One for each unit; None if its readings do not allow the form.


def check_form(form: str) -> None:
    if form not in PATH_FORMS:
        raise InputError(f"--form: there is no {form!r}; {suggest(form, PATH_FORMS)}")


def curves(histories: Sequence[History], form: str) -> Curves:
    """Units that were read at the same times are fitted together."""
    alike: dict[tuple[float, ...], list[int]] = {}
    for at, history in enumerate(histories):
        if form != INTERPOLATE and len(set(history.times)) > 1:
            alike.setdefault(tuple(history.times), []).append(at)
    found: dict[int, Curve | None] = {}
    for times, own in alike.items():
        rows = np.array([histories[at].values for at in own])
        with suppress(InputError):
            found |= zip(own, _fitted(np.array(times), rows, form), strict=True)
    return [found.get(at) for at in range(len(histories))]


def _fitted(x: Array, rows: Array, form: str) -> Curves:
    if form == PROPORTIONAL:
        return [_through_first(x, y) for y in rows]
    if form == "log":  # It has no value at time zero.
        x, rows = x[x > 0], rows[:, x > 0]
    fits = fit_curves(x, rows, form)
    return [Curve(FORMS[form], f.parameters, x, f.rss, f.identified) if f else None for f in fits]


def _through_first(x: Array, y: Array) -> Curve:
    dx, dy = x - x[0], y - y[0]
    slope = float(dx @ dy / (dx @ dx))
    line = {"a": slope, "c": float(y[0] - slope * x[0])}
    return Curve(FORMS["linear"], line, x, float(np.sum((dy - slope * dx) ** 2)), x.size > 2)


def rms_residual(found: Curves) -> float | None:
    squares = [one.rss / one.times.size for one in found if one]
    return math.sqrt(sum(squares) / len(squares)) if squares else None


def worth_trying(histories: Sequence[History], asked: str | None) -> dict[str, Curves]:
    """Every form; but a large lot is spared those that fit a sample of its units far worse."""
    forms: Sequence[str] = PATH_FORMS
    if len(histories) >= 2 * SAMPLE:
        sample = histories[:: len(histories) // SAMPLE]
        residuals = {form: rms_residual(curves(sample, form)) for form in PATH_FORMS}
        known = [own for form in _PAIRS if form != "log" and (own := residuals[form])]
        most = RIVAL_RESIDUAL * min(known, default=math.inf)
        forms = [form for form, own in residuals.items() if form == asked or (own or 0.0) <= most]
    return {form: curves(histories, form) for form in forms}


def choose_path_form(histories: Sequence[History], found: Mapping[str, Curves]) -> str:
    """The two-parameter form that is closest over all units, unless a third passes an F test.

    The mean path is no guide: it is smooth enough to favour a bend that no unit's own readings
    can identify.
    """
    sizes = {at: len(one.times) for at, one in enumerate(histories) if len(set(one.times)) > 2}
    if 2 * len(sizes) <= len(histories):
        return INTERPOLATE
    floor = 1e-14 * sum(value**2 for one in histories for value in one.values) + 1e-300

    def rss(form: str) -> float:
        own = [found[form][at] for at in sizes]
        return max(sum(curve.rss if curve else math.inf for curve in own), floor)

    pairs = [form for form in _PAIRS if form in found]
    if "log" in pairs and any(histories[at].times[0] == 0 for at in sizes):
        pairs.remove("log")  # It would be judged on fewer readings.
    best, third, free = min(pairs, key=rss), "power-offset", sum(sizes.values()) - 3 * len(sizes)
    if third in found and free >= 2 * len(sizes) and rss(third) < rss(best):
        gain = (rss(best) / rss(third) - 1) * free / len(sizes)
        if fdtrc(len(sizes), free, gain) < THIRD_PARAMETER_P:
            return third
    return best
