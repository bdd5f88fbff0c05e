"""The rails of an empty board: their safeguards at a low voltage, then their insulation."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...core import quantities as q
from ...core.limit_text import show_apart
from ...core.operator import Request, Task
from ...instruments.base.roles import SupplyState
from ...sequences.bench.rack import Rack
from ...sequences.measurements.static import Iceo
from ...sequences.planning.steps import Bias
from .levels import LOW_VOLTAGE
from .trial import FailedError, NotMadeError, Trial, amps, seconds, volts

_LOW_CURRENT = 0.005
_REACTS_IN = 5.0  # s
_LOOK_EVERY = 0.25
_WATCHDOG = 10.0
_RISES_IN = 15.0  # To half the level. While a supply charges itself, it is at its limit too.
_PAST_CLAMP, _CLAMP_TOLERANCE = 1.2, 1.05
_MOST_BOARD_CURRENT = 0.01
_LEAST_INSULATION = 1e9  # Ohms, of the whole fixture.


def low_bias(rack: Rack) -> Bias:
    ratings = rack.links.equipment.ratings().get("supply")
    level = min(LOW_VOLTAGE, ratings.max_voltage if ratings else math.inf)
    limit = min(_LOW_CURRENT, ratings.max_current if ratings else math.inf)
    return Bias(level, level / 10, level, limit, limit)


@contextmanager
def _low_voltage(
    trial: Trial, watchdog: float | None = None, gate: Bias | None = None, most: float = 0.0
) -> Iterator[float]:
    """The run's watch would take what these checks do for faults, so they go past it.

    With `gate` it is on the gate rail, and may be raised to `most`.
    """
    supply, bias = trial.rack.supply, low_bias(trial.rack)
    if gate:
        bias = replace(gate, current_limit=bias.current_limit)
    level, limit = bias.voltage, bias.current_limit
    trial.load()
    trial.controller.join_supply(bias)
    supply.switch_on(replace(bias, voltage=max(level, most)), watchdog, trial.ask)
    try:
        supply.set_voltage(level)
        if supply.watched and not _within(trial, 30, lambda state: bias.holds(state.voltage)):
            raise NotMadeError(f"the empty board did not reach {volts(level)} with {amps(limit)}")
        yield level
    except (FailedError, NotMadeError):  # After any other, the run makes the bench safe.
        _switch_off(trial)
        raise
    _switch_off(trial)


def _switch_off(trial: Trial) -> None:
    trial.rack.switch_off("supply")
    trial.controller.remove_bias()


def _within(trial: Trial, timeout: float, holds: Callable[[SupplyState], bool]) -> bool:
    deadline = trial.now() + timeout
    while not ((state := trial.rack.supply.read()) and holds(state)):
        if trial.now() > deadline:
            return False
        trial.sleep(_LOOK_EVERY)
    return True


def _shown(trial: Trial) -> float:
    text = "Once the supply's voltage is steady, type what it shows, like 0 V."
    return trial.ask_amount(Request(Task.READ_RAIL, text), q.VOLTAGE)


def interlock(trial: Trial) -> str:
    watched = trial.rack.supply.watched
    with _low_voltage(trial) as level:
        text = f"The rail is at {volts(level)}. Open the door, touch nothing, and press Enter."
        trial.ask(Request(Task.OPEN_DOOR, text))
        if watched:
            off = _within(trial, _REACTS_IN, lambda state: state.interlock_open or not state.on)
            timeout = trial.limits.discharge_timeout
            off = off and _within(trial, timeout, lambda state: state.voltage < level / 2)
        else:
            off = _shown(trial) < level / 2
        trial.ask(Request(Task.CLOSE_DOOR, "Close the door, and press Enter."))
        trial.rack.links.doubt()  # An open interlock resets some measuring instruments.
        if not off:
            raise FailedError(f"the supply stayed at {volts(level)} with the door open")
        if watched:
            back = _within(trial, _REACTS_IN, lambda state: state.voltage > 0.75 * level)
        else:
            back = _shown(trial) > 0.75 * level
        if back:
            raise FailedError("the supply came back on by itself when the door was closed")
    return f"opening the door took {volts(level)} away, and closing it did not bring it back"


def discharge(trial: Trial) -> str:
    """The time constant is timed at a low voltage, and the full voltage's time follows from it."""
    supply, limits, bias = trial.rack.supply, trial.limits, trial.levels.bias
    with _low_voltage(trial) as level:
        end, start = level / 5 if supply.watched else limits.discharged_below, trial.now()
        if end > level / 2:
            raise NotMadeError(f"a fall to `discharged_below` cannot be timed from {volts(level)}")
        supply.switch_off(trial.ask)
        timeout = limits.discharge_timeout
        if supply.watched and not _within(trial, timeout, lambda state: state.voltage <= end):
            raise FailedError(f"{volts(level)} did not fall to {volts(end)} in {seconds(timeout)}")
        constant = (trial.now() - start) / math.log(level / end)
    full = bias.voltage if bias else level
    needed = constant * max(math.log(full / limits.discharged_below), 0.0)
    takes, allowed = show_apart(needed, timeout, "s", 2)
    text = (
        f"the time constant is at most {seconds(constant)}, so {volts(full)} needs "
        f"{takes} to fall to {volts(limits.discharged_below)}"
    )
    if needed > timeout:
        raise FailedError(f"{text}, and `discharge_timeout` is {allowed}")
    return text


