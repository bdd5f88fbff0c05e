"""The arrays of a probability plot: time on a logarithmic axis against `paper_scale` of a share."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.lives import Life
from ..forms import Array
from .distributions import LifeFit, Stress, by_stress, ended, exp, informative
from .likelihood import LAWS

_MANY = 100  # Ended lives from which a band is nearly straight, and so needs fewer points.


@dataclass(frozen=True)
class Series:
    """One stress. It has a line but no points if no life ended there."""

    stress: Stress
    times: Array  # The points: by each of these times...
    shares: Array  # ...this share of the lives had ended.
    line_shares: Array
    line: Array  # The fitted time for each of `line_shares`.
    lower: Array  # Its pointwise band, by the likelihood ratio.
    upper: Array


def paper_scale(shares: ArrayLike, distribution: str) -> Array:
    """The ordinate on which this distribution is a straight line against ln time."""
    return LAWS[distribution].quantile(np.asarray(shares, float))


def probability_plot(lives: Sequence[Life], fit: LifeFit, use: Stress) -> tuple[Series, ...]:
    """A series for each stress, the coldest first, and then one for `use` if it is untested."""
    groups, law = by_stress(filter(informative, lives)), LAWS[fit.terms.distribution]
    groups.setdefault(use, [])
    points = {stress: plotting_positions(own) for stress, own in groups.items()}
    least = min([0.002, *(shares.min() for _, shares in points.values() if shares.size)]) / 2
    low, high = law.quantile(np.array([least, 0.999]))
    shares = np.exp(law.log_cdf(np.linspace(low, high, 13 if ended(lives) >= _MANY else 25)))

    def line(stress: Stress) -> Array:
        targets = [fit.quantile(share, stress) for share in shares]
        return np.array([list(map(exp, (fit.value(t), *fit.interval(t)))) for t in targets]).T

    return tuple(Series(stress, *own, shares, *line(stress)) for stress, own in points.items())


def plotting_positions(lives: Sequence[Life]) -> tuple[Array, Array]:
    """Kaplan and Meier's estimate, or Turnbull's if some failures lie in intervals.

    A known time stands at the middle of its step. An interval stands at its end, where the estimate
    is defined; a share of one has no place on the paper, and is left out.
    """
    lives = list(filter(informative, lives))
    if not ended(lives):
        return np.empty(0), np.empty(0)
    failed = [life for life in lives if life.before < math.inf]
    times = np.unique([life.before for life in failed])
    known = [life.before for life in failed if life.after == life.before]
    # surpyval's warnings speak of its own arguments, which a user cannot act on.
    with warnings.catch_warnings(record=True), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        import surpyval

        if len(known) == len(failed):
            model = surpyval.KaplanMeier.fit(**censored(lives))
        else:
            model = surpyval.Turnbull.fit(**censored(lives), turnbull_estimator="Kaplan-Meier")
        top, foot = (np.nan_to_num(model.ff(at)) for at in (times, np.nextafter(times, 0)))
    shares = np.where(np.isin(times, known), (top + foot) / 2, top)
    shown = (shares > 1e-9) & (shares < 1 - 1e-9)
    return times[shown], shares[shown]


def censored(lives: Sequence[Life]) -> dict[str, Any]:
    """The lives as surpyval takes them."""
    after, before, units = np.array([(one.after, one.before, one.units) for one in lives], float).T
    kind = np.select([after == before, np.isinf(before), after == 0], [0, 1, -1], 2)
    ends = np.column_stack(
        [np.where(kind == -1, before, after), np.where(kind == 1, after, before)]
    )
    return {"x": ends if 2 in kind else ends[:, 0], "c": kind, "n": units.astype(int)}
