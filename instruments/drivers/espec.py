"""ESPEC ovens and chambers with a P300, SCP-220 or related controller."""

import math
import re
from typing import Annotated

from pydantic import Field

from ...core.errors import LinkError
from ...core.quantities import TEMPERATURE, ZERO_CELSIUS, show
from ...core.schema import Delay, Schema, Temperature, described
from ..base.dialogue import in_any_case, remembered, require, shaped, wait_until
from ..base.driver import Driver
from ..base.link import Dialect
from ..base.roles import Condition, Identity, OvenRatings, OvenState

_DEGREES = r"([+-]?[0-9]{1,3}\.[0-9])"
_MODE = re.compile(r"(OFF|STANDBY|CONSTANT|(?:RMT )?RUN[A-Z ]*)")
_MONITOR = re.compile(rf"{_DEGREES}, ?(?:[0-9.]*, ?)?{_MODE.pattern}, ?([0-9]+)")
_TEMPERATURES = re.compile(", ?".join([_DEGREES] * 4))
_TYPE = re.compile(rf"(?:\w+, ?){{1,2}}([\w -]+), ?{_DEGREES}", re.ASCII)
_ALARMS = re.compile(r"[0-9]+((?:, ?[0-9]+)*)")
_TEXT = re.compile(r"[ -~]+")
_IDLE = ("OFF", "STANDBY")


@remembered
def _state(reply: str) -> OvenState | None:
    if not (match := _MONITOR.fullmatch(reply)):
        return None
    measured, mode, alarms = match.groups()
    return OvenState(
        float(measured) + ZERO_CELSIUS, mode == "CONSTANT", "alarm" if int(alarms) else ""
    )


class EspecOptions(Schema):
    max_temperature: Temperature = described(
        "The most that a sequence may ask. Refused if the oven reports less.", ZERO_CELSIUS + 150
    )
    address: Annotated[int, Field(ge=1, le=32)] | None = described(
        "The RS-485 address. Leave it out on any other link.", None
    )
    query_pause: Delay = described("The wait after the reply to a query.", 0.3)
    setting_pause: Delay = described("The wait after the reply to a setting.", 0.5)


class Espec(Driver[EspecOptions]):
    role = "oven"
    dialect = Dialect("\r\n", "\r\n")
    options_schema = EspecOptions

    _ready_at = -math.inf

    @property
    def ratings(self) -> OvenRatings:
        return OvenRatings(self.options.max_temperature, 0.1)

    def identify(self) -> Identity:
        try:
            controller = self._ask("TYPE?", _TYPE)[1]
        except LinkError as error:
            raise LinkError(
                f"{error}; if this is an ESPEC, check its panel's transfer mode and delimiter"
            ) from None
        return Identity(f"ESPEC {controller}", firmware=self._ask("ROM?", _TEXT)[0])

    def inspect(self) -> Condition:
        measured, mode, alarms = self._ask("MON?", _MONITOR).groups()
        target = self._ask("TEMP?", _TEMPERATURES)[2]
        return Condition(
            output_on=mode not in _IDLE,
            summary=f"{mode.lower()}, at {measured} degC, set to {target} degC",
            errors=(self._alarm(),) if int(alarms) else (),
        )

    def set_up(self) -> None:
        highest = float(self._ask("TYPE?", _TYPE)[2]) + ZERO_CELSIUS
        if highest < self.options.max_temperature - 0.05:
            raise self.error(
                f"this oven reaches {show(highest, TEMPERATURE)}; lower its `max_temperature`"
            )

    def make_safe(self) -> None:
        in_any_case(lambda: self._set("MODE,STANDBY"), lambda: self._confirm_mode(*_IDLE))

    def set_temperature(self, target: float, limit: float) -> None:
        require(self.link, "temperature", target, 0, self.options.max_temperature, TEMPERATURE)
        if not target < limit < math.inf:
            raise self.error("the over-temperature limit must lie above the set point")
        # A low limit left above room temperature would block cooling, or raise an alarm.
        low = min(float(self._ask("TEMP?", _TEMPERATURES)[4]), 0.0)
        wanted = [round(target - ZERO_CELSIUS, 1), round(limit - ZERO_CELSIUS, 1), low]
        self._set(f"TEMP, S{wanted[0]:z.1f} H{wanted[1]:z.1f} L{low:z.1f}")
        found = [float(field) for field in self._ask("TEMP?", _TEMPERATURES).groups()[1:]]
        if found != wanted:
            raise self.error(f"set point and limits read back as {found} degC, not {wanted}")
        self._set("MODE,CONSTANT")
        self._confirm_mode("CONSTANT")

    def read(self) -> OvenState:
        if not (state := _state(reply := self._exchange("MON?", self.options.query_pause))):
            raise self.link.garbled(reply)
        return state._replace(alarm=self._alarm()) if state.alarm else state

    def _alarm(self) -> str:
        return f"alarm {self._ask('ALARM?', _ALARMS)[1].lstrip(', ')}".rstrip()

    def _confirm_mode(self, *modes: str) -> None:
        if (mode := self._ask("MODE?", _MODE)[0]) not in modes:
            raise self.error(f"the mode reads back as {mode}, not {' or '.join(modes)}")

    def _ask(self, query: str, shape: re.Pattern[str]) -> re.Match[str]:
        return shaped(self.link, self._exchange(query, self.options.query_pause), shape)

    def _set(self, command: str) -> None:
        if not (reply := self._exchange(command, self.options.setting_pause)).startswith("OK:"):
            raise self.link.garbled(reply)

    def _exchange(self, command: str, pause: float) -> str:
        """Every command is answered, and the controller needs a pause after each answer."""
        wait_until(self.clock, self._ready_at)
        address = self.options.address
        try:
            reply = self.link.query(f"{address},{command}" if address else command)
        finally:
            self._ready_at = self.clock.now() + pause
        if reply.startswith("NA:"):
            raise self.error(f"{command!r} was refused: {reply[3:]}")
        return reply
