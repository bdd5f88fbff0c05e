"""`agebench fit`: a curve through the mean of a table's units, and through each unit."""

from collections.abc import Sequence
from pathlib import Path

from ...analysis.curves import fit_units
from ...analysis.fitting import residuals
from ...analysis.forms import FORMS, form_named
from ...core.errors import InputError
from ...records.sources import read_table
from ...records.tables.curves import axes, mixed_conditions, points
from ...records.tables.options import Columns, read_options
from ..models import locate_table
from ..plotting.files import check_plot, save_plot
from ..results.fit import Axis, FitResult

_MOST_RESIDUALS = 10_000


def fit(
    source: str | Path,
    *,
    form: str | None = None,
    x: str | None = None,
    y: str | None = None,
    plot: str | Path | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> FitResult:
    """Fit `y` against `x` by least squares; a column named `unit` tells the units apart.

    `source` is a file, a record or the shipped example `kt872a-vcesat`. With no `form`, one is
    chosen. `plot` is a new PNG, SVG or PDF file. Raises InputError for bad input.
    """
    check_plot(plot)
    if form is not None:
        form_named(form)
    data = read_table(locate_table(source), read_options(encoding, decimal, sheet, columns, ignore))
    across, up = axes(data, str(source), x, y)
    notes = list(data.notes)
    xs, ys, units = points(data, across, up, notes)
    try:
        curves = fit_units(xs, ys, units, form)
    except InputError as error:
        raise InputError(f"{source}: {up.name} against {across.name}: {error}") from None
    notes += curves.notes
    for name in mixed_conditions(data, across, up):
        notes.append(f"The rows differ in {name}, and the one curve mixes them.")
    best = curves.mean.best
    result = FitResult(
        form=best.form,
        formula=FORMS[best.form].write(across.name, **best.parameters),
        parameters=best.parameters,
        standard_errors=best.standard_errors,
        identified=best.identified,
        reason=best.reason,
        choice=curves.mean.reason,
        points=best.points,
        rss=best.rss,
        mean_error_percent=best.mean_error_percent,
        rms_error_percent=best.rms_error_percent,
        residuals=residuals(best, curves.x, curves.y) if best.points <= _MOST_RESIDUALS else (),
        x=Axis(across.name, across.unit),
        y=Axis(up.name, up.unit),
        candidates=curves.mean.candidates,
        units=curves.units,
        simulated=data.simulated,
        notes=tuple(notes),
        plot=None if plot is None else str(plot),
        _curves=curves,
        _rows=(xs, ys, units),
    )
    if plot is not None:
        from ..reports.result_plots import fit_plot

        save_plot(plot, fit_plot(result), result.simulated)
    return result
