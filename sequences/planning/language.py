"""The sequence language, as a schema. docs/reference/sequences.md explains it."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WrapValidator, model_validator

from ...core import quantities as q
from ...core.limits import Share
from ...core.schema import (
    ONE_OR_MORE,
    Amperes,
    Delay,
    Fraction,
    Label,
    Name,
    Schema,
    Seconds,
    Temperature,
    TemperatureDifference,
    Version,
    at_least,
    at_most,
    described,
    quantity,
    shorthand,
)
from ..measurements.measurement import share
from .scanning import Scan
from .steps import AMBIENT
from .traceability import About, Lot, Qualification, check_lots
from .use import NO_VOLTAGE, Acceleration, Demonstration, Use

SHIPPED = Path(__file__).parents[1] / "library"
MAX_UNITS = 100_000
RATED = math.inf  # What `temperature: rated` is read as.


def _names(value: object) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) and re.fullmatch(r"\w+", item) for item in items):
        raise ValueError("takes names from `measurements`, such as [vce_sat, gain]")
    return value


def _some(items: tuple[object, ...]) -> tuple[object, ...]:
    """Pydantic's `min_length` would also call a list empty whose items are all wrong."""
    if not items:
        raise ValueError("is an empty list")
    return items


_SOME = AfterValidator(_some)
Names = Annotated[tuple[Name, ...], ONE_OR_MORE, BeforeValidator(_names), _SOME]
Count = Annotated[int, Field(ge=0, le=MAX_UNITS)]


def _word_for_none(word: str) -> Callable[[object], object]:
    def convert(value: object) -> object:
        if value is None:
            raise ValueError("is empty")
        return None if value == word else value

    return convert


class Units(Schema):
    count: Annotated[Count, Field(ge=1)] = described(
        "How many units are stressed. `--units` overrides it, and keeps the share of control units."
    )
    control: Count | None = described(
        "How many are kept out of training, to test the model. They are drawn at random. By "
        "default half of them, but none in a qualification or with no stress.",
        None,
    )
    reference: Count = described(
        "Further units, which are measured at each read-out and never stressed.", 0
    )
    reference_drift: Fraction = described(
        "The change in the reference units that raises an alert.", 0.05
    )
    serials: tuple[Label, ...] | str | None = described(
        "A list of serial numbers, or a file that holds them. By default, the socket numbers.", None
    )
    lots: Annotated[tuple[Annotated[Lot, shorthand("name")], ...], ONE_OR_MORE] = described(
        "A list of names, or of groups with the keys below. Lots fill the sockets in this order.",
        (),
    )

    @model_validator(mode="after")
    def _control_fits(self) -> Self:
        if self.control is not None and self.control > self.count:
            raise ValueError(f"{self.control} control units are more than all {self.count}")
        check_lots(self.lots, self.count)
        return self


class Recover(Schema):
    """Go on after a power cut, at most `times` times in any span of `within`."""

    times: Annotated[int, Field(ge=1, le=100)] = described(
        "The most power cuts in any span of `within`.", 3
    )
    within: Seconds = described(
        "That span. It is also the longest that the power may be away.", 12 * q.HOUR
    )


class Safety(Schema):
    recover: Recover | None = described("Lets the run go on by itself after a power cut.", None)
    bad_lot: Annotated[Fraction | None, BeforeValidator(_word_for_none("off"))] = described(
        "If this share of the units is bad, the stress does not begin. `off` allows any share.",
        0.25,
    )
    prompt_timeout: Seconds = described(
        "How long a question may wait while the oven is hot.", 4 * q.HOUR
    )
    on_abort: Literal["off", "cool-under-bias"] = described(
        "When a run ends early, `off` removes the bias at once. `cool-under-bias` keeps it until "
        "the oven is cool, unless a fault forbids that. The bench then stays live for hours.",
        "off",
    )
    cool_below: Temperature = described(
        "The temperature at which `cool-under-bias` removes the bias.", 328.15
    )
    max_temperature: Temperature | None = described(
        "The run stops above it. By default 10 K above the hottest step, and at least 60 °C. It "
        "is never above the junction rating, except for a stress at that rating.",
        None,
    )
    watchdog: Annotated[
        Annotated[Seconds, at_least("10 s", q.TIME), at_most("1 h", q.TIME)] | None,
        BeforeValidator(_word_for_none("off")),
    ] = described(
        "For a supply that has a watchdog. From 10 s to 1 h, or `off`. When it expires, hot units "
        "lose their bias.",
        120.0,
    )


_TimeOrEnd = Annotated[Seconds | None, BeforeValidator(_word_for_none("end"))]


