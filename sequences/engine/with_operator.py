"""Going through the units of a read-out with a person and a single socket."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...core.errors import RunError
from ...core.operator import Request, Task
from ...records.layout import Unit, UnitState
from ...records.observed import observations
from ..measurements import contacts
from ..planning.intake import Intake
from . import known_unit
from .readout import Finding, Judge, ReadoutStep

_UNMEASURED = {"skip": UnitState.SKIPPED, "fuse": UnitState.BLOWN_FUSE}
_MOVES = ("redo", "again", "end", "back")  # They measure nothing yet.
_HINTS = {"redo": " (the unit before)", "fuse": " (its fuse is blown)", "end": " (the lot)"}
ADVICE = {
    UnitState.OPEN_CONTACT: "The socket is empty, or a lead is open.",
    UnitState.NO_SENSE: "A sense lead is missing.",
    UnitState.SHORT: "The unit is a short circuit.",
}


def read_out(readout: ReadoutStep, units: list[Unit], judge: Judge | None) -> None:
    _Socket(readout, units, judge).work()


class _Socket:
    def __init__(self, readout: ReadoutStep, units: list[Unit], judge: Judge | None) -> None:
        recorder = readout.journal.recorder
        self._readout, self._judge, self._intake = readout, judge, Intake.of(recorder.meta)
        self._units = {unit.number: unit for unit in recorder.units()}
        self._numbers = {unit.id: unit.number for unit in self._units.values() if _named(unit)}
        self._done = [visit.unit for visit in recorder.visits(readout.number)]
        self._measured = dict.fromkeys(self._done)  # The latest last, even while it is redone.
        self._queue = deque(unit.number for unit in units)
        self._repeated: int | None = None  # Whose serial number the last answer was.
        self._ending = not self._intake.open  # Once the queue is empty.
        self._trusted_until = -math.inf if self._intake.known_unit else math.inf

    def work(self) -> None:
        readout = self._readout
        while True:
            readout.keep_watch()
            unit = self._next()
            if unit and readout.journal.time() > self._trusted_until:
                self._check_known_unit()
            answer = self._ask_for(unit)
            if unit and readout.journal.time() > self._trusted_until and answer not in _MOVES:
                # The question was left open overnight.
                self._check_known_unit("That unit was not taken yet, since a check is due. ")
                continue
            if answer in ("redo", "again"):
                number = self._repeated if answer == "again" else self._done[-1]
                assert number is not None
                self._done.remove(number)
                self._queue.appendleft(number)
                self._ending = not self._intake.open
            elif answer in ("end", "back") and self._intake.open:
                if self._queue:  # A redo is given up, and the unit keeps its verdict and its place.
                    self._queue.popleft()
                    self._done = [one for one in self._measured if one not in self._queue]
                self._ending = answer == "end"
            elif unit is None:
                readout.rack.hand_testers.confirm_off()
                return
            else:
                self._take(unit, answer)

    def _next(self) -> Unit | None:
        if self._queue:
            return self._units[self._queue[0]]
        return None if self._ending else Unit(len(self._units) + 1, None)

    def _take(self, unit: Unit, answer: str) -> None:
        serial = None
        if answer in _UNMEASURED and answer in self._words(unit):
            finding = Finding(_UNMEASURED[answer])
        else:
            if not _named(unit):
                serial, unit = answer, unit._replace(serial=answer)
            finding = self._visit(unit)
        self._readout.commit(unit, finding, serial=serial, redo=True)
        self._units[unit.number] = unit
        if serial:
            self._numbers[serial] = unit.number
        if self._queue:
            self._queue.popleft()
        self._done.append(unit.number)
        new = unit.number not in self._measured
        self._measured.pop(unit.number, None)
        self._measured[unit.number] = None
        if new:
            self._check_lot_so_far(len(self._measured))

    def _check_lot_so_far(self, units: int) -> None:
        journal = self._readout.journal
        if not (self._judge and looks_at_lot(units)):
            return
        if found := self._judge.lot_warnings(observations(journal.recorder)):
            text = f"after {units} units, the lot is unlike the training lot: {found[0]}"
            journal.warn("lot-so-far", text, warnings=found)
        elif any(e.data["warnings"] for e in journal.recorder.events("lot-so-far", last=1)):
            text = f"after {units} units, the lot no longer stands out from the training lot"
            journal.note("lot-so-far", text, warnings=[])

    # Questions

    def _ask(self, request: Request, objection: Callable[[str], str], why: str = "") -> str:
        """Until there is no objection. One of the request's words comes back in lower case."""
        controller, testers = self._readout.controller, self._readout.rack.hand_testers
        words = request.words
        while True:
            controller.confirm_touchable()
            touch = not testers.roles  # Nothing reads a hand tester back.
            # In a lot of no fixed size, a question may stay open for hours.
            asked = replace(request, touch=touch).after(why)
            answer = controller.ask(asked, keep_off=self._intake.open).strip()
            if answer.lower() == "pause":
                raise RunError("paused by the operator", "paused")
            answer = answer.lower() if answer.lower() in request.words else answer
            if not (why := objection(answer)):
                return answer
            why = why[0].upper() + why[1:]
            again = ("again",) * (self._repeated in self._done and request.task is Task.SERIAL)
            request = replace(request, words=(*again, *words))

    def _words(self, unit: Unit | None) -> tuple[str, ...]:
        if unit is None:
            return ("redo", "back") if self._intake.open else ("redo",)
        if not self._intake.open:
            return "skip", "redo", "fuse", "pause"
        return ("back", "redo", "pause") if self._queue else ("skip", "redo", "pause", "end")

    def _ask_for(self, unit: Unit | None) -> str:
        """One of the operator's words, a new serial number, or nothing for a unit in place."""
        words = self._words(unit)
        listed = [f"`{word}`{_HINTS.get(word, '')}" for word in words]
        others = f"type {', '.join(listed[:-1])}{' or ' * (len(words) > 1)}{listed[-1]}"
        if unit is None:
            task, off = Task.REMOVE, self._readout.rack.hand_testers.off_first
            brief = f"{off}Take the last unit out. Enter ends the lot."
            text = f"{off}Put the last unit back and press Enter, or type `redo`."
            text = f"{brief} Or {others}." if self._intake.open else text
        elif _named(unit):
            place = f" from position {unit.number}" if unit.number > 0 else ", a reference unit,"
            task, place = Task.INSERT, place * (not self._intake.open)
            brief = f"Put unit {unit.id}{place} in the socket; scan it or press Enter."
            text = f"{brief} Or {others}."
        else:
            task, brief = Task.SERIAL, f"Put unit {unit.number} in the socket, and scan it."
            text = f"Put unit {unit.number} in the socket; type or scan its serial number."
            text += f" Or {others}."
        values = {"unit": unit.number} if unit else {}
        self._repeated = None
        request = Request(task, text, values, brief, words)
        answer = self._ask(request, lambda typed: self._objection(unit, typed, words))
        return "" if unit and _named(unit) and answer == unit.id else answer

    def _objection(self, unit: Unit | None, answer: str, words: tuple[str, ...]) -> str:
        if answer == "again" and self._repeated in self._done:
            return ""
        self._repeated = None
        if answer in words:
            return "no unit has been measured yet" * (answer in ("redo", "end") and not self._done)
        if unit is None:
            return f"{answer!r} is not an answer here" * bool(answer)
        if _named(unit):
            return "" if answer in ("", unit.id) else f"that is {answer!r}, not {unit.id!r}"
        if answer not in self._numbers:
            return self._intake.objection(answer)
        self._repeated = self._numbers[answer]
        verdict = self._readout.journal.recorder.verdicts().get(self._repeated)
        taken = f"the serial number {answer!r} is taken by unit {self._repeated}"
        if self._repeated not in self._done:
            return taken
        was = f", whose verdict is {verdict.verdict.upper()}" if verdict else ""
        return f"{taken}{was}. If this is that very unit, `again` measures it anew"

    def _visit(self, unit: Unit) -> Finding:
        def objection(answer: str) -> str:
            """If the next unit were scanned here, its readings would go under this one's name."""
            scanned = self._intake.open or any(map(str.isdigit, answer))
            other = scanned and answer not in ("", "accept", unit.id)
            return f"unit {unit.id} is not done yet, so {answer!r} was not taken" * other

        while not (finding := self._measure(unit)).state.measured:
            advice = ADVICE[finding.state]
            text = f"{advice} Press Enter to try again, or type `accept` or `pause`."
            brief = f"{advice} Reseat unit {unit.id}, and scan it or press Enter."
            values, words = {"unit": unit.number}, ("accept", "pause")
            request = Request(Task.BAD_CONTACT, text, values, brief, words)
            if self._ask(request, objection) == "accept":
                break
        return finding

    def _measure(self, unit: Unit) -> Finding:
        """A hand tester checks the contact too: at amperes, a short can pass for a good unit."""
        readout = self._readout
        rack, device = readout.rack, readout.plan.device

        def objection(answer: str) -> str:
            return f"{answer!r} is not an answer here" * bool(answer and self._intake.open)

        def ask(request: Request) -> None:
            self._ask(replace(request, words=("pause",)), objection)

        if rack.bench.pulser:
            readout.hookup.join(("pulser",), ask)
            check = partial(contacts.diagnose, device=device, fused=False)
            if (state := rack.pulse(check, readout.controller.ask)) is not UnitState.OK:
                return Finding(state)
        return readout.measure(unit, lambda route: readout.hookup.join(route, ask))

    def _check_known_unit(self, preface: str = "") -> None:
        """No unit is screened until it reads as it did at first."""
        readout, unit = self._readout, Unit(-1, "reference", self._intake.known_unit)
        brief = f"{preface}Put the known unit {unit.id} in the socket, and scan it."
        text = f"Check the fixture. {brief} Or type `pause`."
        request = Request(Task.INSERT, text, {"unit": unit.number}, brief, ("pause",))

        def objection(answer: str) -> str:
            return "" if answer in ("", unit.id) else f"that is {answer!r}, not {unit.id!r}"

        why = ""
        while True:
            self._ask(request, objection, why[:1].upper() + why[1:])
            found = self._measure(unit)
            why = ADVICE.get(found.state) or known_unit.check(readout, self._intake, found.points)
            if not why:
                self._trusted_until = readout.journal.time() + known_unit.SHIFT
                return


def looks_at_lot(units: int) -> bool:
    """Whether it is held against the training lot now. Each look may be a false alarm."""
    return units in (3, 5, 8, 12, 18, 25, 35, 50, 70, 100, 150) or units % 250 == 0


def _named(unit: Unit) -> bool:
    return unit.number < 0 or unit.serial is not None
