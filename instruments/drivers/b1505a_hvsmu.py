"""Keysight B1505A power device analyzer, as a leakage meter: FLEX commands to its HVSMU."""

from typing import Self

from pydantic import model_validator

from ...core.schema import Schema, described
from ..base.roles import LeakageRatings, Reading
from .flex import Inputs, Mainframe, Slot, SlotOrNone
from .queued import covering
from .source_meter import SourceMeter

_VOLTAGE_RANGES = (200, 500, 1500, 3000)


class Selector(Schema):
    """The slots of the other modules that are wired to the module selector; 0 for none."""

    hcsmu: SlotOrNone = described("The slot of the selector's HCSMU, or 0 for none.", 0)
    hpsmu: SlotOrNone = described("The slot of its HPSMU, or 0 for none.", 0)


class HighVoltageOptions(Schema):
    slot: Slot = described("The HVSMU's slot.", 7)
    selector: Selector | None = described("Give this if there is a module selector.", None)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        others = (self.selector.hcsmu, self.selector.hpsmu) if self.selector else ()
        slots = [self.slot, *filter(None, others)]
        if len(set(slots)) < len(slots):
            raise ValueError("each module needs a slot of its own")
        return self


class B1505AHighVoltage(Mainframe[HighVoltageOptions], SourceMeter[HighVoltageOptions]):
    options_schema = HighVoltageOptions
    path = 1

    _range: float
    _limit: float

    @property
    def ratings(self) -> LeakageRatings:
        return LeakageRatings(max_voltage=3000.0, max_current=0.004, breakdown=True)

    def set_up(self) -> None:
        self._require_modules(("leakage meter", self.options.slot, "hvsmu", "B1513"))

    @property
    def _collector(self) -> int:
        return self.options.slot

    def _declared_selector(self) -> Inputs | None:
        wired = self.options.selector
        return Inputs(self.options.slot, wired.hcsmu, wired.hpsmu) if wired else None

    def _prepare(self, voltage: float, current_limit: float) -> None:
        self._range = 10 * covering(_VOLTAGE_RANGES, voltage)
        self._begin()

    def _switch_on(self, current_limit: float) -> None:
        self._limit = current_limit  # It goes with each voltage.
        self.link.write(f"CN {self.options.slot}")

    def _apply(self, voltage: float) -> None:
        self.link.write(f"DV {self.options.slot},{self._range:g},{voltage:.7G},{self._limit:.6G}")

    def _read(self) -> tuple[float, Reading]:
        self._check()  # An interlock that opens resets the mainframe, and no reading would come.
        slot = self.options.slot
        reply = self.link.query(f"TIV {slot},0,0")
        current, _, voltage = reply.partition(",")
        return self._item(voltage, slot, "V")[0], self._item(current, slot, "I")[1]
