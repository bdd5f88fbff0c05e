"""What a bench file states of the shunts through which a scanner reads each unit's leakage."""

from typing import Annotated, Self

from pydantic import model_validator

from ..core import quantities as q
from ..core.schema import Ohms, Schema, Volts, at_least, at_most, described
from .channels import Channels

CLAMP_KNEE = 10.0  # Volts, up to which a clamp must draw no current.
SAFE_FOR_CARDS = 42.0  # Volts that any card takes, and a hand too.


class Shunts(Schema):
    """One for each socket, between its unit and the return."""

    channels: Channels = described(
        "The scanner's channel for each socket, in the order of the sockets."
    )
    resistance: Annotated[Ohms, at_most("100 kohm", q.RESISTANCE)] = described(
        "Of each shunt. At most 100 kohm, which is 1 % of the meter's input."
    )
    clamp: Annotated[Volts, at_least("10 V", q.VOLTAGE)] | None = described(
        "The highest voltage across a shunt when its unit shorts. At least 10 V. A stress above "
        "42 V needs it.",
        None,
    )
    noise: Annotated[Volts, at_most("100 mV", q.VOLTAGE)] = described(
        "A reading up to this counts as no current. Divided by the resistance, it is the floor. "
        "`commission` checks it.",
        50e-6,
    )

    @model_validator(mode="after")
    def _one_each(self) -> Self:
        if len(set(self.channels)) < len(self.channels):
            raise ValueError("a channel stands twice in `channels`")
        return self
