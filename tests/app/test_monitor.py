"""The monitor over HTTP."""

import json
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from campaigns import sim_bench
from monitoring import HOSTILE, Runner, Served, serving

from agebench.app import Listener, status
from agebench.app.commands.screening_lots import Inspection, equipment_of
from agebench.app.inspection_setup import Setup
from agebench.app.live.drift import Drift
from agebench.app.live.history import History
from agebench.core.clock import REAL_TIME
from agebench.records.layout import UnitState
from agebench.records.record import Record


@pytest.fixture
def like(rig):
    return rig().run().record


@pytest.fixture
def runner(tmp_path, like):
    with Runner(tmp_path / "live.db", like) as runner:
        runner.note("started")
        yield runner


def heights(chart, style):
    """The values that a layer's path passes through, in SI."""
    (path,) = (layer.path for layer in chart.layers if layer.style == style)
    low, high = ((end - chart.y.offset) / chart.y.scale for end in (chart.y.low, chart.y.high))
    return [high - float(y) / 100 * (high - low) for y in re.findall(r",([-0-9.]+)", path)]


def test_a_finished_campaign_and_its_status(demo, cli):
    path = demo["campaign"]["record"]
    with serving(path) as served:
        page, found = served.page(), json.loads(served.get("/status.json").text)
    assert found == cli("status", path, "--json").json | {"alarm": None}
    for text in ("SIMULATED", "<strong>216.00</strong> of 216 h", "max 1 V", "band 25 ± 3 °C"):
        assert text in page
    for state, count in found["units"].items():
        assert page.count(f': {state}">') == count
    assert "Expected end" not in page


def test_a_screening_shows_verdicts(demo):
    with serving(demo["screening"]["record"]) as served:
        page = served.page()
    for unit in demo["screening"]["units"]:
        assert f'title="{unit["id"]}: {unit["verdict"]}"' in page
    assert f"{demo['screening']['counts']['pass']} pass" in page
    assert "limit 1 V" in page
    assert "Stress" not in page


def pages_at(kinds, rig, *changes, **options):
    """The page and the alarm at the first event of each kind, while the runner waits."""
    seen = {}

    class Looker(Listener):
        def on_event(self, event):
            if event.kind in kinds and event.kind not in seen:
                with serving(rehearsal.record) as served:
                    seen[event.kind] = served.page(), served.alarm()

    rehearsal = rig(*changes, listener=Looker(), **options)
    rehearsal.run()
    return [seen[kind] for kind in kinds]


def test_a_run_from_its_first_moment_to_an_excursion(rig):
    drift = {"fault": "oven-drift", "at": "90 min", "by": "-8 K", "for": "20 min"}
    begun, stress, hold = pages_at(("started", "counting", "hold"), rig, faults=[drift])
    assert [begun[1], stress[1], hold[1]] == [None] * 3
    assert "No poll yet" in begun[0]
    assert "4 waiting" in begun[0]
    assert stress[0].count(">in band<") == 2
    assert "Next read-out" in stress[0]
    assert "The stress clock holds" in hold[0]
    assert 'warn">below band' in hold[0]


def test_a_manual_bench(rig):
    ((page, alarm),) = pages_at(["due"], rig, bench="manual")
    assert alarm is None
    assert page.count("not measured") == 3
    assert "Waiting for the operator" in page
    assert "2.00 h more await the operator" in page


def test_cooling_under_bias(rig):
    choice = ("steps:", "safety: {on_abort: cool-under-bias}\nsteps:")
    stops = {"fault": "power-cycle", "role": "oven", "at": "1.5 h"}
    (cooling,) = pages_at(["cooling"], rig, choice, faults=[stops])
    assert cooling[1] == "cooling-under-bias"
    assert "the bench is live" in cooling[0]
    assert "Expected end" not in cooling[0]


