"""What every check works with: the bench under a run's watch, the operator and the spare units."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from ...configs.bench import Role
from ...core import quantities as q
from ...core.errors import RunError
from ...core.operator import Request, Task
from ...instruments.base.roles import Pulser
from ...instruments.manual import ManualPulser
from ...sequences.engine.controller import Controller
from ...sequences.measurements.hookup import Hookup
from ...sequences.measurements.measurement import Measurement
from .levels import Levels

T = TypeVar("T")
_NAMED = 12


class FailedError(Exception):
    """The bench failed a check. The text says what was found."""


class NotMadeError(Exception):
    """A check found nothing either way. The text says why."""


@dataclass
class Survey:
    """What a round of the board found wrong, by socket."""

    silent: dict[int, str] = field(default_factory=dict)
    crossed: dict[int, str] = field(default_factory=dict)
    unsensed: dict[int, str] = field(default_factory=dict)
    unfused: dict[int, str] = field(default_factory=dict)
    readings: dict[int, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))
    whole: bool = True  # It ends at a relay that sticks.


class Trial:
    def __init__(self, controller: Controller, levels: Levels, spares: int) -> None:
        self.controller, self.rack = controller, controller.rack
        self.levels, self.device, self.spares = levels, levels.device, spares
        self.wiring, self.limits = self.rack.bench.wiring, self.rack.bench.safety
        self.passed: dict[str, bool | None] = {}
        self.survey: Survey | None = None
        self._loaded: dict[int, int] | None = None
        self._hookup = Hookup(self.device, self.device.gated and bool(self.rack.bench.leakage))

    # The guardian hears from a check that sleeps here, and a signal can end it.

    speed = 1.0

    def now(self) -> float:
        return self.rack.control.clock.now()

    def wall(self) -> float:
        return self.rack.control.clock.wall()

    def sleep(self, seconds: float) -> None:
        self.rack.control.pause(seconds)

    # The operator

    def ask(self, request: Request) -> str:
        answer = self.rack.ask(request, self.rack.control.check).strip()
        if answer.lower() == "pause":
            raise RunError("ended by the operator", "paused")
        return answer

    def ask_amount(self, request: Request, kind: q.Kind) -> float:
        """Raises NotMadeError if the operator skips it."""
        text = question = f"{request.text} Or type `skip`."
        while (answer := self.ask(Request(request.task, text, request.values))).lower() != "skip":
            try:
                return abs(q.parse(answer, kind))
            except ValueError as error:
                text = f"{error}. {question}"
        raise NotMadeError("the operator skipped it")

    def hands_on(self) -> str:
        """The operator is about to change what the sockets hold. Returns what to say first."""
        self.controller.confirm_touchable()
        self._loaded = None
        return self.rack.hand_testers.off_first

    def load(self, *sockets: int) -> None:
        """Have spare 1 in the first of these sockets, spare 2 in the next, and the rest empty."""
        if (wanted := {s: n for n, s in enumerate(sockets, 1)}) == self._loaded:
            return
        first = self.hands_on()
        text = "Take every unit out of the board and the sockets."
        if len(sockets) == 1:
            text = f"Put spare unit 1 in socket {socket_name(sockets[0])}, and leave no other in."
        elif sockets:
            places = ", ".join(map(socket_name, sockets))
            text = f"Put spare units 1 to {len(sockets)}, in this order, in sockets {places}."
            text += " Leave every other socket empty."
        values = {str(socket): spare for socket, spare in wanted.items()}
        self.ask(Request(Task.LOAD, f"{first}{text} Close the fixture and press Enter.", values))
        self._loaded = wanted

    # Measuring

    def select(self, path: str, socket: int | None) -> None:
        """No gate is left floating under the leakage meter."""
        self.controller.tick()
        tied = path == "leakage" and self.device.gated
        route = (path, "gate_short") if tied else (path,)
        if not self.rack.switch:
            self._hookup.join(route, self.ask)
        elif tied and socket and not self.wiring.paths.gate_short:
            raise NotMadeError("with no path `gate_short`, the gate would float")
        else:
            own = self.wiring.channels(socket) if socket else ()
            self.controller.connect((*self.wiring.paths.of(route), *own))

    def pulse(self, action: Callable[[Pulser | ManualPulser], T]) -> T:
        return self.rack.pulse(action, self.controller.ask)

    def read(self, measurement: Measurement, level: float) -> float:
        """On whatever is selected. Raises FailedError if there is no number."""
        action = partial(measurement.measure, device=self.device, levels=(level,))
        role: Role = measurement.role
        [reading] = self.rack.measure(role, action, self.controller.ask)
        self.controller.tick()
        if reading.value is None:
            where = q.show(level, measurement.factor_kind, 3)
            raise FailedError(f"no reading at {where}: its status is `{reading.status}`")
        return reading.value


def socket_name(socket: int) -> str:
    return str(socket) if socket > 0 else f"R{-socket}"


def listed(items: list[str]) -> str:
    more = f"; and {len(items) - _NAMED} more" if len(items) > _NAMED else ""
    return "; ".join(items[:_NAMED]) + more


def volts(value: float) -> str:
    return q.show(value, q.VOLTAGE, 3)


def amps(value: float) -> str:
    return q.show(value, q.CURRENT, 3)


def seconds(value: float) -> str:
    return q.show(value, q.TIME, 2)
