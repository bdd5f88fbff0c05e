"""What is printed misleads nobody: by rounding, by its grammar, or by its length."""

from dataclasses import replace
from pathlib import Path

import pytest
from campaigns import SHORT, events, sim_bench, write
from hypothesis import given
from hypothesis import strategies as st

from agebench import app
from agebench.analysis.qualifying import Failure, LotVerdict
from agebench.app.cli.verdict_text import screen_lines
from agebench.app.live.board import board
from agebench.app.live.gauges import gauges
from agebench.app.live.unit_readings import Breaches, rows
from agebench.app.results.qualification import summary, values
from agebench.core.any_unit import parse
from agebench.core.limit_text import show_apart, show_beside
from agebench.records.layout import Point, Sample, UnitState, Verdict, Visit
from agebench.records.record import Record
from agebench.records.recorder import Recorder
from agebench.records.scans import LeakageAlarm, describe


@pytest.mark.parametrize(
    ("value", "limit", "unit", "shown"),
    [
        (1.0002, 1, "V", ("1.0002 V", "1 V")),
        (1.00000003, 1, "V", ("1.00000003 V", "1 V")),
        (0.99999, 1, "V", ("999.99 mV", "1 V")),
        (1.00002, 1.00001, "V", ("1.00002 V", "1.00001 V")),
        (1.23456, 1, "V", ("1.235 V", "1 V")),
        (1, 1, "V", ("1 V", "1 V")),
        (423.16, 423.15, "K", ("150.01 degC", "150 degC")),
        (6.9999, 7, "", ("6.9999", "7")),
    ],
)
def test_a_value_looks_like_its_limit_only_if_it_is(value, limit, unit, shown):
    assert show_apart(value, limit, unit) == shown
    assert show_beside(value, [0.5, limit], unit) == shown[0]


@given(st.sampled_from([1.0, 0.001, 0.93655, 25e-6]), st.floats(1e-9, 1e-2), st.booleans())
def test_rounding_never_crosses_a_limit(limit, gap, above):
    value = limit * (1 + gap if above else 1 - gap)
    shown, end = (parse(text, "V") for text in show_apart(value, limit, "V"))
    alone = parse(show_beside(value, [limit], "V"), "V")
    assert (shown > end, shown < end) == (alone > limit, alone < limit) == (above, not above)


def test_predict_just_past_the_limit(cli):
    text = cli("predict", "kt872a-power", "--life", "15000 h", "--reading", "1000.2 mV").out
    assert "Forecast: 1.0002 V, past the limit" in text
    assert "1.0002 V is above the limit of 1 V" in text


def test_a_screened_lot_just_past_the_limit(tmp_path):
    lot = app.screen("kt872a-power", "15000 h", "sim", tmp_path / "r.db", units=1)
    unit = replace(lot.units[0], forecast=1.0002, bound=1.2, verdict="fail")
    text = "\n".join(screen_lines(replace(lot, units=[unit], yield_percent=99.6)))
    assert "1.0002 V  1.2 V  fail" in text
    assert "a yield of 99.6 %" in text


def test_a_failure_just_past_its_limit():
    def failure(**figures):
        return Failure("1", "A", "drift", 0, 1, True, unit="V", criterion="20 %", **figures)

    drifted = failure(first=1.0, value=1.20003, limit=1.2, drift_percent=20.003)
    assert values(drifted) == ("1 V", "1.20003 V", "+20.003 %", "1.2 V: 20 %")
    assert values(failure(value=0.99999, limit=1.0))[1] == "999.99 mV"
    alarm = LeakageAlarm(1, "1", "high", 1.002e-3, None, 1e-3, (1, 2), sure=True)
    assert "1.002 mA, past its limit of 1 mA" in describe(alarm)


@pytest.mark.parametrize(
    ("count", "tested", "withdrawn"),
    [
        (
            1,
            "1 unit of 1 lot was tested",
            "1 more failed, but was withdrawn as mishandled and does",
        ),
        (
            2,
            "2 units of 1 lot were tested",
            "2 more failed, but were withdrawn as mishandled and do",
        ),
    ],
)
def test_one_or_several(count, tested, withdrawn):
    found = replace(
        app.qualify(Path(__file__).parents[1] / "compatibility" / "0.2.0" / "qualification.db"),
        lots=[LotVerdict("A", "pass", count, count, count, 0, count, 80, [])],
        failures=[Failure(str(n), "A", "short", 0, 1, counts=False) for n in range(count)],
    )
    first, second, *_ = summary(found)
    assert (first.startswith(tested), second) == (True, f"{withdrawn} not count.")


