import socket
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest
from campaigns import FEW_POLLS, SHORT, events, sim_bench, write

from agebench.app import check, plan, run
from agebench.app.commands import check as checking
from agebench.app.connecting import open_connection
from agebench.configs import bench
from agebench.sequences.bench.locks import BenchBusyError, BenchLocks


def one_oven(tmp_path, address, extra=""):
    text = f"oven: {{driver: espec, address: '{address}', timeout: 200 ms{extra}}}\n"
    return check(write(tmp_path, "b.yaml", text)).instruments[0]


def test_reports_who_and_how(cli):
    outcome = cli("check", "--bench", "sim", "--sequence", "kt872a-216h", "--json")
    found = outcome.json
    assert (outcome.status, found["ok"], found["outputs_on"], found["unfit"]) == (
        0,
        True,
        False,
        [],
    )
    assert [report["role"] for report in found["instruments"]] == [
        role for role in bench.ROLES if role != "scanner"
    ]
    assert all(report["identity"] for report in found["instruments"])


def test_sends_nothing_but_questions(tmp_path):
    from agebench.instruments.verification import trace

    check("sim", trace=tmp_path / "wire.jsonl")
    sent = [text for _, way, text in trace.read(tmp_path / "wire.jsonl") if way == ">"]
    others = {text for text in sent if "?" not in text and not text.startswith("print(")}
    assert len(sent) > 10
    assert others <= {"ADR 6", "localnode.prompts = 0", "localnode.showerrors = 0"}


def test_an_open_interlock_and_an_unfit_bench(cli, tmp_path):
    faults = {"faults": [{"fault": "interlock-open"}, {"fault": "short", "unit": 7}]}
    path = sim_bench(tmp_path, simulation=faults, leakage=None)
    outcome = cli("check", "--bench", path, "--sequence", "kt872a-238h")
    assert outcome.status == 1
    assert "INTERLOCK OPEN" in outcome.out
    assert "needs the role `leakage`" in outcome.out


def test_an_overdue_calibration_warns_and_goes_into_the_record(tmp_path):
    pulser = bench.load("sim").data["pulser"] | {"calibration_due": "2020-01-31"}
    path, sequence = sim_bench(tmp_path, pulser=pulser), write(tmp_path, "s.yaml", SHORT)
    warning = "pulser: its calibration was due on 2020-01-31"
    assert check(path).warnings == [warning]
    assert warning in plan(sequence, path).warnings
    record = run(sequence, path, tmp_path / "r.db").record
    assert events(record, "calibration")[0].message == warning
    assert events(record, "instruments")[0].data["calibration_due"] == {"pulser": "2020-01-31"}


def test_advice_for_an_address_that_is_none(tmp_path):
    assert "That is no VISA address" in one_oven(tmp_path, "COM 3 please").advice


def test_advice_for_a_missing_visa_library(tmp_path):
    report = one_oven(tmp_path, "GPIB0::1::INSTR", f", backend: '{tmp_path / 'visa.so'}'")
    assert "install that VISA library" in report.errors[0]


def test_advice_for_a_missing_serial_port(tmp_path):
    assert "port's name" in one_oven(tmp_path, f"ASRL{tmp_path / 'tty'}::INSTR").advice


def test_advice_for_a_port_on_which_nothing_listens(tmp_path):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        report = one_oven(tmp_path, f"TCPIP0::127.0.0.1::{held.getsockname()[1]}::SOCKET")
    assert "Check host and port" in report.advice


def test_advice_for_a_wrong_termination(tmp_path):
    def answer_with_cr():
        with server.accept()[0] as connection:
            while connection.recv(100):
                connection.sendall(b"T,P-300,160.0\r")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer_with_cr, daemon=True).start()
        report = one_oven(tmp_path, f"TCPIP0::127.0.0.1::{server.getsockname()[1]}::SOCKET")
    assert "expected to end in CRLF" in report.advice


def test_advice_for_a_wrong_baud_rate(tmp_path):
    import os

    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()

    def babble():
        os.read(ours, 100)
        os.write(ours, b"\xfe\x86\xe0\r\n")

    threading.Thread(target=babble, daemon=True).start()
    report = one_oven(tmp_path, f"ASRL{os.ttyname(theirs)}::INSTR", ", serial: {baud_rate: 19200}")
    os.close(ours)
    os.close(theirs)
    assert "wrong baud rate" in report.advice
    assert "19200 baud, 8N1" in report.advice


@pytest.mark.parametrize(
    ("enabled", "state"), [(None, "unknown"), (False, "disabled"), (True, "closed")]
)
def test_check_and_run_warn_of_an_interlock_that_may_do_nothing(cli, tmp_path, enabled, state):
    options = {} if enabled is None else {"interlock_enabled": enabled}
    path = sim_bench(tmp_path, supply=bench.load("sim").data["supply"] | {"options": options})
    loud = f"supply: its interlock is {state.upper()}"
    supply = check(path).instruments[1]
    assert (supply.interlock, supply.interlock_closed) == (state, enabled or None)
    assert (loud in cli("check", "--bench", path).out) == (not enabled)
    run(write(tmp_path, "s.yaml", SHORT), path, tmp_path / "r.db", units=1)
    said = [(e.level, e.message[: len(loud)]) for e in events(tmp_path / "r.db", "interlock")]
    assert said == [("warning", loud)] * (not enabled)


def test_a_source_that_a_run_holds_is_not_said_to_be_off(tmp_path, monkeypatch):
    """In a read-out the supply is off, while the meter may be at 500 V."""
    record = tmp_path / "r.db"
    run(write(tmp_path, "s.yaml", SHORT, FEW_POLLS), "sim", record, units=1)

    @contextmanager
    def shared(equipment, trace):
        with open_connection(equipment) as connection:
            yield replace(connection, private=False)

    def busy(*_, **__):
        raise BenchBusyError("in use", record)

    monkeypatch.setattr(BenchLocks, "holding", busy)
    monkeypatch.setattr(checking, "open_connection", shared)
    found = check("sim")
    assert (found.in_use_by, found.outputs_on) == (str(record), None)
