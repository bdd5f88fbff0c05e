"""The likelihood of censored lives: its peak, and how far an estimate can move from it.

With ln life = X·b + sigma·z, the parameters are theta = (b, 1) / sigma. In those the
log-likelihood is concave for both distributions. So Newton's method finds the peak from any start,
however heavy the censoring, and each estimate is held fixed by one linear constraint.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri

from ..forms import Array

_Function = Callable[[Array], Array]
_FARTHEST = 2000.0  # From an estimate. An interval that has not ended by then is open.


class Law(NamedTuple):
    """The distribution of z."""

    quantile: _Function
    log_cdf: _Function
    log_sf: _Function
    log_pdf: _Function
    slope: _Function  # Of `log_pdf`...
    bend: _Function  # ...and of that slope.


LAWS = {
    "lognormal": Law(
        ndtri,
        log_ndtr,
        lambda z: log_ndtr(-z),
        lambda z: -(z**2 + math.log(2 * math.pi)) / 2,
        np.negative,
        lambda z: -np.ones_like(z),
    ),
    "weibull": Law(
        lambda share: np.log(-np.log1p(-share)),
        lambda z: np.log(-np.expm1(-np.exp(z))),
        lambda z: -np.exp(z),
        lambda z: z - np.exp(z),
        lambda z: -np.expm1(z),
        lambda z: -np.exp(z),
    ),
}


class Target(NamedTuple):
    """Something to estimate: origin + weights·b + z·sigma."""

    weights: Array
    z: float = 0.0
    origin: float = 0.0

    def at(self, theta: Array) -> float:
        return self.origin + float((self.weights @ theta[:-1] + self.z) / theta[-1])


class Point(NamedTuple):
    theta: Array
    height: float  # Minus infinity where theta is impossible.
    gradient: Array
    hessian: Array


class Likelihood:
    """Each life ended between `low` and `high`, which are logarithms and may be infinite."""

    def __init__(self, law: Law, low: Array, high: Array, units: Array, design: Array) -> None:
        self._law, exact = law, high - low < 1e-7
        self._exact = np.column_stack([-design, low])[exact]
        self._exact_units, self._units = units[exact], units[~exact]
        self._ends = np.stack([low, high])[:, ~exact]
        self._closed = np.isfinite(self._ends)
        times = np.where(self._closed, self._ends, 0.0)
        self._rows = np.stack([np.column_stack([-design[~exact], own]) for own in times])
        self._span = float(np.abs(np.append(times, low[exact])).max())

    def peak(self, start: Array | None = None) -> Point | None:
        """None if there is none, or only one at which failures grow rarer with time."""
        size = self._exact.shape[1]
        wide = np.append(np.zeros(size - 1), 1 / self._span)
        top, level = self._climb([wide] if start is None else [start, wide], np.eye(size))
        return top if level and top.theta[-1] > 0 else None

    def interval(self, peak: Point, target: Target, deviance: float) -> tuple[float, float]:
        """The values of a target at which twice the log-likelihood has fallen by `deviance`."""
        covariance, best = np.linalg.inv(-peak.hessian).astype(float), target.at(peak.theta)
        slopes = np.append(target.weights, target.origin - best) / peak.theta[-1]
        step = math.sqrt(deviance * slopes @ covariance @ slopes)

        @cache  # The search asks again for the ends that it is given.
        def short(value: float) -> float:
            fall = peak.height - self._profile(peak, covariance, target, value)
            return math.sqrt(deviance) - math.sqrt(max(2 * fall, 0.0))

        def end(near: float, far: float) -> float:
            while short(best + far) > 0:
                if abs(far) > _FARTHEST:
                    return math.copysign(math.inf, far)
                near, far = far, 2 * far
            return float(brentq(short, best + near, best + far, xtol=1e-6 * step))

        return end(0.0, -step), end(0.0, step)

    def _profile(self, peak: Point, covariance: Array, target: Target, value: float) -> float:
        """The greatest height at which the target has this value: normal·theta + z = 0."""
        weights, gap = target.weights, value - target.origin
        normal = np.append(weights, -gap)
        way = covariance @ normal
        near = peak.theta - way * (normal @ peak.theta + target.z) / (normal @ way)
        tau = 1 / (self._span + abs(gap) / np.linalg.norm(weights))
        wide = np.append(weights * (gap * tau - target.z) / (weights @ weights), tau)
        return self._climb([near, wide], np.linalg.svd(normal[None])[2][1:].T)[0].height

    def _climb(self, starts: list[Array], free: Array) -> tuple[Point, bool]:
        """From the best start along the columns of `free`, and whether it came out level."""
        here = max(map(self.at, starts), key=lambda point: point.height)
        for _ in range(200):
            try:
                move = free @ np.linalg.solve(-free.T @ here.hessian @ free, here.gradient @ free)
            except np.linalg.LinAlgError:
                break
            gain = float(here.gradient @ move)
            if abs(gain) < 1e-12 * (1 + abs(here.height)):
                return here._replace(theta=here.theta + move), True
            steps = (self.at(here.theta + move / 2**halved) for halved in range(40))
            higher = next((point for point in steps if point.height > here.height), None)
            if higher is None:  # Rounding hides any further gain.
                return here, abs(gain) < 1e-6
            here = higher
        return here, False

    @np.errstate(all="ignore")
    def at(self, theta: Array) -> Point:
        law, rows, units = self._law, self._exact, self._exact_units
        z = rows @ theta
        height = units @ law.log_pdf(z)
        gradient = (units * law.slope(z)) @ rows
        hessian = (rows.T * (units * law.bend(z))) @ rows
        if count := units.sum():
            height += count * np.log(theta[-1])
            gradient[-1] += count / theta[-1]
            hessian[-1, -1] -= count / theta[-1] ** 2
        if self._units.size:
            rows, units, z = self._rows, self._units, self._rows @ theta
            ends = np.where(self._closed, z, self._ends)
            # Each share is taken from the tail that it lies in, where it keeps its digits.
            outer, inner = np.where(ends[0] > 0, law.log_sf(ends), law.log_cdf(ends[::-1]))
            share = outer + np.log(-np.expm1(inner - outer))
            pull = np.where(self._closed, np.exp(law.log_pdf(z) - share), 0.0) * [[-1], [1]]
            each = (pull[..., None] * rows).sum(0)
            bend = np.where(pull == 0, 0.0, units * pull * law.slope(z))
            height += units @ share
            gradient += units @ each
            hessian += np.einsum("en,eni,enj->ij", bend, rows, rows) - (each.T * units) @ each
        possible = np.isfinite(height + hessian.sum())
        return Point(theta, float(height) if possible else -math.inf, gradient, hessian)
