"""Reading a record. It can be read while a campaign is writing to it."""

import hashlib
import json
import math
import sqlite3
import struct
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from ..core.dataset import Parameter
from ..core.errors import InputError
from .layout import (
    LENGTHENINGS,
    Event,
    Point,
    Readout,
    Sample,
    Scan,
    Unit,
    UnitState,
    Verdict,
    Visit,
    Withdrawal,
    stand_ins,
)
from .opening import connect, damaged, tables_of

QUANTITIES = "temperature", "voltage", "current"
_SAMPLE = ", ".join(Sample._fields)
_Moment = TypeVar("_Moment", Readout, Scan)


class StoredFile(NamedTuple):
    name: str
    text: str


class Sums(NamedTuple):
    """Of the polls that read one quantity."""

    least: float
    most: float
    total: float
    polls: int


class Stretch(NamedTuple):
    """Polls in a row."""

    first: Sample
    last: Sample
    polls: int
    counting: int  # How many found the stress clock running.
    read: dict[str, Sums]  # Those of `QUANTITIES` that an instrument measured.


def credited(moment: _Moment, gaps: Sequence[Event]) -> _Moment:
    """With the hours that `attest` has added before it. `gaps` are the events `gap-attested`."""
    for gap in (event.data for event in gaps if event.data["until"] <= moment.time):
        moment = moment._replace(
            stress=moment.stress + gap["seconds"], equivalent=moment.equivalent + gap["equivalent"]
        )
    return moment


