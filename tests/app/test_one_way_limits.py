"""Drift one way, and a multiple of the first reading, in each command that judges or draws."""

import pytest
from campaigns import sim_bench, write
from drawn_lots import Lot

from agebench import app
from agebench.analysis.imitation import plot_data
from agebench.analysis.rules.classes import classify, criteria
from agebench.app.live.drift import Drift
from agebench.app.reports.run_plots import paths_plot
from agebench.core.limit_text import describe_limits, read_limits, write_limits
from agebench.records.observed import dataset
from agebench.records.record import Record

CAMPAIGN = """\
device: kt872a
units: 8
poll: 5 min
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, max_drift: 2 % down}
  iceo: {type: iceo, vce: 500 V, max_drift: 5x, drift_floor: 100 nA}
steps:
  - measure: [vce_sat, iceo]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 12 h
      readout: {every: 4 h, measure: [vce_sat, iceo]}
"""


@pytest.mark.parametrize(
    ("drift", "first", "good", "bad"),
    [
        ("20 % up", 1e-6, [0, 1.2e-6], [1.21e-6]),
        ("20 % down", 1e-6, [0.8e-6, 1], [0.79e-6]),
        ("2 uA down", 5e-6, [3e-6, 1], [2.9e-6]),
        ("5x", 1e-6, [0, 5e-6], [5.01e-6]),
        ("5x", 10e-9, [100e-9], [101e-9]),
        ("5x", -1e-9, [-1e-9, 100e-9], [101e-9]),
    ],
)
def test_the_bounds(drift, first, good, bad):
    limits = read_limits({"max_drift": drift, "drift_floor": "100 nA"}, "A")
    assert [limits.holds(value, first) for value in good + bad] == [True] * len(good) + [False]
    assert write_limits(limits, "A")["max_drift"] == drift
    assert limits.needs_first(rising=True)


def test_a_multiple_in_words():
    limits = read_limits({"max_drift": "5x", "drift_floor": "100 nA"}, "A")
    assert describe_limits(limits, "A") == "at most 5x the first reading (or 100 nA)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0.5x", "above 1x"), ("-5 %", "20 % down"), ("5 % sideways", "such as"), ("5x down", "5x")],
)
def test_a_drift_that_cannot_be_is_refused(tmp_path, text, cause):
    with pytest.raises(app.InputError, match=f"s.yaml:6.*{cause}"):
        app.plan(write(tmp_path, "s.yaml", CAMPAIGN, ("5x", text)))


def test_only_the_drifters_are_past_a_limit_for_every_command(tmp_path):
    """Every Vce(sat) rises by more than the 2 % that it may fall."""
    faults = [{"fault": "drifter", "unit": unit, "by": 20 * unit} for unit in (3, 5)]
    bench = sim_bench(tmp_path, simulation={"faults": faults})
    ran = app.run(write(tmp_path, "s.yaml", CAMPAIGN), bench, tmp_path / "r.db")
    assert ran.units == {"ok": 6, "out-of-limit": 2}
    with Record.open(ran.record) as record:
        data, charts = dataset(record), Drift().charts(record)
    assert {unit for unit, good in classify(data).items() if not good} == {"3", "5"}
    assert criteria(data).endswith("more than 2 % down, or iceo rising past 5x")
    lines = [limit for chart in charts for limit in chart.limits]
    assert set(lines) == {
        (-2, "max_drift 2 % down"),
        (400, "max_drift 5x, above a floor of 100 nA"),
    }
    figure = paths_plot(plot_data.paths(data), data, "Time")
    drawn = {one.label: one.y[0] for panel in figure.panels for one in panel.series}
    assert (drawn["limit on drift, 2 % down"], drawn["limit on drift, 5x"]) == (-100, 100)
    assert app.life(ran.record, parameter="iceo").failures == 2


@pytest.mark.parametrize(("drift", "verdict"), [("1 % down", "pass"), ("1.2x", "fail")])
def test_a_model_keeps_the_way_of_its_limit(tmp_path, drift, verdict):
    tables = Lot(0).write_tables(tmp_path)
    model = app.train(tables, tmp_path / "m.yaml", limit=["5 V", f"max_drift={drift}"]).output
    units = app.predict(model, "15000 h", sources=tables).units
    assert sum(unit.verdict == verdict for unit in units) > 0.8 * len(units)
