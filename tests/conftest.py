import ctypes
import gc
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from campaigns import SHORT, write
from filelock import FileLock
from hypothesis import settings

from agebench.app import Rehearsal
from agebench.app.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"


if (
    sys.platform == "win32"
):  # Wine would start its desktop from a runner, and hold that one's pipes.
    ctypes.windll.user32.GetDesktopWindow()

for secret in ("AGEBENCH_ALERTS", "AGEBENCH_HEARTBEAT"):
    os.environ.pop(secret, None)  # A developer's own must not hear from the tests.

os.environ.setdefault("OMP_NUM_THREADS", "1")  # Idle numeric threads spin, on another test's core.


def pytest_collection_finish():
    """As the command line does: combing the libraries' objects for cycles is dear."""
    gc.collect()
    gc.freeze()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process: `cli("plan", "kt872a-216h", "--json").json`."""

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def reference_data():
    """Public data sets with known answers. They belong to others and are read in place."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the public reference data sets are not beside this checkout")
    return REFERENCE_DATA


@pytest.fixture
def rig(tmp_path):
    """Makes a Rehearsal of a short campaign: `rig(("old text", "new text"), faults=[...])`."""
    made = []

    def make(*changes, faults=(), bench="sim", text=SHORT, **options):
        sequence = write(tmp_path, f"sequence{len(made)}.yaml", text, *changes)
        made.append(Rehearsal(sequence, tmp_path / f"record{len(made)}.db", bench, **options))
        for fault in faults:
            made[-1].inject(fault)
        return made[-1]

    yield make
    for rehearsal in made:
        assert rehearsal.harms == []
        rehearsal.close()


# `agebench demo --json`, which also prints the text for people, to standard error.
DEMO = """
import contextlib, sys
from agebench.app.cli import campaign, main, output

def emit_both(result, as_json, lines):
    output.emit(result, as_json, lines)
    with contextlib.redirect_stdout(sys.stderr):
        output.emit(result, False, lines)

campaign.emit = emit_both
main()
"""


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's result, with its text as `printed`.

    It runs once for all workers; its files are for reading only.
    """
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    result = folder.with_suffix(".json")
    with FileLock(folder.with_suffix(".lock")):
        if not result.exists():
            command = [sys.executable, "-c", DEMO, "demo", "--json", "--output", folder]
            done = subprocess.run(command, capture_output=True, check=False, cwd=base)
            assert done.returncode == 0, done.stderr.decode()
            printed = "\n".join(done.stderr.decode().splitlines())
            result.write_text(json.dumps(json.loads(done.stdout) | {"printed": printed}))
    return json.loads(result.read_bytes())