class Readout(Schema):
    at: Annotated[tuple[_TimeOrEnd, ...], ONE_OR_MORE] = described(
        "When to read the units, in stress time from this step's start. The list may hold `end`.",
        (),
    )
    every: Seconds | None = described(
        "Or read them this often. This always includes the end.", None
    )
    measure: Names = described("Names from `measurements`.")
    temperature: Temperature = described("The temperature at which the units are read.", AMBIENT)
    tolerance: TemperatureDifference = described("How far the oven may be from it.", 3.0)
    settle: Delay = described("How long the oven must be in tolerance first.", 600.0)
    window: Seconds = described(
        "Readings later than this are marked late. It counts from the end of the bias, or of the "
        "heat for storage.",
        96 * q.HOUR,
    )
    make_good: Seconds | None = described(
        "The extra stress that makes up for a late read-out, for each week or part of a week by "
        "which it is late. A new read-out follows.",
        None,
    )

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if bool(self.at) == bool(self.every):
            raise ValueError("needs either `at` or `every`")
        if any(early >= late for early, late in pairwise(t or math.inf for t in self.at)):
            raise ValueError("the times of `at` must rise")
        return self


_SOLVE = BeforeValidator(_word_for_none("solve"))


def _rated(value: object, read: Callable[[object], object]) -> object:
    return RATED if value == "rated" else read(value)


def _voltage(value: object, read: Callable[[object], Share]) -> Share | None:
    if value in ("solve", "none"):
        return None if value == "solve" else NO_VOLTAGE
    if isinstance(value, str) and value.lstrip().startswith("-"):
        raise ValueError("must be above zero; write magnitudes, also for PNP and p-channel parts")
    if not (volts := read(value)).value:
        raise ValueError("must be above zero; for storage with no bias, write `voltage: none`")
    return volts


def _signed(value: object, read: Callable[[object], Share]) -> Share:
    negative = isinstance(value, str) and value.lstrip()[:1] in ("-", "\N{MINUS SIGN}")
    if not (volts := read(str(value).lstrip()[1:] if negative else value)).value:
        raise ValueError("must not be zero; for storage with no bias, write `voltage: none`")
    return volts._replace(value=-volts.value) if negative else volts


class Stress(Schema):
    temperature: Annotated[Temperature | None, WrapValidator(_rated), _SOLVE] = described(
        "The junction's temperature, or `rated`, or `solve`."
    )
    voltage: Annotated[Share | None, share(q.VOLTAGE), WrapValidator(_voltage)] = described(
        "Reverse bias, as a magnitude. A percentage is of the blocking voltage. `none` is storage "
        "with no bias. It may be `solve`. Give this or `gate`.",
        NO_VOLTAGE,
    )
    gate: Annotated[Share | None, share(q.VOLTAGE), WrapValidator(_signed)] = described(
        "Gate bias, with its real sign. A percentage is of the gate's rating for that sign.", None
    )
    duration: Annotated[Seconds | None, _SOLVE] = described("The stress time, or `solve`.")
    self_heating: TemperatureDifference = described(
        "How much the leakage warms each junction. The oven is set that much lower.", 0.0
    )
    tolerance: TemperatureDifference = described(
        "Stress time counts only while the oven is this near its setting.", 2.0
    )
    voltage_tolerance: Annotated[Share, share(q.VOLTAGE)] = described(
        "The same for the supply, in volts or percent.", Share(0.02, relative=True)
    )
    settle: Delay = described(
        "How long both must be in tolerance before the clock starts, since the units lag the air.",
        300.0,
    )
    ramp: Annotated[float, quantity(q.SLEW), at_least("0.1 V/s", q.SLEW)] = described(
        "How fast the voltage moves. At least 0.1 V/s.", 20.0
    )
    current_limit: Amperes | None = described(
        "The supply's limit. By default 250 mA, or 50 mA for gates, or the supply's rating if "
        "that is less. Under reverse bias it must blow one unit's fuse.",
        None,
    )
    max_leakage: Amperes | None = described(
        "The most that the whole board may draw. By default, half the current limit.", None
    )
    readout: Readout | None = described(
        "Measurements during the stress. Give `at` or `every`.", None
    )

    @model_validator(mode="after")
    def _one_bias(self) -> Self:
        given = self.model_fields_set
        if self.gate and self.voltage != NO_VOLTAGE:
            raise ValueError("takes `voltage` or `gate`, not both: one supply feeds one rail")
        if not (self.gate or "voltage" in given):
            raise ValueError("needs `voltage`, or `gate`; for storage, write `voltage: none`")
        idle = given & {"voltage_tolerance", "ramp", "current_limit", "max_leakage", "self_heating"}
        if idle and not self.gate and self.voltage == NO_VOLTAGE:
            raise ValueError(f"`{min(idle)}` has no effect with `voltage: none`; leave it out")
        return self


