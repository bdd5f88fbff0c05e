"""`commission` passes a sound bench, finds what is wrong with another, and leaves both safe."""

import json
import signal
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from campaigns import SHORT, events, sim_bench, write
from simulated_bench import KT872A

from agebench import app
from agebench.app import connecting
from agebench.app.cli.campaign_text import status_lines
from agebench.app.commands import lost_runner
from agebench.app.commissioning import checklist, mark
from agebench.configs import bench as benches
from agebench.configs.simulation import WIRING_FAULTS
from agebench.instruments.base.roles import Identity
from agebench.instruments.drivers.genesys import Genesys
from agebench.instruments.drivers.genesys_scpi import GenesysScpi
from agebench.sequences.planning.loading import load_sequence, make_plan
from agebench.sim.devices.genesys_scpi import GenesysScpi as SimulatedGenesys
from agebench.sim.operator import SimulatedOperator
from agebench.sim.simulator import Simulator

PATHS = {"supply": 6001, "pulser": 6002, "leakage": 6003}
UNTESTED = {"grid": {"rows": "1001:1002", "columns": "5001:5004"}, "paths": PATHS}
SMALL = UNTESTED | {"paths": PATHS | {"fuses": 6004}, "references": [[6011]]}


@pytest.fixture
def worlds(monkeypatch):
    """Of each simulator that is opened."""
    seen, connect = [], connecting.simulated_connection

    def noting(simulator, operator):
        seen.append(simulator.world)
        return connect(simulator, operator)

    monkeypatch.setattr(connecting, "simulated_connection", noting)
    return seen


@pytest.fixture
def prove(tmp_path, monkeypatch, worlds):
    """The guardian's check starts three processes, so only its own tests make it."""
    monkeypatch.setattr(lost_runner, "guardian", lambda equipment: "not tried in this test")

    def commission(*faults, bench=None, wiring=SMALL, sequence=SHORT, **options):
        bench = bench or sim_bench(tmp_path, wiring=wiring, simulation={"faults": list(faults)})
        file = sequence and write(tmp_path, "sequence.yaml", sequence, ("units: 4", "units: 8"))
        result = app.commission(bench, tmp_path / "proof.db", file, simulate=True, **options)
        world = worlds[0]
        assert (result.safe, world.outputs_on, world.oven_running) == (True, [], False)
        assert (world.rail.volts < 5, world.fixture.closed, result.harms) == (True, set(), [])
        return result

    return commission


def named(result, ok):
    return {check.name for check in result.checks if check.ok is ok}


@pytest.mark.parametrize("bench", sorted(file.stem for file in benches.SHIPPED.glob("*.yaml")))
def test_each_example_bench_passes(prove, bench):
    result = prove(bench=bench, sequence=None if bench == "inspection" else SHORT)
    assert (result.ok, named(result, False), named(result, None)) == (True, set(), set())
    assert named(result, True) | set(result.left_out) == {item.name for item in checklist.CHECKS}
    assert not named(result, True) & set(result.left_out)


