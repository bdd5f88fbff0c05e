"""The record's format: its tables, and a row type for each. All numbers are SI.

`time` is seconds since the campaign began and `wall` is seconds since 1970.

The format grows only by whole tables, each an entry in `_TABLES`. A record that lacks one reads as
if it were empty, and gains it when it is next written to.
"""

from collections.abc import Collection, Iterable, Iterator
from enum import StrEnum
from typing import Any, NamedTuple

from ..core.dataset import NEAR, temperature_gap

FORMAT_VERSION = 2
APPLICATION_ID = 0x41474542  # "AGEB"
LEAKAGE_EVENT = "unit-leakage"  # A scan found units in another state than the scan before.

_TABLES = {
    "meta": "(key TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "files": "(id INTEGER PRIMARY KEY, role TEXT NOT NULL, name TEXT NOT NULL, text TEXT NOT NULL)",
    "units": "(number INTEGER PRIMARY KEY, grp TEXT)",
    "serials": "(unit INTEGER PRIMARY KEY, serial TEXT NOT NULL UNIQUE)",
    "events": """(id INTEGER PRIMARY KEY, time REAL NOT NULL, wall REAL NOT NULL,
        level TEXT NOT NULL, kind TEXT NOT NULL, message TEXT NOT NULL, json TEXT NOT NULL)""",
    "telemetry": """(id INTEGER PRIMARY KEY, time REAL NOT NULL, wall REAL NOT NULL,
        step INTEGER NOT NULL, temperature REAL, voltage REAL, current REAL,
        counting INTEGER NOT NULL, stress REAL NOT NULL, equivalent REAL NOT NULL,
        unwatched REAL NOT NULL, attested REAL NOT NULL, unattested REAL NOT NULL)""",
    "steps": "(number INTEGER PRIMARY KEY, time REAL NOT NULL)",
    "readouts": """(step INTEGER PRIMARY KEY, time REAL NOT NULL, stress REAL NOT NULL,
        equivalent REAL NOT NULL, temperature REAL)""",
    "visits": """(id INTEGER PRIMARY KEY, step INTEGER NOT NULL, unit INTEGER NOT NULL,
        attempt INTEGER NOT NULL, time REAL NOT NULL, state TEXT NOT NULL, temperature REAL,
        late INTEGER NOT NULL, UNIQUE (unit, step, attempt))""",
    "readings": """(visit INTEGER NOT NULL, measurement TEXT NOT NULL, point INTEGER NOT NULL,
        level REAL, value REAL, status TEXT NOT NULL, within INTEGER,
        PRIMARY KEY (visit, measurement, point)) WITHOUT ROWID""",
    "verdicts": """(id INTEGER PRIMARY KEY, unit INTEGER NOT NULL, forecast REAL, bound REAL,
        verdict TEXT NOT NULL, reason TEXT NOT NULL)""",
    # Format 2 added those from here on.
    "lots": "(unit INTEGER PRIMARY KEY, lot TEXT NOT NULL)",
    "forced": """(visit INTEGER NOT NULL, measurement TEXT NOT NULL, point INTEGER NOT NULL,
        forced REAL NOT NULL, PRIMARY KEY (visit, measurement, point)) WITHOUT ROWID""",
    # `amps` holds a little-endian 32-bit float for each socket, from 1.
    "scans": """(id INTEGER PRIMARY KEY, step INTEGER NOT NULL, time REAL NOT NULL UNIQUE,
        stress REAL NOT NULL, equivalent REAL NOT NULL, amps BLOB NOT NULL)""",
}


def stand_ins(present: Collection[str]) -> list[str]:
    """Statements that give one connection an empty table for each that its record lacks."""
    return [
        f"CREATE TEMP TABLE {t} {columns}" for t, columns in _TABLES.items() if t not in present
    ]


def migration(present: Collection[str]) -> Iterator[str]:
    """Statements that bring a record with these tables, or a new one with none, to this format."""
    for table, columns in _TABLES.items():
        if table not in present:
            yield f"CREATE TABLE {table} {columns}"
            for act in ("update", "delete"):
                yield (
                    f"CREATE TRIGGER no_{act}_{table} BEFORE {act} ON {table} "
                    "BEGIN SELECT RAISE(ABORT, 'a record is only appended to'); END"
                )
    # An operator's redo adds a visit, which takes the place of the one before.
    yield """CREATE VIEW IF NOT EXISTS valid_visits AS SELECT * FROM visits v WHERE NOT EXISTS (
        SELECT 1 FROM visits w
        WHERE w.unit = v.unit AND w.step = v.step AND w.attempt > v.attempt)"""
    yield "CREATE INDEX IF NOT EXISTS events_by_kind ON events (kind)"
    yield f"PRAGMA user_version = {FORMAT_VERSION}"


