"""A screened lot's report."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from ...analysis.imitation.model import Model
from ...analysis.readings import show_age
from ...analysis.rules.rule import Rule
from ...analysis.verdicts import listed_limits
from ...core.text import counted, decimals_beside, digits_apart
from ...records.layout import Unit, Verdict
from ...records.record import Record
from ...records.status import Status
from ...sequences.planning.intake import Intake
from ..models import validated
from ..results import SIMULATED
from ..screening import Terms, stored_models
from ..symbols import amount, symbol
from . import forecast, outcomes, run
from .curves import curves_section
from .drawing import Scale
from .page import Block, Body, Cell, Facts, LeftOut, Notes, Page, Plot, Table
from .run_plots import lot_plot

_VERDICTS = ("pass", "marginal", "fail", "invalid")


def lot_page(record: Record, status: Status) -> Page:
    facts, verdicts = record.meta["screening"], record.verdicts()
    judges, terms = [validated(file) for file in stored_models(record)], Terms(**facts["terms"])
    members = zip(judges, facts.get("members", [facts]), strict=True)
    about: dict[str, Body] = {}
    for place, (one, own) in enumerate(members, 1):
        title = ("Rule" if isinstance(one, Rule) else "Model") + f" {place}" * (len(judges) > 1)
        about[title] = list(_judge(one, own, terms, bool(facts["forced"])))
    simulated = status.simulated or any(one.simulated for one in judges)
    units = sorted(record.units(), key=_serial_order)
    limits = [0.0] if isinstance(judges[0], Rule) else record.screening_limits()
    counts = Counter(one.verdict for one in verdicts.values())
    figures = {name.capitalize(): str(counts[name]) for name in _VERDICTS}
    if verdicts:
        figures = {
            "Yield": f"{decimals_beside(100 * counts['pass'] / len(verdicts), 100)} %"
        } | figures
    warnings = list(dict.fromkeys(event.message for event in record.events("lot")))
    checked: Body = [Notes(warnings) if warnings else "The lot check gave no warning."]
    if not warnings and status.state != "finished":
        checked = LeftOut("The lot is checked once every unit has been measured.")
    traced = run.traceability(record.meta.get("about", {}))
    if checks := [run.publishable(one.message) for one in record.events("known-unit")]:
        traced.append(Notes([f"{text[0].upper()}{text[1:]}." for text in checks]))
    sections: dict[str, Body] = {
        **({"Traceability": traced} if traced else {}),
        "The lot": _plot(units, verdicts, facts["unit"], limits, judges[0], simulated),
        **curves_section(record),
        "Lot warnings": checked,
        "Verdicts": [_verdicts(units, verdicts, facts, limits)],
        **about,
        "Instruments": run.instruments(record),
        "Interruptions": run.events(record),
    }
    conclusion = tuple(_conclusion(record, status, counts, figures.get("Yield"), len(warnings)))
    lot = record.meta.get("about", {}).get("lot")
    title = f"Incoming inspection of lot {lot}" if lot else "Incoming inspection"
    return Page(title, run.subtitle(record), status.simulated, conclusion, figures, sections)


def _serial_order(unit: Unit) -> str:
    """A9 comes before A10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(30), unit.id)


def _conclusion(
    record: Record, status: Status, counts: Counter[str], share: str | None, warnings: int
) -> Iterator[str]:
    facts, judged = record.meta["screening"], counts.total()
    if status.simulated:
        yield SIMULATED
    if status.state != "finished":
        planned = "" if Intake.of(record.meta).open else f" of {record.meta['count']}"
        yield f"The screening is not complete ({status.state}). Units judged: {judged}{planned}."
    yield from run.alarms(record, status)
    if share:
        others = ", ".join(f"{counts[name]} {name}" for name in _VERDICTS[1:] if counts[name])
        text = f"{counts['pass']} of {counted(judged, 'unit')} passed, a yield of {share}"
        yield f"{text}; the others: {others}." if others else f"{text}."
    terms, members = Terms(**facts["terms"]), facts.get("members", [facts])
    for place, own in enumerate(members):
        name, start = PurePath(own["model"]).name, "They were also" if place else "They were"
        if own["method"] == "rule":
            yield f"{start} judged by the rule {name}."
            continue
        yield (
            f"{start} judged by the {own['method']} method of {name}, for "
            f"{show_age(terms.life or 0.0, terms.time_unit)}. The limits: {_limits(own)}."
            + " That is an extrapolation." * own["extrapolated"]
            + " Its control error there misses the published criterion." * (not own["fit_for_use"])
        )
    if gaps := facts.get("not_covered"):
        yield f"The verdicts do not cover these limits: {listed_limits(gaps)}."
    yield from (f"FORCED: the lot was screened although {why}." for why in facts["forced"])
    if warnings:
        yield f"The lot drew {counted(warnings, 'warning')}, so the verdicts may not hold for it."