HEAVY = {"lasting-change", "repeatability", "pulse-width"}
FOUND_BY = [
    ({"fault": "fuse-in-lead"}, "resistor", "at 2 A"),  # Before it blows one.
    ({"fault": "no-coil-diodes"}, "sockets-apart", "2 or more sockets close together"),
    ({"fault": "thin-leads"}, "resistor", "at 4 A"),
    ({"fault": "slow-leads"}, "pulse-width", "from 300 us to 600 us"),
    ({"fault": "leaky-fixture"}, "fixture-leakage", "at most 500 nA"),
    ({"fault": "leaky-board"}, "board-leakage", "at most 10 mA"),
    ({"fault": "weak-bleed"}, "discharge", "at most 40 s"),
    ({"fault": "bypassed-interlock"}, "interlock", "stayed at 24 V"),
    ({"fault": "worn-contacts"}, "repeatability", "1 % is allowed"),
    ({"fault": "fragile-units"}, "lasting-change", "Vce(sat) at 4 A +2"),
    ({"fault": "two-wire"}, "resistor", "at 1 A"),
    ({"fault": "two-wire", "unit": 7}, "sense-leads", "socket 7: spare 3 reads"),
    ({"fault": "missing-sense", "unit": 6}, "sense-leads", "socket 6"),
    ({"fault": "open-contact", "unit": 8}, "sockets-answer", "socket 8"),
    ({"fault": "stuck-relay", "unit": 3}, "sockets-apart", "socket 3"),
    ({"fault": "blown-fuse", "unit": 5}, "fuses", "socket 5"),
    ({"fault": "dead-path", "path": "supply"}, "supply-path", "the voltage rose"),
    ({"fault": "welded-path", "path": "supply"}, "supply-path", "its path is open"),
    ({"fault": "bench-drift", "by": "4 %"}, "resistor", "at 1 A"),
]


@pytest.mark.parametrize(("fault", "name", "words"), FOUND_BY, ids=lambda v: str(v)[:40])
def test_each_wiring_fault_is_found(prove, fault, name, words):
    result = prove(fault, only=[name])
    [check] = [check for check in result.checks if check.name == name]
    assert (result.ok, check.ok) == (False, False)
    assert words in check.found
    page = Path(result.page).read_text(encoding="utf-8")
    assert all(text[:18] in page.replace("&#39;", "'") for text in (check.cause, check.remedy))


def test_no_wiring_fault_is_left_untried():
    elsewhere = {"no-gate-clamp"}  # With the stresses.
    assert set(WIRING_FAULTS) <= {fault["fault"] for fault, _, _ in FOUND_BY} | elsewhere


TIES = {"gate_short": 6005, "gate_leakage": 6006, "drain_short": 6007, "open_emitter": 6008}


@pytest.mark.parametrize("fault", ["dead-path", "welded-path"])
@pytest.mark.parametrize("path", ["leakage", *TIES])
def test_each_faulty_relay_of_the_leakage_meter_is_found(prove, fault, path):
    wiring = SMALL | {"paths": SMALL["paths"] | TIES}
    result = prove({"fault": fault, "path": path}, wiring=wiring, only=["meter-paths"])
    assert named(result, False) == {"meter-paths"}


def test_a_eurotherm_in_whole_degrees_passes(prove, tmp_path):
    oven = {"driver": "eurotherm", "address": "ASRL9::INSTR", "options": {"decimals": 0}}
    result = prove(bench=sim_bench(tmp_path, wiring=SMALL, oven=oven), only=["oven-driver"])
    assert named(result, True) == {"oven-driver"}


@pytest.mark.parametrize(("faults", "ok"), [((), True), (({"fault": "no-coil-diodes"},), False)])
def test_without_a_fuse_test_empty_sockets_show_which_close_together(prove, faults, ok):
    result = prove(*faults, wiring=UNTESTED, only=["sockets-apart"])
    assert "sockets-apart" in named(result, ok)


def test_no_high_voltage_follows_a_failed_interlock(prove):
    result = prove({"fault": "bypassed-interlock"})
    assert (named(result, False), result.ok) == ({"interlock"}, False)
    assert named(result, None) == {"board-leakage", "fixture-leakage"}
    assert events(result.record, "bias-on") == []


def test_no_heavy_pulse_follows_a_failed_resistor(prove):
    result = prove({"fault": "fuse-in-lead"}, only=sorted(HEAVY))  # A blown fuse would be a harm.
    assert (named(result, False), named(result, None) >= HEAVY) == ({"resistor"}, True)


def test_a_supply_that_restarts_with_the_door_fails(prove, worlds, monkeypatch):
    switch_on = Genesys.switch_on

    def restarting(*arguments):
        switch_on(*arguments)
        worlds[0].rail.auto_restart = True

    monkeypatch.setattr(Genesys, "switch_on", restarting)
    [check] = [check for check in prove(only=["interlock"]).checks if check.ok is False]
    assert "came back on" in check.found


