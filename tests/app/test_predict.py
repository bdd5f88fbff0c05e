from pathlib import Path

import pytest
from campaigns import write

from agebench import app
from agebench.analysis.files import SHIPPED
from agebench.app.commands.predict import predict


def test_the_published_example_is_within_the_limit_but_no_safe_pass(cli):
    words = "predict", "kt872a-power", "--life", "20000 h", "--reading", "936 mV"
    result = cli(*words, "--json").json
    assert result["level"] == pytest.approx(9.556, abs=5e-4)
    assert (result["extrapolated"], result["forecast_within_limit"]) == (True, True)
    assert result["verdict"] == "marginal"
    assert result["bound"] == pytest.approx(0.936 / (1 - 1.645 * 0.097), rel=1e-4)
    text = cli(*words).out
    for part in ("9.556 A (extrapolated)", "no control data", "outside the sweep", "-4.6 %"):
        assert part in text


@pytest.mark.parametrize(
    ("model", "level", "extrapolated"),
    [
        ("kt872a-power", 9.266, True),
        ("kt872a-exponential", 7.800, False),
        ("kt872a-h21e", 0.505, False),
    ],
)
def test_the_published_levels_for_the_rated_life(model, level, extrapolated):
    result = predict(model, "15000 h")
    assert result.level == pytest.approx(level, rel=6e-4)
    assert (result.extrapolated, result.verdict) == (extrapolated, None)


@pytest.mark.parametrize(
    ("reading", "verdict"),
    [
        ("700 mV", "pass"),
        ("1 V", "marginal"),
        ("1001 mV", "fail"),
        ("936 V", "fail"),
        ("0.936 mV", "invalid"),
    ],
)
def test_verdicts_by_hand(reading, verdict):
    assert predict("kt872a-power", "15000 h", reading).verdict == verdict


def test_a_gain_is_judged_against_a_lower_limit():
    found = [
        predict("kt872a-h21e", "15000 h", gain, limit="6").verdict for gain in ("8", "6.3", "5")
    ]
    assert found == ["pass", "marginal", "fail"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["kt872a-power", "--life", "200000 h"], "base current of 6.8"),
        (["kt872a-power", "--life", "900000 h"], "above the device's 15 A rating"),
        (["kt872a-power", "--life", "15000"], "--life: '15000' has no unit"),
        (["kt872a-power", "--life", "0 h"], "--life: must be above zero"),
        (["kt872a-power", "--life", "1 h", "--reading", "9 mA"], "is not a voltage"),
        (["kt872a-power", "--life", "1 h", "--reading", "-9 mV"], "must be above zero"),
        (["kt872a-power", "--life", "1 h", "--confidence", "95"], "such as '95 %'"),
        (["kt872a-power", "--life", "1 h", "--method", "baseline"], "no method 'baseline'"),
        (["kt872a-h21e", "--life", "1 h", "--reading", "9"], "--limit"),
        (["kt872a-powr", "--life", "1 h"], "did you mean 'kt872a-power'"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    refused = cli("predict", *words)
    assert refused.status == 2
    assert cause in refused.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 3", "m.yaml:5: version: format version 3 is unknown"),
        ("kind: imitation\n", "", "not a model"),
        ("value: 1000 mV", "value: 1000 mA", "the limit must be in V"),
        ("value: 1000 mV", "value: 1000 mv", "the limit must be in V"),
        ("b: 1.63, ", "", "the power-offset form takes a, b, c"),
        ("x: A", "x: V", "the unit 'V'"),
        ("parameter: vce_sat at 7 A", "parameter: other", "'other' is not under readings"),
        ("ageing:", "# ageing:", "the ageing curve is missing"),
        ("[8.3, ", "[", "at each of its times"),
        ("a: 21.4", "a: 0", "the curves do not meet"),
    ],
)
def test_a_damaged_model_is_refused(cli, tmp_path, old, new, cause):
    text = (SHIPPED / "kt872a-power.yaml").read_text(encoding="utf-8")
    (tmp_path / "m.yaml").write_text(text.replace(old, new), encoding="utf-8")
    refused = cli("predict", tmp_path / "m.yaml", "--life", "15000 h")
    assert refused.status == 2
    assert cause in refused.err


@pytest.mark.parametrize(
    ("drive", "taken"),
    [
        ("ic_over_ib: 2.0", True),
        ("ib: 3500 mA", True),
        ("ib: 1 A", False),
        ("ic_over_ib: 3", False),
    ],
)
def test_a_record_must_have_the_models_base_drive_however_it_is_written(
    demo, tmp_path, drive, taken
):
    text = "device: kt872a\nunits: 2\nsteps: [measure: vce_sat]\nmeasurements:\n"
    text += f"  vce_sat: {{type: vce_sat, ic: 7 A, {drive}}}\n"
    record, model = tmp_path / "r.db", Path(demo["folder"]) / "model.yaml"
    app.run(write(tmp_path, "s.yaml", text), "sim", record)
    if taken:
        assert len(predict(model, "15000 h", sources=record, method="baseline").units) == 2
    else:
        with pytest.raises(app.InputError, match="differs from the model's in its i"):
            predict(model, "15000 h", sources=record, method="baseline")


def test_a_rule_finds_its_readings_by_the_values_of_their_conditions(tmp_path):
    text = """\
device: kt872a
units: 2
steps: [measure: [gain, leak, drop]]
measurements:
  gain: {type: h21e, ic: 7 A, vce: 5000 mV}
  leak: {type: iceo, vce: 0.5 kV}
  drop: {type: vce_sat, ic: 7 A, ic_over_ib: 2}
"""
    app.run(write(tmp_path, "s.yaml", text), "sim", tmp_path / "r.db")
    units = predict("kt872a-rule", sources=tmp_path / "r.db").units
    assert [unit.forecast is not None for unit in units] == [True, True]
    other = write(tmp_path, "o.yaml", text, ("ic_over_ib: 2", "ic_over_ib: 3"))
    app.run(other, "sim", tmp_path / "o.db")
    with pytest.raises(app.InputError, match="the rule needs vce_sat"):
        predict("kt872a-rule", sources=tmp_path / "o.db")
