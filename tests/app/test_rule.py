import numpy as np
import pytest
from campaigns import sim_bench, write

from agebench.analysis.rules import logic
from agebench.app import InputError, export, predict, run, screen
from agebench.app.commands.rule import rule
from agebench.records.record import Record
from agebench.records.sources import load_table

PUBLISHED = {"111": 3.369, "110": 0.299, "101": 0.767, "011": 0.581}
CAMPAIGN = """\
device: kt872a
units: {count: 40, control: 0, reference: 2}
use: {case_temperature: 55 degC, power: 30 W, voltage: 150 V}
acceleration: {activation_energy: 0.7 eV, voltage_factor: 400}
measurements:
  sat: {type: vce_sat, ic: 7 A, ib: 3.5 A, max: 850 mV}
  gain: {type: h21e, vce: 5 V, ic: [1 A, 7 A]}
  leak: {type: iceo, vce: 500 V}
steps:
  - measure: [sat, gain, leak]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 4 h
      readout: {at: [4 h], measure: [sat]}
"""


def table(folder, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return write(folder, "t.csv", "\n".join(lines) + "\n")


def drawn(seed=0, good=60, bad=20):
    """Rows of `failed`, a telling parameter and one of noise."""
    random, failed = np.random.default_rng(seed), np.repeat([0, 1], [good, bad])
    columns = failed, random.normal(10 + 3 * failed).round(3), random.normal(size=failed.size)
    return [[int(f), a, round(b, 3)] for f, a, b in zip(*columns, strict=True)]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    run(write(folder, "s.yaml", CAMPAIGN), "sim", folder / "r.db", seed=0, yes=True)
    return rule(folder / "r.db", top=4, output=folder / "rule.yaml"), folder / "r.db"


def check_published(scores):
    assert {bits: f for bits, f in scores.items() if f > 0} == pytest.approx(PUBLISHED, abs=0.002)
    assert len(scores) == 8


def test_the_shipped_rule_gives_the_published_scores(cli):
    check_published(cli("predict", "kt872a-rule", "--json").json["scores"])


@pytest.mark.parametrize("rank", ["correlation", "kullback"])
def test_a_table_with_the_published_counts(cli, tmp_path, rank):
    rows = [[0, *(int(i < ones) for ones in (38, 43, 46))] for i in range(53)]
    rows += [[1, *(int(i < ones) for ones in (11, 17, 18))] for i in range(41)]
    found = cli("rule", table(tmp_path, "failed,z1,z2,z3", rows), "--rank", rank, "--json").json
    assert [own["name"] for own in found["parameters"]] == ["z3", "z1", "z2"]
    check_published({bits[1:] + bits[0]: f for bits, f in found["scores"].items()})
    chances = [own[key] for own in found["parameters"] for key in ("k1_given_1", "k1_given_0")]
    assert chances == pytest.approx([0.719, 0.233, 0.776, 0.333, 0.717, 0.294], abs=5e-4)
    assert (found["majority_vote"], found["k1_units"], found["k0_units"]) == (True, 53, 41)
    values = np.array(rows, float)
    k1, k0 = values[:53, 3], values[53:, 3]
    best = found["ranking"][0]
    assert best["correlation"] == pytest.approx(-np.corrcoef(values[:, 0], values[:, 3])[0, 1])
    spread = k1.var(ddof=1) + k0.var(ddof=1)
    assert best["kullback"] == pytest.approx((k1.mean() - k0.mean()) ** 2 / spread)


def test_secom(reference_data):
    path = reference_data / "classification" / "secom_subset.csv"
    result = rule(path, top=5)
    assert {own.name: own.threshold for own in result.parameters} == pytest.approx(
        {"V104": -0.0091313, "V60": 5.48506, "V22": -5492.97, "V27": 1.90622, "V34": 9.19528}, 1e-5
    )
    tested = result.cross_validated
    assert result.training.balanced_error < tested.balanced_error <= 0.4
    _, failed, *columns = load_table(path).columns
    values, good = np.column_stack([own.numbers for own in columns]), failed.numbers == 0
    shuffled = [
        logic.cross_validate(
            values, np.random.default_rng(n).permutation(good), 5, "correlation", 0
        )
        for n in range(10)
    ]
    errors = [own.balanced_error for own in shuffled]
    print(result.training, tested, np.mean(errors), min(errors), max(errors), sep="\n")
    assert np.mean(errors) == pytest.approx(0.5, abs=0.03)


def test_noise_looks_good_only_in_training(tmp_path):
    values = np.random.default_rng(0).normal(size=(60, 200)).round(3)
    header = "failed," + ",".join(f"p{n}" for n in range(200))
    path = table(tmp_path, header, [[n % 2, *row] for n, row in enumerate(values)])
    result = rule(path, top=5, output=tmp_path / "r.yaml")
    assert result.training.balanced_error < 0.4 < result.cross_validated.balanced_error
    assert not result.fit_for_use
    assert "Unfit" in " ".join(predict(tmp_path / "r.yaml").notes)


def test_the_seed_moves_the_folds_and_not_the_rule(tmp_path):
    path = table(tmp_path, "failed,a,b", drawn(bad=8))
    first, again, other = (rule(path, seed=seed) for seed in (0, 0, 1))
    assert first.cross_validated == again.cross_validated != other.cross_validated
    assert (first.scores, first.cross_validated.folds) == (other.scores, 8)


def test_awkward_columns(cli, tmp_path):
    rows = [
        [f"u{n}", f, "" if n == 3 else f"{a}e200", 0.1, n if n < 9 else "", -5 * f, 99 * f]
        for n, (f, a, _) in enumerate(drawn())
    ]
    rows[5][1] = ""
    path = table(tmp_path, "unit,failed,huge,flat,sparse,exact [dB],time [h]", rows)
    found = cli("rule", path, "--output", tmp_path / "r.yaml", "--json").json
    assert [(own["name"], own["empty"]) for own in found["ranking"]] == [("exact", 0), ("huge", 1)]
    assert found["left_out"] == {"u5": "class not known"}
    assert None not in found["scores"].values()
    for words in ("(constant): flat", "of the units): sparse", "smoothed: exact", "used: time"):
        assert words in " ".join(found["notes"])
    assert predict(tmp_path / "r.yaml", readings=["-5 dB", "1.3e201"]).verdict == "fail"
    verdicts = [unit.verdict for unit in predict(tmp_path / "r.yaml", sources=path).units]
    assert verdicts == ["pass"] * 3 + ["invalid"] + ["pass"] * 56 + ["fail"] * 20


def test_smoothing_keeps_the_sign_of_a_weight():
    cut = logic.Cut("min", 0.5, k1=(85, 10), k0=(2, 0))
    assert cut.weight(0) < 0 < cut.weight(1) < 1


def test_rare_failures(tmp_path):
    assert not rule(table(tmp_path, "failed,a,b", drawn(bad=2)), top=1).fit_for_use
    with pytest.raises(InputError, match=r": 1 of 61 units failed\. A rule needs at least 2 that"):
        rule(table(tmp_path, "failed,a,b", drawn(bad=1)))


@pytest.mark.parametrize(
    ("name", "marks", "asked"),
    [("class", ("K1", "K0"), None), ("k", (1, 0), "k"), ("bin", (-1, 1), "bin=1")],
)
def test_class_columns(tmp_path, name, marks, asked):
    path = table(tmp_path, f"{name},a,b", [[marks[f], a, b] for f, a, b in drawn()])
    result = rule(path, class_column=asked)
    assert (result.k0_units, [own.name for own in result.ranking]) == (20, ["a", "b"])
    assert len(result._values["a"]["K0"]) == 20


def test_counts_stand_for_units(tmp_path):
    rows = [[0, 1, 38], [0, 0, 15], [1, 1, 11], [1, 0, 30]]
    result = rule(table(tmp_path, "failed,z,count", rows))
    assert result.scores["1"] == pytest.approx(np.log2(38 / 53 / (11 / 41)))


def test_classes_from_read_outs(tmp_path):
    ends = ["900,ok", "950,ok", "1100,ok", ",short", ",compliance", ",open-contact", "1200,ok"]
    rows = [[n, "training", 0, 500 + 10 * n, "ok"] for n in range(6)]
    rows += [[6, "reference", 0, 500, "ok"], *([n, "", 99, end] for n, end in enumerate(ends))]
    path = table(tmp_path, "unit,group,time [h],vce_sat [mV],status", rows)
    result = rule(path, limits=["vce_sat.max=1 V"])
    assert (result.k1_units, result.k0_units, result.life_hours) == (2, 3, 99)
    assert result.left_out == {"5": "class not known", "6": "never stressed"}
    assert rule(path, limits="1 V").k0 == result.k0  # As for `train`: where the units drift.


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("x,a,b", [], "needs a class column"),
        ("failed,a,b", ["--class", "c"], "no column 'c'"),
        ("failed,a,b", ["--class", "a"], "t.csv:2:"),
        ("failed,a,b", ["--top", "0"], "from 1 to 10"),
        ("failed,a,b", ["--seed", "-1"], "negative"),
        ("failed,a,b", ["--rank", "kulback"], "kullback"),
        ("failed,a,b", ["--limit", "1 V"], "NAME.max=VALUE"),
        ("failed,a,b", ["--output", "."], "already exists"),
    ],
)
def test_bad_input(cli, tmp_path, header, options, words):
    done = cli("rule", table(tmp_path, header, drawn()), *options)
    assert (done.status, words in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [
        (["3.38", "220 nA", "0.599 V"], "pass"),
        (["3.37", "0.22 uA", "599 mV"], "fail"),
        (["4", "0 uA", "500 mV"], "invalid"),
        (["4", "0.1 uA", "3 mV"], "invalid"),
    ],
)
def test_readings_by_hand(readings, verdict):
    assert predict("kt872a-rule", readings=readings).verdict == verdict


