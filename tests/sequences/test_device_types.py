"""Every measurement of every type of device: on each bench, in each polarity, and refused."""

import re
from dataclasses import replace
from importlib.metadata import EntryPoint, EntryPoints

import pytest
from campaigns import write
from parts import MEASUREMENTS, MIRRORS, read_out, sequence, simulated

from agebench import app
from agebench.app.commands import lost_runner
from agebench.configs import bench as benches
from agebench.configs import device as devices
from agebench.core import measurement_types
from agebench.core.errors import InputError
from agebench.instruments.drivers.b1505a import B1505A
from agebench.instruments.drivers.keithley_2410 import Keithley2410
from agebench.records.observed import dataset
from agebench.records.record import Record
from agebench.sequences.measurements import built_in
from agebench.sequences.measurements.static import Breakdown, Ir
from agebench.sim.physics import probe, pulser
from agebench.sim.physics.fixture import Fixture

OTHERS = {
    "2651a": {"pulser": "keithley-2651a", "leakage": "keithley-2657a"},
    "b2900": {"pulser": "keysight-b2900", "leakage": "b1505a-hvsmu"},
}
WIRING = benches.load("sim").data["wiring"]


@pytest.fixture(scope="module", params=MEASUREMENTS)
def traced(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("traced")
    bench = simulated(folder, "curve-tracer")
    return request.param, read_out(folder, sequence(folder, request.param), bench)


def agree(found, expected):
    assert found.keys() == expected.keys()
    for key, point in expected.items():
        assert (point.status, point.within in (True, None)) == ("ok", True), key
        assert found[key].value == pytest.approx(point.value, rel=0.015, abs=8e-10), key


@pytest.mark.parametrize("name", ["smu-pair", "manual", *OTHERS])
def test_each_bench_reads_as_the_curve_tracer(tmp_path, traced, name):
    entries = {
        role: {"driver": driver, "address": f"GPIB0::{number}::INSTR"}
        for number, (role, driver) in enumerate(OTHERS.get(name, {}).items(), 5)
    }
    bench = simulated(tmp_path, "sim" if entries else name, **entries)
    agree(read_out(tmp_path, sequence(tmp_path, traced[0]), bench), traced[1])


@pytest.mark.parametrize("fixture", ["switched", "manual"])
def test_the_other_polarity_reads_the_same(tmp_path, traced, fixture):
    mirror = MIRRORS[devices.load(traced[0]).data["polarity"]]
    bench = simulated(tmp_path, "manual" if fixture == "manual" else "sim")
    agree(read_out(tmp_path, sequence(tmp_path, traced[0], polarity=mirror), bench), traced[1])


def test_a_person_moves_the_leads_of_driven_instruments(tmp_path, traced):
    bench = simulated(tmp_path, "sim", fixture="manual", wiring=None)
    agree(read_out(tmp_path, sequence(tmp_path, traced[0]), bench), traced[1])


@pytest.mark.parametrize("device", ["irf840", "stgwa50ih65df2", "murs160"])
def test_the_contact_check_tells_what_is_wrong(tmp_path, device):
    kinds = {1: "open-contact", 2: "missing-sense", 3: "short"}
    faults = [{"fault": kind, "unit": unit} for unit, kind in kinds.items()]
    first = MEASUREMENTS[device].strip().splitlines()[0]
    bench = simulated(tmp_path, "sim", simulation={"faults": faults})
    found = read_out(tmp_path, sequence(tmp_path, device, first, units=13), bench)
    statuses = {unit: point.status for (unit, _, _), point in found.items() if unit < 5}
    assert statuses == {1: "open-contact", 2: "no-sense", 3: "short", 4: "ok"}


def test_a_mosfet_whose_gate_has_no_contact_gets_no_high_voltage(tmp_path, monkeypatch):
    load = probe.Probe._load
    monkeypatch.setattr(probe.Probe, "_load", lambda s, n, c, on: load(s, n, c, on * (n != 2)))
    found = read_out(tmp_path, sequence(tmp_path, "irf840", "idss: {vds: 500 V}"))
    assert [point.status for point in found.values()] == ["ok", "open-contact"]


def test_a_gate_short_that_does_not_close_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(Fixture, "ties", property(lambda _: frozenset(), lambda *_: None), False)
    rehearsal = app.Rehearsal(sequence(tmp_path, "irf840"), tmp_path / "r.db")
    result = rehearsal.run()
    rehearsal.close()
    assert [result.cause, *rehearsal.harms] == ["stuck-relay"]


@pytest.mark.parametrize("path", ["leakage", "gate_leakage", "drain_short"])
def test_no_unit_passes_behind_a_relay_that_does_not_close(tmp_path, path):
    rehearsal = app.Rehearsal(sequence(tmp_path, "irf840"), tmp_path / "r.db")
    rehearsal.inject({"fault": "dead-path", "path": path})
    result = rehearsal.run()
    rehearsal.close()
    assert [result.cause, f"`{path}`" in result.message, *rehearsal.harms] == ["stuck-relay", True]


@pytest.mark.parametrize(("settle", "status"), [("0.2 s", "unstable"), ("2 s", "ok")])
def test_a_cable_that_is_still_charging_is_no_breakdown(tmp_path, settle, status):
    written = f"vbr: {{ir: 150 nA, voltage_limit: 900 V, settle: {settle}}}"
    [point] = read_out(tmp_path, sequence(tmp_path, "murs160", written, units=1)).values()
    assert point.status == status


def test_the_gate_is_preconditioned_before_each_pulse_of_the_search(tmp_path, monkeypatch):
    pulses, endure = [], pulser.Pulser.endure

    def noting(self, drain, gate, widths, start):
        if drain.forces == gate.forces == "V" and self._units():
            pulses.append((drain.level, gate.level, round(widths[0], 6)))
        endure(self, drain, gate, widths, start)

    monkeypatch.setattr(pulser.Pulser, "endure", noting)
    written = "vgs_th: {id: 250 uA, precondition: {voltage: 18 V, width: 800 us}}"
    [point] = read_out(tmp_path, sequence(tmp_path, "irf840", written, units=1)).values()
    assert set(pulses[::2]) == {(0, 18, 800e-6)}
    assert all(drain == gate <= point.value + 1 for drain, gate, _ in pulses[1::2])
    assert point.forced == pytest.approx(250e-6, rel=0.01)


@pytest.mark.parametrize(
    ("device", "written", "within"),
    [
        ("irf840", "bvdss: {id: 250 uA, voltage_limit: 505 V, min: 500 V}", True),
        ("irf840", "bvdss: {id: 250 uA, voltage_limit: 505 V, max: 502 V}", False),
        ("tip41c", "iceo: {vce: 60 V, current_limit: 1 uA, max: 700 uA}", None),
        ("tip41c", "iceo: {vce: 60 V, current_limit: 1 uA, max: 1 uA}", False),
    ],
)
def test_compliance_is_judged_by_what_it_shows(tmp_path, device, written, within):
    [point] = read_out(tmp_path, sequence(tmp_path, device, written, units=1)).values()
    assert (point.value, point.status, point.within) == (None, "compliance", within)
    with Record.open(tmp_path / "r.db") as record:
        limits = dataset(record).parameters[point.measurement].limits
    assert limits.judge(None, "compliance", None) is within


def refusal(*arguments):
    with pytest.raises(InputError) as error:
        app.plan(*arguments)
    return "\n".join(error.value.problems)


@pytest.mark.parametrize(
    ("device", "written", "message"),
    [
        ("irf840", "iceo: {vce: 100 V}", "iceo does not suit the IRF840; MOSFETs have rds_on, "),
        ("irf840", "rds_on: {id: 33 A, vgs: 10 V}", "id: 33 A is above .* 32 A pulse rating"),
        ("irf840", "rds_on: {id: 1 A, vgs: 21 V}", "vgs: 21 V is above .* 20 V gate rating"),
        ("irf840", "rds_on: {id: 15 A, vgs: 10 V, max: 1 ohm}", "`voltage_limit` of 15 V"),
        ("irf840", "vgs_th: {id: 1 mA, precondition: {voltage: 21 V}}", "20 V gate rating"),
        ("irf840", "vgs_th: {id: 1 mA, precondition: {voltage: 9 V, width: 1 s}}", "pulser's"),
        ("irf840", "igss: {vgs: 21 V}", "vgs: 21 V is above .* 20 V gate rating"),
        ("irf840", "idss: {vds: 501 V}", "vds: 501 V is above .* 500 V rating"),
        ("irf840", "idss: {vds: 500 V, max: 250 uA}", "`max` is above `current_limit`"),
        ("irf840", "bvdss: {id: 10 mA, voltage_limit: 600 V}", "id: 10 mA .* 8 mA in breakdown"),
        ("irf840", "bvdss: {id: 1 mA, voltage_limit: 400 V, min: 500 V}", "must not be below"),
        ("irf840", "bvdss: {id: 1 mA, voltage_limit: 2 kV}", "leakage meter's 1100 V"),
        ("irf840", "vsd: {is: 25 A}", "is: 25 A is above the pulser's 20 A"),
        ("stgwa50ih65df2", "vce_sat: {ic: 1 A, ib: 0.1 A}", "has a gate: give `vge`"),
        ("tip41c", "vce_sat: {ic: 1 A, vge: 10 V}", "has a base: give `ib`"),
        ("tip41c", "iebo: {veb: 6 V}", "veb: 6 V is above .* 5 V rating"),
        ("tip41c", "bvceo: {ic: 30 mA, voltage_limit: 150 V}", "leakage meter's 21 mA"),
        ("kt872a", "iebo: {veb: 5 V}", "needs `ratings.vebo`"),
        ("murs160", "vf: {if: 11 A}", "if: 11 A is above .* 10 A pulse rating"),
    ],
)
def test_plan_refuses(tmp_path, device, written, message):
    assert re.search(message, refusal(sequence(tmp_path, device, written), "sim"))


def test_plan_names_each_path_that_is_missing(tmp_path):
    paths = {name: WIRING["paths"][name] for name in ("supply", "pulser", "leakage")}
    bench = simulated(tmp_path, "sim", wiring=WIRING | {"paths": paths})
    found = re.findall(
        r"(\w+): needs the path `(\w+)`", refusal(sequence(tmp_path, "irf840"), bench)
    )
    assert found == [
        ("idss", "gate_short"),
        ("igss", "gate_leakage"),
        ("igss", "drain_short"),
        ("bvdss", "gate_short"),
    ]


def test_a_path_that_rewires_the_socket_shares_no_channel(tmp_path):
    wiring = WIRING | {"paths": WIRING["paths"] | {"gate_leakage": "6003"}}
    found = refusal(sequence(tmp_path, "irf840"), simulated(tmp_path, "sim", wiring=wiring))
    assert "channel 6003 of the path `gate_leakage` has another use" in found


def test_older_drivers_measure_diodes_and_are_refused_the_rest(tmp_path, monkeypatch):
    for driver, key in ((B1505A, "gate_voltage"), (Keithley2410, "breakdown")):
        older = property(lambda s, own=driver.ratings, k=key: replace(own.fget(s), **{k: 0}))
        monkeypatch.setattr(driver, "ratings", older)
    found = refusal(sequence(tmp_path, "irf840"), "sim")
    assert "cannot drive a gate" in found
    assert "cannot read a breakdown voltage" in found
    [point] = read_out(tmp_path, sequence(tmp_path, "murs160", "vf: {if: 1 A}", units=1)).values()
    assert point.value == pytest.approx(1, rel=0.15)


def test_a_package_keeps_a_name_that_is_now_built_in(monkeypatch):
    own = EntryPoints([EntryPoint("vbe_sat", f"{Ir.__module__}:Ir", "agebench.measurements")])
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: own)
    monkeypatch.setattr(built_in, "entry_points", lambda group: own)
    assert built_in.measurement_type("vbe_sat") is Ir


