"""`agebench note` and `agebench withdraw`: what an operator adds to a record, also in a run."""

from dataclasses import dataclass
from pathlib import Path

from ...core.clock import REAL_TIME
from ...core.errors import InputError, suggest
from ...core.quantities import HOUR
from ...records.layout import WITHDRAWALS, Sample
from ...records.record import Record
from ...records.recorder import append_event
from ...records.status import moment

_LONGEST = 4000


@dataclass(frozen=True)
class NoteResult:
    record: str
    stress_hours: float
    message: str  # As the record holds it.


@dataclass(frozen=True)
class WithdrawResult(NoteResult):
    id: str
    kind: str  # analysis, mishandled or failed.
    counts: bool  # Whether a failure of this unit counts against its lot.


def note(record: str | Path, text: str, *, by: str | None = None) -> NoteResult:
    """Add a remark. It is shown in the reports, and can never be changed."""
    stress = _stress(record)
    message = _append(record, "note", _text("TEXT", text), by, stress=stress)
    return NoteResult(str(record), stress / HOUR, message)


def withdraw(
    record: str | Path,
    unit: str | int,
    reason: str,
    *,
    kind: str = "analysis",
    by: str | None = None,
) -> WithdrawResult:
    """Take a unit out of a campaign: it is not measured again.

    `kind` is `analysis` (what it has shown counts), `mishandled` (none of it counts) or `failed`
    (it counts as a failure). Withdrawing it again changes the kind, once analysis has told more.
    """
    if kind not in WITHDRAWALS:
        raise InputError(f"--as: there is no {kind!r}; {suggest(kind, WITHDRAWALS)}")
    reason, stress = _text("--reason", reason), _stress(record)
    with Record.open(record) as opened:
        if opened.meta["kind"] != "campaign":
            raise InputError(f"{record}: units are withdrawn only from a campaign")
        units = {one.id: one for one in opened.units() if one.number > 0}
        if not (found := units.get(str(unit))):
            known = f"its units are named like {next(iter(units))!r}"
            raise InputError(f"{record}: it has no stressed unit {str(unit)!r}; {known}")
        if earlier := opened.withdrawals().get(found.number):
            if earlier.kind == kind:
                raise InputError(f"{record}: unit {unit} is withdrawn already: {earlier.reason}")
            stress = earlier.stress
    text = f"unit {found.id} is withdrawn {WITHDRAWALS[kind]}: {reason}"
    data = {"unit": found.number, "why": kind, "reason": reason, "stress": stress}
    message = _append(record, "withdrawn", text, by, **data)
    return WithdrawResult(str(record), stress / HOUR, message, found.id, kind, kind != "mishandled")


def _text(place: str, text: str) -> str:
    text = " ".join(text.split())
    if not 0 < len(text) <= _LONGEST or not text.isprintable():
        raise InputError(f"{place}: must be 1 to {_LONGEST} printable characters")
    return text


def _stress(record: str | Path) -> float:
    with Record.open(record) as opened:
        return (opened.last_sample() or Sample()).stress + opened.attested_later()[0]


def _append(record: str | Path, kind: str, text: str, by: str | None, **data: object) -> str:
    """The event takes the record's last moment, so the message holds the date of writing."""
    when = moment(REAL_TIME.wall())[:16].replace("T", " ")
    message = f"{text} ({when})" if by is None else f"{text} ({_text('--by', by)}, {when})"
    append_event(Path(record), None, "info", kind, message, data)
    return message
