"""The result of `fit`, for people."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...core.text import counted
from .output import bullets, number, table

if TYPE_CHECKING:
    from ...analysis.fitting import Residual
    from ..results.fit import Axis, FitResult

_MOST_POINTS = 40


def _axis(axis: Axis) -> str:
    return f"{axis.name} [{axis.unit}]" if axis.unit else axis.name


def _residual_table(x: str, y: str, points: Sequence[Residual]) -> list[str]:
    if len(points) > _MOST_POINTS:
        return [f"  --json gives the error at each of the {len(points)} points."]
    rows = [
        [f"{one.x:.6g}", f"{one.y:.5g}", f"{one.fitted:.5g}", number(one.error_percent, "+.2f")]
        for one in points
    ]
    return table([x, y, "curve", "error, %"], rows)


def fit_lines(result: FitResult) -> Iterator[str]:
    points, label = counted(result.points, "point"), " (SIMULATED)" * result.simulated
    yield f"{_axis(result.y)} against {_axis(result.x)}, {points}{label}"
    yield f"  {result.y.name} = {result.formula}"
    yield f"Form: {result.form} ({result.choice})"
    if not result.identified:
        yield f"NOT IDENTIFIED: {result.reason}"
    yield ""
    yield from table(
        ["parameter", "value", "standard error"],
        [
            [name, f"{value:.7g}", number(result.standard_errors[name], ".3g")]
            for name, value in result.parameters.items()
        ],
    )
    if result.residuals:
        yield ""
        yield from _residual_table(_axis(result.x), _axis(result.y), result.residuals)
    if math.isfinite(result.rms_error_percent):
        mean, rms = result.mean_error_percent, result.rms_error_percent
        yield f"\nRelative error: mean {mean:.2f} %, RMS {rms:.2f} %"
    if len(result.candidates) > 1:
        yield ""
        yield from table(
            ["form", "residual sum of squares", ""],
            [
                [fit.form, f"{fit.rss:.4g}", "" if fit.identified else "not identified"]
                for fit in result.candidates
            ],
        )
    if result.units:
        yield ""
        yield from table(
            ["unit", *result.parameters, "RMS error, %", ""],
            [
                [
                    unit,
                    *(f"{value:.5g}" for value in fit.parameters.values()),
                    number(fit.rms_error_percent, ".2f"),
                    "" if fit.identified else "not identified",
                ]
                for unit, fit in result.units.items()
            ],
        )
    yield from bullets(result.notes)
