"""A device file: one part, in the words of its data sheet. All values are magnitudes.

Inside, every type has a bipolar's terminals. The collector is a drain, or the end of a diode that
blocks the rail; the base is a gate. So `ratings.vce` and `ratings.ic` exist for every type.
"""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..core import quantities as q
from ..core.schema import (
    POSITIVE,
    Amperes,
    Fraction,
    Label,
    Schema,
    Seconds,
    Temperature,
    Version,
    Volts,
    Watts,
    described,
    quantity,
)
from . import document
from .characteristics import DeviceType, Figure, table

SHIPPED = Path(__file__).parent / "devices"


class CurrentRating(Schema):
    dc: Amperes = described("The continuous current.")
    pulse: Amperes = described("The current in a pulse.")


class PulseRating(Schema):
    """The longest and densest pulses for which the pulse currents hold."""

    width: Seconds = described(
        "The longest pulse. The base's pulse is 100 µs longer than the collector's. If the base "
        "current is above its DC rating, that pulse must fit too."
    )
    duty: Fraction = described("The highest duty cycle.")


class GateRating(Schema):
    """For each sign of the gate against source or emitter."""

    positive: Volts = described("The highest positive voltage.")
    negative: Volts = described("The highest negative voltage, as a magnitude.")


class _Ratings(Schema):
    vce: Volts = described("The blocking voltage. For a bipolar, with the base open.")
    ic: CurrentRating = described("The collector current.")
    pulse: PulseRating = described("The pulses for which the pulse currents hold.")
    power: Annotated[Watts, POSITIVE] = described("The highest dissipation.")
    junction_temperature: Temperature = described("The highest temperature of the junction.")
    thermal_resistance: Annotated[float, quantity(q.THERMAL_RESISTANCE), POSITIVE] = described(
        "From junction to case."
    )


class Ratings(_Ratings):
    """A bipolar's. `vce` holds with the base open, and for the next two where they are left out."""

    ib: CurrentRating = described("The base current.")
    vces: Volts | None = described("With the base shorted. By default, `vce` stands for it.", None)
    vcbo: Volts | None = described("From collector to base. By default, `vce` stands for it.", None)
    vebo: Volts | None = described("From emitter to base. The measurement `iebo` needs it.", None)


class _WithoutBase(_Ratings):
    ib: ClassVar[CurrentRating] = CurrentRating.model_construct(dc=0.0, pulse=0.0)


