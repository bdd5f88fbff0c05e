"""The sections on how a run went, which campaigns and screened lots share."""

import re
from collections.abc import Iterator, Mapping

from ...core.quantities import HOUR
from ...core.text import counted
from ...records.layout import Event
from ...records.notes import analysis_notes
from ...records.record import Record
from ...records.status import Status, moment
from .page import Block, Body, Facts, LeftOut, Table, rounded

_TURNS = (
    "commissioned",
    "resumed",
    "stopped",
    "interrupted",
    "attested",
    "gap-attested",
    "made-safe",
    "link-back",
    "inspector",
    "withdrawn",
    "extended",
)
_TOLD_ELSEWHERE = ("lot", "known-unit", "due")
_MOST_EVENTS = 100
_BUG = re.compile(r"an unexpected error, whose traceback.*", re.S)
_URL = re.compile(r"\b[a-zA-Z][\w+.-]*://\S+")


def publishable(message: str) -> str:
    """Without a bug's own words or any URL: either could hold a password."""
    return _URL.sub("[URL]", _BUG.sub("an unexpected error, which is in the record.", message))


def subtitle(record: Record) -> str:
    meta = record.meta
    began, ended = (_minute(wall) for wall in (meta["created"], record.last_moment()[1]))
    units = f"{meta['count']} × {meta['device']}"
    return f"{units} · bench {meta['bench']} · {began} to {ended} · {record.path.name}"


def _minute(wall: float) -> str:
    return moment(wall)[:16].replace("T", " ")


def alarms(record: Record, status: Status) -> Iterator[str]:
    """What a conclusion must not pass over."""
    if status.state not in ("finished", "running"):
        yield f"Cause ({status.cause}): {publishable(status.message).rstrip('.')}."
    if status.safe is False:
        yield "THE BENCH WAS NOT CONFIRMED SAFE at the end."
    yield from analysis_notes(record)
    if harms := record.events("harm"):
        yield f"The simulator logged {counted(len(harms), 'act')} that would harm a real bench."
    for event in record.events("commissioned"):
        if event.level != "info":
            yield f"When the run began, {event.message.partition(';')[0]}."
    if record.events("calibration"):
        yield "An instrument was past its calibration date."
    if any(event.level != "info" for event in record.events("reference")):
        yield "The reference units moved, so the bench has drifted and the readings are in doubt."


def traceability(about: Mapping[str, str]) -> list[Block]:
    rows = {key[:1].upper() + key[1:].replace("_", " "): text for key, text in about.items()}
    return [Facts(rows)] if rows else []


def remarks(record: Record) -> list[str]:
    """Every one, however many events there are."""
    notes = record.events("note")
    return [f"At {rounded(one.data['stress'] / HOUR)} h of stress: {one.message}" for one in notes]


def instruments(record: Record) -> Body:
    """An instrument that took another's place has its own row."""
    rows: dict[tuple[str | None, ...], float] = {}
    for event in record.events("instruments"):
        identities, due = event.data["identities"], event.data["calibration_due"]
        for role in dict.fromkeys([*identities, *re.findall(r"(\w+): by hand", event.message)]):
            own = identities.get(role, {"model": "by hand"})
            names = (own.get(key) or None for key in ("model", "serial", "firmware"))
            date = due.get(role, "not given")
            if role in due and date < moment(record.last_moment()[1])[:10]:
                date += " (OVERDUE)"
            rows.setdefault((role, *names, date), event.time)
    if not rows:
        return LeftOut("The run ended before its instruments had answered.")
    header = ["Role", "Model", "Serial number", "Firmware", "Calibration due", "From [h]"]
    return [Table(header, [[*row, f"{time / HOUR:.1f}"] for row, time in rows.items()], range(5))]


def events(record: Record) -> list[Block]:
    """Every warning, error and turn. Of very many, the first and the last."""
    told = [event for event in record.events() if _is_notable(event)]
    if not told:
        return ["The run met no fault, and was never stopped."]
    blocks: list[Block] = []
    if len(told) > _MOST_EVENTS:
        half = _MOST_EVENTS // 2
        blocks.append(
            f"These are the first and the last {half} of {len(told)} events; "
            "“agebench export” gives them all."
        )
        told = told[:half] + told[-half:]
    rows = [[rounded(one.time / HOUR), one.kind, publishable(one.message)] for one in told]
    return [*blocks, Table(["At [h]", "Event", "What happened"], rows, (1, 2))]


def _is_notable(event: Event) -> bool:
    return event.kind not in _TOLD_ELSEWHERE and (event.level != "info" or event.kind in _TURNS)
