"""Every limit of a record ends lives, in `life` and in the report."""

import pytest
from campaigns import sim_bench, write

from agebench.app import Rehearsal, life, report
from agebench.records.observed import dataset
from agebench.records.record import Record

SEQUENCE = """\
device: kt872a
units: {{count: 24, control: 0}}
poll: 10 min
use: {{case_temperature: 55 degC, power: 30 W, voltage: 150 V}}
acceleration: {{activation_energy: 0.7 eV, voltage_coefficient: 0.00443 / V}}
measurements:
{measurements}
steps:
  - measure: [{first}]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 60 h
      readout: {{at: [10 h, 30 h, 60 h], temperature: 25 degC, measure: [{later}]}}
"""
MANY = """\
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, min: 500 mV, max: 900 mV, max_drift: 25 %}
  iceo: {type: iceo, vce: [300 V, 500 V], max: 0.5 uA}
  once: {type: vce_sat, ic: 1 A, ic_over_ib: 2, max: 300 mV}"""


def campaign(folder, measurements, first, later, **lot):
    text = SEQUENCE.format(measurements=measurements, first=first, later=later)
    bench = sim_bench(folder, simulation={"lot": {"shorts": "0 %", **lot}})
    rehearsal = Rehearsal(write(folder, "sequence.yaml", text), folder / "r.db", bench, seed=1)
    try:
        assert rehearsal.run().ok
    finally:
        rehearsal.close()
    return folder / "r.db"


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    return campaign(folder, MANY, "vce_sat, iceo, once", "vce_sat, iceo", iceo_rise="200 %")


def out_of_limit(path):
    """The units that are past a limit at the start, and those that are at any time."""
    with Record.open(path) as opened:
        data = dataset(opened)
    firsts, early, ever = {}, set(), set()
    for seen in data.observations:
        first = firsts.setdefault((seen.unit, seen.measurement, seen.level), seen.value)
        if data.parameters[seen.measurement].limits.judge(seen.value, seen.status, first) is False:
            (ever if seen.time else early).add(seen.unit)
    return early, ever - early


def test_the_failures_are_the_units_that_broke_any_limit(record):
    result, (early, later) = life(record), out_of_limit(record)
    units = result.paths.units
    assert {one.id for one in units if one.basis == "bad-at-start"} == early != set()
    assert {one.id for one in units if one.before and not one.extrapolated} == later
    assert result.failures == len(later) == sum(one.failures for one in result.paths.limits)
    limits = {one.name: one for one in result.paths.limits}
    assert len(limits) == 5
    assert limits["vce_sat: a drift of at most 25 %"].failures
    assert limits["iceo at 500 V: at most 500 nA"].failures
    assert limits["vce_sat: at least 500 mV"].bad_at_start
    assert result.paths.not_covered == ("once: at most 300 mV (not read after stress)",)


def test_a_narrower_question_names_the_limits_that_it_leaves_out(record):
    stated = life(record, parameter="vce_sat", limit="900 mV")
    assert stated.b10.value > 1.5 * life(record).b10.value
    assert [text.split(":")[0] for text in stated.paths.not_covered] == ["vce_sat", "iceo", "once"]
    notes = " ".join(life(record, parameter="iceo", level="500 V").notes)
    assert "NOT COVERED by this life: vce_sat: at least 500 mV" in notes
    assert "iceo at its other working points" in notes


def test_the_report_takes_a_limit_on_drift_alone(tmp_path):
    drift = "  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, max_drift: 20 %}"
    path = campaign(tmp_path, drift, "vce_sat", "vce_sat")
    result = life(path)
    assert (result.paths.limit, result.failures) == (None, len(out_of_limit(path)[1]))
    report(path, output=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{result.failures} seen to fail, {result.paths.extrapolated} extrapolated" in page
    assert "vce_sat: a drift of at most 20 %" in page


def test_a_unit_that_goes_into_compliance_has_failed(tmp_path):
    limited = "  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, max: 4 V}"
    path = campaign(tmp_path, limited, "vce_sat", "vce_sat", h21e_loss="60 %")
    lost = {one.id for one in life(path).paths.units if one.basis == "sudden"}
    assert lost == out_of_limit(path)[1] != set()
