"""What other projects' long unattended runs went wrong on."""

import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
import wakepy
from campaigns import SHORT, events, write

from agebench.app import Listener, rehearsal
from agebench.configs.bench import InstrumentEntry
from agebench.instruments import Dialect, LinkError
from agebench.instruments.base.link import Link


def test_memory_is_flat(rig):
    class Gauge(Listener):
        def on_event(self, event):
            if event.message.startswith("cool under bias"):
                held.append(tracemalloc.get_traced_memory()[0])

    held = []
    bench = rig(
        ("duration: 4 h", "duration: 22 h"), ("every: 2 h", "at: [1 h, 2 h]"), listener=Gauge()
    )
    tracemalloc.start()
    try:
        assert bench.run().ok
    finally:
        tracemalloc.stop()
    assert held[2] - held[1] < 7200 * 50  # A kept poll would cost some 400 bytes.


def test_the_runner_loads_no_plotting_or_fitting(tmp_path):
    write(tmp_path, "s.yaml", SHORT)
    script = (
        "import sys; from agebench.app import run; assert run('s.yaml', 'sim', 'r.db').ok; "
        "print(*{'matplotlib', 'pandas', 'scipy.optimize'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).split() == []


@pytest.mark.parametrize("works", [True, False])
def test_the_pc_is_kept_awake_or_the_record_warns(rig, monkeypatch, works):
    bench, on_while_awake = rig(), []

    @contextmanager
    def running(**_):
        on_while_awake.append(bench.record.exists())
        yield SimpleNamespace(active=works)
        on_while_awake.append(bench.outputs_on)

    class Agreeing:
        def ask(self, request, idle):
            return "yes"

    simulated = rehearsal.simulated_connection
    monkeypatch.setattr(wakepy.keep, "running", running)
    monkeypatch.setattr(
        rehearsal, "simulated_connection", lambda *a: replace(simulated(*a), simulated=False)
    )
    assert bench.run(Agreeing()).ok
    assert on_while_awake == [False, False]
    assert len(events(bench.record, "sleep")) == (not works)


@pytest.mark.parametrize("reply", ["1,5", "nan", "inf", "1_0", ""])
def test_a_reply_is_read_with_no_locale(reply):
    link = Link(InstrumentEntry(driver="any", address="ASRL1::INSTR"), Dialect())
    assert link.number("+1.5E+00") == 1.5
    with pytest.raises(LinkError, match="unexpected reply"):
        link.number(reply)