@pytest.mark.parametrize(
    ("kind", "safe", "alarm"),
    [
        (None, None, "runner-lost"),
        ("interrupted", True, "runner-lost"),
        ("interrupted", False, "not-safe"),
        ("failed", True, "failed"),
        ("failed", False, "not-safe"),
        ("stopped", False, "not-safe"),
        ("stopped", True, None),
    ],
)
def test_each_way_to_end(runner, kind, safe, alarm):
    runner.poll()
    with serving(runner.path) as served:
        assert served.alarm() is None
        if kind:
            runner.note(kind, cause="some-cause", safe=safe)
        runner.close()
        assert served.alarm() == alarm
        assert "not the bench as it is now" in served.page()


def test_a_runner_that_still_tries_for_the_safe_state(runner):
    runner.note("unconfirmed", "supply: no reply", "error")
    with serving(runner.path) as served:
        assert served.alarm() == "not-safe"
        runner.note("resumed")
        assert served.alarm() is None


def test_a_real_runner_is_quiet_by_its_last_poll(tmp_path, like):
    with Runner(tmp_path / "r.db", like, simulated=False) as runner, serving(runner.path) as served:
        runner.lag = 600
        runner.poll()
        runner.lag = 0
        runner.note("retry", level="warning")
        assert served.alarm() == "runner-quiet"
        assert "has not polled for 10 min" in served.page()
        assert "SIMULATED" not in served.page()
        runner.poll()
        assert served.alarm() is None


@pytest.mark.parametrize("lag", [-1e6, 1e6])
def test_a_simulated_runner_is_quiet_by_real_time(runner, lag):
    runner.lag = lag
    runner.poll()
    with serving(runner.path) as served:
        assert served.alarm() is None
        for file in (runner.path, f"{runner.path}-wal"):
            os.utime(file, (REAL_TIME.wall() - 600,) * 2)
        assert served.alarm() == "runner-quiet"


def test_one_odd_poll_in_thousands_shows_and_the_past_is_read_once(runner, monkeypatch):
    history = History()
    for _ in range(3):
        runner.poll(2500)
        history.charts(runner.recorder)
        runner.poll(temperature=373.15, current=0.2)
    runner.note("hold", "an excursion", "warning")
    runner.poll(100)
    oven, _, leakage = history.charts(runner.recorder)
    assert sum(value == pytest.approx(373.15, abs=0.1) for value in heights(oven, "trace")) == 3
    assert max(heights(leakage, "trace")) == pytest.approx(0.2, abs=1e-4)
    assert [message for *_, message in oven.marks] == ["an excursion"]
    assert History().charts(runner.recorder)[0] == oven
    read, stretch = [], Record.stretch
    monkeypatch.setattr(Record, "stretch", lambda r, a, b: read.append(b - a) or stretch(r, a, b))
    runner.poll()
    history.charts(runner.recorder)
    assert 0 < sum(read) < 100


def test_drift_follows_new_readings_and_a_redo(runner):
    drift = Drift()
    runner.measure(0, 1, 0.6)
    assert heights(drift.charts(runner.recorder)[0], "dot") == pytest.approx([0.6], abs=1e-3)
    runner.poll()
    runner.measure(3, 1, 0.9)
    assert heights(drift.charts(runner.recorder)[0], "unit") == pytest.approx([0.6, 0.9], abs=1e-3)
    runner.measure(3, 1, 0.7, redo=True)
    assert heights(drift.charts(runner.recorder)[0], "unit") == pytest.approx([0.6, 0.7], abs=1e-3)
    runner.measure(3, 1, None, UnitState.SKIPPED, redo=True)
    assert heights(drift.charts(runner.recorder)[0], "unit") == pytest.approx([0.6], abs=1e-3)


def test_a_large_lot_is_thinned_but_keeps_its_extremes(tmp_path, like):
    with Runner(tmp_path / "r.db", like, count=250) as runner:
        for step in (0, 3):
            runner.poll()
            for unit in range(1, 251):
                runner.measure(step, unit, 0.3 + unit * 7 % 250 / 500)
        chart, _ = Drift().charts(runner.recorder)
    drawn = heights(chart, "unit")
    assert (len(drawn), min(drawn), max(drawn)) == pytest.approx((400, 0.3, 0.798), abs=5e-4)
    assert "200 of 250 units" in chart.note