def test_what_a_rule_does_not_take(cli):
    assert "made for 15000 h, not 20000 h" in cli("predict", "kt872a-rule", "--life", "20000 h").out
    assert "not 15000 h" not in cli("predict", "kt872a-rule", "--life", "15000 h").out
    assert "takes 3 readings, not 1" in cli("predict", "kt872a-rule", "--reading", "4").err
    assert "a rule has none" in cli("predict", "kt872a-rule", "--limit", "1 V").err
    assert "--life" in cli("predict", "kt872a-power").err


def test_a_record_and_its_export_give_one_rule(campaign, tmp_path):
    result, record = campaign
    with Record.open(record) as opened:
        states = [state for number, state in opened.unit_states().items() if number > 0]
    assert result.k1_units == sum(state.value == "ok" for state in states)
    assert list(result.left_out.values()) == ["never stressed"] * 2
    assert (len(result.ranking), result.simulated) == (4, True)
    export(record, tmp_path / "e.csv")
    assert rule(tmp_path / "e.csv", top=4).scores == result.scores
    judged = predict(result.output, sources=record).units
    scores = [pytest.approx(score, rel=1e-12) for score in result.scores.values()]
    assert all(unit.forecast in scores for unit in judged if unit.forecast is not None)


def test_a_limit_on_drift_makes_k0(tmp_path):
    change = ("max: 850 mV", "max_drift: 6 %"), ("count: 40", "count: 16")
    run(write(tmp_path, "s.yaml", CAMPAIGN, *change), "sim", tmp_path / "r.db", seed=0, yes=True)
    with Record.open(tmp_path / "r.db") as opened:
        past = sum(state.value != "ok" for state in opened.unit_states().values())
    assert rule(tmp_path / "r.db").k0_units == past


