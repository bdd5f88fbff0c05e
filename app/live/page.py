"""What the monitor answers with. Each answer opens the record, and closes it again."""

import base64
import hashlib
import json
import threading
from dataclasses import asdict
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...core import quantities as q
from ...core.clock import REAL_TIME
from ...records.layout import Sample
from ...records.record import Record
from ...records.scans import leakage_alarms
from ...records.status import Status, moment, summarise
from ...sequences.bench.record_lock import is_running
from ..symbols import symbols
from ..templating import templates
from .alarms import alarm, silence
from .board import Board, board
from .drift import Drift, forecasts
from .gauges import gauges
from .history import History
from .hot_leakage import UnitLeakage, last_scan
from .unit_readings import Breaches, rows

_MOST_EVENTS = 40
_STYLE, _SCRIPT = (
    (files(__package__) / "templates" / name).read_text(encoding="utf-8")
    for name in ("monitor.css", "monitor.js")
)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


POLICY = (
    f"default-src 'none'; style-src {_digest(_STYLE)}; script-src {_digest(_SCRIPT)}; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class Page:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._created: float | None = None
        self._forget()
        self._template = templates(
            __package__,
            day=lambda iso: f"{datetime.fromisoformat(iso):%a %d %b %H:%M}",
            duration=lambda seconds: q.show(round(seconds), q.TIME, 3) if seconds > 1 else "1 s",
            moment=moment,
            sentence=lambda text: text[:1].upper() + text[1:],
            symbols=symbols,
        ).get_template("monitor.html")

    def _forget(self) -> None:
        self._history, self._drift = History(), Drift()
        self._breaches, self._leakage = Breaches(), UnitLeakage()

    def json(self) -> str:
        with self._lock:
            running = is_running(self._path)
            with Record.open(self._path) as record:
                status = summarise(record, running)
                raised = alarm(record, status, silence(record, REAL_TIME.wall()))
        found = raised and {"kind": raised.kind, "message": f"{raised.title}. {raised.message}"}
        return json.dumps(asdict(status) | {"alarm": found}, indent=2)

    def html(self, unit: str | None = None) -> str:
        """With the history of the unit that has this number."""
        with self._lock:
            running = is_running(self._path)
            with Record.open(self._path) as record:
                facts = self._facts(record, summarise(record, running), unit)
        return self._template.render(facts, style=_STYLE, script=_SCRIPT)

    def _facts(self, record: Record, status: Status, unit: str | None) -> dict[str, Any]:
        meta, now = record.meta, REAL_TIME.wall()
        if meta["created"] != self._created:  # Another record may have taken its name.
            self._created = meta["created"]
            self._forget()
        quiet, sample = silence(record, now), record.last_sample()
        raised = alarm(record, status, quiet)
        live = status.state == "running" and not raised
        phase = _phase(record, status, sample) if live and sample else None
        screening = meta.get("screening")
        cells = board(record, status, self._breaches)
        return {
            "asked": unit,
            "chosen": unit and self._chosen(record, cells, unit),
            "file": self._path.name,
            "meta": meta,
            "status": status,
            "alarm": raised,
            "now": now,
            "quiet": quiet,
            "live": live,
            "phase": phase,
            "sample": sample,
            "visited": len(list(record.visits(status.steps_done))) if phase == "measure" else 0,
            "gauges": gauges(record, sample, phase == "hold") if sample else [],
            "board": cells,
            "history": self._history.charts(record) + last_scan(record, status.leakage_alarms),
            "readings": forecasts(record) if screening else self._drift.charts(record),
            "events": record.events(last=_MOST_EVENTS)[::-1],
        }

    def _chosen(self, record: Record, cells: Board, number: str) -> dict[str, Any] | None:
        if not (cell := cells.find(number)):
            return None
        unit = cell.unit.number
        alarms = [alarm for alarm in leakage_alarms(record) if alarm.unit == unit]
        return {
            "cell": cell,
            "alarms": alarms,
            "charts": self._leakage.charts(record, unit, alarms),
            "rows": sorted(rows(record, unit), key=lambda row: -row.step),
        }


def _phase(record: Record, status: Status, sample: Sample) -> str | None:
    """The kind of the step; or `due` or `hold`, for a stress that waits."""
    for event in record.events("step", "counting", "hold", "due", "attested", last=1):
        if event.kind == "due" or (event.kind == "hold" and not sample.counting):
            return event.kind
    return record.meta["steps"][status.steps_done]["kind"] if status.step else None
