"""The `simulation` section of a bench file: the lot, the bench's physics and the faults."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from ..core import quantities as q
from ..core.errors import suggest
from ..core.schema import (
    NOT_NEGATIVE,
    POSITIVE,
    Amperes,
    Delay,
    Energy,
    Ohms,
    PerVolt,
    Schema,
    Seconds,
    Temperature,
    TemperatureDifference,
    Volts,
    described,
    quantity,
)


def _within(low: float, high: float, words: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"must be from {words}")
        return value

    return AfterValidator(check)


_Share = Annotated[float, quantity(q.FRACTION), _within(0, 1, "0 % to 100 %")]
_Spread = Annotated[float, quantity(q.FRACTION), _within(0, 3, "0 % to 300 %")]  # The sd of ln.
_Correlation = Annotated[float, quantity(q.RATIO), _within(-1, 1, "-1 to 1")]
_Exponent = Annotated[float, quantity(q.RATIO), _within(0, 4, "0 to 4")]
_Ambient = Annotated[Temperature, _within(200, 600, "200 K to 600 K")]
_Rate = Annotated[float, quantity(q.TEMPERATURE_RATE), POSITIVE]
Physical = Literal[
    "layer",
    "layer-wide-gain",
    "added-contact",
    "contact",
    "gain-and-layer",
    "gain",
    "gain-one-pace",
]
_SET_BY_PHYSICS = ("vce_sat", "h21e", "shape_spread", "temperature_exponent", "drift")


class Lot(Schema):
    """Values hold at 25 degC. Correlations are with the logarithm of a unit's drift."""

    physical: Physical | None = described("Makes a physical lot, and says what ages in it.", None)
    current: Amperes = described(
        "The current at which `vce_sat` (with Ic/Ib = 2) and `h21e` are stated. The curves scale "
        "with it.",
        7.0,
    )
    vce_sat: Volts = described("The mean of new units.", 0.605)
    vce_sat_spread: _Spread = described("Its spread.", 0.21)
    vce_sat_correlation: _Correlation = described("Its correlation with the drift.", 0.54)
    shape_spread: _Share = described(
        "The spread of the exponent in the published curve, 21.4·Ic^1.63 + 67.", 0.03
    )
    temperature_exponent: _Exponent = described(
        "Vce(sat) rises with the absolute temperature to this power.", 1.6
    )
    h21e: Annotated[float, quantity(q.RATIO), POSITIVE] = described(
        "The median gain of new units. Its curve peaks near 0.15 A.", 3.6
    )
    h21e_spread: _Spread = described("Its spread.", 0.1)
    h21e_correlation: _Correlation = described("Its correlation with the drift.", -0.5)
    iceo: Amperes = described("The median leakage of new units, at 500 V.", 0.15e-6)
    iceo_spread: _Spread = described("Its spread.", 0.8)
    iceo_correlation: _Correlation = described("Its correlation with the drift.", 0.5)
    iceo_doubling: Annotated[TemperatureDifference, _within(2, 1000, "2 K to 1000 K")] = described(
        "The warming that doubles the leakage.", 20.0
    )

    life: Seconds = described(
        "A time in use. `drift`, `h21e_loss`, `iceo_rise` and `shorts` say what has changed by "
        "then.",
        15_000 * q.HOUR,
    )
    drift: Annotated[float, quantity(q.VOLTAGE), NOT_NEGATIVE] = described(
        "The mean rise of Vce(sat).", 0.268
    )
    drift_spread: _Spread = described("Its spread.", 0.39)
    h21e_loss: Annotated[_Share, _within(0, 0.9, "0 % to 90 %")] = described(
        "The loss of gain, in a unit of mean drift.", 0.1
    )
    iceo_rise: Annotated[float, quantity(q.FRACTION), NOT_NEGATIVE] = described(
        "The rise of leakage, in a unit of mean drift.", 0.5
    )
    shorts: _Share = described(
        "The share of units that have shorted. Units short only under bias.", 0.015
    )
    drift_exponent: Annotated[_Exponent, POSITIVE] = described(
        "Ageing grows with time to this power.", 0.5
    )

    activation_energy: Annotated[Energy, _within(0, 3, "0 eV to 3 eV")] = described(
        "The lot's true Ea, whatever a sequence assumes.", 0.7
    )
    voltage_coefficient: Annotated[PerVolt, _within(0, 0.1, "0 / V to 0.1 / V")] = described(
        "The lot's true β, whatever a sequence assumes.", 0.00443
    )
    use_temperature: _Ambient = described("The junction's temperature in use.", 365.65)
    use_voltage: Annotated[float, quantity(q.VOLTAGE), NOT_NEGATIVE] = described(
        "The voltage in use.", 150.0
    )
    noise: _Share = described(
        "The scatter of each reading. There is also a floor of 0.1 mV, or of 0.1 nA for leakage.",
        0.002,
    )

    @model_validator(mode="after")
    def _nothing_unused(self) -> Self:
        for key in sorted(self.model_fields_set - {"drift_exponent"}) if self.physical else ():
            if key.startswith(_SET_BY_PHYSICS):
                raise ValueError(f"`{key}` has no effect on a `physical` lot; leave one out")
        return self


class Oven(Schema):
    heating: _Rate = described("How fast the air can warm.", 3 / 60)
    cooling: _Rate = described(
        "How fast the air can cool. An oven that is off cools with a time constant of 90 min.",
        1 / 60,
    )
    lag: Seconds = described("The time constant with which the units follow the air.", 120.0)
    noise: Annotated[float, quantity(q.TEMPERATURE_DIFFERENCE), NOT_NEGATIVE] = described(
        "The standard deviation of the sensor.", 0.1
    )


