"""A run from start to end: take the bench, work through the plan, and leave the bench safe."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from ...configs.bench import Role
from ...core.errors import InstrumentError, RunError
from ...core.text import counted
from ...instruments.base.advice import HIGH_VOLTAGE_ROLES, interlock_warning
from ...instruments.base.roles import Identity
from ...instruments.catalog import Equipment
from ...records.folders import folder_warning
from ...records.keeping import KeptRecorder
from ...records.layout import Sample
from ...records.status import was_cut_off, was_left_safe
from ..bench.connection import Connection
from ..bench.control import Control
from ..bench.links import Links
from ..bench.locks import BenchLocks, LastRecord, Relief
from ..bench.rack import SOURCES, Rack
from ..bench.record_lock import RecordLock
from ..planning.plan import Plan
from ..safety.alerts import Alerts
from ..safety.guardian import Guardian
from ..safety.heartbeat import Heartbeat
from ..safety.proof import Proof
from . import bad_lot, keeping_awake, resuming, ride_through
from .controller import Controller
from .custody import Custody
from .journal import Journal, Listener
from .provenance import stored
from .readout import Judge
from .wind_down import Outcome, cooling_of, wind_down


@dataclass
class Campaign:
    plan: Plan
    equipment: Equipment
    connection: Connection
    record: Path  # It changes if the file is moved or rescued.
    guardian_command: Sequence[str]
    listener: Listener | None = None
    judge: Judge | None = None
    work: Callable[[Controller, Judge | None], None] = ride_through.run_through
    accept_lot: bool = False  # Stress it, however bad its first read-out is.

    def start(self, create: Callable[[], KeptRecorder]) -> Outcome:
        """Nothing is switched, and no record is made, until every instrument has answered."""
        with self._taking_the_bench() as control, self._linked(control) as links:
            for role, driver in links.drivers.items():
                links.open(role)
                if role in SOURCES and driver.inspect().output_on:
                    text = f"{role}: its output is on, so something else may be using this bench"
                    raise RunError(f"{text}; if not, run `agebench safe` first")
            (rack := Rack(links)).verify_identities()
            if rack.scanner:  # Only now can it keep a campaign from running.
                rack.scanner.call(lambda scanner: None)
            with create() as recorder:
                return self._conduct(links, self._journal(recorder, 0.0), self._begin)

    def resume(self, accept_instruments: bool = False, unattended: bool = False) -> Outcome:
        """`unattended`: no person has looked at the bench, so `safety.recover` decides."""
        with self._taking_the_bench() as control, KeptRecorder.open(self.record) as recorder:
            if not self.connection.private:
                resuming.refuse_stale_copy(recorder, self._last_record.get())
            last = recorder.last_sample() or Sample(wall=recorder.meta["created"])
            time, wall = recorder.last_moment()
            journal = self._journal(recorder, time + max(self.connection.clock.wall() - wall, 0.0))
            known, was_safe = resuming.known_identities(recorder), was_left_safe(recorder)
            cut_off = was_cut_off(recorder) and (
                self.connection.private or self._last_record.was_going()
            )

            def go_on(rack: Rack, journal: Journal) -> Sample:
                rack.oven.doubt()
                resuming.note_resuming(journal, last)
                if unattended:
                    self._require_recovery(rack, journal, cut_off)
                rack.verify_identities()
                resuming.note_swaps(rack, journal, known, was_safe)
                self._introduce(rack, journal)
                return resuming.account_for_break(rack, journal, last, was_safe)

            with self._linked(control, {} if accept_instruments else known) as links:
                return self._change_bench(links, journal) or self._conduct(
                    links, journal, go_on, was_safe
                )

    def _require_recovery(self, rack: Rack, journal: Journal, cut_off: bool) -> None:
        error = RunError("the PC has restarted", "runner-lost")
        if not cut_off:
            raise RunError(f"{error}, and the run had ended before that", "needs-a-person")
        ride_through.may_recover(self.plan, rack, journal, error)

    def _change_bench(self, links: Links, journal: Journal) -> Outcome | None:
        """A new bench file comes into force only once it has led to the record's instruments."""
        recorder = journal.recorder
        files = stored(self.equipment.documents).items() - recorder.files().items()
        try:
            if files:
                Rack(links).verify_identities()
        except RunError as error:
            text = (
                f"{self.equipment.document.name} is refused: {error}. Nothing was switched, and "
                "the recorded bench file stays in force. Nothing new is known of its bench."
            )
            journal.warn("bench-refused", text)
            return Outcome("failed", error.cause, text, None)
        for role, file in sorted(files):
            recorder.add_file(role, file)
        return None

    @contextmanager
    def _taking_the_bench(self) -> Iterator[Control]:
        connection, equipment = self.connection, self.equipment
        self._alerts = Alerts(f"agebench: {self.record.name}")
        heartbeat = Heartbeat()
        self._guardian = Guardian(self.guardian_command, equipment, cooling_of(self.plan))
        self._locks = BenchLocks(() if connection.private else equipment.places)
        self._last_record = LastRecord(equipment.bench.name, equipment.places)
        self._identities: Mapping[Role, Identity] = {}
        with ExitStack() as stack:
            lock = stack.enter_context(RecordLock(self.record))
            stack.enter_context(self._locks.holding(self.record))
            self._awake = connection.simulated or stack.enter_context(keeping_awake.keeping_awake())
            self._custody = Custody(lock, heartbeat, self._guardian, self._announce)
            lookouts = self._guardian.beat, self._locks.off_lookout(), self._custody.look
            control = Control(connection.clock, *lookouts)
            stack.enter_context(control.catching_signals())
            yield control

    def _announce(self, record: Path) -> None:
        """Tell other processes where the record is, and which instruments are its own."""
        self.record = record
        self._guardian.brief(record, self._identities)
        if not self.connection.private:
            self._locks.name_owner(record)
            self._last_record.set(record)

    def _linked(
        self, control: Control, known: Mapping[Role, Identity] | None = None
    ) -> closing[Links]:
        recovers = self.plan.sequence.safety.recover is not None
        links = Links(self.equipment, self.connection, control, known, recovers)
        self._identities = links.identities
        return closing(links)

    def _journal(self, recorder: KeptRecorder, elapsed: float) -> Journal:
        listener = self.listener or Listener()
        journal = Journal(recorder, self.connection.clock, elapsed, listener, self._alerts.send)
        self._custody.begin(recorder, journal)
        return journal

    def _begin(self, rack: Rack, journal: Journal) -> Sample:
        journal.note("started", "the run began")
        self._introduce(rack, journal)
        return Sample()

    def _introduce(self, rack: Rack, journal: Journal) -> None:
        known, entries = rack.links.identities, self.equipment.bench.entries
        if rack.scanner:
            with suppress(Exception):  # The first scan reports what is wrong with it.
                rack.scanner.once(lambda scanner: None)
        self._guardian.brief(self.record, known)
        identities = {role: asdict(known[role]) for role in entries if role in known}
        due = {role: str(e.calibration_due) for role, e in entries.items() if e.calibration_due}
        names = "; ".join(
            f"{role}: {known.get(role, 'by hand' if entry.manual else 'no answer')}"
            for role, entry in entries.items()
        )
        journal.note("instruments", names, identities=identities, calibration_due=due)
        for text in self.equipment.overdue(self.connection.clock.wall()):
            journal.warn("calibration", text)
        for role in filter(rack.driven.__contains__, HIGH_VOLTAGE_ROLES):
            if text := interlock_warning(role, rack.driven[role].call(lambda it: it.inspect())):
                journal.warn("interlock", text, role=role)
        if not self._awake:
            journal.warn("sleep", keeping_awake.CANNOT)
        if not self.connection.private and (warning := folder_warning(self.record)):
            journal.warn("folder", warning)

    def _conduct(
        self,
        links: Links,
        journal: Journal,
        prepare: Callable[[Rack, Journal], Sample],
        was_safe: bool = False,
    ) -> Outcome:
        """The one way in, and every way out leads through the safe state."""
        rack = Rack(links, partial(_note_retry, journal), journal.listener.asking)
        guardian, error, ours = self._guardian, None, not was_safe
        try:
            self._announce(self.record)
            if not self.connection.private and (rack.driven or self._alerts.enabled):
                guardian.post()
                Relief(self.record).give()
            controller = Controller(self.plan, rack, journal, prepare(rack, journal))
            ours = True
            if self.accept_lot:
                bad_lot.accept(journal)
            if not self.connection.private:
                self._last_record.mark_going()
            self.work(controller, self.judge)
        except BaseException as caught:
            error = caught
        if not self.connection.private:
            self._last_record.mark_ending()
        try:
            outcome, proof = wind_down(self.plan, rack, journal, guardian, error, ours)
        except BaseException:
            guardian.abandon()
            raise
        links.close()
        guarded = guardian.on_duty
        undelivered = self._alerts.finish(2.0 if guarded else None)
        guardian.release(proof if ours else Proof(), undelivered)
        with suppress(RunError):
            if undelivered:
                text = f"{counted(len(undelivered), 'alert has', 'alerts have')} not got through"
                journal.warn("alert-failed", text + "; the guardian keeps trying" * guarded)
            self._custody.look()
        if error and not isinstance(error, Exception):
            raise error
        return outcome


def _note_retry(journal: Journal, role: Role, error: InstrumentError) -> None:
    journal.warn("retry", f"{role}: {error}; connecting again", role=role)