class Record:
    """One campaign or one screened lot."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self.path = path
        self._db = db

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """A view of the record as it is now: what is appended later does not show in it."""
        db = connect(Path(path))
        try:
            db.execute("PRAGMA temp_store = MEMORY")
            db.execute("BEGIN")
            for statement in stand_ins(tables_of(db)):  # The view is fixed by this first read.
                db.execute(statement)
            db.execute("PRAGMA query_only = ON")
        except sqlite3.Error as error:
            db.close()
            raise damaged(Path(path), error) from None
        return cls(Path(path), db)

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _rows(self, sql: str, *values: object) -> Iterator[Any]:
        try:
            yield from self._db.execute(sql, values)
        except sqlite3.Error as error:
            raise InputError(f"{self.path}: the record cannot be read: {error}") from None

    @cached_property
    def meta(self) -> dict[str, Any]:
        """What was fixed at the start, and what has grown since: see docs/reference/record.md."""
        meta = {key: json.loads(text) for key, text in self._rows("SELECT key, json FROM meta")}
        for event in self.events(*LENGTHENINGS, last=1):
            meta["steps"] = event.data["steps"]
        if meta.get("intake", {}).get("open"):  # A lot of no fixed size.
            meta["count"] = next(self._rows("SELECT count(*) FROM units"))[0]
        if later := [event.data["name"] for event in self.events("inspector")]:
            names = filter(None, [meta.setdefault("about", {}).get("operator"), *later])
            meta["about"]["operator"] = ", ".join(dict.fromkeys(names))
        return meta

    def checksum(self) -> str:
        """SHA-256 of every row, so a copy has the same one, and anything appended changes it."""
        digest = hashlib.sha256()
        for table in sorted(tables_of(self._db)):
            rows = self._rows(f'SELECT * FROM "{table}" NOT INDEXED')
            while some := list(islice(rows, 1000)):
                digest.update(json.dumps([table, some], default=bytes.hex).encode())
        return digest.hexdigest()

    @property
    def simulated(self) -> bool:
        return bool(self.meta["simulated"])

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {name: Parameter(**fields) for name, fields in self.meta["parameters"].items()}

    def files(self) -> dict[str, StoredFile]:
        """The files as run, by role: sequence, bench, device and, for a screening, model."""
        rows = self._rows("SELECT role, name, text FROM files ORDER BY id")
        return {role: StoredFile(name, text) for role, name, text in rows}

    def units(self) -> list[Unit]:
        """In the order of measuring: reference units, then the board."""
        sql = """SELECT number, grp, serial, lot FROM units
            LEFT JOIN serials ON serials.unit = number LEFT JOIN lots ON lots.unit = number"""
        return [Unit(*row) for row in self._rows(f"{sql} ORDER BY number > 0, abs(number)")]

    def events(self, *kinds: str, last: int = -1) -> list[Event]:
        """Oldest first: all, or those of some kinds, or only the `last` few of them."""
        where = f"WHERE kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
        sql = f"SELECT time, wall, level, kind, message, json FROM events {where}"
        rows = list(self._rows(f"{sql} ORDER BY id DESC LIMIT ?", *kinds, last))
        return [Event._make((*row[:5], json.loads(row[5]))) for row in reversed(rows)]

    def telemetry(self, at_most: int | None = None) -> Iterator[Sample]:
        """Every poll, or `at_most` evenly spaced ones, at a cost that does not grow with time."""
        sql = f"SELECT {_SAMPLE} FROM telemetry"
        if at_most is None:
            return map(Sample._make, self._rows(f"{sql} ORDER BY id"))
        count = self.count_polls()
        ids = json.dumps([1 + (count - 1) * i // max(at_most - 1, 1) for i in range(at_most)])
        picked = f"{sql} WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id"
        return map(Sample._make, self._rows(picked, ids))

    def last_sample(
        self,
        *,
        above: float | None = None,
        other_than: float | None = None,
        until: float | None = None,
    ) -> Sample | None:
        """The latest poll: `above` a voltage, at a temperature `other_than`, `until` a time."""
        sql = f"""SELECT {_SAMPLE} FROM telemetry WHERE (?1 IS NULL OR voltage > ?1)
            AND (?2 IS NULL OR temperature != ?2) AND (?3 IS NULL OR time <= ?3)
            ORDER BY id DESC LIMIT 1"""
        return next(map(Sample._make, list(self._rows(sql, above, other_than, until))), None)

    def count_polls(self) -> int:
        return int(next(self._rows("SELECT coalesce(max(id), 0) FROM telemetry"))[0])

    def stretch(self, start: int, stop: int) -> Stretch:
        """The polls of a slice, which must hold one. SQLite sums them far sooner than Python."""
        sums = ", ".join(f"min({q}), max({q}), total({q}), count({q})" for q in QUANTITIES)
        sql = f"SELECT total(counting), {sums} FROM telemetry WHERE id > ? AND id <= ?"
        ((counting, *row),) = self._rows(sql, start, stop)
        sql = f"SELECT {_SAMPLE} FROM telemetry WHERE id IN (?, ?) ORDER BY id"
        ends = list(map(Sample._make, self._rows(sql, start + 1, stop)))
        read = {q: Sums(*row[at : at + 4]) for q, at in zip(QUANTITIES, (0, 4, 8), strict=True)}
        known = {name: sums for name, sums in read.items() if sums.polls}
        return Stretch(ends[0], ends[-1], stop - start, int(counting), known)

    def troubles(self, within: float) -> list[tuple[float, str, str]]:
        """Time, level and message of warnings and errors: one for each `within` seconds."""
        sql = """SELECT time, min(level), message FROM events WHERE level != 'info'
            GROUP BY CAST(time / ? AS INTEGER)"""  # An error sorts before a warning.
        return list(self._rows(sql, within))

    def last_moment(self) -> tuple[float, float]:
        """Campaign time and wall time of the latest poll or event."""
        entries: list[Sample | Event | None] = [self.last_sample(), *self.events(last=1)]
        moments = [(entry.time, entry.wall) for entry in entries if entry]
        return max(moments, default=(0.0, self.meta["created"]))

    def steps_done(self) -> int:
        return int(next(self._rows("SELECT coalesce(max(number) + 1, 0) FROM steps"))[0])

    def readouts(self) -> dict[int, Readout]:
        """Those that have begun, by step number. Their hours include what was attested later."""
        gaps, rows = self.events("gap-attested"), self._rows("SELECT * FROM readouts ORDER BY 1")
        return {row[0]: credited(Readout(*row), gaps) for row in rows}

    def scans(self, after: float = -1.0, unit: int | None = None) -> Iterator[Scan]:
        """Those begun `after` a time. With a `unit`, `amps` holds only that one's."""
        amps = "amps" if unit is None else f"substr(amps, {4 * unit - 3:d}, 4)"
        return self._scans("time > ? ORDER BY time", after, amps=amps)

    def scan(
        self, *, steps: Sequence[int] | None = None, until: float = math.inf, first: bool = False
    ) -> Scan | None:
        """The last or the `first` of those begun `until` a time, in any step or in some."""
        where = "time <= ?1 AND (?2 = 'null' OR step IN (SELECT value FROM json_each(?2)))"
        order = f"ORDER BY time {'ASC' if first else 'DESC'} LIMIT 1"
        return next(iter(list(self._scans(f"{where} {order}", until, json.dumps(steps)))), None)

    def count_scans(self) -> int:
        return int(next(self._rows("SELECT coalesce(max(id), 0) FROM scans"))[0])

    def _scans(self, where: str, *values: object, amps: str = "amps") -> Iterator[Scan]:
        gaps = self.events("gap-attested")
        sql = f"SELECT step, time, stress, equivalent, {amps} FROM scans WHERE {where}"
        for step, time, stress, equivalent, blob in self._rows(sql, *values):
            read = struct.unpack(f"<{len(blob) // 4}f", blob)
            yield credited(Scan(step, time, stress, equivalent, read), gaps)

    def attested_later(self) -> tuple[float, float]:
        """The stress and the operating time that `attest` has added to the polls' totals."""
        attested = [event.data for event in self.events("gap-attested")]
        return sum(gap["seconds"] for gap in attested), sum(gap["equivalent"] for gap in attested)

    def unwatched_between(self, least: float) -> list[tuple[Sample, Sample]]:
        """Each two polls in a row between which at least so many seconds went unwatched."""
        if (last := self.last_sample()) is None or last.unwatched < least:
            return []
        both = ", ".join(f"{poll}.{name}" for poll in "ab" for name in Sample._fields)
        sql = f"""SELECT {both} FROM telemetry a JOIN telemetry b ON b.id = a.id + 1
            WHERE b.unwatched - a.unwatched >= ? ORDER BY a.id"""
        size = len(Sample._fields)
        return [(Sample(*row[:size]), Sample(*row[size:])) for row in self._rows(sql, least)]

    def visits(self, step: int | None = None) -> Iterator[Visit]:
        sql = "SELECT step, unit, time, state, temperature, late FROM valid_visits"
        for row in self._rows(f"{sql} WHERE ?1 IS NULL OR step = ?1 ORDER BY id", step):
            yield Visit(row[0], row[1], row[2], UnitState(row[3]), row[4], bool(row[5]))

    def last_step(self, unit: int, *states: UnitState) -> int:
        """That of a unit's last visit, or of the last to find it in one of `states`. Else -1."""
        sql = """SELECT coalesce(max(step), -1) FROM valid_visits
            WHERE unit = ?1 AND (?2 = '[]' OR state IN (SELECT value FROM json_each(?2)))"""
        return int(next(self._rows(sql, unit, json.dumps(states)))[0])

    def unit_states(self) -> dict[int, UnitState]:
        """How each unit was last found, if it has been visited."""
        sql = """SELECT number, (SELECT state FROM visits WHERE unit = number
            ORDER BY step DESC, attempt DESC LIMIT 1) FROM units"""
        states = {unit: UnitState(state) for unit, state in self._rows(sql) if state}
        ended = {unit: state for unit, state in states.items() if state.final}
        return states | dict.fromkeys(self.withdrawals(), UnitState.WITHDRAWN) | ended

    def withdrawals(self) -> dict[int, Withdrawal]:
        """By unit number. The last word on a unit holds, with the time of the first."""
        found: dict[int, Withdrawal] = {}
        for event in self.events("withdrawn"):
            unit, *told = (event.data[key] for key in ("unit", "why", "reason", "stress"))
            found[unit] = Withdrawal._make([*told, found.get(unit, event).time])
        return found

    def mishandled(self) -> set[int]:
        return {unit for unit, one in self.withdrawals().items() if one.kind == "mishandled"}

    def counted_ids(self) -> dict[int, str]:
        """By number, the units that an analysis counts: all that were not mishandled."""
        gone = self.mishandled()
        return {unit.number: unit.id for unit in self.units() if unit.number not in gone}

    def readings(self, unit: int | None = None) -> Iterator[tuple[int, int, Point]]:
        """(step, unit, point) for all units or for one, in the order of measuring."""
        sql = f"""SELECT step, unit, measurement, point, level, value, status, within, forced
            FROM valid_visits v JOIN readings ON readings.visit = v.id
            LEFT JOIN forced USING (visit, measurement, point)
            WHERE {"? IS NULL" if unit is None else "unit = ?"} ORDER BY v.id"""
        for step, number, name, index, level, value, status, within, forced in self._rows(
            sql, unit
        ):
            inside = None if within is None else bool(within)
            yield step, number, Point(name, index, level, value, status, inside, forced)

    def values_after(self, visit: int) -> Iterator[tuple[int, int, int, str, Any, Any]]:
        """(visit, step, unit, measurement, level, value) of later visits, redone ones too.

        Of a sweep, only the last point.
        """
        sql = """SELECT visit, step, unit, measurement, level, value, max(point)
            FROM readings JOIN visits ON visit = id WHERE visit > ?
            GROUP BY visit, measurement ORDER BY visit"""
        return (row[:6] for row in self._rows(sql, visit))

    def count_readings(self) -> int:
        """Not counting those that a redo replaced."""
        sql = """SELECT (SELECT count(*) FROM readings) - (SELECT count(*) FROM readings
            WHERE visit IN (SELECT v.id FROM visits w CROSS JOIN visits v ON w.attempt > 1
            AND v.unit = w.unit AND v.step = w.step AND v.attempt = w.attempt - 1))"""
        return int(next(self._rows(sql))[0])

    def screening_limits(self) -> list[float]:
        """Those on the forecast. An older screening names only one."""
        terms = self.meta["screening"]
        limits = terms.get("bounds", {"": terms["limit"]}).values()
        return [limit for limit in limits if limit is not None]

    def verdicts(self) -> dict[int, Verdict]:
        """Of a screening, by unit number."""
        rows = self._rows("SELECT unit, forecast, bound, verdict, reason FROM verdicts ORDER BY id")
        return {row[0]: Verdict(*row) for row in rows}