class GoTo(Schema):
    to: Temperature = described("The temperature.")
    tolerance: TemperatureDifference = described("How far the oven may be from it.", 2.0)
    settle: Delay = described("How long the oven must be in tolerance.", 600.0)


class Prompt(Schema):
    text: str = described("What the operator is asked to do.")
    touch: bool = described(
        "Whether the operator may touch the fixture. Then it is first discharged and cooled. "
        "`false` allows a hot oven.",
        True,
    )


class Repeat(Schema):
    times: Annotated[int, Field(ge=1)] = described("How often.")
    steps: Annotated[tuple["Step", ...], _SOME] = described("The steps to repeat.")


class Step(Schema):
    measure: Names | None = described(
        "Names from `measurements`. Each unit gets them in this order. The temperature is that "
        "of the step before. Before the first stress, it is that stress's read-out temperature.",
        None,
    )
    stress: Stress | None = described(
        "Applies the bias, heats, and counts stress time. In a sequence with one stress, one of "
        "`temperature`, `voltage` and `duration` may be `solve`. It is then worked out to cover "
        "the life, and rounded up to 0.1 K, 1 V or 1 s.",
        None,
    )
    temperature: Annotated[GoTo, shorthand("to")] | None = described(
        "Takes the oven to a temperature. A bare value is its `to`.", None
    )
    wait: Seconds | None = described("Waits this long.", None)
    prompt: Annotated[Prompt, shorthand("text")] | None = described(
        "Waits for the operator. A bare value is its `text`.", None
    )
    repeat: Repeat | None = described("Repeats some steps.", None)

    @model_validator(mode="before")
    @classmethod
    def _not_a_word(cls, data: object) -> object:
        if isinstance(data, str):
            raise ValueError(f"{data!r} needs a colon, a blank and a value, as in `wait: 1 h`")
        return data

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(getattr(self, key) is not None for key in type(self).model_fields) != 1:
            raise ValueError(f"a step is one of: {', '.join(type(self).model_fields)}")
        return self


def stresses(written: tuple[Step, ...]) -> Iterator[Stress]:
    """Enough to tell which stress comes first, and whether it is the only one.

    Of a repeat it gives the first two, twice. Stored sequences compile by that.
    """
    for step in written:
        if step.stress:
            yield step.stress
        elif step.repeat:
            inner = list(stresses(step.repeat.steps))
            yield from inner[:2] * 2 if step.repeat.times > 1 else inner


class Sequence(Schema):
    version: Version = described("The version of this format.", 1)
    name: str | None = described("By default, the file's name.", None)
    device: str = described("A shipped name, or a device file. A path is relative to this file.")
    about: About = described(
        "Fields of your own, such as `job` or `operator`. Reports and exports show them.", {}
    )
    qualification: Qualification | None = described("The terms of a pass, for `qualify`.", None)
    units: Annotated[Units, shorthand("count")] = described(
        "The units under test. A bare number is their `count`."
    )
    use: Use | None = described(
        "The conditions in use. It goes together with `acceleration`.", None
    )
    acceleration: Acceleration | None = described(
        "How stress hours become hours of use. Give at most one of the three voltage laws.", None
    )
    demonstrate: Demonstration = described(
        "What a campaign with no failure should show. `plan` gives the sample size for it.",
        Demonstration.model_construct(),
    )
    safety: Safety = described(
        "How the run guards the bench and the lot.", Safety.model_construct()
    )
    poll: Annotated[Seconds, at_least("2 s", q.TIME), at_most("10 min", q.TIME)] = described(
        "How often the oven and the supply are read. From 2 s to 10 min.", 10.0
    )
    scan: Scan | None = described(
        "How each unit's leakage is scanned under stress. A bench with a scanner scans without "
        "this key too.",
        None,
    )
    measurements: dict[Name, dict[str, Any]] = described(
        "Each measurement under a name of your own, with its `type` and that type's keys.", {}
    )
    steps: Annotated[tuple[Step, ...], _SOME] = described(
        "What to do, in order. Each step has exactly one key."
    )

    @model_validator(mode="after")
    def _acceleration_is_whole(self) -> Self:
        if (self.use is None) != (self.acceleration is None):
            raise ValueError("`use` and `acceleration` go together: give both or neither")
        if self.use and self.acceleration and "voltage" not in self.use.model_fields_set:
            law = self.acceleration
            if law.voltage_coefficient or law.voltage_exponent:
                raise ValueError("the voltage law of `acceleration` needs `use.voltage`")
        return self
