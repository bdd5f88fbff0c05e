"""Commands that fit, train and predict."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options
from .names import MODELS
from .output import Json, emit
from .report import Plot, with_plot

commands = typer.Typer()

_FORMS = "linear, sqrt, power, power-offset, exponential, log or saturating"
_METHOD = "imitation, baseline, combined or early."


@commands.command()
def fit(
    table: Annotated[str, Argument(help="A table, a record, or the example kt872a-vcesat.")],
    form: Annotated[
        str | None, Option(help=f"The curve: {_FORMS}. By default, one is chosen.")
    ] = None,
    x: Annotated[
        str | None,
        Option("--x", metavar="COLUMN", help="The column along the x axis, which is usually time."),
    ] = None,
    y: Annotated[str | None, Option("--y", metavar="COLUMN", help="The values to fit.")] = None,
    plot: Plot = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    column: options.Columns = None,
    ignore: options.Ignore = None,
    as_json: Json = False,
) -> None:
    """Fit a curve to the mean of the units, and to each unit.

    $ agebench fit kt872a-vcesat --plot fit.png
    """
    from ..commands.fit import fit
    from .fit_text import fit_lines

    result = fit(
        table,
        form=form,
        x=x,
        y=y,
        plot=plot,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, with_plot(fit_lines, plot))


@commands.command()
def train(
    sources: Annotated[
        list[str], Argument(metavar="FILE", help="One record, or one or more tables.")
    ],
    output: Annotated[Path, Option(help="The model file to create.")],
    parameter: Annotated[str | None, Option(help="The measurement to forecast.")] = None,
    level: Annotated[
        str | None, Option(help="The level to forecast, if that measurement has several.")
    ] = None,
    factor: Annotated[
        str | None, Option(help="What imitates age, such as ic or temperature.")
    ] = None,
    sweep: Annotated[str | None, Option(help="The measurement that was swept.")] = None,
    branch: Annotated[
        str | None, Option(help="Which side to use if the sweep has a peak: rising or falling.")
    ] = None,
    form: Annotated[str | None, Option(help=f"The sweep's curve: {_FORMS}.")] = None,
    time_form: Annotated[str | None, Option(help="The ageing curve, from the same forms.")] = None,
    method: Annotated[str | None, Option(help=f"Choose the method yourself: {_METHOD}")] = None,
    early: Annotated[
        str | None, Option(help="Also learn from the read-out at this operating time.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        Option(help='A limit, such as "1000 mV", "min=500 mV" or "max_drift=20 %".'),
    ] = None,
    confidence: Annotated[str, Option(help="The confidence of the one-sided bound.")] = "95 %",
    max_escapes: options.MaxEscapes = None,
    life: Annotated[
        str | None,
        Option(help="The life for which to show the yield; by default the last read-out."),
    ] = None,
    plot: Plot = None,
    strict: Annotated[
        bool, Option("--strict", help="Warn at a control error of 7 %, not 10 %.")
    ] = False,
    seed: Annotated[int | None, Option(help="Split the units anew, with this seed.")] = None,
    at: Annotated[list[str] | None, Option(help="Also give the errors at this time.")] = None,
    device: options.TableDevice = None,
    condition: options.Conditions = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    column: options.Columns = None,
    ignore: options.Ignore = None,
    as_json: Json = False,
) -> None:
    """Learn a forecast, and test it on held-out units.

    $ agebench train agebench-demo/campaign.db --output model.yaml
    """
    from ..commands.train import train
    from .train_text import train_lines

    result = train(
        sources,
        output,
        parameter=parameter,
        level=level,
        factor=factor,
        sweep=sweep,
        branch=branch,
        form=form,
        time_form=time_form,
        method=method,
        early=early,
        limit=limit,
        confidence=confidence,
        max_escapes=max_escapes,
        life=life,
        plot=plot,
        strict=strict,
        seed=seed,
        at=at or (),
        device=device,
        conditions=condition or (),
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, with_plot(partial(train_lines, every_time=bool(at)), plot))


@commands.command()
def predict(
    model: Annotated[
        str,
        Argument(
            help="A model or rule file, or a name from `agebench list`.", autocompletion=MODELS
        ),
    ],
    life: Annotated[
        str | None,
        Option(help='How long the unit must last, such as "15000 h". A rule needs none.'),
    ] = None,
    readings: Annotated[
        list[str] | None,
        Option(
            "--reading",
            metavar="VALUE",
            help='Such as "936 mV". Give it once for each reading that is asked for.',
        ),
    ] = None,
    source: Annotated[
        list[str] | None,
        Option("--from", metavar="FILE", help="Judge every unit of a record, or of tables."),
    ] = None,
    method: Annotated[str | None, Option(help=f"In place of the model's method: {_METHOD}")] = None,
    limit: options.OneLimit = None,
    confidence: options.Confidence = None,
    max_escapes: options.MaxEscapes = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    column: options.Columns = None,
    ignore: options.Ignore = None,
    as_json: Json = False,
) -> None:
    """Say what to measure, and judge a unit by its readings.

    With no reading, it says what to measure for the life that you ask for.

    $ agebench predict kt872a-power --life "20000 h"
    $ agebench predict kt872a-power --life "20000 h" --reading "936 mV"
    """
    from ..commands.predict import predict
    from .verdict_text import predict_lines

    result = predict(
        model,
        life,
        readings or (),
        sources=source or (),
        method=method,
        limit=options.one_limit(limit),
        confidence=confidence,
        max_escapes=max_escapes,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, predict_lines)
