"""A simulated person, for the roles that a bench fills by hand."""

import math
from collections.abc import Callable, Mapping

from ..core import quantities as q
from ..core.operator import Request, Task
from .physics.circuit import OFF, Source
from .physics.probe import Point
from .physics.world import World

_STEP = 10.0
_TYPING = 5.0
_HANDLING = 15.0
_PATIENCE = 8 * q.HOUR
_TRIES = 3
_OPEN_LOT = 20  # The units that it has, where it is free to end a lot.
_WIDTH = 300e-6
_TESTER_VOLTS = 5.0
_TESTER_LEAKAGE = 1e-3
_TESTER_GATE = 0.1
_READINGS = (
    *(Task.READ_VCE, Task.READ_VBE, Task.READ_IC, Task.READ_GAIN, Task.READ_THRESHOLD),
    *(Task.READ_LEAKAGE, Task.READ_BREAKDOWN),
)


class SimulatedOperator:
    """Does what is asked, safe or not. If an answer keeps being refused, it types `pause`."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._first = Request(Task.CONFIRM, "")
        self._refusals = 0

    def ask(self, request: Request, idle: Callable[[], None]) -> str:
        def wait(most: float, done: Callable[[], bool] = lambda: False) -> None:
            end = self._world.clock.now() + most
            while (left := end - self._world.clock.now()) > 1e-3 and not done():
                self._world.clock.sleep(min(left, _STEP))
                self._world.sync()
                idle()

        self._note(request)
        wait(_TYPING)
        self._world.sync()
        if request.task in _READINGS:  # One that is refused lies beyond the sequence's limit.
            return "over" if self._refusals else self._read(request.task, request.values)
        return "pause" if self._refusals >= _TRIES else self._do(request, wait)

    def _note(self, request: Request) -> None:
        """A refused answer brings the same request back, with the objection in front."""
        first = self._first
        same = (request.task, request.values) == (first.task, first.values)
        if same and first.text and request.text != first.text and request.text.endswith(first.text):
            self._refusals += 1
        else:
            self._first, self._refusals = request, 0

    def _do(self, request: Request, wait: Callable[..., None]) -> str:
        world, values = self._world, request.values
        oven, rail = world.oven, world.rail
        match request.task:
            case Task.SET_OVEN:
                oven.setpoint = values["temperature"]
                oven.start()
                wait(_PATIENCE, lambda: abs(oven.units - oven.setpoint) < 0.2)
                return f"{oven.sensor() - q.ZERO_CELSIUS:.1f} degC"
            case Task.OVEN_OFF:
                oven.running = False
            case Task.WIRE:
                world.wire_supply(int(values["gate"]))
            case Task.BIAS_ON:
                rail.setting, rail.limit = abs(values["voltage"]), values["current_limit"]
                rail.switch(True)
                world.review()
                wait(_HANDLING)
                return f"{rail.volts:.1f} V"
            case Task.BIAS_OFF:
                rail.switch(False)
                world.review()
                wait(_PATIENCE, lambda: rail.volts < 0.5)
                return f"{rail.volts:.1f} V"
            case Task.SERIAL if "end" in request.words and values["unit"] > _OPEN_LOT:
                return "end"
            case Task.INSERT | Task.SERIAL:
                world.insert(unit := int(values["unit"]))
                wait(_HANDLING)
                if request.task == Task.SERIAL:
                    return f"{'SN' if unit > 0 else 'REF'}{abs(unit):04}"
            case Task.HOOK_UP:
                world.hook_up(values)
            case Task.REMOVE:
                world.remove()
            case Task.BAD_CONTACT:
                return "accept"
            case Task.ATTEST:
                return f"{values['seconds']!r} s"
            case _:
                return self._commission(request, wait)
        return ""

    def _commission(self, request: Request, wait: Callable[..., None]) -> str:
        world, rail = self._world, self._world.rail
        match request.task:
            case Task.LOAD:
                world.load({int(socket): int(unit) for socket, unit in request.values.items()})
            case Task.RESISTOR:
                world.load({1: 1}, request.values["ohms"])
                return f"{request.values['ohms']!r} ohm"
            case Task.OPEN_DOOR | Task.CLOSE_DOOR:
                if "bypassed-interlock" not in world.fixture.flaws:
                    world.set_interlock(request.task == Task.OPEN_DOOR)
                    world.review()
            case Task.READ_RAIL:
                wait(_PATIENCE, lambda: rail.on or rail.volts < 0.5)
                return f"{rail.volts:.1f} V"
            case Task.READ_BOARD:
                return f"{rail.amps * 1e3:.1f} mA"
        return ""

    def _read(self, task: Task, values: Mapping[str, float]) -> str:
        world = self._world
        if task in (Task.READ_LEAKAGE, Task.READ_BREAKDOWN):
            world.meter.hold(Source("V", values["voltage"], values.get("limit", _TESTER_LEAKAGE)))
            world.spend(1.0)
            seen = world.meter.read()
            world.meter.hold(OFF)
            if task == Task.READ_BREAKDOWN:
                return q.show(seen.volts, q.VOLTAGE, 4) if seen.limited else "over"
        elif task == Task.READ_THRESHOLD:
            return self._threshold(values["ic"], values["limit"])
        elif task in (Task.READ_VCE, Task.READ_VBE):
            source = Source("I", values["ic"], values.get("limit", _TESTER_VOLTS))
            seen = self._pulse(source, values)[task == Task.READ_VBE]
            return "over" if seen.limited else q.show(seen.volts, q.VOLTAGE, 4)
        elif task == Task.READ_IC:
            most = values.get("limit", world.device.ratings.ic.pulse)
            seen = self._pulse(Source("V", values["vce"], most), values).collector
        else:  # The base current is turned up until the collector's is reached.
            ic, units = values["ic"], world.fixture.units
            ib = ic / (world.curves(units[0]).h21e(abs(ic)) if units else 1)
            seen = self._pulse(Source("V", values["vce"], 1.2 * abs(ic)), {"ib": ib}).collector
            return "over" if seen.limited or seen.amps / ic < 0.5 else f"{seen.amps / ib:.4g}"
        return "over" if seen.limited else q.show(seen.amps, q.CURRENT, 4)

    def _threshold(self, amps: float, most: float) -> str:
        """One knob turns gate and drain up together."""
        low, high = 0.0, most
        for _ in range(16):
            volts = math.copysign((low + high) / 2, amps)
            flows = self._pulse(Source("V", volts, abs(amps)), {"gate": volts}).collector.limited
            low, high = (low, abs(volts)) if flows else (abs(volts), high)
        return "over" if high == most else q.show(high, q.VOLTAGE, 4)

    def _pulse(self, collector: Source, values: Mapping[str, float]) -> Point:
        base = Source("I", values.get("ib", 0.0), _TESTER_VOLTS)
        if "gate" in values:
            base = Source("V", values["gate"], _TESTER_GATE)
        width = min(_WIDTH, self._world.device.ratings.pulse.width)
        return self._world.pulser.pulse(collector, base, width, width)
