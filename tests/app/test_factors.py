"""Each imitation factor, from one simulated campaign through train to screen."""

import pytest
from campaigns import write

from agebench.app import fit, life, rule, run, screen, train
from agebench.records import run_summary
from agebench.records.observed import dataset
from agebench.records.record import Record

CAMPAIGN = """\
device: kt872a
units: {count: 40, control: 20}
use: {case_temperature: 55 degC, power: 30 W, voltage: 150 V}
acceleration: {activation_energy: 0.7 eV, voltage_coefficient: 0.00443 / V}
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, max: 800 mV}
  vce_sat_sweep: {type: vce_sat, ic: [2 A, 4 A, 6 A, 7 A, 8 A, 10 A], ic_over_ib: 2}
  h21e: {type: h21e, vce: 5 V, ic: 100 mA, min: 9}
  h21e_sweep: {type: h21e, vce: 5 V, ic: [10 mA, 30 mA, 100 mA, 200 mA, 400 mA, 700 mA, 1 A]}
steps:
  - measure: [vce_sat, vce_sat_sweep, h21e, h21e_sweep]
  - temperature: 60 degC
  - measure: [vce_sat]
  - temperature: 90 degC
  - measure: [vce_sat]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 48 h
      readout: {at: [12 h, 28 h, 48 h], temperature: 25 degC, measure: [vce_sat, h21e]}
"""


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("factors")
    run(write(folder, "s.yaml", CAMPAIGN), "sim", folder / "r.db", seed=0, yes=True)
    return folder / "r.db"


def reading_at(result, axis):
    """Each screened unit's reading at the imitation level."""
    with Record.open(result.record) as opened:
        seen = dataset(opened).observations
    return [o.value for o in seen if getattr(o, axis) == pytest.approx(result.level, rel=1e-4)]


@pytest.mark.parametrize(
    ("parameter", "factor", "span", "side"),
    [
        ("vce_sat", "ic", (7, 10), 1),
        ("h21e", "ic", (0.1, 1), -1),
        ("vce_sat", "temperature", (299, 363), 1),
    ],
)
def test_a_factor_imitates_age(record, tmp_path, parameter, factor, span, side):
    model = tmp_path / "m.yaml"
    trained = train(record, model, parameter=parameter, factor=factor, method="imitation")
    assert (trained.factor, trained.fit_for_use) == (factor, True)
    result = screen(model, "3000 h", "sim", tmp_path / "s.db", units=20)
    assert (result.ok, result.extrapolated) == (True, False)
    assert span[0] < result.level < span[1]
    axis = "level" if factor == "ic" else factor
    assert [unit.forecast for unit in result.units] == reading_at(result, axis)
    assert result.counts["pass"] > 0 < result.counts["fail"]
    for unit in result.units:
        assert (unit.verdict == "pass") == (side * unit.bound <= side * result.limit)


def test_fit_finds_what_each_measurement_runs_against(record):
    assert [fit(record, y=name).x.name for name in ("vce_sat", "vce_sat_sweep")] == ["time", "ic"]


def test_a_hot_sweep_past_the_limit_is_no_failure(record):
    with Record.open(record) as opened:
        data = dataset(opened)
        failed = {one.unit for one in run_summary.failed(opened, data)}
    past = [
        o
        for o in data.observations
        if data.parameters[o.measurement].limits.holds(o.value) is False
    ]
    cool = {o.unit for o in past if (o.temperature or 0) < 300}
    assert cool < {o.unit for o in past}
    assert (failed, rule(record).k0_units) == (cool, len(cool))


def test_a_stated_limit_of_life_is_for_the_measurement_whose_limit_most_units_passed(record):
    with Record.open(record) as opened:
        aged = [o for o in dataset(opened).observations if o.time]
    high = {o.unit for o in aged if o.measurement == "vce_sat" and o.value > 0.8}
    low = {o.unit for o in aged if o.measurement == "h21e" and o.value < 9}
    assert 0 < len(high) < len(low)
    assert life(record, limit="9").paths.parameter == "h21e"


def test_life_names_the_measurement_that_ends_most_lives(record):
    """Crossings after the last read-out count too."""
    paths = life(record).paths
    ended = {one.parameter: one.failures + one.extrapolated for one in paths.limits}
    assert (paths.parameter, ended["vce_sat"] > ended["h21e"]) == ("vce_sat", True)


def test_the_published_h21e_model_screens_against_a_given_limit(cli, tmp_path):
    options = ["--life", "15000 h", "--bench", "sim", "--record", tmp_path / "s.db", "--json"]
    assert "--limit" in cli("screen", "kt872a-h21e", *options).err
    found = cli("screen", "kt872a-h21e", "--limit", "8", *options).json
    assert found["level"] == pytest.approx(0.505, abs=5e-4)
    assert found["counts"]["pass"] > 0 < found["counts"]["fail"]
    for unit in found["units"]:
        assert (unit["verdict"] == "pass") == (unit["bound"] >= 8)
        assert (unit["verdict"] == "fail") == (unit["forecast"] < 8)