def test_nothing_is_held_between_requests(runner):
    with serving(runner.path) as served, closing(sqlite3.connect(runner.path, timeout=0)) as db:
        served.page()
        runner.poll()
        assert db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)


def test_a_record_that_goes_away_and_another_in_its_place(tmp_path, like):
    path = tmp_path / "r.db"
    shutil.copy(like, path)
    with serving(path) as served:
        assert "median" in served.page()
        path.unlink()
        reply = served.get()
        assert (reply.status, reply.text) == (503, f"{path}: no such record")
        with Runner(path, like):
            assert "No readings yet" in served.page()


def test_users_text_stays_text(tmp_path, like):
    with Runner(tmp_path / "r.db", like, serial=HOSTILE, name=HOSTILE) as runner:
        runner.measure(0, 1, None, UnitState.SHORT)
        runner.poll(2)
        runner.note("failed", HOSTILE, "error", cause=HOSTILE, safe=True)
    with serving(runner.path) as served:
        page = served.page()
    assert "&lt;img src=x" in page
    assert not re.search("<img|<script|\"window|'W", page)


def test_only_two_routes_only_get_and_only_our_own_host(like):
    before = status(like)
    with serving(like) as served:
        assert served.url.startswith("http://127.0.0.1:")
        assert "default-src 'none'" in served.get().headers["Content-Security-Policy"]
        assert served.get("/record0.db").status == 404
        assert {served.get(method=verb).status for verb in ("POST", "PUT", "DELETE")} == {501}
        for host in ("localhost:9", "LOCALHOST", "[::1]:80", "127.0.0.1"):
            assert served.get(Host=host).status == 200
        for host in ("site.invalid", "127.0.0.1.site.invalid", "localhost:1@site.invalid", ""):
            assert served.get("/status.json", Host=host).status == 403
    assert status(like) == before


def test_bad_input(cli, like, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        for arguments, text in (
            ([like, "--port", port], f"--port: {port} is in use"),
            ([like, "--port", 70000], "--port: must be from 0 to 65535"),
            ([like, "--host", "lab pc"], "--host: 'lab pc' is not an IP address"),
            ([tmp_path / "none.db"], "no such record"),
            ([__file__], "not an agebench record"),
        ):
            outcome = cli("monitor", *arguments)
            assert (outcome.status, outcome.out) == (2, "")
            assert text in outcome.err


def test_beyond_loopback_it_warns(cli, monkeypatch):
    def announce(_record, *, host, port, ready):
        ready(f"http://{host}:{port}/")

    monkeypatch.setattr("agebench.app.commands.monitor.monitor", announce)
    assert "no login" in cli("monitor", "r.db", "--host", "0.0.0.0").err
    assert cli("monitor", "r.db").err == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_the_command_prints_one_object_and_ends_on_a_signal(like):
    command = [sys.executable, "-m", "agebench.app", "monitor", like, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            url = json.loads(b"".join(process.stdout.readline() for _ in range(3)))["url"]
            assert "finished" in Served(url, threading.Event()).page()
        finally:
            process.terminate()
        assert (process.communicate(timeout=60), process.returncode) == ((b"", b""), 0)


def test_a_lot_of_no_fixed_size_before_its_first_unit(tmp_path):
    class Pausing:
        def ask(self, request, idle):
            return "pause"

    bench = sim_bench(tmp_path, fixture="manual")
    setup = Setup(models=("kt872a-power",), life="5000 h", bench=str(bench))
    lot = Inspection.of(setup, equipment_of(setup), fewest_readings=False)
    with serving(lot.begin(tmp_path / "r.db", None, "L1", None, Pausing(), None).record) as served:
        assert "paused by the operator" in served.page()
