import json
import re
import sqlite3
from base64 import b64decode
from contextlib import closing
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from campaigns import events, sim_bench, telemetry

from agebench.analysis.imitation.assessment import gain_on_baseline
from agebench.app import life, rule, screen, status
from agebench.app.commands.report import report
from agebench.app.models import load_model
from agebench.app.reports.forecast import Forecast
from agebench.app.reports.run import publishable
from agebench.app.reports.run_plots import conditions_plot
from agebench.configs import bench as benches
from agebench.records.conditions import conditions
from agebench.records.observed import dataset
from agebench.records.record import Record

HOSTILE = r"<script>alert(1)</script>$\nope{$"
LIMITED = ("ic: 7 A, ic_over_ib: 2}", "ic: 7 A, ic_over_ib: 2, max: 1000 mV}")


class Page:
    def __init__(self, path):
        self.html = Path(path).read_text(encoding="utf-8")
        parts = re.findall(r"<h2>(.*?)</h2>(.*?)</section>", self.html, re.S)
        self.sections = {unescape(title): body for title, body in parts}

    def text(self, title):
        return " ".join(unescape(re.sub("<[^>]*>", " ", self.sections[title])).split())

    def rows(self, title):
        rows = re.findall(r"<tr>(<td.*?)</tr>", self.sections[title], re.S)
        return [[unescape(cell) for cell in re.findall(r"<td.*?>(.*?)</td>", row)] for row in rows]

    def words(self, title):
        """Of its plot."""
        (image,) = re.findall(r'base64,([^"]*)', self.sections[title])
        return [text.text for text in ElementTree.fromstring(b64decode(image)).findall("{*}text")]


def reported(record, **options):
    result = report(record, Path(record).with_suffix(".html"), **options)
    return result, Page(result.output)


def query(record, sql):
    with closing(sqlite3.connect(record)) as db:
        return db.execute(sql).fetchall()


@pytest.fixture(scope="module")
def page(demo):
    return Page(demo["report"])


def test_the_conclusion_comes_first(demo, page):
    record, text = demo["campaign"]["record"], page.text("Conclusion")
    ((failed,),) = query(record, "SELECT count(DISTINCT unit) FROM visits WHERE state != 'ok'")
    worst = max(demo["training"]["errors"], key=lambda row: row["percent"])
    assert next(iter(page.sections)) == "Conclusion"
    assert text.startswith("SIMULATED")
    assert f"216 h of stress, which stand for {demo['campaign']['equivalent_hours']:.0f} h" in text
    assert f"{failed} of 200 units failed: {len(demo['campaign']['failures'])} suddenly" in text
    assert demo["training"]["criterion"] in text
    assert ("keeps the published criterion" in text) == demo["training"]["fit_for_use"]
    own = demo["training"]["tradeoff"][0]
    assert f"{own['passed']} of {own['units']} held-out units would have passed" in text
    assert f"mean drift: {worst['baseline_percent']:.1f} %" in text


def test_it_needs_nothing_else(page):
    assert "Left out." not in page.html
    assert set(re.findall(r'(?:src|href)="([^,"]*)', page.html)) == {"data:image/svg+xml;base64"}
    assert not re.search(r"<script|<link|@import|url\(|https?:", page.html)


def test_conditions_are_from_every_poll(demo, page):
    sql = (
        "SELECT min(temperature), avg(temperature), max(temperature) FROM telemetry WHERE counting"
    )
    low, mean, high = (f"{k - 273.15:.1f}" for k in query(demo["campaign"]["record"], sql)[0])
    rows = page.rows("Conditions")
    assert rows[0][:4] == ["Oven", "135 °C ± 2 K", f"{mean} °C", f"{low} to {high} °C"]
    assert [row[2] for row in rows[3:]] == ["0", "45", "104", "160", "216"]


def test_the_analyses_are_those_of_the_commands(demo, page):
    record, errors = demo["campaign"]["record"], demo["training"]["errors"]
    assert [row[:3] for row in page.rows("Errors")[:4]] == [
        [f"{e['hours']:.0f}", f"{e['imitation_percent']:.1f}", f"{e['baseline_percent']:.1f}"]
        for e in errors
    ]
    assert f"{errors[-1]['level']:.4g} A stands for" in page.text("Imitation level")
    classes = [row for row in page.rows("Logic table") if row[-1] in ("K0", "K1")]
    scores = {"".join(row[:-2]): float(row[-2]) for row in classes}
    assert scores == pytest.approx(rule(record).scores, abs=6e-4)
    assert f"B10 {life(record).b10.value:.1f}".removesuffix(".0") in page.text("Probability plot")
    assert {"limit, 1000 mV", "vce_sat at 7 A [mV]"} <= set(page.words("Every unit's path"))
    assert {"published criterion, 10 %", "baseline"} <= set(page.words("Errors"))


