"""The verdict on records. Whatever was not seen must stand in the way of a pass."""

import re
import statistics
import sys

import pytest
from campaigns import events, readings, sim_bench, write
from mishaps import Cues
from scipy.stats import chi2

from agebench import app
from agebench.app.results.qualification import when
from agebench.core.clock import REAL_TIME
from agebench.records.observed import dataset
from agebench.records.record import Record
from agebench.records.scans import BiasProof
from agebench.sequences.bench.record_lock import stop_file

LOTS = """\
device: kt872a
about: {job: J-114}
units: {count: 6, lots: [{name: A, date_code: 2541}, B]}
qualification: {}
poll: 5 min
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, max: 3 V, max_drift: 60 %}
  iceo: {type: iceo, vce: 500 V, max_drift: 5x, drift_floor: 100 nA}
steps:
  - measure: [vce_sat, iceo]
  - stress:
      temperature: 135 degC
      voltage: 600 V
      duration: 8 h
      readout: {every: 4 h, measure: [vce_sat, iceo]}
"""
SPARES = ("qualification: {}", "qualification: {units_per_lot: 2}")
LATE = ("every: 4 h,", "every: 4 h, window: 1 h,")
DRIFTER = {"fault": "drifter", "unit": 2, "by": 100, "at": "9 h"}
SHORT = {"fault": "short", "unit": 5, "at": "3 h"}


def ran(folder, *changes, faults=(), name="r.db", **options):
    bench = sim_bench(folder, simulation={"faults": list(faults)})
    return app.run(write(folder, "s.yaml", LOTS, *changes), bench, folder / name, **options).record


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qualify")
    return ran(folder, about="operator=Shift <2>"), ran(
        folder, faults=[DRIFTER, SHORT], name="b.db"
    )


@pytest.fixture
def good(originals, tmp_path):
    return app.copy(originals[0], tmp_path / "good.db").output


@pytest.fixture
def bad(originals, tmp_path):
    return app.copy(originals[1], tmp_path / "bad.db").output


def test_a_pass_with_its_statistics_and_failure_rate(cli, good):
    outcome = cli("qualify", good, "--json")
    found = outcome.json
    assert (outcome.status, found["verdict"], found["failures"]) == (0, "pass", [])
    assert [(x["name"], x["tested"], x["failed"]) for x in found["lots"]] == [
        ("A", 3, 0),
        ("B", 3, 0),
    ]
    assert found["about"].items() >= {"job": "J-114", "operator": "Shift <2>"}.items()
    rows = {(x["lot"], x["measurement"], x["hours"]): x for x in found["statistics"]}
    assert len(rows) == 2 * 2 * 3
    values = [readings(good)[6, unit, "vce_sat", 0].value for unit in (4, 5, 6)]
    mean, sd, row = statistics.mean(values), statistics.stdev(values), rows["B", "vce_sat", 8]
    assert (row["mean"], row["sd"], row["cpk"]) == pytest.approx((mean, sd, (3 - mean) / 3 / sd))
    assert found["failure_rate"]["fit"] == pytest.approx(1e9 * chi2.ppf(0.6, 2) / (2 * 48))


