"""A campaign's report: its conclusion, and the sections that come straight from its record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...analysis.imitation import plot_data
from ...analysis.rules.rule import Rule
from ...core.dataset import Dataset
from ...core.quantities import HOUR
from ...core.text import counted
from ...records import run_summary
from ...records.conditions import Conditions, conditions
from ...records.record import Record
from ...records.run_summary import Failed, Round
from ...records.status import Status
from ...records.stresses import bias_name
from ..results import SIMULATED
from ..symbols import amount, symbol
from . import outcomes, run
from .curves import curves_section
from .drawing import Scale
from .forecast import TITLES, Forecast
from .page import (
    Block,
    Body,
    Cell,
    Facts,
    LeftOut,
    Notes,
    Page,
    Plot,
    Table,
    rounded,
)
from .run_plots import conditions_plot, paths_plot

if TYPE_CHECKING:
    from ..results.life import LifeResult
    from ..results.rule import RuleResult

_MOST_PATHS = 6
_PANELS_A_PAGE = 6
_ENDINGS = {
    "finished": "finished after",
    "running": "is still running, after",
    "stopped": "was stopped after",
    "failed": "failed after",
    "interrupted": "was cut off after",
}
_BREAKS = ("hold", "unwatched", "stopped", "failed", "interrupted")


def campaign_page(
    record: Record,
    status: Status,
    data: Dataset,
    forecast: Forecast | LeftOut,
    logic: RuleResult | Rule | LeftOut,
    life: LifeResult | LeftOut,
) -> Page:
    rounds, failed = run_summary.rounds(record), run_summary.failed(record, data)
    figures = {
        "Stress": f"{rounded(status.stress_hours)} h",
        "Stands for": f"{rounded(status.equivalent_hours)} h",
        "Failed": f"{len({one.unit for one in failed})} of {record.meta['count']}",
    }
    if not record.meta["acceleration"]:
        del figures["Stands for"]
    if not failed and not any(one.measured and one.readout.stress for one in rounds):
        del figures["Failed"]  # Nobody has looked yet.
    conclusion = list(_conclusion(record, status, failed, rounds))
    if isinstance(forecast, Forecast):
        conclusion += forecast.conclusion(data)
        figures |= forecast.figures()
        of_model = forecast.sections(data)
    else:
        if "control" in data.groups.values():
            conclusion.append(f"There is no forecast. {forecast.reason}")
        of_model = {TITLES[0]: forecast}
    if not isinstance(logic, Rule | LeftOut):
        conclusion.append(outcomes.rule_verdict(logic))
    if record.meta.get("qualification"):
        conclusion.append("This is no verdict on the lots; “agebench qualify” gives that.")
    remarks = run.remarks(record)
    sections: dict[str, Body] = {
        "Traceability": run.traceability(_about(record)),
        "Operator's notes": [Notes(remarks)] if remarks else [],
        **how_it_went(record, status),
        "Every unit's path": _paths(record, data),
        **curves_section(record),
        **of_model,
        "Logic table": outcomes.logic_section(logic),
        "Probability plot": outcomes.life_section(life),
        "Failed units": _failed(record, failed),
    }
    return Page(
        f"Life test {status.name}",
        run.subtitle(record),
        status.simulated,
        tuple(conclusion),
        figures,
        {title: body for title, body in sections.items() if body and not isinstance(body, LeftOut)},
        omitted={
            title: body.reason for title, body in sections.items() if isinstance(body, LeftOut)
        },
    )


def _about(record: Record) -> dict[str, str]:
    codes = {lot: f", date code {code}" for lot, code in record.meta.get("date_codes", {}).items()}
    lots = Counter(unit.lot for unit in record.units() if unit.lot)
    told = "; ".join(f"{lot} ({counted(n, 'unit')}{codes.get(lot, '')})" for lot, n in lots.items())
    return {**record.meta.get("about", {}), **({"lots": told} if lots else {})}


def how_it_went(record: Record, status: Status) -> dict[str, Body]:
    seen, rounds = conditions(record), run_summary.rounds(record)
    return {
        "Conditions": list(_conditions(record, status, seen, rounds)),
        "Instruments": run.instruments(record),
        "Interruptions": [_interruptions(record, status, seen, rounds), *run.events(record)],
    }


def _conclusion(
    record: Record, status: Status, failed: Sequence[Failed], rounds: Sequence[Round]
) -> Iterator[str]:
    if status.simulated:
        yield SIMULATED
    hours = f"{rounded(status.stress_hours)} h"
    if status.state != "finished":
        hours += f" of the planned {rounded(status.planned_stress_hours)} h"
    text = f"The campaign {_ENDINGS[status.state]} {hours} of stress"
    if law := record.meta["acceleration"]:
        text += (
            f", which stand for {rounded(status.equivalent_hours)} h of use at the assumed "
            f"{law['activation_energy']:g} eV"
        )
    yield f"{text}." + (" All that follows is provisional." * (status.state != "finished"))
    yield from run.alarms(record, status)
    if status.attested_hours:
        yield f"{rounded(status.attested_hours)} h of the stress rest on the operator's word."
    if late := sum(one.late for one in rounds):
        yield f"Units were read after their window had closed: {counted(late, 'time')}."
    lost = {one.unit for one in failed if one.sudden}
    every, count = {one.unit for one in failed}, record.meta["count"]
    limited = any(point.within is not None for _, _, point in record.readings())
    if every:
        text = (
            f"{len(every)} of {counted(count, 'unit')} failed: {len(lost)} suddenly, and "
            f"{len(every - lost)} by going past a limit."
        )
        if early := len({one.unit for one in failed if not one.found.stress}):
            text += f" Of these, {early} had failed before any stress."
        yield text
    elif any(one.measured and one.readout.stress for one in rounds):
        yield "No unit was found failed" + ("." if limited else ", but no reading has a limit.")


def _conditions(
    record: Record, status: Status, seen: Conditions, rounds: Sequence[Round]
) -> Iterator[Block]:
    if seen.traces:
        readouts = [one.readout.time for one in rounds]
        breaks = [event.time for event in record.events(*_BREAKS)]
        caption = (
            f"The extremes of all {seen.polls} polls, so that a single one shows. Deviation is "
            "from the set value, during stress, and is drawn up to four times the tolerance."
        )
        yield Plot(conditions_plot(seen, readouts, breaks), caption, status.simulated)
    else:
        yield "There is no plot: no instrument logged the oven or the bias."
    if seen.stresses:
        header = ["Stress", "Planned", "Mean", "Range while counted", "Range with holds"]
        yield Table(header, list(_stress_rows(seen, record.meta["max_leakage"])))
    if rounds:
        steps = record.meta["steps"]
        header = [
            "Read-out",
            "Stress planned [h]",
            "achieved [h]",
            "Use planned [h]",
            "achieved [h]",
        ]
        rows: list[list[Cell]] = [
            [
                place,
                rounded(steps[one.readout.step]["stress_hours"]),
                rounded(one.readout.stress / HOUR),
                rounded(steps[one.readout.step]["equivalent_hours"]),
                rounded(one.readout.equivalent / HOUR),
                _range(one.temperature, Scale("degC")),
                f"{one.measured} of {one.visited}",
            ]
            for place, one in enumerate(rounds, 1)
        ]
        yield _with_use(record, Table([*header, "Oven", "Units read"], rows), 3, 4)
    if law := record.meta["acceleration"]:
        yield (
            f"Hours of use are for a junction at {amount(law['use_temperature'], 'K')}"
            + f" and {amount(law['use_voltage'], 'V')}" * bool(law["use_voltage"])
            + ". They rest on the sequence's acceleration model, "
            "which this campaign does not test. Logged ramps count towards them."
        )


def _with_use(record: Record, table: Table, *of_use: int) -> Table:
    """Columns of hours of use are shown only if the campaign has an acceleration."""
    if record.meta["acceleration"]:
        return table
    kept = [column for column in range(len(table.header)) if column not in of_use]
    rows = [[row[column] for column in kept] for row in table.rows]
    return Table([table.header[column] for column in kept], rows, table.words)


def _stress_rows(seen: Conditions, max_leakage: float) -> Iterator[list[Cell]]:
    for stress in seen.stresses:
        rise = f", {stress.self_heating:g} K below the junctions" * bool(stress.self_heating)
        for name, own, si in (
            (f"Oven{rise}", stress.temperature, "K"),
            (bias_name(stress.rail), stress.voltage, "V"),
            ("Board's leakage", stress.current, "A"),
        ):
            if si != "K" and stress.voltage.target is None:
                yield [name, "none: storage", None, None, None]
                break
            planned = f"at most {amount(max_leakage, si)}"
            if own.target is not None:
                planned = f"{amount(own.target, si, 6)} ± {own.tolerance:.4g} {si}"
            scale = Scale.of(own.throughout or (), si)
            mean = (
                f"{_digits(own.counted.mean, scale)} {symbol(scale.unit)}" if own.counted else None
            )
            ranges = (
                _range(one and (one.least, one.most), scale)
                for one in (own.counted, own.throughout)
            )
            yield [name, planned, mean or "not logged", *ranges]


def _digits(value: float, scale: Scale) -> str:
    return format(float(scale(value)), ".1f" if scale.unit in ("degC", "V") else ".4g")


def _range(ends: tuple[float, float] | None, scale: Scale) -> str | None:
    return ends and f"{_digits(ends[0], scale)} to {_digits(ends[1], scale)} {symbol(scale.unit)}"


def _interruptions(
    record: Record, status: Status, seen: Conditions, rounds: Sequence[Round]
) -> Facts:
    holds, late = len(record.events("hold")), sum(one.late for one in rounds)
    drift = ", ".join(f"{name} {100 * share:+.2f} %" for name, share in status.bench_drift.items())
    references = any(unit.group == "reference" for unit in record.units())
    return Facts(
        {
            "Unwatched, and not counted": f"{rounded(status.unwatched_hours)} h",
            "Attested by the operator": f"{rounded(status.attested_hours)} h",
            "Holds out of tolerance": holds,
            "Stress clock held, restarts included": f"{rounded(round(seen.held / HOUR, 3))} h",
            "Resumed": counted(len(record.events("resumed")), "time"),
            "Late visits to a unit": late,
            "Drift of the reference units": drift
            or ("not known yet" if references else "not known: there are none"),
        }
    )


def _paths(record: Record, data: Dataset) -> Body:
    if not (paths := plot_data.paths(data)):
        return LeftOut("No unit has been read after stress.")
    clock = "Equivalent operating time" if record.meta["acceleration"] else "Time under stress"
    figure = paths_plot(dict(list(paths.items())[:_MOST_PATHS]), data, clock)
    caption = "Straight lines join each unit's readings."
    if data.failures:
        caption += " A cross is the last reading before a sudden failure."
    if any(own.off_scale for own in paths.values()):
        caption += " A triangle is the last value of a unit that reached the source's limit."
    if more := list(paths)[_MOST_PATHS:]:
        caption += f" Not drawn: {', '.join(more)}."
    *others, last = figure.in_pages(_PANELS_A_PAGE)
    return [*(Plot(one, "", data.simulated) for one in others), Plot(last, caption, data.simulated)]


def _failed(record: Record, failed: Sequence[Failed]) -> Body:
    if not failed:
        return []

    def interval(one: Failed, clock: str) -> str:
        before = getattr(one.found, clock)
        after = getattr(one.last_good, clock) if one.last_good else 0.0
        if not before:
            return "before stress"
        low, high = rounded(after / HOUR), rounded(before / HOUR)
        return f"at {high}" if low == high else f"{low} to {high}"

    lots = any(unit.lot for unit in record.units())
    groups = {unit.id: unit.lot or unit.group for unit in record.units()}
    header = ["Unit", "Lot" if lots else "Group", "Failure", "Stress [h]", "Use [h]"]
    rows = [
        [
            one.unit,
            groups[one.unit],
            one.cause if one.sudden else f"{one.cause} past its limit",
            interval(one, "stress"),
            interval(one, "equivalent"),
        ]
        for one in failed
    ]
    return [
        "Each failed between its last good read-out and the one that found it.",
        _with_use(record, Table(header, rows, range(3)), 4),
    ]