def test_each_failed_unit_has_its_interval(demo, page):
    sql = "SELECT unit, min(step) FROM visits WHERE state != 'ok' GROUP BY unit"
    spans = {0: "before stress", 3: "0 to 45", 6: "45 to 104", 9: "104 to 160", 12: "160 to 216"}
    expected = {str(unit): spans[step] for unit, step in query(demo["campaign"]["record"], sql)}
    assert len(expected) > 20
    assert {row[0]: row[3] for row in page.rows("Failed units")} == expected


@pytest.mark.parametrize(("share", "words"), [(0.5, "It beats"), (2, "It does worse than")])
def test_a_real_difference_from_the_baseline_is_told(demo, share, words):
    model = load_model(demo["training"]["output"])[1].model_copy(update={"method": "imitation"})
    control = {}
    for name, unit in model.control.items():
        true, baseline = np.array([unit.measured, unit.forecasts["baseline"]], float)
        forecasts = {**unit.forecasts, "imitation": tuple(true + share * (baseline - true))}
        control[name] = unit.model_copy(update={"forecasts": forecasts})
    model = model.model_copy(update={"control": control})
    low, high = gain_on_baseline(model)
    assert (low > 0, high < 0) == (share < 1, share > 1)
    with Record.open(demo["campaign"]["record"]) as record:
        sentence, _ = Forecast(model, {}, "m").conclusion(dataset(record))
    assert words in sentence


def test_a_screened_lot(demo):
    lot, page = demo["screening"], Page(demo["screening_report"])
    assert [[row[0], *row[2:5]] for row in page.rows("Verdicts")] == [
        [u["id"], f"{1000 * u['forecast']:.1f}", f"{1000 * u['bound']:.1f}", u["verdict"]]
        for u in lot["units"]
    ]
    assert f"a yield of {lot['yield_percent']:.1f} %" in page.text("Conclusion")
    assert f"Imitation level {lot['level']:.4g} A" in page.text("Model")
    assert f"pass ({lot['counts']['pass']})" in page.words("The lot")


def test_a_forced_rule_and_serial_numbers_that_stay_text(tmp_path):
    (tmp_path / "serials.txt").write_text("B2\n<b>$\\no{$\n007\n晶体管\n", encoding="utf-8")
    text = load_model("kt872a-rule")[0].text.replace("fit_for_use: true", "fit_for_use: false")
    (tmp_path / "rule.yaml").write_text(text, encoding="utf-8")
    options = {"serials": tmp_path / "serials.txt", "force": True}
    lot = screen(tmp_path / "rule.yaml", None, "sim", tmp_path / "lot.db", **options)
    _, page = reported(lot.record)
    assert {row[0]: row[3] for row in page.rows("Verdicts")} == {u.id: u.verdict for u in lot.units}
    assert "FORCED: the lot was screened although the rule is unfit" in page.text("Conclusion")
    assert "<b>" not in page.html
    assert "<b>$\\no{$" in page.words("The lot")
    assert len(page.rows("Rule")) == 6 + 8  # What each bit says, and the logic table.
    assert all(warning in page.text("Lot warnings") for warning in lot.warnings)