def test_a_drifter_and_a_short_are_named_with_their_values_and_times(cli, bad, tmp_path):
    result, points = app.qualify(bad), readings(bad)
    short, *drifts = result.failures
    assert (short.id, short.lot, short.measurement, short.after_hours) == ("5", "B", None, 0)
    assert short.hours == pytest.approx(4, abs=0.1)
    assert [(x.id, x.measurement, x.after_hours, x.hours) for x in drifts] == [
        ("2", name, 4, 8) for name in ("vce_sat", "iceo")
    ]
    first, last = (points[step, 2, "iceo", 0].value for step in (0, 6))
    assert (drifts[1].first, drifts[1].value) == (first, last)
    assert drifts[1].limit == pytest.approx(5 * first)
    hours = 4 * 8 + 4 + 0
    assert result.failure_rate.fit == pytest.approx(1e9 * chi2.ppf(0.6, 6) / (2 * hours))
    outcome = cli("qualify", bad, "--output", tmp_path / "q.html")
    assert (outcome.status, result.verdict) == (1, "fail")
    page = (tmp_path / "q.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page)[:3] == ["Verdict: FAIL", "Failures", "Lots"]
    assert all(text in page for text in (result.checksums[bad], "Approved by", "2541", "FIT"))


def test_failures_may_be_allowed(bad, tmp_path):
    lenient = write(tmp_path, "l.yaml", LOTS, ("{}", "{failures_allowed: 1}"))
    assert app.qualify(bad, lenient).verdict == "pass"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("duration: 8 h", "duration: 8.1 h"), "at 8 h, of the 8.1 h"),
        (("every: 4 h", "at: [2 h, 4 h, end]"), "at 2 h, vce_sat, iceo not read"),
        (("count: 6", "count: 8"), "only 3 of the 4 units"),
        (("{}", "{lots: 3}"), "needs 3 lots, and has 2"),
        (("135 degC", "140 degC"), "its stress was at 135 degC"),
        (("ic_over_ib: 2", "ic_over_ib: 3"), "vce_sat was measured under other conditions"),
        (("vce: 500 V", "vce: 400 V"), "iceo not read"),
        (("steps:", "  gain: {type: h21e, vce: 5 V, ic: 1 A, min: 2}\nsteps:"), "gain has a limit"),
        (("4 h, measure: [vce_sat, iceo]", "4 h, measure: [iceo]"), "vce_sat has a limit"),
    ],
)
def test_a_record_that_falls_short_of_a_sequence_is_incomplete(good, tmp_path, change, reason):
    result = app.qualify(good, write(tmp_path, "wanted.yaml", LOTS, change))
    assert result.verdict == "incomplete"
    assert reason in "\n".join(result.reasons)


@pytest.mark.parametrize(
    ("changes", "fault", "reason"),
    [
        ([SPARES], {"fault": "open-contact", "unit": 1, "at": "3 h", "for": "6 h"}, "open-contact"),
        ([], {"fault": "supply-trip", "at": "9 h"}, "last read-out was at 4 h"),
        ([], {"fault": "pc-sleep", "at": "2 h", "for": "1 h"}, "agebench attest"),
        (
            [("count: 6", "count: 6, reference: 1")],
            {"fault": "bench-drift", "by": "20 %", "at": "3 h"},
            "drifted",
        ),
    ],
)
def test_a_mishap_is_no_pass(tmp_path, changes, fault, reason):
    off = ("poll:", "safety: {watchdog: off}\npoll:")
    record = ran(tmp_path, off, *changes, faults=[fault])
    result = app.qualify(record)
    assert result.verdict == "incomplete"
    assert reason in "\n".join(result.reasons)
    export = app.export(record, tmp_path / "e.csv").output
    assert app.qualify(export, tmp_path / "s.yaml").verdict == "incomplete"
    if "attest" in reason:
        app.attest(record, "0 h")
        assert app.qualify(record).verdict == "pass"


def test_a_unit_that_the_scans_saw_without_bias_is_short_of_hours(good, monkeypatch):
    monkeypatch.setattr("agebench.records.doubts.bias_proof", lambda _: {2: BiasProof(0, 7200)})
    assert app.qualify(good).reasons == [
        "lot A: unit 2: the scans saw no bias on it for 2.0 h of the stress"
    ]


def test_plan_warns_of_a_limit_that_could_never_pass(tmp_path):
    unread = ("4 h, measure: [vce_sat, iceo]", "4 h, measure: [iceo]")
    assert "no lot can pass: vce_sat" in str(
        app.plan(write(tmp_path, "s.yaml", LOTS, unread)).warnings
    )


def test_with_no_limit_there_is_no_pass(good, tmp_path):
    text = re.sub(r", max.*}", "}", LOTS)
    assert (
        "no measurement has a limit"
        in app.qualify(good, write(tmp_path, "n.yaml", text)).reasons[0]
    )


def missing_a_window(rig, *changes):
    """The run stands still for 200 h in the middle of a read-out."""
    cues = Cues()
    bench = rig(LATE, *changes, text=LOTS, listener=cues)
    cues.at((3, 2), lambda: bench.inject({"fault": "pc-sleep", "for": "200 h"}))
    assert bench.run().ok
    return bench.record


