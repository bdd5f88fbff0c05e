"""What the leakage meter reads. A type says where it is joined, and which rating holds there."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self, cast

from pydantic import model_validator

from ...configs.device import Device, Ratings
from ...core import quantities as q
from ...core.measurement_types import USUAL_CURRENT_LIMIT
from ...core.schema import Amperes, Seconds, Volts, at_most, described
from ...instruments.base.roles import BreakdownMeter, LeakageMeter, LeakageRatings, Reading
from ...instruments.manual import ManualLeakageMeter
from .forcing import signed
from .measurement import Currents, Measurement, Problem, Voltages, above, heats_junction

_SHORTED = "leakage", "gate_short"
_METER = "leakage meter"


class _Static(Measurement):
    role = "leakage"

    settle: Annotated[Seconds, at_most("30 s", q.TIME)] = described(
        "The wait before each reading. At most 30 s.", 0.2
    )


class Leakage(_Static):
    """A voltage is forced on a unit that blocks it, and the current is read."""

    kind = q.CURRENT
    factor_kind = q.VOLTAGE
    blanked = True
    forces_level = True
    _rated_by: ClassVar[str] = "vce"  # Of a bipolar's ratings.

    current_limit: Amperes = described(
        "The most current that the meter may drive.", USUAL_CURRENT_LIMIT
    )

    @model_validator(mode="after")
    def _limit_can_be_seen(self) -> Self:
        if self.max and self.max > self.current_limit and not isinstance(self, Iceo):
            raise ValueError("`max` is above `current_limit`, so a good unit could get no reading")
        return self

    def _sign(self, device: Device) -> int:
        return device.sign

    def _check_voltage(self, device: Device) -> Iterator[Problem]:
        rating = getattr(device.ratings, self._rated_by, None) or device.ratings.vce
        return above(self.factor, max(self.levels), rating, q.VOLTAGE, device.name)

    def check_device(self, device: Device, temperature: float) -> Iterator[Problem]:
        yield from self._check_voltage(device)
        power = max(self.levels) * self.current_limit
        yield from heats_junction(device, temperature, power, "current_limit")

    def check_instrument(self, ratings: LeakageRatings) -> Iterator[Problem]:
        yield from above(self.factor, max(self.levels), ratings.max_voltage, q.VOLTAGE, _METER)
        yield from above(
            "current_limit", self.current_limit, ratings.max_current, q.CURRENT, _METER
        )

    def measure(
        self, instrument: LeakageMeter, device: Device, levels: tuple[float, ...]
    ) -> list[Reading]:
        sign = self._sign(device)
        named = [self.type.title()] * isinstance(instrument, ManualLeakageMeter)
        return [
            signed(instrument.leakage(sign * volts, self.current_limit, self.settle, *named), sign)
            for volts in levels
        ]


class Iceo(Leakage):
    """Collector leakage, with the base open."""

    factor = "vce"

    vce: Voltages = described("The collector voltage.")

    @property
    def _ceiling(self) -> float | None:
        """Stored sequences may have `max` above `current_limit`, so that is not refused."""
        return self.current_limit if self.max and self.max > self.current_limit else None


class Ices(Leakage):
    """Collector leakage, with the base or gate shorted."""

    devices = "bipolar", "igbt"
    paths = _SHORTED
    factor = "vce"
    _rated_by = "vces"

    vce: Voltages = described("The collector voltage.")


class Icbo(Leakage):
    """Collector-base leakage. The meter's low side must float."""

    paths = "leakage", "open_emitter"
    factor = "vcb"
    _rated_by = "vcbo"

    vcb: Voltages = described("The collector-base voltage.")


class Iebo(Leakage):
    """Emitter-base leakage."""

    paths = ("gate_leakage",)
    factor = "veb"

    veb: Voltages = described("The emitter-base voltage.")

    def _sign(self, device: Device) -> int:
        return -device.sign

    def _check_voltage(self, device: Device) -> Iterator[Problem]:
        if rating := cast(Ratings, device.ratings).vebo:
            yield from above("veb", max(self.veb), rating, q.VOLTAGE, device.name)
        else:
            yield "veb", f"the {device.name}'s file needs `ratings.vebo`, to hold this against"


