"""What a run gets through by itself, and what it never does."""

import pytest
from campaigns import events, sim_bench, telemetry
from mishaps import (
    HOUR,
    MID_STRESS,
    assert_complete,
    assert_safe,
    assert_stopped,
    killed,
    kinds,
    once,
    true_stress,
)

from agebench.app.commands.run import go_on
from agebench.app.connecting import simulated_connection
from agebench.configs import bench as benches

ROLES = ("oven", "supply", "pulser", "leakage", "fixture")
RECOVER = ("poll:", "safety: {recover: {times: 2, within: 12 h}}\npoll:")


def outage(duration, roles=ROLES, at=MID_STRESS, fault="dropped-link"):
    return [{"fault": fault, "role": role, "at": at, "for": duration} for role in roles]


def power_cut(duration="2 s", roles=ROLES, at=MID_STRESS):
    return outage(duration, roles, at, "power-cycle")


@pytest.mark.parametrize("roles", [ROLES, ["supply"], ["oven"], ["fixture"]])
@pytest.mark.parametrize("minutes", [5, 180])
def test_a_lost_link_is_waited_for_and_the_bias_is_kept(quick, roles, minutes):
    bench = quick(faults=outage(f"{minutes} min", roles))
    truth = true_stress(bench)
    result = bench.run()
    assert_complete(bench, result)
    assert [kinds(bench).count(kind) for kind in ("outage", "link-back", "bias-on")] == [1, 1, 1]
    assert result.unwatched_hours * 60 == pytest.approx(minutes, abs=1.5)
    assert truth.seconds >= 2 * HOUR + minutes * 60


@pytest.mark.parametrize(
    ("role", "when"),
    [
        ("supply", lambda w: w.rail.on),
        ("supply", lambda w: w.rail.volts > 300),
        ("supply", lambda w: w.time > 2 * HOUR and w.rail.volts < 300),
        ("supply", lambda w: w.time > 2 * HOUR and not w.rail.on),
        ("leakage", lambda w: abs(w.meter.volts) > 400),
        ("pulser", lambda w: w.fixture.units == [3] and w.pulser.on),
        ("oven", lambda w: w.oven.setpoint > 400),
    ],
    ids=["switching-on", "ramp-up", "ramp-down", "switching-off", "500 V", "pulse", "set-point"],
)
def test_a_link_that_is_lost_in_mid_action(quick, role, when):
    bench = quick()
    once(bench, when, lambda: bench.inject(*outage("10 min", [role], "0 s")))
    assert_complete(bench, bench.run())
    assert "link-back" in kinds(bench)


@pytest.mark.parametrize(
    ("silent", "fault", "cause"),
    [("oven", "supply-trip", "supply-trip"), ("supply", "door-open", "oven-alarm")],
)
def test_the_rest_is_watched_while_one_link_is_down(quick, silent, fault, cause):
    bench = quick(faults=[*outage("2 h", [silent]), {"fault": fault, "at": "1.7 h"}])
    assert_stopped(bench, bench.run(), cause)
    assert events(bench.record, "unconfirmed")[0].time < 1.72 * HOUR


def test_a_bench_that_is_not_as_it_was_left_stops_the_run(quick):
    bench = quick(faults=[*outage("30 min"), *power_cut(roles=["supply"], at="1.7 h")])
    assert_stopped(bench, bench.run(), "supply-off")


def test_another_instrument_behind_the_link_stops_the_run(quick):
    bench = quick(faults=[*outage("30 min"), {"fault": "swap", "role": "supply", "at": "1.7 h"}])
    result = bench.run()
    assert (result.cause, result.safe) == ("instrument-swapped", False)


@pytest.mark.parametrize("roles", [ROLES, ["supply"], ["oven"], ["fixture"]])
@pytest.mark.parametrize("duration", ["2 s", "3 h"])
def test_with_recover_it_goes_on_after_a_power_cut_and_biases_before_it_heats(
    quick, cues, roles, duration
):
    bench, found = quick(RECOVER, faults=power_cut(duration, roles)), []
    world, truth = bench.simulator.world, true_stress(bench)
    cues.at(
        "recovered",
        lambda: once(bench, lambda w: w.oven.running, lambda: found.append(world.board_volts)),
    )
    assert_complete(bench, bench.run())
    assert found == [pytest.approx(600, abs=2)]
    assert kinds(bench).count("recovered") == 1
    assert truth.seconds >= 2 * HOUR


def test_a_power_cut_while_cooling_gives_hot_units_their_bias_back(quick):
    bench = quick(RECOVER, faults=power_cut(at="2.9 h"))
    assert_complete(bench, bench.run())
    assert kinds(bench).count("bias-on") == 2


