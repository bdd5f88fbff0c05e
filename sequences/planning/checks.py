"""Everything that can be found wrong with a plan before anything is switched on."""

from collections.abc import Iterable, Iterator

from ...configs.bench import Role
from ...configs.document import Key
from ...core import quantities as q
from ...core.errors import suggest
from ...core.text import counted
from ...instruments.catalog import Equipment
from ..measurements.built_in import built_in_types
from ..measurements.measurement import Problem, above
from ..measurements.pulsed import Pulsed
from . import biases
from .biases import Found
from .plan import Plan
from .steps import ROOM, Cool, GoTo, Measure, Prompt, Step, Stress, Wait
from .wiring import against_wiring

_COLDEST = 190.0  # K
_MOST_ABOVE_RATING = 5.0  # K that the tolerance of a stress may reach past it.
_LONGEST = 100 * 365 * 24 * q.HOUR


def _at(key: Key, problems: Iterable[Problem]) -> Found:
    return (((*key, name) if name else key, text) for name, text in problems)


def _degrees(temperature: float) -> str:
    return q.show(temperature, q.TEMPERATURE)


def _temperature_key(step: Step) -> Key:
    return step.key if isinstance(step, GoTo) else (*step.key, "temperature")


def against_device(plan: Plan) -> Found:
    device, sequence = plan.device, plan.sequence
    hottest_case: dict[str, float] = dict.fromkeys(plan.measurements, ROOM[1])
    for step in plan.steps:
        if isinstance(step, Stress):
            yield from _temperature(plan, step, step.band.target + step.band.tolerance)
        elif isinstance(step, Measure):
            for name in step.names:
                if name not in sequence.measurements:
                    yield (
                        step.key,
                        f"{name!r} is not defined; {suggest(name, sequence.measurements)}",
                    )
                elif step.names.count(name) > 1:
                    yield step.key, f"{name!r} stands twice"
                elif step.band and name in hottest_case:
                    hottest_case[name] = max(hottest_case[name], step.band.target)
        elif isinstance(step, GoTo | Cool):
            yield from _temperature(plan, step, step.band.target + step.band.tolerance)
    yield from biases.against_device(plan)
    timed = [step for step in plan.steps if isinstance(step, Stress | Wait)]
    if sum(step.duration for step in timed) > _LONGEST:
        yield max(timed, key=lambda step: step.duration).key, "the run would take over 100 years"
    for name, measurement in plan.measurements.items():
        key = ("measurements", name)
        if device.type in measurement.devices:
            yield from _at(key, measurement.check_device(device, hottest_case[name]))
            if device.gated and measurement.route == ("leakage",):
                yield key, "would leave the gate floating: its `paths` need `gate_short`"
        else:
            own = ", ".join(
                n for n, each in built_in_types().items() if device.type in each.devices
            )
            text = f"{measurement.type} does not suit the {device.name}"
            yield (*key, "type"), f"{text}; {device.words.noun}s have {own}"
    if limit := sequence.safety.max_temperature:
        most = plan.temperature_ceiling
        yield from _at(
            ("safety",), above("max_temperature", limit, most, q.TEMPERATURE, device.name)
        )
    if sequence.use and plan.eyring:
        power = sequence.use.power.of(plan.allowed_power)
        if plan.allowed_power <= 0:
            yield ("use", "case_temperature"), f"is too hot for the {device.name}'s junction"
        else:
            what = f"rating at {_degrees(sequence.use.case_temperature)}"
            yield from _at(
                ("use",), above("power", power, plan.allowed_power, q.POWER, device.name, what)
            )
        voltage, most = plan.eyring.use_voltage, plan.voltage_rating
        yield from _at(("use",), above("voltage", voltage, most, q.VOLTAGE, device.name))


def _at_rating(plan: Plan, step: Step) -> bool:
    rating = plan.device.ratings.junction_temperature
    return isinstance(step, Stress) and abs(step.junction - rating) < 1e-6


def _temperature(plan: Plan, step: Step, highest: float) -> Found:
    rating, limit = plan.device.ratings.junction_temperature, plan.sequence.safety.max_temperature
    rise = step.self_heating if isinstance(step, Stress) else 0.0
    at_rating = _at_rating(plan, step)
    highest += rise
    reach = f"with its tolerance it reaches {_degrees(highest)}"
    rated = f"the {plan.device.name}'s {_degrees(rating)} junction rating"
    if highest < _COLDEST:
        yield _temperature_key(step), f"no oven reaches {step.band}; was K written for degC?"
    elif isinstance(step, Stress) and step.junction > rating + 1e-9:
        yield _temperature_key(step), f"{_degrees(step.junction)} is above {rated}"
    elif at_rating and highest > rating + _MOST_ABOVE_RATING + 1e-9:
        yield (*step.key, "tolerance"), f"may reach at most {_MOST_ABOVE_RATING:g} K above {rated}"
    elif not at_rating and highest > rating + 1e-9:
        hint = "; only a stress at `rated` may" * isinstance(step, Stress)
        yield _temperature_key(step), f"{reach}, above {rated}{hint}"
    elif limit and highest - rise > limit + 1e-9:
        yield _temperature_key(step), f"{reach}, above max_temperature, {_degrees(limit)}"