class UnitState(StrEnum):
    """How a unit was found at a read-out."""

    OK = "ok"
    OUT_OF_LIMIT = "out-of-limit"  # It stays in the test.
    OPEN_CONTACT = "open-contact"
    NO_SENSE = "no-sense"
    SKIPPED = "skipped"
    SHORT = "short"
    BLOWN_FUSE = "blown-fuse"
    FAILED = "failed"  # Past a limit that the sequence says ends a unit's test.
    WITHDRAWN = "withdrawn"  # By the operator, and not at a read-out.

    @property
    def measured(self) -> bool:
        return self in (UnitState.OK, UnitState.OUT_OF_LIMIT, UnitState.FAILED)

    @property
    def final(self) -> bool:
        """The unit earns no more hours and is not measured again."""
        return self in (*SUDDEN, UnitState.FAILED)


SUDDEN = (UnitState.SHORT, UnitState.BLOWN_FUSE)
LENGTHENINGS = ("extended", "make-good")  # Events that hold the campaign's steps from then on.
FROM_OUTSIDE = ("gap-attested", "note", "withdrawn")  # Events that may be added during a run.
WITHDRAWALS = {
    "analysis": "for analysis",
    "mishandled": "as mishandled, and does not count",
    "failed": "as failed",
}


class Withdrawal(NamedTuple):
    kind: str  # One of WITHDRAWALS.
    reason: str
    stress: float
    time: float


class Unit(NamedTuple):
    number: int  # Its socket, from 1. Reference units count down from -1.
    group: str | None  # training, control or reference.
    serial: str | None = None
    lot: str | None = None

    @property
    def id(self) -> str:
        return self.serial or (str(self.number) if self.number > 0 else f"R{-self.number}")


class Event(NamedTuple):
    time: float
    wall: float
    level: str  # info, warning or error.
    kind: str
    message: str
    data: dict[str, Any]


class Sample(NamedTuple):
    """One poll of oven and supply, with the campaign's totals so far."""

    time: float = 0.0
    wall: float = 0.0
    step: int = 0
    temperature: float | None = None  # None where no instrument measures it.
    voltage: float | None = None
    current: float | None = None
    counting: bool = False  # The stress clock is running.
    stress: float = 0.0
    equivalent: float = 0.0  # Operating time, from the logged temperature and voltage.
    unwatched: float = 0.0
    attested: float = 0.0  # The part of `stress` that rests on the operator's word.
    unattested: float = 0.0  # Waiting for that word, and not yet part of `stress`.


class Readout(NamedTuple):
    step: int
    time: float
    stress: float
    equivalent: float
    temperature: float | None  # As set; None for the room's.

    def firsts_among(self, readouts: Iterable["Readout"]) -> list["Readout"]:
        """Those whose reading can be the first, from which this one's drift counts; the best first.

        They are the earlier ones at its temperature and, before stress, those at one near it.
        """
        ranked = [
            (then.stress, gap, then)
            for then in readouts
            for gap in [temperature_gap(then.temperature, self.temperature)]
            if then.step < self.step and gap <= (NEAR if self.stress and not then.stress else 0)
        ]
        return [then for *_, then in sorted(ranked)]


class Scan(NamedTuple):
    """Each unit's leakage under stress, and the campaign's totals when the scan began."""

    step: int
    time: float
    stress: float
    equivalent: float
    amps: tuple[float, ...] = ()  # By socket, from 1. Infinite beyond the shunt's range.


class Visit(NamedTuple):
    """One unit at one read-out. Its row is the unit's "done" mark."""

    step: int
    unit: int
    time: float
    state: UnitState
    temperature: float | None  # The oven's, as measured.
    late: bool  # After the read-out's window had closed.


class Point(NamedTuple):
    measurement: str
    point: int
    level: float | None  # Of the measurement's factor, such as Ic, as it was asked for.
    value: float | None  # None unless the status is `ok`.
    status: str
    within: bool | None  # Its limits; None if it has none, or no value to hold against them.
    forced: float | None = None  # The level as the instrument measured it, if it did.


class Verdict(NamedTuple):
    unit: int
    forecast: float | None
    bound: float | None
    verdict: str
    reason: str