def test_late_readings_are_no_pass(rig):
    result = app.qualify(missing_a_window(rig))
    assert (result.verdict, [lot.tested for lot in result.lots]) == ("incomplete", [2, 0])
    assert "at 4 h, vce_sat, iceo read late for unit 3" in result.reasons[0]


def test_a_missed_window_is_made_good_for_each_week_begun(rig):
    record = missing_a_window(rig, ("window:", "make_good: 1 h, window:"))
    result = app.qualify(record)
    assert (result.verdict, result.hours) == ("pass", 10)
    assert sorted({row.hours for row in result.statistics}) == [0, 4, 6, 10]
    assert app.status(record).planned_stress_hours == 10


def test_a_rehearsal_resumes_with_what_was_made_good(rig):
    cues = Cues()
    bench = rig(LATE, ("window:", "make_good: 1 h, window:"), text=LOTS, listener=cues)
    cues.at((3, 2), lambda: bench.inject({"fault": "pc-sleep", "for": "200 h"}))
    cues.at(4, lambda: stop_file(bench.record).touch() or REAL_TIME.sleep(0.15))
    assert bench.run().state == "stopped"
    assert bench.resume().stress_hours == pytest.approx(10, abs=0.1)


def test_a_window_that_cannot_be_kept_is_not_made_good_for_ever(tmp_path):
    record = ran(tmp_path, ("every: 4 h,", "at: end, window: 1 ms, make_good: 1 h,"))
    assert app.status(record).stress_hours == pytest.approx(10, abs=0.1)
    assert app.qualify(record).verdict == "incomplete"


def test_records_of_one_lot_each_qualify_together(tmp_path, good):
    one_lot = ("count: 6, lots: [{name: A, date_code: 2541}, B]", "count: 2"), ("{}", "{lots: 2}")
    records = [ran(tmp_path, *one_lot, name=f"{n}.db", about=f"lot=L{n}") for n in (1, 2)]
    assert app.qualify(records[0]).verdict == "incomplete"
    result = app.qualify(records, output=tmp_path / "q.html")
    assert (result.verdict, [lot.name for lot in result.lots]) == ("pass", ["L1", "L2"])
    twin = app.copy(records[0], tmp_path / "twin.db").output
    assert app.qualify(twin).checksums[twin] == result.checksums[records[0]]
    app.note(twin, "another checksum")
    assert app.qualify(twin).checksums[twin] != result.checksums[records[0]]
    for other, cause in ((twin, "is a copy of"), (records[0], "named twice"), (good, "criteria")):
        with pytest.raises(app.InputError, match=cause):
            app.qualify([records[0], other])


def test_withdrawing_says_what_counts(bad, good, tmp_path):
    spares = write(tmp_path, "spares.yaml", LOTS, SPARES)
    assert app.withdraw(bad, 2, "to be opened").counts
    assert not app.withdraw(bad, 5, "ESD", kind="mishandled").counts
    assert [lot.verdict for lot in app.qualify(bad).lots] == ["fail", "incomplete"]
    app.withdraw(bad, 2, "analysis found ESD", kind="mishandled")
    result = app.qualify(bad, spares)
    assert (result.verdict, [one.counts for one in result.failures]) == ("pass", [False] * 3)
    assert app.qualify(bad).verdict == "incomplete"
    with Record.open(bad) as record:
        data = dataset(record)
    assert ({seen.unit for seen in data.observations}, data.failures) == (set("1346"), {})
    app.withdraw(good, 1, "cracked package", kind="failed")
    assert [(one.id, one.cause) for one in app.qualify(good).failures] == [("1", "withdrawn")]
    assert re.fullmatch(r"at [\d.]+ h", when(app.qualify(good).failures[0]))
    assert re.fullmatch(r"at [\d.]+ h of stress", app.status(good).failures[0].when())
    for unit, kind, cause in (
        (1, "failed", "already"),
        (7, "failed", "no stressed"),
        (2, "x", "--as"),
    ):
        with pytest.raises(app.InputError, match=cause):
            app.withdraw(good, unit, "why", kind=kind)


