"""The model file: what was learnt, from what, under which conditions, and how well it did."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from ...core.any_unit import Quantity, scale_of, si_of
from ...core.limit_text import read_limits
from ...core.limits import Limits, Side
from ...core.schema import Amperes, Fraction, Schema, Temperature, Volts
from ..files import Count, Version
from ..forms import FORMS, Array, interpolate
from ..readings import TEMPERATURE, Age, Measurement, Reading, show_age
from ..stored_limits import StoredLimits, checks, phrases

Method = Literal["imitation", "baseline", "combined", "early"]
METHODS: tuple[Method, ...] = get_args(Method)
Positive = Annotated[float, Field(gt=0)]


class Curve(Schema):
    """A fitted curve. Its parameters hold for x and y in the units named; it is called in SI."""

    form: str
    a: float
    b: float | None = None
    c: float | None = None
    x: str
    y: str

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.form not in FORMS:
            raise ValueError(f"the form must be one of: {', '.join(FORMS)}")
        if "".join(self.parameters) != (wanted := FORMS[self.form].parameters):
            raise ValueError(f"the {self.form} form takes {', '.join(wanted)}")
        if {self.x, self.y} & {"degC", "degF"}:
            raise ValueError("a curve takes temperatures in K")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        values = {"a": self.a, "b": self.b, "c": self.c}
        return {name: value for name, value in values.items() if value is not None}

    def __call__(self, x: ArrayLike) -> Array:
        y = FORMS[self.form].value(np.divide(x, scale_of(self.x)), **self.parameters)
        return y * scale_of(self.y)

    def inverse(self, y: ArrayLike) -> Array:
        x = FORMS[self.form].inverse(np.divide(y, scale_of(self.y)), **self.parameters)
        return x * scale_of(self.x)

    def guide(self, knots: ArrayLike, values: Array, at: float) -> Array:
        """Each unit's value at `at`: this shape, laid through the unit's neighbouring readings."""
        places = np.append(knots, at)
        shape = FORMS[self.form].value(places / scale_of(self.x), 1.0, self.b or 0.0)
        if not (np.abs(np.diff(shape[:-1])) > 0).all():  # A flat or broken curve guides nothing.
            shape = places
        return interpolate(shape[:-1], values, float(shape[-1]))

    def write(self, x: str) -> str:
        formula = FORMS[self.form].write(x, **self.parameters)
        return f"{formula} [{self.y + ', ' if self.y else ''}{x} in {self.x or 'its own unit'}]"


class Provenance(Schema):
    source: str
    split: str | None = None
    training_units: Count | None = None
    control_units: Count | None = None
    sudden_failures: Count | None = None


class Ratings(Schema):
    """The most that an imitation level may ask of the device. The currents are pulsed."""

    ic: Amperes
    ib: Amperes | None = None  # Only a bipolar has it.
    vce: Volts
    temperature: Temperature

    def of(self, factor: str) -> float | None:
        """A factor in any data sheet's words."""
        name = {"id": "ic", "if": "ic", "is": "ic", "vds": "vce", "vr": "vce"}.get(factor, factor)
        return dict(self).get(name)


class Limit(Schema):
    """The limit towards which the units drift, or else the only one. `--limit` replaces it."""

    side: Side
    value: Quantity | None = None


class Imitation(Schema):
    """The level is `curve`⁻¹(ageing(t)), or `recalculation`(t) where only that is known."""

    factor: str
    measurement: str
    sweep: tuple[str, ...] = ()  # The readings on the branch that was fitted.
    span: tuple[Quantity, Quantity] | None = None
    curve: Curve | None = None
    recalculation: Curve | None = None

    @property
    def unit(self) -> str:
        """Of the level, in SI."""
        if self.curve:
            return si_of(self.curve.x)
        return si_of(self.recalculation.y) if self.recalculation else ""


class Scaling(Schema):
    """At each time, forecast = scale · anchor · product of (reading / typical) ^ exponent.

    For signed values it is shift + anchor + sum of slope · reading.
    """

    anchor: str
    scale: tuple[Positive, ...] = ()
    exponents: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    shift: tuple[float, ...] = ()
    slopes: dict[str, tuple[float, ...]] = Field(default_factory=dict)

    @property
    def corrections(self) -> dict[str, tuple[float, ...]]:
        """By the name of each reading that corrects the anchor."""
        return self.exponents | self.slopes


class HeldOutUnit(Schema):
    """Values at each time, in SI. None stands for one that is not known."""

    measured: tuple[float | None, ...]
    forecasts: dict[Method, tuple[float | None, ...]]
    failed_after: Age | None = None  # When it was last seen whole, if it failed suddenly.
    off_scale_after: Age | None = None  # Likewise, if it went out of range or was withdrawn.


class Fitness(Schema):
    threshold: Fraction
    times: Annotated[tuple[Age, ...], Field(min_length=1)]
    errors_percent: dict[Method, tuple[Annotated[float, Field(ge=0)] | None, ...]]
    fit_for_use: tuple[Method, ...]  # The methods whose control error keeps the threshold.