def test_a_supply_whose_interlock_is_disabled_fails(prove, monkeypatch):
    monkeypatch.setattr(
        SimulatedGenesys, "obeys_interlock", property(lambda _: False, lambda *_: None), False
    )
    assert named(prove(bench="smu-pair", only=["interlock"]), False) == {"interlock"}


def test_a_watchdog_that_is_not_armed_fails(prove, monkeypatch):
    switch_on = GenesysScpi.switch_on
    monkeypatch.setattr(GenesysScpi, "switch_on", lambda *a: switch_on(*a[:-1], None))
    assert named(prove(bench="smu-pair", only=["watchdog"]), False) == {"watchdog"}


def test_what_was_not_asked_for_is_not_passed(prove):
    result = prove(only=["fixture-driver"])
    assert (result.ok, named(result, True), named(result, False)) == (
        False,
        {"fixture-driver"},
        set(),
    )


class Meddler:
    """The simulated operator, except at one task."""

    def __init__(self, worlds, task, act):
        self.worlds, self.task, self.act = worlds, task, act

    def ask(self, request, idle):
        if request.task is self.task:
            return self.act()
        return SimulatedOperator(self.worlds[0]).ask(request, idle)


def test_a_skipped_check_is_not_passed(prove, worlds):
    result = prove(operator=Meddler(worlds, app.Task.RESISTOR, lambda: "skip"))
    assert (result.ok, named(result, None)) == (False, {"resistor", "meter-paths", *HEAVY})


@pytest.mark.parametrize(
    "act", [lambda: "pause", lambda: signal.raise_signal(signal.SIGINT) or "", lambda: 1 / 0]
)
def test_it_ends_safe_from_the_middle_of_a_check(prove, worlds, act):
    result = prove(operator=Meddler(worlds, app.Task.OPEN_DOOR, act))
    assert (result.ok, named(result, False)) == (False, set())
    assert {"interlock", "board-leakage"} <= named(result, None)


def test_a_fault_at_full_voltage_ends_it_safe(prove, worlds, monkeypatch):
    set_voltage = Genesys.set_voltage

    def tripping(supply, voltage):
        set_voltage(supply, voltage)
        if voltage == 600:
            worlds[0].rail.shut_down("over-voltage")

    monkeypatch.setattr(Genesys, "set_voltage", tripping)
    assert named(prove(only=["board-leakage"]), False) == {"board-leakage"}


def test_the_command_loses_a_real_runner_and_leaves_its_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("commission", "--bench", "sim", "--units", 2, "--record", "p.db", "--json")
    checks = {check["name"]: check for check in outcome.json["checks"]}
    assert (outcome.status, outcome.json["ok"]) == (0, True)
    assert "a runner was killed at 24 V" in checks["guardian"]["found"]
    assert Path("p.trace.jsonl").stat().st_size
    assert "passed all" in app.report("p.db", "again.html").conclusion[0]
    assert not list(benches.SHIPPED.glob("*.commissioned"))
    assert "cannot be resumed" in cli("resume", "p.db").err
    stopped = replace(app.status("p.db"), state="stopped")
    assert "resume" not in "".join(status_lines(stopped))


