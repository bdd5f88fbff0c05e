"""A one-way drift, and a multiple above a floor, from a campaign to a screening on a bench."""

import re

import pytest
from campaigns import write

from agebench import app
from agebench.core.any_unit import parse
from agebench.records.observed import dataset
from agebench.records.record import Record

CAMPAIGN = """\
device: kt872a
units: {count: 40, control: 20}
poll: 10 min
use: {case_temperature: 55 degC, power: 30 W, voltage: 150 V}
acceleration: {activation_energy: 0.7 eV, voltage_coefficient: 0.00443 / V}
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, max_drift: 10 % up}
  iceo: {type: iceo, vce: 500 V, max_drift: 1.1x, drift_floor: 150 nA}
steps:
  - measure: [iceo, vce_sat]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 48 h
      readout: {every: 16 h, measure: [iceo, vce_sat]}
"""


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drift")
    return app.run(write(folder, "s.yaml", CAMPAIGN), "sim", folder / "r.db", seed=0).record


@pytest.mark.parametrize(
    ("name", "si", "times", "floor"), [("vce_sat", "V", 1.1, 0), ("iceo", "A", 1.1, 150e-9)]
)
def test_each_unit_is_held_to_its_own_first_reading(record, tmp_path, name, si, times, floor):
    app.train(record, tmp_path / "m.yaml", parameter=name, method="baseline")
    result = app.screen(tmp_path / "m.yaml", "3000 h", "sim", tmp_path / "s.db", units=12, seed=1)
    with Record.open(result.record) as opened:
        seen = dataset(opened).observations
    allowed = {o.unit: max(times * o.value, floor) for o in seen if o.measurement == name}
    failed = [unit for unit in result.units if unit.verdict == "fail"]
    assert failed == [unit for unit in result.units if unit.forecast > allowed[unit.id]] != []
    assert bool(floor) == (floor in allowed.values())
    for unit in failed:
        stated = parse(re.search(r"above the (\S+ \S+) that", unit.reason)[1], si)
        assert stated == pytest.approx(allowed[unit.id], rel=1e-3)