class Idss(Leakage):
    """Drain leakage, with the gate shorted."""

    devices = ("mosfet",)
    paths = _SHORTED
    factor = "vds"

    vds: Voltages = described("The drain voltage.")


class Ir(Leakage):
    """Reverse current."""

    devices = ("diode",)
    factor = "vr"

    vr: Voltages = described("The reverse voltage.")


class _GateLeakage(Leakage):
    paths = "gate_leakage", "drain_short"

    gate: Literal["positive", "negative"] | None = described(
        "The sign of the gate voltage. By default, the one that turns it on.", None
    )

    def _sign(self, device: Device) -> int:
        return {"positive": 1, "negative": -1, None: device.sign}[self.gate]

    def _check_voltage(self, device: Device) -> Iterator[Problem]:
        rating = device.gate_rating(self._sign(device))
        return above(self.factor, max(self.levels), rating, q.VOLTAGE, device.name, "gate rating")


class Igss(_GateLeakage):
    """Gate leakage, with the drain shorted."""

    devices = ("mosfet",)
    factor = "vgs"

    vgs: Voltages = described("The gate voltage.")


class Iges(_GateLeakage):
    """Gate leakage, with the collector shorted."""

    devices = ("igbt",)
    factor = "vge"

    vge: Voltages = described("The gate voltage.")


class Breakdown(_Static):
    """The level is the meter's current limit, and the voltage at which it sits there is read."""

    kind = q.VOLTAGE
    factor_kind = q.CURRENT

    voltage_limit: Volts = described("The most voltage that the meter may apply.")

    @model_validator(mode="after")
    def _limits_can_be_seen(self) -> Self:
        if max(self.min or 0.0, self.max or 0.0) > self.voltage_limit:
            raise ValueError("`voltage_limit` must not be below `min` or `max`")
        return self

    @property
    def _ceiling(self) -> float:
        return self.voltage_limit

    @property
    def peaks(self) -> tuple[float, float]:
        return self.voltage_limit, max(self.levels)

    def check_device(self, device: Device, temperature: float) -> Iterator[Problem]:
        amps, most = max(self.levels), device.breakdown_current
        for key, text in above(self.factor, amps, most, q.CURRENT, device.name, "in breakdown"):
            yield key, f"{text}; if its data sheet tests with more, state that in `characteristics`"
        yield from heats_junction(device, temperature, amps * self.voltage_limit, self.factor)

    def check_instrument(self, ratings: LeakageRatings) -> Iterator[Problem]:
        if not ratings.breakdown:
            yield "type", "the leakage meter's driver cannot read a breakdown voltage"
        yield from above(
            "voltage_limit", self.voltage_limit, ratings.max_voltage, q.VOLTAGE, _METER
        )
        yield from above(self.factor, max(self.levels), ratings.max_current, q.CURRENT, _METER)

    def measure(
        self, instrument: BreakdownMeter, device: Device, levels: tuple[float, ...]
    ) -> list[Reading]:
        most = device.sign * self.voltage_limit
        return [
            signed(instrument.breakdown(most, amps, self.settle), device.sign) for amps in levels
        ]


class BVceo(Breakdown):
    """Breakdown voltage, with the base open."""

    factor = "ic"

    ic: Currents = described("The collector current.")


class BVces(BVceo):
    """Breakdown voltage, with the base or gate shorted."""

    devices = "bipolar", "igbt"
    paths = _SHORTED


class BVdss(Breakdown):
    """Breakdown voltage, with the gate shorted."""

    devices = ("mosfet",)
    paths = _SHORTED
    factor = "id"

    id: Currents = described("The drain current.")


class Vbr(Breakdown):
    """Reverse breakdown voltage."""

    devices = ("diode",)
    factor = "ir"

    ir: Currents = described("The reverse current.")