def test_a_guardian_that_never_comes_fails_and_the_supply_is_switched_off(tmp_path, monkeypatch):
    """The runner is one whose guardian is never posted."""
    script = (
        "import sys; from agebench.app.commands import lost_runner as r;"
        "from agebench.sequences.safety.guardian import Guardian;"
        "Guardian.post = lambda self: None; r._runner(*sys.argv[1:])"
    )
    monkeypatch.setattr(lost_runner, "_RUNNER", ("-c", script))
    monkeypatch.setattr(lost_runner, "_PATIENCE", 0.0)
    served, states = lost_runner._served, []

    @contextmanager
    def watched(bench):
        with served(bench) as file:
            try:
                yield file
            finally:
                states.append(app.check(file).outputs_on)

    monkeypatch.setattr(lost_runner, "_served", watched)
    equipment = connecting.load_equipment(sim_bench(tmp_path, safety={"discharge_timeout": "1 s"}))
    with pytest.raises(lost_runner.FailedError, match="no guardian took over"):
        lost_runner.guardian(equipment)
    assert states == [False]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"only": ["interlok"]}, "did you mean 'interlock'"),
        ({"only": ["watchdog"]}, "does not apply here: this supply has none"),
        ({"spares": 0}, "--spares"),
        ({"units": 0}, "--units"),
        ({"units": 2001}, "do not fit"),
        ({"sequence": "kt872a-216h", "device": "bu508a"}, "--device"),
    ],
)
def test_bad_input_leaves_nothing_behind(tmp_path, options, problem):
    with pytest.raises(app.InputError, match=problem):
        app.commission("sim", tmp_path / "proof.db", **options)
    assert list(tmp_path.iterdir()) == []


BY_HAND = "name: desk\npulser: manual\nfixture: manual\n"
ONE_READING = SHORT[: SHORT.index("  - stress")].replace("[vce_sat, sweep, iceo]", "[vce_sat]")


def test_a_real_run_and_its_report_say_how_far_the_bench_is_proven(tmp_path):
    """No instrument fills a role here, so the bench is real and yet addresses nothing."""
    bench, sequence = write(tmp_path, "desk.yaml", BY_HAND), write(tmp_path, "s.yaml", ONE_READING)

    def person():
        return Simulator(connecting.load_equipment(bench).bench, KT872A, 1, 4).operator

    def run(name):
        app.run(sequence, bench, tmp_path / f"{name}.db", operator=person())
        conclusion = app.report(tmp_path / f"{name}.db", tmp_path / f"{name}.html").conclusion
        [event] = events(tmp_path / f"{name}.db", "commissioned")
        return event.level, " ".join(conclusion)

    level, conclusion = run("before")
    assert (level, "has not been commissioned" in conclusion) == ("warning", True)
    assert app.commission(bench, tmp_path / "proof.db", sequence, operator=person()).ok
    write(tmp_path, "desk.yaml", f"# A comment.\n{BY_HAND}", ("desk", "table"))
    level, conclusion = run("after")
    assert (level, "commissioned" in conclusion) == ("info", False)
    write(tmp_path, "desk.yaml", f"{BY_HAND}wiring: {{settle: 1 s}}\n")
    assert "since it changed" in run("changed")[1]


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({}, None),
        ({"ok": False}, "failed its commissioning"),
        ({"instruments": {"oven": "P-300, serial 8"}}, "its oven was another"),
        ({"sockets": 3}, "only 3 of its sockets"),
        ({"stress_voltage": 599}, "so high a stress"),
        ({"leakage_voltage": 0}, "leakage reading"),
        ({"current": 7}, "only up to 7 A"),
        ({"sweep": None}, "this sequence's pulses"),
        ({"sockets": "many"}, "has not been commissioned"),
        ({"version": 2}, "has not been commissioned"),
    ],
)
def test_a_mark_holds_only_for_what_was_proven(tmp_path, change, doubt):
    equipment = connecting.load_equipment(sim_bench(tmp_path))
    plan = make_plan(load_sequence(write(tmp_path, "s.yaml", SHORT)), equipment)
    oven, file = Identity("P-300", "7"), tmp_path / "bench.yaml.commissioned"
    reach = {"oven": str(oven)}, 4, 0, 600, 500, 8, mark.sweep_of(plan)
    mark.leave(
        equipment, mark.Mark(True, "2030-01-01", "p.db", mark.fingerprint(equipment), *reach)
    )
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    proven, text = mark.standing(equipment, plan, {"oven": oven})
    assert (proven, (doubt or "see p.db") in text) == (not doubt, True)