class Model(Schema):
    kind: Literal["imitation"]
    version: Version
    provenance: Provenance
    simulated: bool
    device: str | None = None  # A shipped name, or the text of a device file.
    ratings: Ratings | None = None
    parameter: str  # The reading that is forecast.
    signed: bool = False  # It may be zero or below, so drift adds to it and does not scale it.
    limit: Limit
    limits: StoredLimits = Field(default_factory=dict)  # All but `limit`.
    method: Method
    confidence: Annotated[Fraction, Field(ge=0.5, lt=1)]
    max_escapes: Annotated[Fraction, Field(lt=1)] | None = None  # If set, it alone decides.
    fitness: Fitness
    time_unit: Literal["s", "cycles"] = "s"
    times: Annotated[tuple[Age, ...], Field(min_length=2)]  # Zero, and each read-out.
    ageing: Curve | None = None
    imitation: Imitation | None = None
    measurements: dict[str, Measurement]
    readings: dict[str, Reading]
    scalings: dict[Method, Scaling] = Field(default_factory=dict)
    control: dict[str, HeldOutUnit] = Field(default_factory=dict)
    cross_fitted: dict[str, HeldOutUnit] = Field(default_factory=dict)  # The training units.
    notes: tuple[str, ...] = ()

    @property
    def methods(self) -> tuple[Method, ...]:
        own = {*self.scalings, *(["imitation"] if self.imitation else [])}
        return tuple(method for method in METHODS if method in own)

    @property
    def unit(self) -> str:
        """Of the parameter, in SI."""
        return self.measurements[self.readings[self.parameter].measurement].unit

    @property
    def held_out(self) -> dict[str, HeldOutUnit]:
        """Every unit, with forecasts that were learnt without it."""
        return self.control | self.cross_fitted

    @property
    def rising(self) -> bool:
        if self.ageing is None:
            return self.limit.side == "max"
        return bool(self.ageing(self.times[-1]) >= self.ageing(0.0))

    def own_limits(self, limit: float | None = None) -> Limits:
        """All those of the parameter. `limit` takes the place of the model's."""
        limits = read_limits(self.limits.get(self.parameter, {}), self.unit)
        if limit is None and self.limit.value:
            limit = self.limit.value.value
        if limit is None:
            return limits
        return (
            replace(limits, max=limit) if self.limit.side == "max" else replace(limits, min=limit)
        )

    @property
    def other_limits(self) -> tuple[str, ...]:
        """In words, those on readings that the model does not forecast."""
        return phrases(self.limits, (name for name in self.limits if name != self.parameter))

    def read_until(self, method: Method) -> float:
        """The last time at which this method reads a unit. It forecasts only later ones."""
        return self.readings[self.scalings[method].anchor].time if method == "early" else 0.0

    def age(self, time: float) -> str:
        return show_age(time, self.time_unit)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for check in (self._unknown_names, self._missing_parts, self._wrong_units):
            if problem := next(check(), None):
                raise ValueError(problem)
        checks(self.limits, self.readings, self.measurements)
        return self

    def _unknown_names(self) -> Iterator[str]:
        readings = [self.parameter]
        measurements = [reading.measurement for reading in self.readings.values()]
        for scaling in self.scalings.values():
            readings += [scaling.anchor, *scaling.corrections]
        if self.imitation:
            readings += self.imitation.sweep
            measurements.append(self.imitation.measurement)
        yield from (f"{n!r} is not under readings" for n in readings if n not in self.readings)
        for name in measurements:
            if name not in self.measurements:
                yield f"{name!r} is not under measurements"

    def _missing_parts(self) -> Iterator[str]:
        if self.method not in self.methods or "imitation" in self.scalings:
            yield f"the model does not define the method {self.method!r}"
        if self.times[0] != 0 or (np.diff(self.times) <= 0).any():
            yield "times must rise from 0 h"
        if self.imitation and bool(self.imitation.curve) == bool(self.imitation.recalculation):
            yield "imitation needs either a curve or a recalculation"
        if not self.ageing and (
            self.control or self.scalings or (self.imitation and self.imitation.curve)
        ):
            yield "the ageing curve is missing"
        rows: list[tuple[object, ...]] = []
        for scaling in self.scalings.values():
            rows += [scaling.shift if self.signed else scaling.scale, *scaling.corrections.values()]
            for name in scaling.exponents:
                if not self.readings[name].typical:
                    yield f"the reading {name!r} has an exponent, and so needs a typical value"
        for name, unit in self.held_out.items():
            values = [*unit.measured, *(one for row in unit.forecasts.values() for one in row)]
            if not self.signed and any(value is not None and value <= 0 for value in values):
                yield f"the values of unit {name} must be above zero"
            rows += [unit.measured, *(unit.forecasts.get(method, ()) for method in self.methods)]
        if any(len(row) != len(self.times) for row in rows):
            yield f"each row of scalings and control needs {len(self.times)} values, one a time"
        for method in self.methods:
            if len(self.fitness.errors_percent.get(method, ())) != len(self.fitness.times):
                yield f"fitness needs an error of the {method} method at each of its times"

    def _wrong_units(self) -> Iterator[str]:
        if (limit := self.limit.value) and limit.unit != self.unit:
            yield f"the limit must be in {self.unit or 'plain numbers'}, not {limit}"
        for name, reading in self.readings.items():
            amount, unit = reading.typical, self.measurements[reading.measurement].unit
            if amount and (amount.unit != unit or amount.value <= 0):
                yield f"{name} must be above zero and in {unit or 'plain numbers'}, not {amount}"
        found = []
        if self.ageing:
            found += [(self.ageing.x, self.time_unit), (self.ageing.y, self.unit)]
        if self.imitation:
            known = {"ic": "A", "ib": "A", "vce": "V", TEMPERATURE: "K"}
            level = known.get(self.imitation.factor, self.imitation.unit)
            found += [(end.unit, level) for end in self.imitation.span or ()]
            if curve := self.imitation.curve:
                found += [(curve.x, level), (curve.y, self.unit)]
            if curve := self.imitation.recalculation:
                found += [(curve.x, self.time_unit), (curve.y, level)]
        for written, unit in found:
            if si_of(written) != unit:
                yield f"a curve has the unit {written!r} where one of {unit!r} belongs"
