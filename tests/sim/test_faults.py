from pathlib import Path

import pytest
from pyvisa import VisaIOError
from simulated_bench import HOT, HOUR, connect, heat, open_role, simulate, stress

from agebench.configs import bench, document
from agebench.configs.simulation import FAULTS, WIRING_FAULTS
from agebench.core.errors import InputError
from agebench.sim.physics.circuit import Source


def stressed(*faults):
    """Five hours into a stress, which is when the faults begin."""
    sim = simulate(simulation={"faults": [{"at": "5 h"} | fault for fault in faults]})
    stress(sim)
    sim.world.spend(5 * HOUR)
    return sim


def test_drifts_add_up_and_each_ends_at_its_time():
    drift = {"fault": "oven-drift", "by": "-8 K"}
    sim = stressed(drift | {"for": "2 h"}, drift | {"for": "1 h"})
    for expected in (HOT - 16, HOT - 8, HOT):
        sim.world.spend(HOUR)
        assert sim.world.oven.air == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("limit", [HOT + 10, HOT + 40])
def test_a_runaway_does_harm_unless_the_ovens_own_limit_stops_it(limit):
    sim = stressed({"fault": "oven-runaway"})
    sim.world.oven.limit = limit
    sim.clock.sleep(HOUR)
    assert open_role(sim, "oven").query("MON?").endswith("STANDBY,1")
    assert bool(sim.harms) == (limit > 423.15)


def test_a_stuck_oven_never_cools_until_it_is_mended():
    sim = stressed({"fault": "oven-stuck"})
    heat(sim, 300)
    sim.world.spend(10 * HOUR)
    assert sim.world.oven.air == HOT
    sim.repair()
    sim.world.spend(10 * HOUR)
    assert sim.world.oven.air == 300


def test_a_frozen_sensor_repeats_itself_while_the_oven_moves():
    sim = stressed({"fault": "frozen-sensor"})
    oven = open_role(sim, "oven")
    before = oven.query("MON?")
    heat(sim, 300)
    sim.inject({"fault": "supply-trip"})
    sim.clock.sleep(HOUR)
    assert oven.query("MON?") == before
    assert sim.world.oven.air < HOT - 50


def test_an_open_door_raises_an_alarm_and_lets_the_heat_out():
    sim = stressed({"fault": "door-open", "for": "10 min"})
    oven = open_role(sim, "oven")
    sim.clock.sleep(300)
    shown, _, _, alarms = oven.query("MON?").split(",")
    assert (float(shown) < 100, alarms) == (True, "1")
    sim.clock.sleep(HOUR)
    assert oven.query("MON?").endswith("CONSTANT,0")


@pytest.mark.parametrize(
    ("fault", "mode", "register"),
    [("supply-trip", "OFF", "10"), ("interlock-open", "OFF", "80"), ("current-limit", "CC", "00")],
)
def test_the_supply_shows_its_fault_and_a_repair_switches_nothing_on(fault, mode, register):
    sim = stressed({"fault": fault})
    supply = open_role(sim, "supply")
    supply.query("ADR 6")
    sim.clock.sleep(10)
    assert (supply.query("MODE?"), supply.query("FLT?")) == (mode, register)
    assert float(supply.query("MV?")) < 300
    sim.repair()
    assert (supply.query("MODE?"), supply.query("FLT?")) == (mode.replace("CC", "CV"), "00")


def test_leakage_rises_into_the_current_limit():
    sim = stressed({"fault": "rising-leakage", "by": "30 mA"})
    sim.world.spend(HOUR)
    assert sim.world.rail.amps == pytest.approx(0.03, abs=0.001)
    sim.world.spend(3 * HOUR)
    assert sim.world.rail.limiting
    sim.repair()
    assert sim.world.rail.amps < 0.001


def test_a_fuse_that_holds_keeps_the_rail_down_until_it_is_pulled():
    sim = stressed({"fault": "short", "unit": 1, "fuse": "holds"}, {"fault": "short", "unit": 2})
    sim.world.spend(HOUR)
    assert (sim.world.rail.limiting, sim.world.lot.shorted) == (True, {1})
    sim.repair()
    assert (sim.world.rail.volts, sim.world.lot[1].fuse_blown) == (600, True)


def test_a_relay_sticks_once_it_has_closed_and_the_switch_cannot_tell():
    sim = simulate(simulation={"faults": [{"fault": "stuck-relay", "unit": 2}]})
    switch = open_role(sim, "fixture")
    for channels, units in (("1001,5001", [1]), ("1001,5002", [2]), ("1001,5003", [2, 3])):
        switch.write(f'channel.exclusiveclose("{channels}")')
        assert sim.world.fixture.units == units
    assert switch.query('print(channel.getclose("allslots"))') == "1001;5003"
    sim.repair()
    assert sim.world.fixture.units == [3]


def test_bench_drift_shows_on_a_reference_unit():
    sim = simulate()
    connect(sim, "pulser", -1)
    sim.inject({"fault": "bench-drift", "by": "5 %"})
    seen = sim.world.pulser.pulse(Source("I", 7, 5), Source("I", 3.5, 5), 3e-4, 5e-4).collector
    assert seen.volts / sim.world.curves(-1).vce_sat(7, 3.5) == pytest.approx(1.05, abs=0.008)


def test_the_wall_clock_jumps_alone_and_a_sleeping_pc_oversleeps_once():
    faults = [
        {"fault": "clock-jump", "at": "15 s", "by": "-1 h"},
        {"fault": "pc-sleep", "at": "25 s", "for": "2 h"},
    ]
    clock = simulate(simulation={"faults": faults}).clock
    start, seen = clock.wall(), []
    for _ in range(4):
        clock.sleep(10)
        seen.append((clock.now(), round(clock.wall() - start)))
    assert seen == [(10, 10), (20, -3580), (7230, 3630), (7240, 3640)]