def test_a_troubled_run(rig, tmp_path):
    faults = [
        {"fault": "oven-drift", "by": "5 K", "at": "1.5 h", "for": "10 min"},
        {"fault": "pc-sleep", "at": "2.5 h", "for": "30 min"},
        {"fault": "bench-drift", "by": "8 %", "at": "1 h"},
    ]
    oven = benches.load("sim").data["oven"] | {"calibration_due": "2001-02-03"}
    bench = rig(
        ("units: 4", f"name: {json.dumps(HOSTILE)}\nunits: {{count: 3, reference: 1}}"),
        ("device: kt872a", "device: kt872a\nsafety: {watchdog: off}"),
        ("every: 2 h,", "every: 2 h, window: 1 s,"),
        faults=faults,
        bench=sim_bench(tmp_path, oven=oven),
    )
    ended = bench.run()
    assert ended.ok
    result, page = reported(bench.record)
    text, hottest = page.text("Interruptions"), max(s.temperature for s in telemetry(bench.record))
    assert hottest > 410.15
    assert page.rows("Conditions")[0][4].endswith(f"to {hottest - 273.15:.1f} °C")
    assert f"not counted {ended.unwatched_hours:.3g} h" in text
    assert f"Holds out of tolerance {len(events(bench.record, 'hold'))}" in text
    assert f"vce_sat {100 * ended.bench_drift['vce_sat']:+.2f} %" in text
    assert (
        f"Late visits to a unit {query(bench.record, 'SELECT sum(late) FROM visits')[0][0]}" in text
    )
    assert page.rows("Instruments")[0][4] == "2001-02-03 (OVERDUE)"
    assert "the bench has drifted" in page.text("Conclusion")
    assert "too few units" in result.left_out["Forecast"]
    assert {"Logic table", "Probability plot"} <= set(result.left_out)
    assert "<script" not in page.html
    assert HOSTILE in unescape(page.html)
    with Record.open(bench.record) as record:
        seen = conditions(record)
    held, again = (events(bench.record, kind) for kind in ("hold", "counting"))
    pauses = [next(e.time for e in again if e.time > hold.time) - hold.time for hold in held]
    assert seen.held == pytest.approx(sum(pauses), abs=30 * len(pauses))
    deviation = conditions_plot(seen, [], []).panels[1].series[0].y
    assert np.nanmax(deviation) == pytest.approx(hottest - 408.15)


def test_an_unfinished_run_with_a_published_model(rig, cli):
    bench = rig(faults=[{"fault": "supply-trip", "at": "2 h"}])
    bench.run()
    output = bench.record.with_suffix(".html")
    told = cli("report", bench.record, "--output", output, "--model", "kt872a-power", "--json").json
    text = Page(output).text("Conclusion")
    assert f"failed after {status(bench.record).stress_hours:.3g} h of the planned 4 h" in text
    assert "supply-trip" in text
    assert "kt872a-power was not trained on this record" in text
    assert all(sentence in text for sentence in told["conclusion"])
    assert told["left_out"]["Every unit's path"] == "No unit has been read after stress."
    assert "Forecast against truth" in told["left_out"]


def test_a_manual_bench_with_no_sweep(rig):
    bench = rig(LIMITED, ("[vce_sat, sweep, iceo]", "[vce_sat, iceo]"), bench="manual", units=6)
    bench.run()
    result, page = reported(bench.record, model="kt872a-rule")
    assert "4 h of the stress rest on the operator's word" in page.text("Conclusion")
    assert page.rows("Conditions")[0][2] == "not logged"
    assert "<img" not in page.sections["Conditions"]
    assert {row[1] for row in page.rows("Instruments")} == {"by hand"}
    assert "needs a sweep" in result.left_out["Imitation level"]
    assert "This is the baseline itself" in page.text("Conclusion")
    assert len(page.rows("Logic table")) == 6 + 8


def test_no_control_units(rig):
    bench = rig(("units: 4", "units: {count: 8, control: 0}"))
    bench.run()
    assert "no control units" in reported(bench.record)[0].left_out["Forecast"]


def test_a_bug_tells_no_secret(rig, monkeypatch):
    def bug(*_):
        raise KeyError("hunter2")

    monkeypatch.setattr("agebench.sequences.engine.stress.hold", bug)
    bench = rig()
    assert "hunter2" in bench.run().message
    result, page = reported(bench.record)
    assert "Cause (bug): an unexpected error" in page.text("Conclusion")
    assert not re.search("hunter2|Traceback", page.html + str(result))
    assert publishable("oven: tcp://me:hunter2@lab failed") == "oven: [URL] failed"


def test_bad_input_leaves_every_file_alone(demo, cli, tmp_path):
    lot, old, new = demo["screening"]["record"], tmp_path / "old.html", tmp_path / "new.html"
    old.write_text("mine")
    for words, arguments in {
        "never overwritten": (lot, "--output", old),
        "ends in .html": (lot, "--output", tmp_path / "new.pdf"),
        "not an agebench record": (old, "--output", new),
        "holds the model": (lot, "--output", new, "--model", "kt872a-power"),
        "no-such-model": (demo["campaign"]["record"], "--output", new, "--model", "no-such-model"),
    }.items():
        refused = cli("report", *arguments)
        assert (refused.status, words in refused.err) == (2, True), words
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "mine")
