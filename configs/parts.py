"""What a bench file may state of its fuses, relays and leads. A rating left out is unknown."""

from typing import Annotated, Literal

from ..core import quantities as q
from ..core.schema import (
    POSITIVE,
    Amperes,
    Ohms,
    Schema,
    Volts,
    at_least,
    at_most,
    described,
    quantity,
)

MOST_LEAD_DROP = 3.0  # Volts from force to sense, as Keithley allows. Taken for every pulser.


class Fuse(Schema):
    """Each socket's own."""

    position: Literal["rail", "collector"] | None = described(
        "`rail`, or `collector` for a fuse in the collector's lead, which carries the pulses. "
        "With the path `fuses`, it is `rail`.",
        None,
    )
    current: Amperes | None = described(
        "It may be at most half the stress's `current_limit`.", None
    )
    voltage: Volts | None = described(
        "The DC voltage that it can break. It is checked against the stress.", None
    )
    resistance: Ohms | None = described(
        "It is checked against the pulses, if the fuse is in the collector lead.", None
    )
    melting: Annotated[float, quantity(q.MELTING), POSITIVE] | None = described(
        "Its melting energy, such as `0.00174 A2s`. A pulse through the fuse may have a fifth of "
        "it.",
        None,
    )
    test_resistor: Annotated[
        Ohms, at_least("470 ohm", q.RESISTANCE), at_most("4.7 kohm", q.RESISTANCE)
    ] = described(
        "Each socket's resistor for the fuse test, which sets that test's current. From 470 ohm "
        "to 4.7 kohm.",
        1000.0,
    )


class GateRail(Schema):
    """At rest it ties every gate to the return, each through its own resistor."""

    clamp: Annotated[Volts, at_most("42 V", q.VOLTAGE)] = described(
        "The highest voltage that the clamp lets through, of either sign. At most 42 V."
    )
    resistor: Ohms = described("Each gate's own resistor.", 10_000.0)


class Relays(Schema):
    """The weakest of the contacts that touch a unit."""

    voltage: Volts | None = described(
        "What an open contact stands off. It is checked against the stress and each measurement.",
        None,
    )
    current: Amperes | None = described(
        "What a closed contact carries in pulses. It is checked against the highest collector "
        "current.",
        None,
    )
    series_diodes: bool | None = described(
        "Whether each coil has a diode in series. `false` is refused for a grid.", None
    )


class Leads(Schema):
    voltage: Volts | None = described(
        "It is checked against the stress and each measurement.", None
    )
    current: Amperes | None = described(
        "It is checked against the highest collector current.", None
    )
    resistance: Ohms | None = described(
        "Of one force lead with its contacts. It may drop 3 V at the highest pulse.", None
    )
