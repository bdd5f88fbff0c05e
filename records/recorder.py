"""Appending to a record. When a method returns, what it was given is on the disk."""

import json
import os
import sqlite3
import struct
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from ..core.clock import REAL_TIME
from ..core.errors import InputError, RunError
from ..core.files import refuse_existing
from .layout import (
    APPLICATION_ID,
    LENGTHENINGS,
    Event,
    Point,
    Readout,
    Sample,
    Scan,
    Unit,
    Verdict,
    Visit,
    migration,
    stand_ins,
)
from .opening import connect, damaged, is_writable, tables_of
from .record import Record, StoredFile

_TELEMETRY_LAG = 0.5  # Real seconds.
ADD_SAMPLE = f"INSERT INTO telemetry VALUES (NULL{', ?' * len(Sample._fields)})"
ADD_EVENT = "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)"
_ADD_FILE = "INSERT INTO files VALUES (NULL, ?, ?, ?)"
_ADD_SERIAL = "INSERT INTO serials VALUES (?, ?)"
_ADD_VISIT = """INSERT INTO visits VALUES (NULL, ?1, ?2,
    CASE WHEN ?7 THEN (SELECT count(*) + 1 FROM visits WHERE unit = ?2 AND step = ?1) ELSE 1 END,
    ?3, ?4, ?5, ?6)"""
_ADD_POINT = "INSERT INTO readings VALUES (last_insert_rowid(), ?, ?, ?, ?, ?, ?)"
_ADD_FORCED = "INSERT INTO forced VALUES (last_insert_rowid(), ?, ?, ?)"


def refuse_existing_record(path: Path) -> None:
    try:
        refuse_existing(path)
    except InputError as error:
        raise InputError(f"{error}, or go on with `agebench resume`") from None
    side = Path(f"{path}-wal")
    if side.exists() and side.stat().st_size:
        raise InputError(f"{side}: holds part of an earlier record; move it along with that one")