def test_a_simulated_or_unfit_rule_is_refused(campaign, tmp_path):
    path = campaign[1].with_name("rule.yaml")
    with pytest.raises(InputError, match="simulated data, and this bench is real"):
        screen(path, None, "curve-tracer", tmp_path / "r.db", units=3)
    text = path.read_text(encoding="utf-8").replace("fit_for_use: true", "fit_for_use: false")
    unfit = write(tmp_path, "unfit.yaml", text)
    with pytest.raises(InputError, match="the rule is unfit"):
        screen(unfit, None, "sim", tmp_path / "r.db", units=3)
    result = screen(unfit, None, "sim", tmp_path / "r.db", units=3, force=True)
    assert (result.ok, len(result.forced), len(result.units)) == (True, 1, 3)


def test_screening_agrees_with_predict_and_passes_no_bad_contact(cli, tmp_path):
    faults = [{"fault": "open-contact", "unit": 2}, {"fault": "missing-sense", "unit": 3}]
    bench, record = sim_bench(tmp_path, simulation={"faults": faults}), tmp_path / "r.db"
    units = cli("screen", "kt872a-rule", "--bench", bench, "--record", record, "--json").json[
        "units"
    ]
    assert [unit["id"] for unit in units if unit["verdict"] == "invalid"] == ["2", "3"]
    assert {unit["verdict"] for unit in units} == {"pass", "fail", "invalid"}
    again = cli("predict", "kt872a-rule", "--from", record, "--json").json["units"]
    assert sorted(again, key=lambda unit: int(unit["id"])) == units


def test_a_rule_from_a_table_screens_once_its_conditions_are_stated(tmp_path):
    path = table(tmp_path, "failed,iceo [uA]", [[f, a / 50] for f, a, _ in drawn()])
    rule(path, output=tmp_path / "bare.yaml")
    with pytest.raises(InputError, match="--condition"):
        screen(tmp_path / "bare.yaml", None, "sim", tmp_path / "r.db")
    rule(path, output=tmp_path / "r.yaml", device="kt872a", conditions=["iceo.vce=500 V"])
    bench = sim_bench(tmp_path, simulation={"faults": [{"fault": "open-contact", "unit": 2}]})
    result = screen(tmp_path / "r.yaml", None, bench, tmp_path / "r.db", units=3)
    assert result.ok
    assert "open-contact" in result.units[1].reason


def test_an_iceo_at_compliance_is_no_pass(tmp_path):
    bench = sim_bench(tmp_path, simulation={"lot": {"iceo": "50 mA", "iceo_spread": "1 %"}})
    result = screen("kt872a-rule", None, bench, tmp_path / "r.db", units=4)
    assert {(unit.verdict, unit.reason) for unit in result.units} == {
        ("invalid", "iceo at 500 V: compliance")
    }


def test_readings_that_say_the_same_get_one_vote(tmp_path):
    rows = [[failed, a, 2 * a + 1, -a, noise] for failed, a, noise in drawn()]
    result = rule(table(tmp_path, "failed,a,twice,minus,noise", rows))
    assert len(result.parameters) == 2
    assert result.parameters[1].name == "noise"
    assert "saying the same as" in " ".join(result.notes)
