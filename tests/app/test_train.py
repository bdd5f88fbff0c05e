import pytest
from drawn_lots import HOUR, TIMES, Lot

from agebench.analysis.imitation.screening import screener
from agebench.app.commands.predict import predict
from agebench.app.commands.train import train
from agebench.app.models import load_model
from agebench.core.errors import InputError


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return Lot(0, spread=0.3).write_tables(tmp_path_factory.mktemp("tables"))


@pytest.fixture(scope="module")
def model(tables):
    conditions = ["ic=7 A", "ic_over_ib=2", "temperature=25 degC"]
    output = tables[0].with_name("model.yaml")
    train(tables, output, limit="1 V", device="kt872a", conditions=conditions, early="3340 h")
    return output


def test_tables_need_no_options(cli, tables, tmp_path):
    result = cli(
        "train", *tables, "--output", tmp_path / "m.yaml", "--at", "20000 h", "--json"
    ).json
    assert [row["hours"] for row in result["errors"]] == [*TIMES[1:], 20000]
    assert [row["extrapolated"] for row in result["errors"]] == [False] * 4 + [True]
    assert all(
        2 < row["percent"] < 10 and 2 < row["baseline_percent"] < 10 for row in result["errors"]
    )
    assert (result["fit_for_use"], result["factor"], result["control_units"]) == (True, "ic", 100)
    asked = cli("predict", tmp_path / "m.yaml", "--life", "20000 h", "--json").json
    assert (asked["life_hours"], asked["level"]) == (20000, result["errors"][-1]["level"])
    for key in ("factor", "level_unit", "unit", "limit", "limit_side", "confidence"):
        assert asked[key] == result[key]


def test_the_published_criterion_warns_for_the_life_that_is_asked(cli, tmp_path):
    tables = Lot(0, spread=0.5).write_tables(tmp_path)
    done = cli("train", *tables, "--output", tmp_path / "m.yaml", "--limit", "1 V")
    assert (done.status, "misses the published criterion" in done.out) == (0, True)
    short, long = (predict(tmp_path / "m.yaml", life) for life in ("1000 h", "15000 h"))
    assert (short.fit_for_use, long.fit_for_use) == (True, False)
    assert "criterion" not in " ".join(short.notes)
    assert "WARNING: at 15000 h the" in " ".join(long.notes)


def test_stated_conditions_and_the_device_reach_the_screening(model):
    screen = screener(load_model(model)[1], 15000 * HOUR, "baseline")
    assert screen.needs[0].definition == {"type": "vce_sat", "ic": "7 A", "ic_over_ib": "2"}
    assert screen.needs[0].temperature == 298.15
    assert "name: KT872A" in screen.device
    with pytest.raises(InputError, match="rating"):
        predict(model, "900000 h")


@pytest.mark.parametrize("method", ["imitation", "baseline", "combined", "early"])
def test_every_method_takes_readings_by_hand_or_from_tables(model, tmp_path, method):
    lot, readings = Lot(5, count=1, noise=0), []
    for text in predict(model, "15000 h", method=method).measure:
        number, unit = text.split(",")[0].split()[-2:]
        ic, hours = float(number) / (1000 if unit == "mA" else 1), 3340 * ("after" in text)
        readings.append(f"{lot.true(hours, ic)[0]} V")
    by_hand = predict(model, "15000 h", readings, method=method)
    (unit,) = predict(model, "15000 h", sources=lot.write_tables(tmp_path), method=method).units
    assert by_hand.forecast == pytest.approx(lot.true(15000)[0], rel=0.25)
    assert (unit.forecast, unit.bound) == pytest.approx((by_hand.forecast, by_hand.bound), rel=1e-3)
    assert unit.verdict == by_hand.verdict != "invalid"
    with pytest.raises(InputError, match=f"takes {len(readings)} reading"):
        predict(model, "15000 h", [*readings, "1 V"], method=method)


def test_a_lot_from_tables_is_listed_with_its_warnings(cli, model, tmp_path):
    ageing, sweep = Lot(1, count=30, scale=0.7).write_tables(tmp_path)
    text = cli("predict", model, "--life", "15000 h", "--from", ageing, "--from", sweep).out
    assert text.count(" pass\n") > 20
    assert "WARNING: vce_sat at 7 A is typically" in text


def test_the_seven_units_give_a_baseline_and_no_bound(cli, tmp_path):
    text = cli("train", "kt872a-vcesat", "--output", tmp_path / "m.yaml", "--limit", "1 V").out
    assert "No imitation method" in text
    assert "needs 19 control units, and there are 3" in text
    assert predict(tmp_path / "m.yaml", "15000 h", "500 mV").verdict == "marginal"