def test_an_extended_campaign_goes_on_in_its_record(cli, good):
    before = readings(good)
    app.withdraw(good, 6, "to be opened")
    found = cli("extend", good, "--to", "14 h", "--at", "10 h", "--json").json
    assert (found["state"], found["planned_stress_hours"]) == ("finished", 14)
    assert found["units"] == {"ok": 5, "withdrawn": 1}
    assert readings(good).items() > before.items()
    result = app.qualify(good)
    assert [(lot.verdict, lot.tested) for lot in result.lots] == [("pass", 3), ("incomplete", 2)]
    means = {
        x.hours: x.mean for x in result.statistics if (x.lot, x.measurement) == ("A", "vce_sat")
    }
    assert list(means) == [0, 4, 8, 10, 14] == sorted(means, key=means.get)
    for options in (["14 h"], ["20 h", "--at", "9 h"], ["20"], ["20 h", "--every", "1 s"]):
        assert cli("extend", good, "--to", *options).status == 2


def test_an_extension_that_could_not_begin_is_resumed(good, monkeypatch):
    monkeypatch.setattr("agebench.app.commands.extend.go_on", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        app.extend(good, "10 h")
    assert (app.status(good).state, app.qualify(good).verdict) == ("stopped", "incomplete")
    assert app.resume(good).stress_hours == pytest.approx(10, abs=0.1)


def test_lots_fields_and_notes_reach_reports_and_exports(bad, tmp_path):
    app.note(bad, "Door <b>open</b>", by="Shift 2")
    app.withdraw(bad, 5, "ESD", kind="mishandled")
    result = app.report(bad, tmp_path / "r.html")
    app.qualify(bad, output=tmp_path / "q.html")
    for name in ("q.html", "r.html"):
        page = (tmp_path / name).read_text(encoding="utf-8")
        assert all(text in page for text in ("J-114", "Door &lt;b&gt;open", "Shift 2", "ESD"))
    assert "Logic table" in result.left_out
    assert not re.search("Logic table|Forecast|Use planned", page)
    frame = app.dataframe(bad, wide=True)
    assert list(frame["lot"]) == list("AAABBB")
    assert list(frame["about: date_code"].dropna()) == ["2541"] * 3
    assert (set(frame["about: job"]), frame["withdrawn as"][4]) == ({"J-114"}, "mishandled")
    for wide in (False, True):
        export = app.export(bad, tmp_path / f"{wide}.csv", wide=wide).output
        found = app.qualify(export, write(tmp_path, "s.yaml", LOTS))
        assert [(x.name, x.tested, x.failed) for x in found.lots] == [("A", 3, 1), ("B", 2, 0)]


def test_a_list_of_serials_names_the_lots(tmp_path):
    rows = "serial,lot\n" + "".join(f"S{n},{'XY'[n % 2]}\n" for n in range(6))
    result = app.qualify(ran(tmp_path, serials=write(tmp_path, "list.csv", rows)))
    assert [(lot.name, lot.tested) for lot in result.lots] == [("X", 3), ("Y", 3)]
    with pytest.raises(app.InputError, match=r"gap\.csv:3: each row needs a lot"):
        app.plan(tmp_path / "s.yaml", serials=write(tmp_path, "gap.csv", rows, ("S1,Y", "S1,")))


@pytest.mark.parametrize(
    ("lots", "cause"),
    [("[A, A]", "same name"), ("[A, B, C, D]", "not 4 equal"), ("[{name: A, count: 5}]", "hold 5")],
)
def test_lots_that_do_not_add_up_are_refused(tmp_path, lots, cause):
    with pytest.raises(app.InputError, match=f"s.yaml:3.*{cause}"):
        app.plan(write(tmp_path, "s.yaml", LOTS, ("[{name: A, date_code: 2541}, B]", lots)))


def test_what_is_added_during_a_run_is_heeded_and_survives_an_overwrite(rig):
    cues = Cues()
    bench = rig(text=LOTS, listener=cues)
    cues.at(1, lambda: (app.note(bench.record, "kept"), app.withdraw(bench.record, 3, "taken")))
    cues.at(5, lambda: bench.record.write_bytes(b"junk" * 1000))
    if sys.platform == "win32":
        cues.at(5, lambda: None)  # Windows lets nobody write over an open record.
    result = bench.run()
    assert (result.ok, result.units) == (True, {"ok": 5, "withdrawn": 1})
    assert {step for step, unit, *_ in readings(result.record) if unit == 3} == {0}
    assert [one.message[:4] for one in events(result.record, "note")] == ["kept"]
