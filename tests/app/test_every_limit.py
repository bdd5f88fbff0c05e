"""Two-sided and drift limits, in each command that gives a verdict or draws one.

The campaign is first read at 25 degC and then at 27 degC: drift still counts from the first.
"""

from dataclasses import replace

import pytest
from campaigns import sim_bench, write
from drawn_lots import HOUR, ROOM, Lot

from agebench import app
from agebench.analysis.imitation import plot_data, training
from agebench.analysis.imitation.screening import forecaster
from agebench.analysis.rules.classes import classify
from agebench.app.live.drift import Drift
from agebench.app.reports.run_plots import paths_plot
from agebench.core.dataset import Dataset, Observation, Parameter
from agebench.core.limit_text import read_limits
from agebench.records.observed import dataset, observations
from agebench.records.record import Record

CAMPAIGN = """\
device: kt872a
units: {count: 24, control: 12}
safety: {bad_lot: off}
use: {case_temperature: 55 degC, power: 30 W, voltage: 150 V, life: 15000 h}
acceleration: {activation_energy: 0.7 eV, voltage_coefficient: 0.00443 / V}
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, min: 500 mV, max: 1000 mV, max_drift: 12 %}
  h21e: {type: h21e, vce: 5 V, ic: 7 A, min: 3.2}
steps:
  - measure: [vce_sat, h21e]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 12 h
      readout: {every: 6 h, temperature: 27 degC, measure: [vce_sat, h21e]}
"""
CONDITIONS = ["ic=7 A", "ic_over_ib=2", "temperature=25 degC"]
GAIN_LIMIT = "h21e at 7 A: at least 3.2"


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    app.run(write(folder, "s.yaml", CAMPAIGN), "sim", folder / "r.db", seed=1, yes=True)
    return folder / "r.db"


@pytest.fixture(scope="module")
def models(record):
    """Of Vce(sat), of h21E, and a rule."""
    paths = [record.with_name(name) for name in ("vce.yaml", "gain.yaml", "rule.yaml")]
    app.train(record, paths[0])
    app.train(record, paths[1], parameter="h21e")
    app.rule(record, output=paths[2], top=1)
    return paths


@pytest.fixture(scope="module")
def two_sided(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-sided")
    limits = ["min=500 mV", "max=1 V", "max_drift=85 %"]
    tables = Lot(0).write_tables(folder)
    options = {"limit": limits, "conditions": CONDITIONS, "device": "kt872a"}
    return app.train(tables, folder / "m.yaml", method="imitation", **options).output


def test_a_drift_exactly_at_its_limit_holds():
    limits = read_limits({"max_drift": "20 %"}, "V")
    assert [limits.holds(value, 0.7) for value in (0.559, 0.56, 0.84, 0.841)] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("readings", "verdict", "why"),
    [
        (["750 mV", "540 mV"], "pass", "within the limit"),
        (["650 mV", "450 mV"], "fail", "it reads 450 mV, below the limit of 500 mV"),
        (["980 mV", "520 mV"], "fail", "above the 962 mV that the limit on drift allows"),
        (["850 mV", "510 mV"], "marginal", "its bound is not"),
        (["750 mV"], "marginal", "also needs today's reading"),
        (["1010 mV"], "fail", "above the limit of 1 V"),
        (["1000.2 mV"], "fail", "1.0002 V is above the limit of 1 V"),
    ],
)
def test_each_limit_decides_and_the_reason_says_which(two_sided, readings, verdict, why):
    found = app.predict(two_sided, "15000 h", readings)
    assert (found.verdict, len(found.measure), len(found.limits)) == (verdict, 2, 3)
    assert why in found.reason


def test_a_lot_that_drifts_past_its_limit_has_no_yield(tmp_path):
    tables = Lot(0).write_tables(tmp_path)
    result = app.train(tables, tmp_path / "m.yaml", limit=["1 V", "max_drift=20 %"])
    assert [one.passed for one in result.tradeoff] == [0] * 6
    units = app.predict(result.output, "15000 h", sources=tables).units
    assert {unit.verdict for unit in units} == {"fail"}


def test_a_limit_of_zero_is_a_limit():
    data = Lot(0, count=40).dataset()
    own = replace(data.parameters["vce_sat"], minimum=0.0, maximum=None)
    model = training.train(replace(data, parameters={**data.parameters, "vce_sat": own})).model
    assert forecaster(model, HOUR).covered == ("vce_sat at 7 A: at least 0 V",)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (["min=1 V", "max=0.9 V"], "must be below its max"),
        (["min=1 V", "0.9 V"], "must be below the max"),
        (["1 V", "2 V"], "give several as"),
        (["most=1 V"], "NAME.max=VALUE"),
        (["drift_floor=1 mV"], "needs a max_drift"),
        (["0 V"], "must be above zero"),
    ],
)
def test_limits_that_cannot_be_are_refused(tmp_path, limits, cause):
    with pytest.raises(app.InputError, match=cause):
        app.train(Lot(0, count=8).write_tables(tmp_path), tmp_path / "m.yaml", limit=limits)