def test_train_leads_with_what_was_learnt_and_fits_a_screen(cli, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = cli("train", Path(demo["folder"]) / "campaign.db", "--output", "m").out.splitlines()
    assert lines[0] == "What was learnt (SIMULATED)"
    assert sum(len(line) // 80 + 1 for line in lines) <= 30
    text = " ".join(lines)
    assert all(note in text for note in demo["training"]["notes"])
    assert "--json also gives yield against escapes" in text


def test_train_says_how_many_times_it_does_not_list(cli, tmp_path):
    rows = [f"{u},{100 * n},{(500 + u) * (1 + n / 50)}" for u in range(20) for n in range(21)]
    table = write(tmp_path, "t.csv", "\n".join(["unit,time [h],vce_sat [mV]", *rows]))
    text = cli("train", table, "--output", tmp_path / "a", "--life", "250 h").out
    assert ("and 14 more times" in text, " 250 h " in text, " 2000 h " in text) == (True,) * 3
    asked = cli("train", table, "--output", tmp_path / "b", "--at", "200 h").out
    assert ("more times" in asked, " 200 h " in asked) == (False, True)


def test_the_test_of_a_steady_sensor_is_told_once(cli, tmp_path):
    sequence = write(tmp_path, "s.yaml", SHORT, ("device:", "poll: 5 min\ndevice:"))
    bench = sim_bench(tmp_path, simulation={"oven": {"noise": "0 K"}})
    done = cli("run", sequence, "--bench", bench, "--record", tmp_path / "r.db")
    assert (done.status, done.err.count("nudging")) == (0, 1)
    assert len(events(tmp_path / "r.db", "sensor-test")) > 2


def test_the_pages_of_a_lot_just_past_the_limit(tmp_path):
    lot = app.screen("kt872a-power", "15000 h", "sim", tmp_path / "r.db", units=1)
    with Recorder.open(lot.record) as record:
        name = next(iter(record.parameters))
        visit = Visit(0, 1, 9.0, UnitState.OK, None, False)
        point = Point(name, 0, 7.0, 0.6, "ok", None)
        record.add_visit(visit, [point], verdict=Verdict(1, 1.000002, 1.2, "fail", ""), redo=True)
    with Record.open(lot.record) as record:
        assert board(record, app.status(lot.record), Breaches()).rows[0][0].detail == "1.000002 V: "
    page = Path(app.report(lot.record, tmp_path / "r.html").output).read_text(encoding="utf-8")
    assert '>1.000002</td><td class="n">1.200<' in page


def test_the_monitor_just_past_a_limit(tmp_path):
    limited = SHORT.replace("ic_over_ib: 2}", 'ic_over_ib: 2, max: 1 V, max_drift: "20 %"}', 1)
    ran = app.run(write(tmp_path, "s.yaml", limited), "sim", tmp_path / "r.db", units=2)
    with Recorder.open(ran.record) as record:
        for step, value in zip(record.readouts(), (0.5, 0.60001, 1.00002), strict=False):
            visit = Visit(step, 1, 9.0, UnitState.OK, None, False)
            record.add_visit(visit, [Point("vce_sat", 0, 7.0, value, "ok", value < 0.6)], redo=True)
        _, drifted, high = (row for row in rows(record, 1) if row.name.startswith("vce_sat"))
        assert (drifted.drift, drifted.breach) == ("+20.002 %", "past max_drift 20 %")
        assert (high.value, high.breach) == ("1.00002 V", "above max 1 V")
        most = record.meta["max_leakage"]
        sample = Sample(step=1, temperature=410.15, voltage=612.02, current=most * 1.0001)
        oven, bias, leakage = gauges(record, sample, holding=False)
    assert (oven.value, oven.finding) == ("137.0 °C", "in band")
    assert (bias.value, bias.finding) == ("612.02 V", "above band")
    assert leakage.value != leakage.wanted.removeprefix("limit ")
