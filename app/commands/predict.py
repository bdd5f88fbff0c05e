"""`agebench predict`: what to measure for a life, and the verdict on readings taken by hand."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from pathlib import Path

from ...analysis.imitation import forecasts
from ...analysis.imitation.screening import IMITATION, Forecaster, forecaster
from ...analysis.imitation.table_screening import judge_dataset
from ...analysis.measuring_needs import describe
from ...analysis.rules import logic
from ...analysis.rules.rule import Rule
from ...analysis.rules.screening import RuleScreener, rule_screener
from ...analysis.verdicts import gaps_note
from ...core import any_unit
from ...core.dataset import Dataset
from ...core.errors import InputError
from ...core.quantities import HOUR
from ...core.text import counted
from ...records.sources import load_units, read_dataset
from ...records.tables.options import Columns, read_options
from ..models import (
    confidence_option,
    escapes_option,
    limit_option,
    listed,
    load_model,
    locate_table,
    option,
    refuse_for_a_rule,
    required_life,
)
from ..results.rule import BitInformation, information
from ..results.verdict import UnitVerdict


@dataclass(frozen=True)
class Prediction:
    """Values are in SI. What needs `readings` is None without them.

    For a rule, `forecast` is the score F, and `life_hours` the life that the rule was made for.
    """

    method: str
    life_hours: float | None
    factor: str | None
    level: float | None
    level_unit: str
    extrapolated: bool
    measure: tuple[str, ...]  # The readings that the method takes, in order.
    unit: str
    limit: float | None
    limit_side: str | None
    confidence: float | None
    forecast: float | None
    bound: float | None
    forecast_within_limit: bool | None
    verdict: str | None
    reason: str | None
    units: tuple[UnitVerdict, ...]  # Those of `sources`.
    lot_warnings: tuple[str, ...]
    fit_for_use: bool
    simulated: bool
    notes: tuple[str, ...]
    scores: Mapping[str, float] = field(default_factory=dict)  # A rule's logic table.
    information: tuple[BitInformation, ...] = ()  # What each of a rule's bits adds to it.
    limits: tuple[str, ...] = ()  # In words, each limit that a pass speaks for,
    not_covered: tuple[str, ...] = ()  # and each that it does not.
    max_escapes: float | None = None  # The risk that a pass needs.
    threshold: float | None = None  # The worst forecast that passes, if one serves for all units.
    recalculation: str | None = None  # The imitation level against time, in closed form.
    life_cycles: float | None = None  # In place of `life_hours`, for a model that counts cycles.
    _limits: Sequence[float] = ()  # Those that are the same for every unit, and `threshold`.


def predict(
    model: str | Path,
    life: str | None = None,
    readings: str | Sequence[str] = (),
    *,
    sources: str | Path | Sequence[str | Path] = (),
    method: str | None = None,
    limit: str | None = None,
    confidence: str | float | None = None,
    max_escapes: str | float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> Prediction:
    """The imitation level for `life`, and the verdict on one unit if its readings are given.

    `model` is a file or a shipped name. Readings go in the order of the result's `measure`.
    In place of readings, `sources` names a record or tables, whose units are all judged.
    `model` may also be a rule, which needs no `life`.
    Raises InputError for bad input, and for a level past the device's rating.
    """
    texts, files = listed(readings), [locate_table(one) for one in listed(sources)]
    if texts and files:
        raise InputError("give either --reading or --from, not both")
    _, loaded = load_model(model)
    clock = "s" if isinstance(loaded, Rule) else loaded.time_unit
    age = None if life is None else option("--life", life, clock)
    options = read_options(encoding, decimal, sheet, columns, ignore)
    if isinstance(loaded, Rule):
        refuse_for_a_rule(method, confidence=confidence, limit=limit, max_escapes=max_escapes)
        data = load_units(files, options) if files else None
        return _by_rule(rule_screener(loaded, age), texts, data)
    made = forecaster(
        loaded,
        required_life(age),
        method,
        None if confidence is None else confidence_option(confidence),
        limit_option(limit, loaded),
        escapes_option(max_escapes),
    )
    if not made.terms.limits and (texts or files):
        raise InputError("the model has no limit to judge readings against; give one with --limit")
    notes = list(gaps_note(made.not_covered))
    if method is None and not files and loaded.imitation and made.method != "imitation":
        notes.append(
            f"The model's method is {made.method}. A reading at the imitation "
            f"{loaded.imitation.factor} needs --method imitation."
        )
    units: list[UnitVerdict] = []
    warnings: list[str] = []
    if files:
        data = read_dataset(files, options)
        judgements, warnings = judge_dataset(made, data)
        units = [UnitVerdict(unit, *astuple(judged)) for unit, judged in judgements.items()]
        notes += _notes_on(data)
    measure = tuple(
        describe(loaded.measurements[r.measurement], r, clock) for r in made.inputs.values()
    )
    forecast = bound = within = verdict = reason = None
    if texts:
        values = _values(made, texts, measure, notes)
        forecast, bound, verdict, reason = astuple(made.judge_values(values))
        if forecast is not None:
            within = made.terms.limits.holds(forecast, values.get(loaded.parameter))
    return Prediction(
        method=made.method,
        life_hours=made.life / HOUR if clock == "s" else None,
        factor=loaded.imitation.factor if loaded.imitation and made.level is not None else None,
        level=made.level,
        level_unit=made.level_unit,
        extrapolated=made.extrapolated,
        measure=measure,
        unit=made.unit,
        limit=made.limit,
        limit_side=loaded.limit.side,
        confidence=made.confidence,
        forecast=forecast,
        bound=bound,
        forecast_within_limit=within,
        verdict=verdict,
        reason=reason,
        units=tuple(units),
        lot_warnings=tuple(warnings),
        fit_for_use=made.fit_for_use,
        simulated=made.simulated,
        notes=(*made.notes, *notes),
        limits=made.covered,
        not_covered=made.not_covered,
        max_escapes=made.terms.risk,
        threshold=made.terms.threshold,
        recalculation=None if made.level is None else forecasts.recalculation(loaded),
        life_cycles=None if clock == "s" else made.life,
        _limits=[*(bound.value for bound in made.bounds), *filter(None, [made.terms.threshold])],
    )


def _by_rule(made: RuleScreener, texts: Sequence[str], data: Dataset | None) -> Prediction:
    made = made.for_dataset(data) if data else made.by_hand()
    rule, bits = made.rule, made.rule.parameters
    measure = tuple(
        f"{describe(rule.measurements[bit.measurement], bit)}: 1 if {bit.test}"
        for bit in bits.values()
    )
    judged = None
    if texts:
        _check_count("the rule", texts, measure)
        try:  # Unlike a model's readings, these may be of any sign.
            values = {
                name: any_unit.parse(text, bit.threshold.unit)
                for (name, bit), text in zip(bits.items(), texts, strict=True)
            }
        except ValueError as error:
            raise InputError(f"--reading: {error}") from None
        judged = made.judge_values(values)
    judgements, warnings = made.judge_dataset(data) if data else ({}, [])
    return Prediction(
        method=made.method,
        life_hours=rule.life and rule.life / HOUR,
        factor=None,
        level=None,
        level_unit="",
        extrapolated=made.extrapolated,
        measure=measure,
        unit="",
        limit=None,
        limit_side=None,
        confidence=None,
        forecast=judged.forecast if judged else None,
        bound=None,
        forecast_within_limit=None,
        verdict=judged.verdict if judged else None,
        reason=judged.reason if judged else None,
        units=tuple(UnitVerdict(unit, *astuple(own)) for unit, own in judgements.items()),
        lot_warnings=tuple(warnings),
        fit_for_use=made.fit_for_use,
        simulated=made.simulated,
        notes=(*made.notes, *gaps_note(made.not_covered), *(_notes_on(data) if data else ())),
        scores=logic.logic_table(rule.cuts),
        information=information(rule),
        limits=made.covered,
        not_covered=made.not_covered,
    )


def _notes_on(data: Dataset) -> list[str]:
    return [*data.notes, *["The readings are simulated."] * data.simulated]


def _check_count(
    taker: str, texts: Sequence[str], measure: Sequence[str], notes: Sequence[str] = ()
) -> None:
    if len(texts) != len(measure):
        raise InputError(
            f"--reading: {taker} takes {counted(len(measure), 'reading')}, not {len(texts)}:",
            *(f"  {text}" for text in measure),
            *notes,
        )


def _values(
    made: Forecaster, texts: Sequence[str], measure: Sequence[str], notes: Sequence[str]
) -> dict[str, float]:
    """The imitation reading alone can fail a unit, even where a pass needs one more."""
    if len(texts) != 1 or IMITATION not in made.inputs:
        _check_count(f"the {made.method} method", texts, measure, notes)
    model, values = made.model, {}
    for (name, wanted), text in zip(made.inputs.items(), texts, strict=False):
        unit = model.measurements[wanted.measurement].unit
        values[name] = option("--reading", text, unit, signed=model.signed)
    return values
