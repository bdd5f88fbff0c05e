"""Each socket: that it answers, that no other does with it, and that its sense leads are on."""

from collections.abc import Iterator

from ...records.layout import UnitState
from ...sequences.measurements import contacts
from .trial import FailedError, NotMadeError, Survey, Trial, amps, listed, socket_name, volts

_SENSED_OHMS = 0.03  # More than this between the sense points is not the unit's.
_NOISE = 0.02  # Of a reading.


def _counts_fuses(trial: Trial) -> bool:
    return bool(trial.rack.switch and trial.wiring.paths.fuses)


def _loadings(trial: Trial) -> Iterator[tuple[int, ...]]:
    """Each spare visits two sockets or more.

    With no fuse test to count them, each socket must also be empty once while any other is full.
    """
    sockets = trial.levels.sockets
    size = max(min(trial.spares, len(sockets) // 2), 1)
    for start in range(0, len(sockets), size):
        yield sockets[min(start, len(sockets) - size) :][:size]
    if size > 1 and not _counts_fuses(trial):
        for first in range(size):
            apart = sockets[first::size]
            yield from (apart[start : start + size] for start in range(0, len(apart), size))


def _state(trial: Trial, socket: int | None) -> UnitState:
    trial.select("pulser", socket)
    return trial.pulse(lambda pulser: contacts.diagnose(pulser, trial.device, fused=False))


def _survey(trial: Trial) -> Survey:
    """One round of the board serves all four checks."""
    trial.survey = trial.survey or _go_round(trial)
    return trial.survey


def _go_round(trial: Trial) -> Survey:
    if not trial.rack.bench.pulser:
        raise NotMadeError("it takes a pulser to ask the sockets")
    survey, sockets = Survey(), trial.levels.sockets
    for loading in _loadings(trial):
        trial.load(*loading)
        for spare, socket in enumerate(loading, 1):
            _visit(trial, survey, socket, spare)
            if trial.rack.switch and _state(trial, None) is not UnitState.OPEN_CONTACT:
                survey.crossed[socket] = "current flows after it was let go"
                survey.whole = False
                return survey
        for socket in sockets:
            counted = _counts_fuses(trial) and socket > 0
            empty = socket not in loading and not counted
            if empty and _state(trial, socket) is not UnitState.OPEN_CONTACT:
                survey.crossed[socket] = "it answers while it is empty"
    return survey


def _visit(trial: Trial, survey: Survey, socket: int, spare: int) -> None:
    if _counts_fuses(trial) and socket > 0:
        trial.select("fuses", socket)
        ohms = trial.wiring.fuse.test_resistor
        count = trial.pulse(lambda pulser: contacts.count_fuses(pulser, trial.device, ohms))
        if count > 1:
            survey.crossed[socket] = f"{count} or more sockets close together"
        elif not count:
            survey.unfused[socket] = "no current passes its fuse"
    state = _state(trial, socket)
    if state is UnitState.NO_SENSE:
        survey.unsensed[socket] = "it conducts, but reads no voltage"
    elif state is not UnitState.OK:
        survey.silent[socket] = f"{state.value}, with spare {spare}"
    elif socket not in survey.crossed and trial.passed.get("pulser-driver", not trial.rack.pulser):
        level = trial.levels.gentle
        try:
            survey.readings[spare][socket] = trial.read(trial.levels.saturation(level), level)
        except FailedError as error:
            survey.silent[socket] = str(error)


def _judge(survey: Survey, wrong: dict[int, str]) -> None:
    if wrong:
        raise FailedError(listed([f"socket {socket_name(s)}: {why}" for s, why in wrong.items()]))
    if not survey.whole:
        raise NotMadeError("a relay stuck before every socket was reached")


def _all(trial: Trial) -> str:
    count = len(trial.levels.sockets)
    return f"each of {count} sockets" if count > 1 else "the socket"


def answer(trial: Trial) -> str:
    survey = _survey(trial)
    _judge(survey, survey.silent)
    return f"{_all(trial)} showed a good unit"


def apart(trial: Trial) -> str:
    survey = _survey(trial)
    _judge(survey, survey.crossed)
    if unknown := [*survey.silent, *survey.unfused]:
        raise NotMadeError(f"socket {socket_name(unknown[0])} or its fuse did not answer")
    return f"{_all(trial)} closed alone, and opened again"


def fuses(trial: Trial) -> str:
    survey = _survey(trial)
    _judge(survey, survey.unfused)
    if survey.crossed:
        raise NotMadeError("sockets that close together hide each other's fuses")
    count = max(trial.levels.sockets)
    return f"all {count} fuses conduct" if count > 1 else "the fuse conducts"


def sense(trial: Trial) -> str:
    """A socket that senses ahead of its contacts reads the same spare higher than another does."""
    survey, level = _survey(trial), trial.levels.gentle
    wrong, compared = dict(survey.unsensed), set[int]()
    for spare, found in survey.readings.items():
        least = min(found.values())
        compared.update(found if len(found) > 1 or len(trial.levels.sockets) == 1 else ())
        for socket, value in found.items():
            if value - least > _SENSED_OHMS * level + _NOISE * least:
                wrong[socket] = f"spare {spare} reads {volts(value - least)} higher than elsewhere"
    _judge(survey, wrong)
    if missed := [socket for socket in trial.levels.sockets if socket not in compared]:
        raise NotMadeError(f"socket {socket_name(missed[0])} gave no reading to compare")
    if len(compared) == 1:
        return "the socket reads a voltage; the resistor shows where it is sensed"
    return f"at {amps(level)}, each spare read the same in each of its sockets"