def test_no_type_may_leave_a_gate_floating(tmp_path, monkeypatch):
    monkeypatch.setattr(Ir, "devices", ("mosfet",))
    assert "gate floating" in refusal(sequence(tmp_path, "irf840", "ir: {vr: 100 V}"))


def test_an_analysis_knows_every_type():
    types = built_in.built_in_types()
    factors = {name: (each.factor, each.factor_kind) for name, each in types.items()}
    assert factors == measurement_types.FACTORS
    for name, each in types.items():
        written = {"type": name, "voltage_limit": "900 V"}
        assert (measurement_types.ceiling(written, None) == 900) == issubclass(each, Breakdown)
        assert (measurement_types.compliance_side(name) == "min") == (each.kind.si == "")


@pytest.mark.parametrize(
    ("device", "name"), [("irf840", "smu-pair"), ("irf840", "manual"), ("murs160", "curve-tracer")]
)
def test_commissioning_suits_the_type(tmp_path, monkeypatch, device, name):
    monkeypatch.setattr(lost_runner, "guardian", lambda equipment: "not tried in this test")
    files = simulated(tmp_path, name), tmp_path / "proof.db", sequence(tmp_path, device, units=4)
    result = app.commission(*files, simulate=True)
    assert [*result.harms, *(check.found for check in result.checks if not check.ok)] == []
    assert "lasting-change" in [check.name for check in result.checks]


def test_rds_on_is_trained_and_screened_with_the_drain_current(tmp_path):
    text = """
        device: irf840
        units: 24
        use: {case_temperature: 55 degC, power: 30 W, voltage: 110 V}
        acceleration: {activation_energy: 0.7 eV, voltage_coefficient: 0.0062 / V}
        poll: 10 min
        safety: {watchdog: off}
        measurements:
          rds_on: {type: rds_on, id: 4.8 A, vgs: 10 V, max: 850 mohm}
          sweep: {type: rds_on, id: {from: 3 A, to: 8 A, points: 6}, vgs: 10 V}
        steps:
          - measure: [rds_on, sweep]
          - stress:
              {temperature: 140 degC, voltage: 400 V, duration: 150 h,
               readout: {every: 50 h, measure: [rds_on]}}
    """
    read_out(tmp_path, write(tmp_path, "s.yaml", text))
    model = tmp_path / "model.yaml"
    assert app.train([tmp_path / "r.db"], model, method="imitation").factor == "id"
    lot = app.screen(model, "15000 h", "sim", tmp_path / "lot.db", units=4, seed=1)
    assert 4.8 < lot.level < 8
    assert all(0.7 < unit.forecast < 0.85 for unit in lot.units)