class IgbtRatings(_WithoutBase):
    gate: Annotated[GateRating, Field(alias="vge")] = described(
        "The gate voltage: one value for both signs, or the two keys below."
    )

    @field_validator("gate", mode="before", json_schema_input_type=GateRating | str)
    @classmethod
    def _either_way(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return data
        if q.parse(data, q.VOLTAGE) <= 0:
            raise ValueError("must be above zero; one value holds for both signs")
        return {"positive": data, "negative": data}


class MosfetRatings(IgbtRatings):
    vce: Annotated[Volts, Field(alias="vds")] = described("The blocking voltage.")
    ic: Annotated[CurrentRating, Field(alias="id")] = described("The drain current.")
    gate: Annotated[GateRating, Field(alias="vgs")] = described(
        "The gate voltage: one value for both signs, or the two keys below."
    )


class DiodeRatings(_WithoutBase):
    vce: Annotated[Volts, Field(alias="vr")] = described("The blocking voltage.")
    ic: Annotated[CurrentRating, Field(alias="if")] = described("The forward current.")


class ContactCheck(Schema):
    """A harmless pulse that a good unit conducts, and the least voltage that it then shows."""

    ic: Amperes = described("The current through the unit.", 0.01)
    ib: Amperes = described("The base current.", 0.005)
    min: Volts = described(
        "The least voltage of a good unit. Lower it for a part that saturates lower.", 0.005
    )


class Words(NamedTuple):
    """What a data sheet of this type calls things."""

    noun: str
    collector: str
    base: str
    emitter: str
    voltage: str
    current: str
    drive: str


_WORDS = {
    "bipolar": Words("bipolar transistor", "collector", "base", "emitter", "vce", "ic", "ib"),
    "mosfet": Words("MOSFET", "drain", "gate", "source", "vds", "id", "vgs"),
    "igbt": Words("IGBT", "collector", "gate", "emitter", "vce", "ic", "vge"),
    "diode": Words("diode", "cathode", "", "anode", "vr", "if", ""),
}
RATINGS: dict[str, type[_Ratings]] = {
    "bipolar": Ratings,
    "mosfet": MosfetRatings,
    "igbt": IgbtRatings,
    "diode": DiodeRatings,
}
_POLARITIES = {  # The first blocks a positive rail. A `normal` diode has its cathode there.
    "bipolar": ("npn", "pnp"),
    "mosfet": ("n-channel", "p-channel"),
    "igbt": ("n-channel", "p-channel"),
    "diode": ("normal", "reverse"),
}
AnyRatings = Ratings | MosfetRatings | IgbtRatings | DiodeRatings


class Device(Schema):
    version: Version = described("The version of this format.", 1)
    name: str = described("The part's name.")
    type: DeviceType = described(
        "It decides the keys of `ratings` and `characteristics`.", "bipolar"
    )
    manufacturer: str | None = described("For reports.", None)
    part_number: Label | None = described("For reports.", None)
    polarity: Literal["npn", "pnp", "n-channel", "p-channel", "normal", "reverse"] = described(
        "For a bipolar, `npn` or `pnp`. For a MOSFET or IGBT, `n-channel` or `p-channel`. For a "
        "diode, `normal` or `reverse`. The first of each pair is the default.",
        "npn",
    )
    ratings: AnyRatings = described(
        "The data sheet's maximum ratings. `plan` checks a sequence against them."
    )
    characteristics: dict[str, Figure] = described(
        "Rows of the data sheet, at 25 °C. The simulated lot follows them. They set no limit in a "
        "run: the sequence does that.",
        {},
    )
    life: Seconds | None = described("The rated life, for a sequence that gives none.", None)
    contact_check: ContactCheck = described(
        "The harmless pulse that tests each unit's contacts.", ContactCheck.model_construct()
    )

    @model_validator(mode="before")
    @classmethod
    def _usual_polarity(cls, data: Any) -> Any:
        if isinstance(data, dict) and (both := _POLARITIES.get(str(data.get("type")))):
            return {"polarity": both[0]} | data
        return data

    @field_validator("polarity")
    @classmethod
    def _suits_the_type(cls, polarity: str, info: ValidationInfo) -> str:
        if (kind := info.data.get("type")) and polarity not in (both := _POLARITIES[kind]):
            raise ValueError(f"must be {' or '.join(both)} for `type: {kind}`, not {polarity!r}")
        return polarity

    @field_validator("ratings", mode="wrap", json_schema_input_type=AnyRatings)
    @classmethod
    def _in_its_words(cls, data: Any, _: object, info: ValidationInfo) -> Any:
        if not (kind := info.data.get("type")):
            return data  # The type is refused.
        for other, key in (("mosfet", "vds"), ("igbt", "vge"), ("diode", "vr")):
            if kind == "bipolar" and isinstance(data, dict) and key in data:
                raise ValueError(f"has `{key}`, so the file needs `type: {other}`")
        return RATINGS[kind].model_validate(data)

    @field_validator("characteristics", mode="wrap", json_schema_input_type=dict[str, Any])
    @classmethod
    def _of_its_type(cls, data: Any, _: object, info: ValidationInfo) -> dict[str, Figure]:
        rows = table(kind).model_validate(data) if (kind := info.data.get("type")) else ()
        return {name: figure for name, figure in rows if figure}

    @model_validator(mode="after")
    def _one_gain(self) -> Self:
        if {"hfe", "h21e"} <= self.characteristics.keys():
            raise ValueError("`hfe` and `h21e` are the same characteristic: leave one out")
        return self

    @property
    def sign(self) -> int:
        """Of the voltage that it blocks, and of the drive that turns it on."""
        return 1 if self.polarity == _POLARITIES[self.type][0] else -1

    @property
    def wired_as(self) -> Literal["npn", "pnp"]:
        """The `wiring.polarity` of a board that reverse-biases it."""
        return "npn" if self.sign > 0 else "pnp"

    @property
    def words(self) -> Words:
        words = _WORDS[self.type]
        turned = self.polarity == "reverse"
        return words._replace(collector=words.emitter, emitter=words.collector) if turned else words

    @property
    def blocking_voltage(self) -> float:
        return self.ratings.vce

    @property
    def gated(self) -> bool:
        """Whether it has an insulated gate."""
        return isinstance(self.ratings, IgbtRatings)

    @property
    def breakdown_current(self) -> float:
        """The most that may flow in breakdown: its data sheet's, or 0.1 % of its DC rating."""
        rows = (row for name, row in self.characteristics.items() if name.startswith(("bv", "vbr")))
        return max([self.ratings.ic.dc / 1000, *(max(row.conditions.values()) for row in rows)])

    def gate_rating(self, sign: float) -> float:
        """The most that the gate stands with this sign, as a magnitude. Zero if there is none."""
        if not isinstance(self.ratings, IgbtRatings):
            return 0.0
        return self.ratings.gate.negative if sign < 0 else self.ratings.gate.positive


def load(name: str | Path, folder: Path | None = None) -> document.Document:
    """A device file, by its path or its shipped name."""
    return document.load(document.locate(name, SHIPPED, "device", folder))