def watchdog(trial: Trial) -> str:
    """To a supply, a dead PC is a link that closes and then silence."""
    with _low_voltage(trial, _WATCHDOG) as level:
        trial.rack.links.drop("supply")
        trial.sleep(_WATCHDOG + _REACTS_IN)
        if not _within(trial, 0, lambda state: not state.on):
            raise FailedError(f"the supply was still on after {seconds(_WATCHDOG + _REACTS_IN)}")
    return f"set to {seconds(_WATCHDOG)}, it took {volts(level)} away once the link fell silent"


def supply_path(trial: Trial) -> str:
    """A supply that reaches nothing holds its voltage best of all. The fuse test is a short."""
    paths = trial.wiring.paths
    if not _is_held_down(trial, paths.of(("supply", "fuses"))):
        raise FailedError("the voltage rose although the path `fuses` shorts the rail")
    if paths.supply and _is_held_down(trial, paths.fuses):
        raise FailedError("the supply is on the rail although its path is open")
    return "the path `fuses` shorted the supply through the rail"


def _is_held_down(trial: Trial, channels: tuple[str, ...]) -> bool:
    supply, bias = trial.rack.supply, low_bias(trial.rack)
    trial.load()
    trial.controller.connect(channels)
    supply.switch_on(bias, None, trial.ask)
    supply.set_voltage(bias.voltage)
    rose = _within(trial, _RISES_IN, lambda state: state.voltage > bias.voltage / 2)
    limited = _within(trial, 0, lambda state: state.limiting or bool(state.trip))
    _switch_off(trial)
    if not (rose or limited):
        raise NotMadeError("the supply gave neither its voltage nor its current")
    return not rose


def board_leakage(trial: Trial) -> str:
    if trial.passed.get("supply-path") is False:
        raise NotMadeError("supply-path failed, so the supply may not reach the board")
    bias, controller = trial.levels.bias, trial.controller
    assert bias
    trial.load()
    controller.apply_bias(bias)
    for _ in range(3):
        controller.wait(1.0)
    try:
        if state := controller.watch.supply:
            reached, current = state.voltage, state.current
        else:
            text = "Type the current that the supply shows, like 1.3 mA."
            reached = bias.voltage
            current = trial.ask_amount(Request(Task.READ_BOARD, text), q.CURRENT)
    except NotMadeError:
        controller.remove_bias()
        raise
    controller.remove_bias()
    most = min(_MOST_BOARD_CURRENT, bias.max_leakage)
    draws, allowed = show_apart(current, most, "A", 3)
    text = f"the empty board draws {draws} at {volts(reached)}"
    if not bias.holds(reached):
        raise FailedError(f"{text}, and does not reach {bias}")
    if current > most:
        raise FailedError(f"{text}; at most {allowed} is allowed")
    return text


def gate_rail(trial: Trial) -> str:
    """It must carry the stress, and hold a supply that is set too high."""
    assert trial.wiring.gate
    clamp, supply, found = trial.wiring.gate.clamp, trial.rack.supply, []
    most = _PAST_CLAMP * clamp
    if most > trial.rack.links.equipment.ratings()["supply"].max_voltage:
        raise NotMadeError(f"the supply does not reach {volts(most)}; test the clamp by hand")
    for bias in trial.levels.gates:
        with _low_voltage(trial, gate=bias, most=most):
            supply.set_voltage(most)
            if _within(trial, _REACTS_IN, lambda state: state.voltage > _CLAMP_TOLERANCE * clamp):
                raise FailedError(f"after {bias}, the rail went past its {volts(clamp)} clamp")
            if not ((state := supply.read()) and state.limiting):
                raise NotMadeError(f"the supply did not reach the clamp, set to {volts(most)}")
        found.append(f"it carries {bias}, and holds {volts(most)} down to {volts(state.voltage)}")
    return "; ".join(found)


def fixture_leakage(trial: Trial) -> str:
    if trial.passed.get("meter-paths") is False:
        raise NotMadeError("meter-paths failed, so the meter may not reach the fixture")
    level, ratings = trial.levels.leakage_voltage, trial.rack.links.equipment.ratings()
    limit = min(100e-6, ratings["leakage"].max_current if "leakage" in ratings else math.inf)
    blank = Iceo.model_construct(type="iceo", vce=(level,), current_limit=limit, settle=1.0)
    trial.load()
    trial.select("leakage", None)
    current = abs(trial.read(blank, level))
    leaks, allowed = show_apart(current, level / _LEAST_INSULATION, "A", 3)
    text = f"the empty fixture leaks {leaks} at {volts(level)}"
    if current > level / _LEAST_INSULATION:
        raise FailedError(f"{text}; at most {allowed} is allowed")
    return f"{text}, so a unit's leakage below {amps(2 * current)} is in doubt"