class Board(Schema):
    fuse: Amperes = described("The fuses' rating, unless `wiring.fuse.current` states it.", 0.05)
    leads: Ohms = described(
        "The collector's force lead with its contacts, unless `wiring.leads.resistance` states it.",
        0.1,
    )
    insulation: Ohms = described(
        "The insulation of each socket's open contacts. The default is a very good board, so try "
        "`100 Gohm` too.",
        1e13,
    )
    discharge: Seconds = described("The time constant of the rail.", 2.0)


_OF_A_LINK = "role", "count for"
# Each fault's keys, besides `at`: those that it needs, and those that it may have.
FAULTS = {
    "oven-drift": ("by", "for"),
    "oven-runaway": ("", "for"),
    "oven-stuck": ("", "for"),
    "frozen-sensor": ("", "for"),
    "door-open": ("", "for"),
    "interlock-open": ("", "for"),
    "supply-trip": ("", ""),
    "current-limit": ("", "for"),
    "rising-leakage": ("", "by for"),
    "short": ("unit", "fuse"),
    "blown-fuse": ("unit", ""),
    "unclamped-shunt": ("unit", ""),
    "drifter": ("unit by", ""),
    "open-contact": ("unit", "for"),
    "missing-sense": ("unit", "for"),
    "stuck-relay": ("unit", "for"),
    "timeout": _OF_A_LINK,
    "late-reply": _OF_A_LINK,
    "garbled-reply": _OF_A_LINK,
    "partial-reply": _OF_A_LINK,
    "dropped-link": _OF_A_LINK,
    "power-cycle": _OF_A_LINK,
    "swap": _OF_A_LINK,
    "clock-jump": ("by", ""),
    "pc-sleep": ("for", ""),
    "bench-drift": ("by", "for"),
}
# Mistakes in building a bench, or in choosing its pulses. `commission` must find each.
WIRING_FAULTS = dict.fromkeys(
    (
        "fuse-in-lead",
        "no-coil-diodes",
        "thin-leads",
        "slow-leads",
        "leaky-fixture",
        "leaky-board",
        "weak-bleed",
        "no-gate-clamp",
        "bypassed-interlock",
        "worn-contacts",
        "fragile-units",
    ),
    ("", ""),
) | {"two-wire": ("", "unit"), "dead-path": ("path", ""), "welded-path": ("path", "")}
_Path = Literal["supply", "leakage", "gate_short", "gate_leakage", "drain_short", "open_emitter"]
_KEYS = FAULTS | WIRING_FAULTS
_AMOUNTS = {  # What `by` is, and its bounds.
    "oven-drift": (q.TEMPERATURE_DIFFERENCE, "-150 K", "150 K"),
    "rising-leakage": (q.CURRENT, "1 nA", "100 A"),
    "drifter": (q.RATIO, "1", "10000"),
    "clock-jump": (q.TIME, "-30 year", "30 year"),
    "bench-drift": (q.FRACTION, "-90 %", "100 %"),
}


class Fault(Schema):
    fault: Annotated[str, Field(json_schema_extra={"enum": list(_KEYS)})]
    at: Delay = 0.0  # Bench time since the simulator started.
    duration: Annotated[Seconds | None, Field(alias="for")] = None
    count: Annotated[int, Field(gt=0)] | None = None
    role: Literal["oven", "supply", "pulser", "leakage", "fixture", "scanner"] | None = None
    unit: int | None = None
    path: _Path | None = None
    fuse: Literal["blows", "holds"] | None = None
    by: float | None = None

    @field_validator("fault")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in _KEYS:
            raise ValueError(f"{name!r} is not a known fault; {suggest(name, _KEYS)}")
        return name

    @field_validator("unit")
    @classmethod
    def _numbered(cls, unit: int | None) -> int | None:
        if unit == 0:
            raise ValueError("units count from 1, and reference units from -1 down")
        return unit

    @field_validator("by", mode="plain", json_schema_input_type=str)
    @classmethod
    def _amount(cls, text: Any, info: ValidationInfo) -> float:
        if info.data.get("fault") not in _AMOUNTS:
            return 0.0  # Refused elsewhere.
        kind, low, high = _AMOUNTS[info.data["fault"]]
        if not q.parse(low, kind) <= (amount := q.parse(text, kind)) <= q.parse(high, kind):
            raise ValueError(f"must be from {low} to {high}")
        return amount

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        needed, optional = (keys.split() for keys in _KEYS[self.fault])
        given = {"for" if key == "duration" else key for key, value in self if value is not None}
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"{self.fault} needs `{missing[0]}`")
        if extra := sorted(given - {"fault", "at", *needed, *optional}):
            keys = ", ".join(["at", *needed, *optional])
            raise ValueError(f"{self.fault} takes no `{extra[0]}`; its keys are: {keys}")
        if self.count and self.duration:
            raise ValueError("give `count` or `for`, not both")
        return self


class Simulation(Schema):
    seed: Annotated[int, Field(ge=0)] | None = described(
        "Chooses the lot and the noise, unless you give `--seed`.", None
    )
    server: str | None = described(
        "The address of a served bench's clock. `sim serve` writes it.", None
    )
    room: _Ambient = described(
        "The temperature of reference units, and of a single socket.", 298.15
    )
    lot: Lot = described("The units.", Lot.model_construct())
    oven: Oven = described("The oven.", Oven.model_construct())
    board: Board = described("The board.", Board.model_construct())
    faults: tuple[Fault, ...] = described("A list of things that go wrong.", ())