@pytest.mark.parametrize(
    ("fault", "causes"),
    [
        ("supply-trip", {"supply-trip"}),
        ("door-open", {"oven-alarm"}),
        ("interlock-open", {"interlock-open"}),
        ("oven-runaway", {"over-temperature", "oven-alarm"}),
    ],
)
@pytest.mark.parametrize("with_a_cut", [False, True])
def test_it_never_goes_on_after(quick, fault, causes, with_a_cut):
    cut = power_cut("20 min", ["fixture"], "1.49 h") if with_a_cut else []
    bench = quick(RECOVER, faults=[*cut, {"fault": fault, "at": MID_STRESS}])
    assert bench.run().cause in causes
    assert_safe(bench)
    assert "recovered" not in kinds(bench)


def test_a_stopped_oven_does_not_hide_a_trip(quick):
    faults = [*power_cut(roles=["oven"]), {"fault": "supply-trip", "at": MID_STRESS}]
    bench = quick(RECOVER, faults=faults)
    assert_stopped(bench, bench.run(), "supply-trip")


def test_a_supply_that_a_person_switched_off_stays_off(quick, cues):
    bench = quick(RECOVER)
    cues.at("counting", lambda: bench.simulator.world.rail.switch(False))
    assert_stopped(bench, bench.run(), "supply-off")


def test_a_stopped_oven_does_not_hide_a_supply_that_was_switched_off(quick, cues):
    bench = quick(RECOVER, faults=power_cut(roles=["oven"]))
    cues.at("outage", lambda: bench.simulator.world.rail.switch(False))
    assert_stopped(bench, bench.run(), "supply-off")
    assert "recovered" not in kinds(bench)


@pytest.mark.parametrize("bench", ["sim", "smu-pair"])
@pytest.mark.parametrize("power_was_cut", [False, True])
def test_a_supply_that_went_off_behind_a_lost_link_comes_back_only_after_a_restart(
    quick, bench, power_was_cut
):
    door = {"fault": "interlock-open", "at": "1.6 h", "for": "1 min"}
    meanwhile = power_cut(roles=["supply"], at="1.6 h") if power_was_cut else [door]
    rehearsal = quick(RECOVER, bench=bench, faults=[*outage("30 min", ["supply"]), *meanwhile])
    assert rehearsal.run().ok == power_was_cut
    assert kinds(rehearsal).count("bias-on") == 1 + power_was_cut


def test_an_interlock_that_was_not_read_as_closed_needs_a_person(quick, tmp_path):
    supply = benches.load("sim").data["supply"] | {"options": {}}
    bench = quick(RECOVER, bench=sim_bench(tmp_path, supply=supply), faults=power_cut())
    result = bench.run()
    assert (result.state, result.safe) == ("failed", True)
    assert "interlock was not read as closed: it is unknown" in result.message
    assert result.message.count("does not go on by itself") == 1


@pytest.mark.parametrize(
    ("faults", "why", "times"),
    [
        ([f for at in ("1 h", "1.5 h", "2 h") for f in power_cut(at=at)], "2 times", 2),
        (power_cut("13 h"), "for 12 h", 0),
    ],
    ids=["times", "within"],
)
def test_the_terms_of_recover_hold(quick, faults, why, times):
    bench = quick(RECOVER, ("poll: 60 s", "poll: 2 min"), faults=faults)
    result = bench.run()
    assert (result.state, result.safe) == ("failed", True)
    assert why in result.message
    assert kinds(bench).count("recovered") == times


@pytest.mark.parametrize(("recover", "clock_is_lost"), [(1, False), (0, False), (1, True)])
def test_after_the_pc_has_restarted_only_recover_lets_it_go_on(quick, recover, clock_is_lost):
    bench, allowed = quick(*[RECOVER] * recover), recover and not clock_is_lost
    with killed(bench, lambda world: world.time > 1.5 * HOUR):
        bench.run()
    for fault in power_cut("5 min", ["oven", "fixture"]):
        bench.inject(fault)
    if clock_is_lost:
        bench.inject({"fault": "clock-jump", "by": "-100 d"})
    bench.simulator.clock.sleep(60)
    connection = simulated_connection(bench.simulator)
    result = go_on(bench._plan, bench._equipment, connection, bench.record, unattended=True)
    assert (result.state, result.safe) == ("finished" if allowed else "failed", True)
    assert_safe(bench)


@pytest.mark.parametrize(("temperature", "cause"), [("135 degC", "no-operator"), ("25 degC", None)])
def test_a_prompt_that_leaves_the_oven_hot_times_out(rig, temperature, cause):
    steps = f"[{{temperature: {temperature}}}, {{prompt: {{text: Look, touch: false}}}}]"
    bench = rig(text=f"device: kt872a\nunits: 1\npoll: 5 min\nsteps: {steps}\n")

    class BackOnMonday:
        def ask(self, request, idle):
            for _ in range(60 * 12):
                bench.simulator.clock.sleep(300)
                idle()
            return ""

    assert bench.run(BackOnMonday()).cause == cause
    assert sum(sample.temperature > 400 for sample in telemetry(bench.record)) * 300 < 5 * HOUR
    assert_safe(bench)
