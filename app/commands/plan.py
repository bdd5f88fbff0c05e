"""`agebench plan`: what a sequence would do, and all that is wrong with it. It touches nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...analysis.acceleration import Eyring, zero_failure_sample
from ...analysis.qualifying import flaws
from ...core.clock import REAL_TIME
from ...core.quantities import HOUR
from ...core.text import decimals_beside
from ...records.tables.options import Columns, read_options
from ...sequences.planning import checks, wiring
from ...sequences.planning.demands import demands
from ...sequences.planning.loading import load_sequence, make_plan
from ...sequences.planning.plan import Plan
from ...sequences.planning.schedule import ScheduledStep, schedule
from ...sequences.planning.steps import Rail, Stress
from ...sequences.planning.units import make_units
from ..connecting import load_equipment

_ENERGY_STEP = 0.1  # eV


@dataclass(frozen=True)
class Acceleration:
    temperature: float
    voltage: float
    total: float
    voltage_law: str  # exponential, power, stated or none.


@dataclass(frozen=True)
class Use:
    case_temperature: float
    power: float
    allowed_power: float  # The rating, derated to the case temperature.
    junction_temperature: float
    voltage: float
    life_hours: float | None


@dataclass(frozen=True)
class StressCondition:
    temperature: float  # Of the junction.
    tolerance: float
    voltage: float  # A magnitude; zero for storage.
    hours: float
    acceleration: Acceleration | None
    rail: Rail | None = "drain"
    self_heating: float = 0.0  # The oven is set this much lower.


@dataclass(frozen=True)
class Sensitivity:
    """The equivalent hours, low and high, if an assumption is off."""

    activation_energy: tuple[float, float]  # By 0.1 eV.
    oven_tolerance: tuple[float, float]


@dataclass(frozen=True)
class Demonstration:
    """How many units must all survive to show this reliability over the life."""

    reliability: float
    confidence: float
    weibull_shape: float
    units: int


@dataclass(frozen=True)
class PlanResult:
    """Values are in SI, except where the name says hours."""

    name: str
    device: str
    bench: str | None
    units: int
    control_units: int
    reference_units: int
    use: Use | None
    stresses: list[StressCondition]
    solved: str | None  # temperature, voltage or duration.
    acceleration: Acceleration | None  # Of the longest stress.
    stress_hours: float
    equivalent_hours: float
    hours_for_life: float | None  # Of the longest stress.
    sensitivity: Sensitivity | None
    demonstration: Demonstration | None
    estimated_hours: float
    steps: list[ScheduledStep]
    warnings: list[str]


def plan(
    sequence: str | Path,
    bench: str | Path | None = None,
    *,
    units: int | None = None,
    serials: str | Path | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> PlanResult:
    """Check a sequence against its device, and against a bench if one is given.

    Raises InputError with every problem, each by file and line.
    """
    equipment = load_equipment(bench) if bench is not None else None
    made = make_plan(load_sequence(sequence), equipment, count=units)
    reading = read_options(columns=columns, ignore=ignore)
    _, notes = make_units(made, 0, Path(serials) if serials else None, reading)  # As a run does.
    steps = schedule(made, by_hand=bool(equipment and equipment.is_manual("fixture")))
    stresses = _conditions(made)
    main = max(stresses, key=lambda stress: stress.hours).acceleration if stresses else None
    life = made.life / HOUR if made.life and main else None
    equivalent = steps[-1].equivalent_hours
    warnings = []
    if equipment:
        warnings = [*equipment.overdue(REAL_TIME.wall()), *wiring.warnings(made, equipment)]
    warnings += [*checks.heat_warnings(made), *notes]
    if made.sequence.qualification and made.stresses:
        warnings += [f"no lot can pass: {flaw}" for flaw in flaws(demands(made))]
    if life and equivalent < life * 0.9995:
        hours = decimals_beside(equivalent, life, 0)
        warnings.append(f"the stress stands for {hours} h, less than the life of {life:g} h")
    if stresses and not main:
        warnings.append("with no `acceleration`, an hour of stress counts as an hour of use")
    if unused := [name for name in made.measurements if name not in made.measured_names]:
        warnings.append(f"no step measures {', '.join(unused)}")
    return PlanResult(
        name=made.name,
        device=made.device.name,
        bench=equipment.bench.name if equipment else None,
        units=made.count,
        control_units=made.control if stresses else 0,
        reference_units=made.sequence.units.reference,
        use=_use(made),
        stresses=stresses,
        solved=made.solved,
        acceleration=main,
        stress_hours=steps[-1].stress_hours,
        equivalent_hours=equivalent,
        hours_for_life=life / main.total if life and main else None,
        sensitivity=_sensitivity(made.eyring, made.stresses) if made.eyring and main else None,
        demonstration=_demonstration(made, equivalent / life) if life else None,
        estimated_hours=sum(step.hours for step in steps),
        steps=steps,
        warnings=warnings,
    )


def _use(made: Plan) -> Use | None:
    use, eyring = made.sequence.use, made.eyring
    if not (use and eyring):
        return None
    return Use(
        use.case_temperature,
        use.power.of(made.allowed_power),
        made.allowed_power,
        eyring.use_temperature,
        eyring.use_voltage,
        made.life and made.life / HOUR,
    )


def _conditions(made: Plan) -> list[StressCondition]:
    hours: dict[StressCondition, float] = {}

    def factors(temperature: float, voltage: float) -> Acceleration | None:
        if not (law := made.eyring):
            return None
        by_heat, by_voltage = law.temperature_factor(temperature), law.voltage_factor(voltage)
        return Acceleration(by_heat, by_voltage, by_heat * by_voltage, law.voltage_law)

    for step in made.stresses:
        terms = step.junction, step.band.tolerance, step.voltage, 0.0
        rail = step.bias.rail if step.bias else None
        key = StressCondition(*terms, factors(step.junction, step.voltage), rail, step.self_heating)
        hours[key] = hours.get(key, 0.0) + step.duration / HOUR
    return [replace(key, hours=total) for key, total in hours.items()]


def _sensitivity(eyring: Eyring, stresses: list[Stress]) -> Sensitivity:
    def hours(energy: float = 0.0, side: int = 0) -> float:
        law = replace(eyring, activation_energy=max(eyring.activation_energy + energy, 0.0))
        return sum(
            s.duration / HOUR * law.factor(s.junction + side * s.band.tolerance, s.voltage)
            for s in stresses
        )

    low, high = sorted((hours(-_ENERGY_STEP), hours(_ENERGY_STEP)))
    return Sensitivity((low, high), (hours(side=-1), hours(side=1)))


def _demonstration(made: Plan, lives: float) -> Demonstration:
    goal = made.sequence.demonstrate
    units = zero_failure_sample(goal.reliability, goal.confidence, lives, goal.weibull_shape)
    return Demonstration(goal.reliability, goal.confidence, goal.weibull_shape, units)