def ask(resource, command="MODE?"):
    try:
        resource.write(command)
        return resource.read_raw().strip()
    except VisaIOError as error:
        return error.abbreviation


@pytest.mark.parametrize(
    ("fault", "replies"),
    [
        ({"fault": "timeout", "count": 2}, ["VI_ERROR_TMO", "VI_ERROR_TMO", b"OFF"]),
        ({"fault": "timeout", "for": "1 s"}, ["VI_ERROR_TMO", b"0", b"OFF"]),
        ({"fault": "late-reply"}, ["VI_ERROR_TMO", b"STANDBY", b"0"]),
        ({"fault": "partial-reply"}, ["VI_ERROR_TMO", b"0", b"OFF"]),
        ({"fault": "dropped-link"}, ["VI_ERROR_CONN_LOST"] * 3),
    ],
)
def test_link_faults_on_a_socket(fault, replies):
    sim = simulate()
    oven = open_role(sim, "oven")
    sim.inject(fault | {"role": "oven"})
    assert [ask(oven, command) for command in ("MODE?", "ALARM?", "KEYPROTECT?")] == replies
    assert ask(open_role(sim, "oven")) == b"STANDBY"


def test_garbled_and_partial_replies_on_gpib():
    sim = simulate()
    meter = open_role(sim, "leakage")
    whole = ask(meter, "*IDN?")
    sim.inject({"fault": "garbled-reply", "role": "leakage"})
    sim.inject({"fault": "partial-reply", "role": "leakage"})
    garbled, partial, again = (ask(meter, "*IDN?") for _ in range(3))
    assert (len(garbled), b"\xff" in garbled) == (len(whole), True)
    assert (partial, again) == (whole[: len(whole) // 2], whole)


def test_a_link_that_is_down_shows_as_each_bus_shows_it():
    roles = "oven", "supply", "leakage"
    sim = stressed(*({"fault": "dropped-link", "role": role, "for": "1 h"} for role in roles))
    with pytest.raises(VisaIOError):
        open_role(sim, "oven")
    assert ask(open_role(sim, "supply"), "ADR 6") == "VI_ERROR_TMO"
    assert ask(open_role(sim, "leakage"), "*OPC?") == "VI_ERROR_NLISTENERS"
    assert (sim.world.outputs_on, sim.world.oven_running) == (["supply"], True)
    sim.clock.sleep(HOUR)
    assert ask(open_role(sim, "oven")) == b"CONSTANT"


def test_a_power_cycle_loses_state_and_is_nobodys_harm():
    sim = stressed()
    supply, meter = open_role(sim, "supply"), open_role(sim, "leakage")
    supply.query("ADR 6")
    meter.write(":SENS:CURR:PROT 1e-6")
    for role in ("fixture", "oven", "supply", "leakage"):
        sim.inject({"fault": "power-cycle", "role": role, "for": "5 s"})
    sim.clock.sleep(10)
    assert (sim.world.outputs_on, sim.world.oven_running) == ([], False)
    assert (sim.world.fixture.closed, sim.harms) == (frozenset(), [])
    assert ask(supply, "OUT?") == "VI_ERROR_TMO"
    assert meter.query(":SENS:CURR:PROT?") == "+1.050000E-04"


def test_a_swap_lasts_until_the_repair():
    sim = simulate()
    meter = open_role(sim, "leakage")
    sim.inject({"fault": "swap", "role": "leakage"})
    assert [meter.query("*IDN?").split(",")[2] for _ in range(2)] == ["SIM0004B"] * 2
    sim.repair()
    assert meter.query("*IDN?").split(",")[2] == "SIM0004"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("{fault: oven-drif, by: 2 K}", "did you mean 'oven-drift'"),
        ("{fault: oven-drift}", "oven-drift needs `by`"),
        ("{fault: oven-drift, by: 2 V}", "by: '2 V' is not a temperature difference"),
        ("{fault: oven-drift, by: -400 K}", "by: must be from -150 K to 150 K"),
        ("{fault: door-open, by: 2 K}", "takes no `by`; its keys are: at, for"),
        ("{fault: door-open, at: 30}", "at: '30' has no unit"),
        ("{fault: short, unit: 0}", "units count from 1"),
        ("{fault: timeout}", "needs `role`"),
        ("{fault: timeout, role: oven, count: 2, for: 1 s}", "not both"),
    ],
)
def test_a_bad_fault_is_refused_with_its_line(fault, message):
    text = f"simulation:\n  faults:\n    - {fault}\n"
    with pytest.raises(InputError, match=f"^b.yaml:3: .*{message}"):
        document.parse(text, "b.yaml").validate(bench.Bench)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"fault": "swap", "role": "fixture"}, "no instrument as its fixture"),
        ({"fault": "short", "unit": 6}, "no unit 6; the lot has 5"),
        ({"fault": "stuck-relay", "unit": 1}, "no switch"),
        ({"fault": "short"}, "needs `unit`"),
    ],
)
def test_a_fault_that_this_bench_cannot_have_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        simulate(fixture="manual").inject(fault)


def test_the_manual_lists_every_fault():
    manual = (Path(__file__).parents[2] / "docs/reference/simulator.md").read_text(encoding="utf-8")
    assert [name for name in FAULTS | WIRING_FAULTS if f"`{name}`" not in manual] == []