def test_a_limit_that_a_model_does_not_forecast_is_named_and_held_today(record, models):
    found = app.predict(models[0], "500 h", sources=record)
    assert found.not_covered == (GAIN_LIMIT,)
    assert f"NOT COVERED by these verdicts: {GAIN_LIMIT}." in found.notes
    with Record.open(record) as opened:
        new = [seen for seen in observations(opened) if not seen.time]
    low = {
        seen.unit for seen in new if seen.value < {"h21e": 3.2, "vce_sat": 0.5}[seen.measurement]
    }
    assert len(low) > 3
    for judge in (found, app.predict(models[2], sources=record)):
        assert low <= {unit.id for unit in judge.units if unit.verdict == "fail"}


def test_a_rule_fails_a_unit_past_a_limit_whatever_the_vote():
    found = app.predict("kt872a-rule", None, ["3.6", "0.15 uA", "1900 mV"])
    assert (found.forecast > 0, found.verdict) == (True, "fail")
    assert "above the limit of 1 V" in found.reason


def test_a_rule_by_hand_names_the_limit_that_it_did_not_see(models):
    found = app.predict(models[2])
    assert len(found.measure) == 1
    assert found.not_covered
    assert len(found.limits) + len(found.not_covered) == 3


@pytest.mark.parametrize("definition", [{"type": "h21e"}, None])
@pytest.mark.parametrize(("limits", "known"), [((3.0, None), {"a": False}), ((None, 9.0), {})])
def test_a_gain_at_compliance_is_low(definition, limits, known):
    first = Observation("a", "h21e", 0.0, 7.0, ROOM, 4.0)
    seen = [first, first._replace(time=HOUR, value=None, status="compliance")]
    parameters = {"h21e": Parameter("", "ic", "A", *limits, definition)}
    assert classify(Dataset("d", seen, parameters)) == known


def test_the_plots_count_the_units_that_the_run_marked(record):
    with Record.open(record) as opened:
        data, charts = dataset(opened), Drift().charts(opened)
        points = [(unit, point) for _, unit, point in opened.readings()]
    marked = {u for u, p in points if p.measurement == "vce_sat" and p.within is False}
    outside = {u for u, p in points if p.measurement == "vce_sat" and not 0.5 <= p.value <= 1}
    assert outside < marked  # Some by their drift alone.
    paths = {"vce_sat": plot_data.paths(data)["vce_sat at 7 A"]}
    for panel in paths_plot(paths, data, "t").panels:
        labels = [series.label for series in panel.series]
        assert {f"past a limit ({len(marked)})", f"within ({24 - len(marked)})"} <= set(labels)
    assert "limit on drift, 12 %" in labels
    assert panel.y.name == "Drift of vce_sat [% of its limit]"
    assert [text for chart in charts if "vce_sat" in chart.title for _, text in chart.limits] == [
        "min 500 mV",
        "max 1 V",
        "max_drift 12 %",
    ]


def test_several_models_and_a_rule_screen_in_one_pass_and_resume(cli, models, two_sided, tmp_path):
    judges, terms = [two_sided, models[1], "kt872a-rule"], {"units": 12, "seed": 3}
    alone = [
        app.screen(judge, "500 h", "sim", tmp_path / f"{n}.db", max_escapes=risk, **terms).units
        for n, (judge, risk) in enumerate(zip(judges, ("10 %", "10 %", None), strict=True))
    ]
    fault = {"fault": "stuck-relay", "unit": 3}
    bench = sim_bench(tmp_path, simulation={"faults": [fault]})
    options = ["--life", "500 h", "--max-escapes", "10 %", "--units", 12, "--seed", 3, "--json"]
    cut = cli("screen", *judges, "--bench", bench, "--record", tmp_path / "r.db", *options).json
    assert (cut["state"], len(cut["models"])) == ("failed", 3)
    assert cut["not_covered"] == ["vce_sat at 7 A: a drift of at most 12 %"]
    assert app.resume(cut["record"], bench=sim_bench(tmp_path)).ok
    order = ["fail", "invalid", "marginal", "pass"]
    worst = [min((u.verdict for u in own), key=order.index) for own in zip(*alone, strict=True)]
    assert list(app.dataframe(cut["record"], wide=True)["verdict"]) == worst
    assert {"pass", "fail"} <= set(worst)
    said = " ".join(app.report(cut["record"], tmp_path / "r.html").conclusion)
    assert all(name in said for name in ("m.yaml", "gain.yaml", "kt872a-rule"))


def test_models_of_different_devices_cannot_screen_one_lot(models, tmp_path):
    text = models[0].read_text(encoding="utf-8")
    other = write(tmp_path, "other.yaml", text, ("name: KT872A", "name: BU508A"))
    with pytest.raises(app.InputError, match="one lot is of one device"):
        app.screen([models[1], other], "500 h", "sim", tmp_path / "r.db")
