"""The forms of curve. Each is a·shape(x, b) + c, and is monotonic where it is defined."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.errors import InputError, suggest

Array = NDArray[np.float64]
_Values = Array | float  # Of one parameter: a column serves several curves at once.
_Function = Callable[[Array, _Values], Array]


@dataclass(frozen=True)
class Form:
    name: str
    formula: str
    parameters: str  # One letter each.
    shape: _Function
    unshape: _Function  # The inverse of `shape`.
    unshape_formula: str  # Of u; `r` stands for 1/b.

    def value(self, x: ArrayLike, a: _Values, b: _Values = 0.0, c: _Values = 0.0) -> Array:
        """NaN where the form is not defined."""
        with np.errstate(all="ignore"):
            return finite(a * self.shape(np.asarray(x, float), b) + c)

    def inverse(self, y: ArrayLike, a: float, b: float = 0.0, c: float = 0.0) -> Array:
        """NaN for a value that the curve never takes."""
        with np.errstate(all="ignore"):
            return finite(self.unshape((np.asarray(y, float) - c) / a, b))

    def slopes(self, x: Array, values: Mapping[str, _Values]) -> Array:
        """The derivatives by each of `values`, as columns."""
        b = values.get("b", 0.0)
        step = 1e-6 * np.abs(b)
        columns = {"a": self.shape(x, b), "c": np.ones_like(x)}
        if "b" in values:
            rise = self.shape(x, b + step) - self.shape(x, b - step)
            columns["b"] = values["a"] * rise / step / 2
        _, *wanted = np.broadcast_arrays(values["a"], *(columns[name] for name in values))
        return np.stack(wanted, axis=-1)

    def write(self, x: str, a: float, b: float = 0.0, c: float = 0.0) -> str:
        """Such as `2.19·√t + 605`."""
        text = self.formula.format(x=x, a=f"{a:.4g}", b=f"{b:.4g}", c=f"{c:.4g}")
        return _tidy(text)

    def write_with_offset(self, x: str, a: float, b: float, c: float) -> str:
        """As `write`, also if the form has no c of its own."""
        added = f" + {c:.4g}" if c and "c" not in self.parameters else ""
        return _tidy(self.write(x, a, b, c) + added)

    def write_unshape(self, u: str, b: float) -> str:
        return _tidy(self.unshape_formula.format(u=u, r=f"{1 / b:.4g}"))


def _tidy(formula: str) -> str:
    return formula.replace("+ -", "- ").replace("--", "")


def finite(values: ArrayLike) -> Array:
    return np.where(np.isfinite(values), values, np.nan)


def _root(u: Array, b: Array | float) -> Array:
    return np.where(u >= 0, np.abs(u) ** np.divide(1.0, b), np.nan)


FORMS = {
    form.name: form
    for form in (
        Form("linear", "{a}·{x} + {c}", "ac", lambda x, _: x, lambda u, _: u, "{u}"),
        Form(
            "sqrt",
            "{a}·√{x} + {c}",
            "ac",
            lambda x, _: np.sqrt(x),
            lambda u, _: _root(u, 0.5),
            "({u})^2",
        ),
        Form(
            "log",
            "{a}·ln({x}) + {c}",
            "ac",
            lambda x, _: np.log(x),
            lambda u, _: np.exp(u),
            "exp({u})",
        ),
        Form("power", "{a}·{x}^{b}", "ab", np.power, _root, "({u})^{r}"),
        Form(
            "exponential",
            "{a}·exp({b}·{x})",
            "ab",
            lambda x, b: np.exp(b * x),
            lambda u, b: np.log(u) / b,
            "{r}·ln({u})",
        ),
        Form(
            "saturating",
            "{a}·(1 - exp(-{b}·{x}))",
            "ab",
            lambda x, b: -np.expm1(-b * x),
            lambda u, b: -np.log1p(-u) / b,
            "-{r}·ln(1 - ({u}))",
        ),
        Form("power-offset", "{a}·{x}^{b} + {c}", "abc", np.power, _root, "({u})^{r}"),
    )
}


def form_named(name: str) -> Form:
    if name not in FORMS:
        raise InputError(f"{name!r} is not a form; {suggest(name, FORMS)}")
    return FORMS[name]


def interpolate(knots: Array, values: Array, at: float) -> Array:
    """Each row of `values` at one place: on the line through its two neighbouring knots.

    Outside the knots the line runs through the first and the last, which noise tilts least.
    """
    if (same := np.isclose(knots, at, rtol=0, atol=1e-9 * np.ptp(knots))).any():
        return values[..., int(same.argmax())]
    between = np.flatnonzero((knots[:-1] - at) * (knots[1:] - at) < 0)
    left, right = (between[0], between[0] + 1) if between.size else (0, -1)
    share = (at - knots[left]) / (knots[right] - knots[left])
    return np.asarray((1 - share) * values[..., left] + share * values[..., right])