def _limits(facts: Mapping[str, Any]) -> str:
    """A record from before models held every limit names only one."""
    words = [limit.rpartition(": ")[2] for limit in facts.get("limits", ())]
    return ", ".join(words) or str(amount(facts["limit"], facts["unit"]))


def _plot(
    units: list[Unit],
    verdicts: Mapping[int, Verdict],
    si: str,
    limits: Sequence[float],
    judge: Model | Rule,
    simulated: bool,
) -> Body:
    found = {unit.id: verdicts.get(unit.number) for unit in units}
    shown = {serial: own for serial, own in found.items() if own and own.forecast is not None}
    if not shown:
        return LeftOut("No unit has a valid reading to draw.")
    if isinstance(judge, Rule):
        figure, caption = lot_plot(shown, "Score", "", limits), "A pass needs a score above zero."
    else:
        figure = lot_plot(shown, f"Forecast {judge.parameter}", si, limits)
        caption = "The table of verdicts says why each unit did not pass."
    if hidden := len(units) - len(shown):
        caption += f" Not drawn, for lack of a reading: {counted(hidden, 'unit')}."
    return [Plot(figure, caption, simulated)]


def _verdicts(
    units: list[Unit],
    verdicts: Mapping[int, Verdict],
    facts: Mapping[str, Any],
    limits: Sequence[float],
) -> Table:
    scale = Scale.of([one.forecast or 0.0 for one in verdicts.values()], facts["unit"])
    suffix = f" [{symbol(scale.unit)}]" if scale.unit else ""
    names = ["Score"] if facts["method"] == "rule" else [f"Forecast{suffix}", f"Bound{suffix}"]
    least, style = (1, "f") if scale.unit == "mV" else (4, "g")

    def shown(value: float) -> str:
        number = float(scale(value))
        return f"{number:#.{digits_apart(number, scale(limits).tolist(), least, style)}{style}}"

    rows: list[list[Cell]] = []
    for unit in units:
        own = verdicts.get(unit.number, Verdict(unit.number, None, None, "not judged", ""))
        values = [None if x is None else shown(x) for x in own[1:3]]
        reason = "" if own.verdict == "pass" else own.reason
        rows.append([unit.id, unit.number, *values[: len(names)], own.verdict, reason])
    last = len(names) + 3
    return Table(["Serial number", "Place", *names, "Verdict", "Why"], rows, (0, last - 1, last))


def _judge(
    judge: Model | Rule, facts: Mapping[str, Any], terms: Terms, forced: bool
) -> Iterator[Block]:
    name = PurePath(facts["model"]).name
    if isinstance(judge, Rule):
        yield from outcomes.rule_blocks(judge)
        yield Notes([note for note in facts["notes"] if note not in judge.notes])
        return
    risk = terms.max_escapes or judge.max_escapes
    asked = {
        "Limits": _limits(facts),
        "Method": facts["method"],
        "Imitation level": amount(facts["level"], facts["level_unit"]),
        "Confidence": f"{100 * (terms.confidence or judge.confidence):g} %",
        "Escapes at most": f"{100 * risk:g} %" if risk else None,
        "Published criterion": "kept" if facts["fit_for_use"] else "MISSED",
        "Forced": "YES" if forced else "no",
    }
    yield Facts({**forecast.facts(judge, name).rows, **asked})
    yield forecast.error_table(judge)
    yield Notes(facts["notes"])
