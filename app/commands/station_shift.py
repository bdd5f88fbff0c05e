"""The inspector's day: one lot after another, each through the engine."""

import threading
from contextlib import suppress
from pathlib import Path

from ...core.errors import AgebenchError, InputError, RunError
from ...core.operator import Request, Task
from ...core.text import counted
from ...records.record import Record
from ...records.status import Status
from ..station_page.desk import Closing, Desk
from .export import export
from .screening_lots import Inspection, name_objection
from .status import status

_MOST_CHOICES = 6
_NO_NAMES = ("accept", "again", "back", "end", "ok", "over", "pause", "redo", "skip", "yes")


def work(inspection: Inspection, desk: Desk, stop: threading.Event, yes: bool) -> list[str]:
    """Until `stop` is set, or a signal ends a lot. Returns the records that were worked on."""
    records: list[str] = []
    while not stop.is_set():
        try:
            lot = _choose(inspection, desk)
        except RunError:
            break
        record = inspection.record_of(lot)
        desk.open_lot(lot, record)
        try:
            if record.exists():
                desk.remark(inspection.changed_since(record))
                ended = inspection.go_on(record, desk.inspector, desk, desk, yes=yes)
            else:
                ended = inspection.begin(record, None, lot, desk.inspector, desk, desk, yes=yes)
        except (AgebenchError, OSError) as error:
            begun = desk.tally is not None
            desk.leave_bench(_proved_safe(record) if begun else None)
            title = f"Lot {lot} {'has stopped' if begun else 'could not be opened'}"
            desk.close_lot(Closing(title, str(error), trouble=True))
            continue
        records += [ended.record] * (ended.record not in records)
        busy = "Writing the report" if ended.state == "finished" else "One moment"
        desk.leave_bench(ended.safe, busy)
        desk.close_lot(_closing(lot, ended))
        if ended.cause == "signal":
            break
    return records


def _proved_safe(record: Path) -> bool:
    with suppress(AgebenchError, OSError):
        return bool(status(record).safe)
    return False


def _choose(inspection: Inspection, desk: Desk) -> str:
    """Returns the lot's name, once the inspector has given their own."""
    objection = ""
    while True:
        text = "Type or scan the lot's name."
        request = Request(Task.CONFIRM, text).after(objection)
        lot = desk.put(request, "Which lot?", _unfinished(inspection.folder))
        if objection := _objection(lot):
            continue
        record, heading = inspection.record_of(lot), f"New lot {lot}"
        try:
            if record.exists():
                found = status(record)
                lot = _lot_of(record) or lot
                heading = f"Go on with lot {lot}"
                if found.state == "finished":
                    desk.forget_lot()
                    desk.close_lot(_closing(lot, found))
                    objection = f"Lot {lot} has ended, and takes no more units"
                    continue
        except InputError as error:
            objection = str(error)
            continue
        if _sign_in(desk, heading):
            return lot


def _sign_in(desk: Desk, heading: str) -> bool:
    """False to go back to the lot's name."""
    same, objection = desk.inspector, ""
    text = "Type your name, or scan your badge." + f" Enter alone means {same}." * bool(same)
    while True:
        name = desk.put(Request(Task.CONFIRM, text, words=("back",)).after(objection), heading)
        if name.lower() == "back":
            return False
        name = same if name.lower() in ("", "ok") else name
        if not (objection := _objection(name)):
            desk.sign_in(name)
            return True


def _objection(name: str) -> str:
    return name_objection(name) or f"{name!r} is a command, not a name" * (
        name.lower() in _NO_NAMES
    )


def _lot_of(record: Path) -> str | None:
    with Record.open(record) as opened:
        name: str | None = opened.meta.get("about", {}).get("lot")
    return name


def _unfinished(folder: Path) -> tuple[tuple[str, str], ...]:
    """The latest first. A lot that has its report has ended, and is not even opened."""
    found = []
    for record in folder.glob("lot-*.db"):
        with suppress(InputError, OSError):
            if not record.with_suffix(".html").exists() and (lot := _lot_of(record)):
                state = status(record)
                if state.state not in ("finished", "running"):
                    units = sum(state.units.values())
                    remark = f"{counted(units, 'unit')} so far"
                    found.append((record.stat().st_mtime, lot, remark))
    return tuple(one[1:] for one in sorted(found, reverse=True)[:_MOST_CHOICES])


def _closing(lot: str, ended: Status) -> Closing:
    if ended.state != "finished":
        kept = "Every verdict is kept. Name the lot again to go on."
        if ended.cause == "paused" and ended.safe is not False:
            return Closing(f"Lot {lot} is paused", kept)
        return Closing(f"Lot {lot} has stopped", f"{ended.message} {kept}", trouble=True)
    from .report import report

    record, title = Path(ended.record), f"Lot {lot} has ended"
    page, table = record.with_suffix(".html"), record.with_suffix(".csv")
    try:
        if not table.exists():
            export(record, table, wide=True)
        if not page.exists():
            report(record, page)
    except InputError as error:
        text = f"Its record is whole, but {error}. Name the lot again to retry."
        return Closing(title, text, trouble=True)
    return Closing(title, f"Its report and export are in {page.parent}.", False, page, table)