def heat_warnings(plan: Plan) -> Iterator[str]:
    """What a stress at the rated junction temperature means."""
    rating = plan.device.ratings.junction_temperature
    rated = (step for step in plan.stresses if _at_rating(plan, step))
    if not (step := max(rated, key=lambda step: step.voltage, default=None)):
        return
    top = step.junction + step.band.tolerance
    stop = _degrees(plan.max_temperature)
    yield (
        f"within the oven's tolerance the junctions may reach {_degrees(top)}, above their "
        f"{_degrees(rating)} rating; the run stops if the oven passes {stop}"
    )
    if step.bias and not step.bias.on_gate and not step.self_heating:
        yield (
            f"each 100 uA of leakage heats a unit with {q.show(1e-4 * step.voltage, q.POWER, 3)}, "
            "which is not allowed for; state `self_heating`, and the oven is set that much lower"
        )


def against_bench(plan: Plan, equipment: Equipment) -> Found:
    bench, ratings = equipment.bench, equipment.ratings()

    def lacks(role: Role, key: Key) -> Found:
        if role not in bench.entries:
            yield key, f"needs the role `{role}`, which {equipment.document.name} does not fill"

    yield from against_wiring(plan, equipment)
    yield from biases.against_bench(plan, equipment)
    touch = bench.safety.touch_temperature
    for step in plan.steps:
        band = step.band
        if band and isinstance(step, Stress | Cool | GoTo):
            if isinstance(step, Stress) or not band.is_room:
                yield from lacks("oven", step.key)
            if "oven" in ratings:
                most = ratings["oven"].max_temperature
                top = band.target + band.tolerance  # Its own alarm must fit above a rated stress.
                rated = _at_rating(plan, step)
                found = above("", top if rated else band.target, most, q.TEMPERATURE, "oven")
                yield from _at(_temperature_key(step), found)
        if isinstance(step, Stress) and step.bias:
            yield from lacks("supply", step.key)
        if isinstance(step, Measure):
            yield from lacks("fixture", step.key)
        by_hand = isinstance(step, Measure) and equipment.is_manual("fixture")
        if band and (by_hand or (isinstance(step, Prompt) and step.touch)):
            if band.target + band.tolerance > touch:
                yield (
                    step.key,
                    f"nobody may touch the fixture at {band}; go below {_degrees(touch)} first",
                )
            elif by_hand and not band.is_room:
                yield step.key, f"a unit that is taken out of the oven cannot be measured at {band}"
    pulser = ratings.get("pulser")  # The contact check needs it, whatever is measured.
    if plan.measured_names and plan.device.gated and pulser and not pulser.gate_voltage:
        yield ("device",), "the pulser's driver cannot drive a gate"
    for name in plan.measured_names:
        measurement, key = plan.measurements[name], ("measurements", name)
        yield from lacks(measurement.role, key)
        if measurement.role in ratings:
            yield from _at(key, measurement.check_instrument(ratings[measurement.role]))
        if isinstance(measurement, Pulsed) and "pulser" in ratings:
            yield from _at(key, measurement.check_base_pulse(plan.device, ratings["pulser"]))
    if "fixture" in equipment.drivers:
        wiring, units = bench.wiring, plan.sequence.units
        if plan.count > wiring.capacity:
            sockets = counted(wiring.capacity, "socket")
            yield ("units", "count"), f"{plan.count} units do not fit {sockets}"
        if units.reference > len(wiring.references):
            yield (
                ("units", "reference"),
                f"the bench has {counted(len(wiring.references), 'reference socket')}",
            )


def isolation(equipment: Equipment) -> Iterator[str]:
    """Wiring that would put the stress voltage, or the leakage meter's, on a low-voltage input."""
    if "fixture" not in equipment.drivers:
        return
    bench, paths = equipment.bench, equipment.bench.wiring.paths
    sources = [role for role in ("supply", "pulser", "leakage") if getattr(bench, role)]
    selected = bool(  # One mainframe's own module selector parts the two.
        bench.pulser
        and bench.leakage
        and bench.pulser.place == bench.leakage.place
        and any("selector" in entry.options for entry in (bench.pulser, bench.leakage))
    )
    for role in sources:
        if role != "supply" and len(sources) > 1 + selected and not getattr(paths, role):
            text = f"the {role} needs a path relay, to part it from the other sources"
            yield equipment.document.problem(("wiring", "paths"), text)
    pulser, leakage = set(paths.pulser), set(paths.leakage)
    if pulser and leakage and not selected and (pulser <= leakage or leakage <= pulser):
        text = "closing one of the pulser and leakage paths would close the other too"
        yield equipment.document.problem(("wiring", "paths"), text)