class Recorder(Record):
    """The one writer of a record."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        super().__init__(path, db)
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA fullfsync = ON")
        db.execute("PRAGMA temp_store = MEMORY")
        missing = stand_ins(tables_of(db))
        for statement in missing:
            db.execute(statement)
        self._outdated = bool(missing)
        self._samples: list[tuple[object, ...]] = []
        self._flushed = REAL_TIME.now()

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Refuses a record that could not take, or could not keep, what is appended to it."""
        path = Path(path)
        with ExitStack() as stack:
            db = stack.enter_context(closing(connect(path)))
            if not is_writable(path):
                raise InputError(f"{path}: the record or its folder is read-only")
            try:
                if (found := db.execute("PRAGMA quick_check(1)").fetchall()[0][0]) != "ok":
                    raise damaged(path, found.splitlines()[-1])
            except sqlite3.Error as error:
                raise damaged(path, error) from None
            stack.pop_all()
        return cls(path, db)

    @classmethod
    def create(
        cls,
        path: Path,
        meta: Mapping[str, Any],
        files: Mapping[str, StoredFile],
        units: Sequence[Unit],
    ) -> Self:
        """A new record, which is there whole or not at all."""
        refuse_existing_record(path)
        with _drafted(path, "created") as draft, closing(sqlite3.connect(draft)) as db:
            db.execute("PRAGMA page_size = 1024")  # Each commit writes a few whole pages.
            for sql in ("BEGIN", f"PRAGMA application_id = {APPLICATION_ID}", *migration(())):
                db.execute(sql)
            entries = [(key, json.dumps(value)) for key, value in meta.items()]
            db.executemany("INSERT INTO meta VALUES (?, ?)", entries)
            db.executemany(_ADD_FILE, [(role, *file) for role, file in files.items()])
            db.executemany("INSERT INTO units VALUES (?, ?)", [unit[:2] for unit in units])
            db.executemany(_ADD_SERIAL, [(u.number, u.serial) for u in units if u.serial])
            lots = [(unit.number, unit.lot) for unit in units if unit.lot]
            db.executemany("INSERT INTO lots VALUES (?, ?)", lots)
            db.commit()
            db.execute("PRAGMA journal_mode = WAL")
        return cls.open(path)

    def add_sample(self, sample: Sample, next_in: float = _TELEMETRY_LAG) -> None:
        """The one exception: on a fast clock, a sample may wait half a real second for others.

        `next_in` is the real time until the next sample.
        """
        self._samples.append(tuple(sample))  # sqlite3 binds a plain tuple far sooner.
        if REAL_TIME.now() + next_in - self._flushed >= _TELEMETRY_LAG:
            self._commit()

    def add_event(self, event: Event) -> None:
        row = (*event[:5], json.dumps(event.data))
        self._commit((ADD_EVENT, [row]))
        if event.kind in LENGTHENINGS:
            self.meta["steps"] = event.data["steps"]

    def add_file(self, role: str, file: StoredFile) -> None:
        self._commit((_ADD_FILE, [(role, *file)]))

    def add_readout(self, readout: Readout) -> None:
        self._commit(("INSERT OR IGNORE INTO readouts VALUES (?, ?, ?, ?, ?)", [readout]))

    def add_visit(
        self,
        visit: Visit,
        points: Sequence[Point],
        *,
        serial: str | None = None,
        verdict: Verdict | None = None,
        redo: bool = False,
    ) -> None:
        """A unit's readings and its "done" mark, together. Only a redo may come twice.

        In a lot with no fixed size, the first visit also adds the unit.
        """
        self._commit(
            ("INSERT OR IGNORE INTO units VALUES (?, NULL)", [(visit.unit,)]),
            (_ADD_VISIT, [(*visit, redo)]),
            (_ADD_POINT, [point[:6] for point in points]),
            (_ADD_FORCED, [(*p[:2], p.forced) for p in points if p.forced is not None]),
            (_ADD_SERIAL, [(visit.unit, serial)] if serial else ()),
            ("INSERT INTO verdicts VALUES (NULL, ?, ?, ?, ?, ?)", [verdict] if verdict else ()),
        )

    def add_scan(self, scan: Scan) -> None:
        amps = struct.pack(f"<{len(scan.amps)}f", *scan.amps)
        self._commit(("INSERT INTO scans VALUES (NULL, ?, ?, ?, ?, ?)", [(*scan[:4], amps)]))

    def add_step(self, number: int, time: float) -> None:
        self._commit(("INSERT INTO steps VALUES (?, ?)", [(number, time)]))

    def _commit(self, *inserts: tuple[str, Iterable[Sequence[object]]]) -> None:
        db = self._db
        try:
            db.execute("BEGIN IMMEDIATE")
            if self._outdated:
                self._migrate()
            for sql, rows in ((ADD_SAMPLE, self._samples), *inserts):
                if rows:
                    db.executemany(sql, rows)
            db.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                db.rollback()
            message = f"{self.path}: the record cannot be written: {error}"
            raise RunError(message, "record-unwritable") from None
        self._outdated = False
        self._samples.clear()
        self._flushed = REAL_TIME.now()

    def _migrate(self) -> None:
        """Within the first write, so that a record is either untouched or wholly of this format."""
        db = self._db
        for (stand_in,) in db.execute(
            "SELECT name FROM sqlite_temp_master WHERE type = 'table'"
        ).fetchall():
            db.execute(f"DROP TABLE temp.{stand_in}")
        for statement in migration(tables_of(db)):
            db.execute(statement)


def append_event(
    record: Path, wall: float | None, level: str, kind: str, text: str, data: Mapping[str, Any]
) -> None:
    """From outside a run, which may be going on. With no `wall`, at the record's last moment."""
    with Recorder.open(record) as recorder:
        time, then = recorder.last_moment()
        wall = then if wall is None else wall
        recorder.add_event(Event(time + max(wall - then, 0.0), wall, level, kind, text, dict(data)))


def write_copy(
    source: sqlite3.Connection, path: Path, before_renaming: Callable[[], None] = lambda: None
) -> None:
    """A record in one new file, which is there whole or not at all."""
    with _drafted(path, "written") as draft:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(draft)) as db:
            source.backup(db)
            db.execute("PRAGMA journal_mode = WAL")
        before_renaming()


@contextmanager
def _drafted(path: Path, verb: str) -> Iterator[Path]:
    """Another name to build a record under. It gets its own only once it is whole."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.new")
    try:
        yield draft
        refuse_existing_record(path)
        draft.rename(path)
        _sync_folder(path.parent)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot be {verb}: {error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        handle = os.open(folder, os.O_RDONLY)
        with suppress(OSError):  # Some file systems cannot.
            os.fsync(handle)
        os.close(handle)
