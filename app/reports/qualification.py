"""The report on a qualification, for printing and signing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from ...analysis.lot_statistics import FailureRate, Statistic
from ...analysis.qualifying import Failure, label
from ...core.dataset import Parameter
from ...core.evidence import Spot
from ...core.limit_text import LIMIT_KEYS
from ...core.text import counted, digits_apart
from ...records.layout import WITHDRAWALS
from ...records.record import Record
from ...records.status import Status
from ...sequences.planning.demands import parameters
from ...sequences.planning.plan import Plan
from ..results.qualification import QualifyResult, rate_in_words, summary, values, when
from ..symbols import amount, symbol
from . import run
from .campaign import how_it_went
from .drawing import Scale
from .drift_plot import MOST_PANELS, drift_plot
from .page import (
    Block,
    Body,
    Cell,
    Facts,
    Notes,
    Page,
    Plot,
    Signatures,
    Table,
    number,
    printed,
    rounded,
    sentence,
)

Runs = Sequence[tuple[Record, Status]]
_SIGNERS = ("Tested by", "Checked by", "Approved by")


def qualification_page(result: QualifyResult, plan: Plan, runs: Runs) -> Page:
    known = parameters(plan)
    by_spot = {spot: list(own) for spot, own in groupby(result.statistics, _spot)}
    sections: dict[str, Body] = {
        "Failures": _failures(result.failures, known),
        "In the way of a pass": _notes([sentence(reason) for reason in result.reasons]),
        "Lots": [_lots(result), *_withdrawn(result)],
        "Traceability": run.traceability(result.about),
        "Test and criteria": list(_criteria(result, plan)),
        "Operator's notes": _notes([text for record, _ in runs for text in run.remarks(record)]),
        "Drift": list(_drift(result, by_spot, known)),
    }
    for spot, rows in by_spot.items():
        sections[printed(label(spot, known[spot.measurement], heat=True))] = _statistics(
            rows, known[spot.measurement]
        )
    for record, status in runs:
        whose = f": {record.path}" * (len(runs) > 1)
        sections |= {title + whose: body for title, body in how_it_went(record, status).items()}
        sections[f"Commissioning{whose}"] = _commissioning(record)
    sections |= {
        "Failure rate": list(_rate(result.failure_rate, plan)),
        "Notes": _notes(result.notes),
        "Signatures": [
            f"The verdict is {result.verdict.upper()}, on the evidence with this SHA-256:",
            Facts(result.checksums),
            "“agebench qualify” gives the same checksum until something is added. "
            "No conformance to a standard is claimed.",
            Signatures(_SIGNERS),
        ],
    }
    figures = {
        "Lots": str(len(result.lots)),
        "Fully tested": str(sum(lot.tested for lot in result.lots)),
        "Failed": str(sum(lot.failed for lot in result.lots)),
        "Stress": f"{rounded(min(lot.hours for lot in result.lots))} of {rounded(result.hours)} h",
    }
    return Page(
        f"Qualification {result.name}",
        run.subtitle(runs[0][0]) if len(result.checksums) == len(runs) == 1 else _files(result),
        result.simulated,
        tuple(summary(result)),
        figures,
        {title: body for title, body in sections.items() if body},
        verdict=result.verdict,
        footer=" ".join(["SHA-256", *(one[:16] for one in list(result.checksums.values())[:4])]),
    )


def _files(result: QualifyResult) -> str:
    return " · ".join([result.about["part"], *result.checksums])


def _spot(one: Statistic) -> Spot:
    return Spot(one.measurement, one.level, one.temperature)


def _notes(items: Sequence[str]) -> list[Block]:
    return [Notes(items)] if items else []


def _failures(failures: Sequence[Failure], known: Mapping[str, Parameter]) -> list[Block]:
    def row(one: Failure) -> list[Cell]:
        what = "withdrawn as failed" if one.cause == "withdrawn" else one.cause
        if one.measurement:
            what = label(Spot(one.measurement, one.level, None), known[one.measurement])
        told = [what + " (discounted)" * (not one.counts), when(one), *values(one)]
        return [one.id, one.lot, *(text and printed(text) for text in told)]

    header = ["Unit", "Lot", "Failure", "When", "First", "Failing", "Change", "Limit"]
    return [Table(header, list(map(row, failures)), (0, 1, 2, 7))] if failures else []


def _lots(result: QualifyResult) -> Table:
    header = ["Lot", "Verdict", "Date code", "Units", "Needed", "Fully tested", "Failed"]
    rows: list[list[Cell]] = [
        [
            *(x.name, x.verdict, result.date_codes.get(x.name, result.about.get("date_code"))),
            *(x.units, x.required, x.tested, x.failed, x.withdrawn, rounded(x.hours)),
        ]
        for x in result.lots
    ]
    return Table([*header, "Withdrawn", "Read to [h]"], rows, range(3))


def _withdrawn(result: QualifyResult) -> list[Block]:
    rows = [
        [x.id, x.lot, WITHDRAWALS[x.kind], x.reason, "yes" if x.counts else "no", rounded(x.hours)]
        for x in result.withdrawn
    ]
    header = ["Withdrawn unit", "Lot", "How", "Reason", "Counts as failed", "At [h]"]
    return [Table(header, rows, range(5))] if rows else []


def _criteria(result: QualifyResult, plan: Plan) -> Iterator[Block]:
    stresses = ", then at ".join(dict.fromkeys(step.conditions for step in plan.stresses))
    yield printed(f"The stress that is asked for: {rounded(result.hours)} h at {stresses}.")
    skipped = ("type", *LIMIT_KEYS)
    rows = []
    for name, parameter in parameters(plan).items():
        written = (parameter.definition or {}).items()
        how = ", ".join(f"{key} {_flat(value)}" for key, value in written if key not in skipped)
        rows.append([name, printed(how), printed(result.criteria.get(name, "none"))])
    yield Table(["Measurement", "Conditions", "Limits"], rows, range(3))


def _flat(value: object) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{key} {_flat(item)}' for key, item in value.items())})"
    return f"({', '.join(map(_flat, value))})" if isinstance(value, list) else str(value)


def _drift(
    result: QualifyResult,
    by_spot: Mapping[Spot, Sequence[Statistic]],
    known: Mapping[str, Parameter],
) -> Iterator[Block]:
    moved = [s for s, rows in by_spot.items() if any(x.drift_max_percent is not None for x in rows)]
    moved.sort(key=lambda spot: not known[spot.measurement].limits.max_drift)
    if shown := {spot: by_spot[spot] for spot in moved[:MOST_PANELS]}:
        caption = (
            "Each unit's change from its first reading. A bar spans a lot at a read-out, with its "
            "mean marked, and a red line is a failed unit. A unit beyond a dashed limit passes if "
            "it is within the floor. A limit that is an amount has no line."
        )
        if len(moved) > MOST_PANELS:
            caption += " The tables hold the other measurements too."
        yield Plot(drift_plot(shown, known, result.failures), caption, result.simulated)


def _statistics(rows: Sequence[Statistic], parameter: Parameter) -> list[Block]:
    scale, drift = Scale.of([one.mean for one in rows], rows[0].unit), parameter.limits.max_drift
    most = [100 * drift.value, -100 * drift.value] if drift and drift.relative else []

    def cells(one: Statistic) -> list[Cell]:
        values = (one.lower, one.upper, one.min, one.max, one.mean, one.sd)
        sizes = [None if x is None else float(f"{scale(x):.12g}") for x in values]
        limits = [x for x in sizes[:2] if x is not None]
        drifts = (one.drift_min_percent, one.drift_mean_percent, one.drift_max_percent)
        return [
            *(one.lot, rounded(one.hours), one.count),
            *(None if x is None else f"{x:.12g}" for x in sizes[:2]),
            *(None if x is None else _figures(x, limits) for x in sizes[2:]),
            number(one.cpk, ".2f"),
            *(number(x, f"+z.{digits_apart(x or 0.0, most, 1, 'f')}f") for x in drifts),
        ]

    unit = f" [{symbol(scale.unit)}]" * bool(scale.unit)
    sizes = (name + unit for name in ("Lower limit", "Upper limit", "Min", "Max", "Mean", "SD"))
    drifts = ("Drift min [%]", "mean [%]", "max [%]")
    return [Table(["Lot", "Stress [h]", "Units", *sizes, "Cpk", *drifts], list(map(cells, rows)))]


def _figures(value: float, limits: Sequence[float]) -> str:
    """Four, or as many as tell it from the limits."""
    if abs(value) >= 999.95:
        return f"{value:.{digits_apart(value, limits, 0, 'f')}f}"
    return f"{value:#.{digits_apart(value, limits, 4)}g}"


def _commissioning(record: Record) -> list[Block]:
    told = [sentence(run.publishable(event.message)) for event in record.events("commissioned")]
    if record.simulated:
        return ["The bench is simulated."]
    return [*told] or ["The record does not say whether its bench was commissioned."]


def _rate(rate: FailureRate | None, plan: Plan) -> Iterator[Block]:
    if not rate:
        return
    yield (
        f"The failure rate is {rate_in_words(rate)}, from {counted(rate.failures, 'failure')} in "
        f"{rate.unit_hours:.0f} unit-hours of stress. One FIT is one failure in 10⁹ hours."
    )
    assumptions = [
        "The rate is constant, so this says nothing about wear-out. The bound is "
        "χ²(confidence, 2r + 2) / 2T, for r failures in T hours.",
        "All lots are pooled. A unit's hours end when it was last known to be good. Mishandled "
        "units are left out.",
        "The sequence states no acceleration, so this is not the rate in use.",
    ]
    if law := plan.eyring:
        voltage = "no" if law.voltage_law == "none" else f"the sequence's {law.voltage_law}"
        assumptions[-1] = (
            f"An hour of stress stands for {rate.acceleration:.4g} h of use with a junction at "
            f"{amount(law.use_temperature, 'K')} and {amount(law.use_voltage, 'V')}. That takes "
            f"{law.activation_energy:g} eV and {voltage} voltage law, which are "
            "assumed and were not tested here."
        )
    yield Notes(assumptions)