def test_the_same_seed_gives_the_same_model_and_none_is_overwritten(cli, tables, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        train(tables, tmp_path / name, seed=seed)
    a, b, c = ((tmp_path / name).read_bytes() for name in "abc")
    assert a == b != c
    assert cli("train", *tables, "--output", tmp_path / "c").status == 2
    assert (tmp_path / "c").read_bytes() == c


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--parameter", "vcesat"], "did you mean 'vce_sat'"),
        (["--factor", "temperature"], "no sweep of vce_sat over temperature"),
        (["--branch", "falling"], "no falling branch"),
        (["--time-form", "log"], "--time-form: the log form needs x above zero"),
        (["--limit", "1 A"], "--limit: '1 A' is not a voltage"),
        (["--method", "early"], "do not give the method 'early'"),
        (["--early", "45 h"], "3340 h"),
        (["--seed", "-1"], "must not be negative"),
        (["--condition", "ic"], "KEY=VALUE"),
        (["--condition", "ic_over_ib=2"], "state its ic too"),
    ],
)
def test_bad_options_name_their_cause_and_write_nothing(cli, tables, tmp_path, options, cause):
    refused = cli("train", *tables, "--output", tmp_path / "m.yaml", *options)
    assert (refused.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in refused.err


def test_a_sweep_alone_is_nothing_to_train_on(tables, tmp_path):
    with pytest.raises(InputError, match="nothing to train on"):
        train(tables[1], tmp_path / "m.yaml")


def test_the_table_reader_s_notes_are_passed_on(tmp_path):
    rows = [f"{n},{500 + 9 * n},{600 + 11 * n},{650 + 12 * n}" for n in range(1, 9)]
    lines = ["Uкэ нас, мВ", "экземпляр,0 ч,3000 ч,7000 ч", *rows, "Среднее,540,650,704"]
    (tmp_path / "t.csv").write_text("\n".join(lines), encoding="cp1251")
    notes = " ".join(train(tmp_path / "t.csv", tmp_path / "m.yaml").notes)
    assert "1251" in notes
    assert "t.csv: Left out a row that sums up" in notes


@pytest.mark.parametrize("reading", ["1e200", "1e-200"])
def test_a_reading_that_would_overflow_is_named(tmp_path, reading):
    tables = Lot(0, count=8).write_tables(tmp_path)
    with tables[1].open("a", encoding="utf-8") as sweep:
        sweep.write(f"3,5,{reading}\n")
    with pytest.raises(InputError, match=r"unit '3' reads 1e.* for vce_sat_sweep at 0 h"):
        train(tables, tmp_path / "m.yaml")


def test_a_sweep_over_an_unknown_column_is_told_to_name_it(tmp_path):
    files = tmp_path / "ageing.csv", tmp_path / "sweep.csv"
    files[0].write_text("unit,time [h],value [mV]\na,0,500\na,9,600\n")
    files[1].write_text("unit,current [A],value [mV]\na,1,90\na,7,500\n")
    with pytest.raises(InputError, match=r"sweep.csv:3: .* `ic \[A\]`"):
        train(files, tmp_path / "m.yaml")


def test_a_reading_is_judged_by_the_model_s_method_unless_another_is_asked(tables, tmp_path):
    output = train(tables, tmp_path / "m.yaml", limit="1 V", method="combined").output
    with pytest.raises(InputError, match="needs --method imitation"):
        predict(output, "15000 h", "700 mV")
    assert predict(output, "15000 h").method == "combined"
    assert predict(output, "15000 h", "700 mV", method="imitation").verdict == "pass"


def test_a_stated_risk_is_kept_in_the_model_and_drawn(cli, tables, tmp_path):
    words = "--limit", "1 V", "--max-escapes", "8 %", "--life", "15000 h", "--method", "imitation"
    files = "--output", tmp_path / "m.yaml", "--plot", tmp_path / "p.svg"
    result = cli("train", *tables, *words, *files, "--json").json
    default, *by_risk = result["tradeoff"]
    (own,) = [row for row in by_risk if row["chosen"]]
    assert own["max_escapes_percent"] == 8 > own["escape_percent"]
    assert own["yield_percent"] > default["yield_percent"]
    assert "max-escapes 8 % (this model)" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    found = predict(tmp_path / "m.yaml", "15000 h", f"{own['threshold'] - 1e-3} V")
    assert (found.verdict, found.bound > 1) == ("pass", True)


@pytest.mark.parametrize(
    ("name", "risk", "cause"),
    [
        ("kt872a-power", "5 %", "holds no held-out units"),
        ("kt872a-power", "5", "between 0 % and 100 %"),
        ("kt872a-rule", "5 %", "a rule has none"),
    ],
)
def test_a_risk_that_cannot_be_kept_is_refused(name, risk, cause):
    with pytest.raises(InputError, match=cause):
        predict(name, "15000 h", max_escapes=risk)


def test_units_that_a_tables_split_passes_over_are_named(tmp_path):
    groups = ["training"] * 6 + ["control"] * 4 + ["", "stressed", "reference"]
    rows = [
        f"U{unit},{group},{100 * n},{(500 + unit) * (1 + n / 50)}"
        for unit, group in enumerate(groups)
        for n in range(4)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["unit,group,time [h],vce_sat [mV]", *rows]))
    found = train(tmp_path / "t.csv", tmp_path / "a")
    assert (found.training_units, found.control_units) == (6, 4)
    assert "neither training nor control: U10, U11." in " ".join(found.notes)
    anew = train(tmp_path / "t.csv", tmp_path / "b", seed=1)
    assert (anew.training_units + anew.control_units, "neither" in str(anew.notes)) == (12, False)
