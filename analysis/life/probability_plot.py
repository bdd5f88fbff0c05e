"""The arrays of a probability plot: time on a logarithmic axis against `paper_scale` of a share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.lives import Life
from ..forms import Array
from .distributions import LifeFit, Stress, by_stress, ended, exp, informative
from .likelihood import LAWS

_MOST_ROUNDS = 5000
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
    after, before, units = np.array([(one.after, one.before, one.units) for one in lives], float).T
    times = np.unique(before[np.isfinite(before)])
    masses = _masses(times, after, before, units)
    shares = masses.cumsum() - np.where(np.isin(times, before[after == before]), masses / 2, 0)
    shown = (shares > 1e-9) & (shares < 1 - 1e-9)
    return times[shown], shares[shown]


def _masses(times: Array, after: Array, before: Array, units: Array) -> Array:
    """The share of lives that ends at each time, by Turnbull's self-consistency.

    Each failure is spread over the times that it may have had, and Kaplan and Meier's product then
    gives new shares. With known times alone, the first round is exact.
    """
    count, failed = times.size, np.isfinite(before)
    first = np.where(after == before, times.searchsorted(after), times.searchsorted(after, "right"))
    survivors = np.bincount(first[~failed], units[~failed], count + 1)[:0:-1].cumsum()[::-1]
    # A time at which no life's range begins explains nothing that the one before it does not.
    masses = np.isin(np.arange(count), first) / count
    first, stop, units = first[failed], times.searchsorted(before[failed]) + 1, units[failed]
    for _ in range(_MOST_ROUNDS):
        below = np.append(0.0, masses.cumsum())
        weights = units / (below[stop] - below[first])
        steps = np.bincount(first, weights, count + 1) - np.bincount(stop, weights, count + 1)
        deaths = np.maximum(masses * steps[:-1].cumsum(), 0.0)
        at_risk = deaths[::-1].cumsum()[::-1] + survivors
        hazards = np.divide(deaths, at_risk, out=np.zeros(count), where=at_risk > 0)
        earlier, masses = masses, hazards * np.append(1.0, (1 - hazards[:-1]).cumprod())
        if np.abs(masses - earlier).max() < 1e-10:
            break
    return masses
