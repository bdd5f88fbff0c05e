"""Proving the guardian: a real runner switches the supply on at a low voltage, and is killed."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import yaml

from ...configs import device as devices
from ...core.clock import REAL_TIME
from ...core.errors import AgebenchError
from ...instruments.catalog import Equipment
from ...records.record import Record
from ...records.status import was_left_safe
from ...sequences.engine.campaign import Campaign
from ...sequences.engine.controller import Controller
from ..commissioning.conducting import idle_plan
from ..commissioning.rail import low_bias
from ..commissioning.trial import FailedError, NotMadeError
from ..connecting import load_equipment, open_connection
from ..guardian import COMMAND as GUARDIAN
from .check import check
from .run import start
from .safe import safe

_PATIENCE = 60.0  # Real seconds, beyond the time for the rail's discharge.
_START_TIMEOUT = 300.0
_RUNNER = ("-P", "-m", __name__)


def guardian(equipment: Equipment) -> str:
    """On a copy of the bench file that holds only the supply."""
    with ExitStack() as stack:
        made = tempfile.TemporaryDirectory(prefix="agebench-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(made))
        bench, record = folder / "supply.yaml", folder / "commissioning-trial.db"
        bench.write_text(yaml.safe_dump(_supply_alone(equipment)), encoding="utf-8")
        if equipment.bench.simulation and not equipment.bench.simulation.server:
            bench = stack.enter_context(_served(bench))
        try:
            return _lose(bench, record, equipment.bench.safety.discharge_timeout + _PATIENCE)
        finally:
            if record.exists():  # Otherwise the bench was never ours, and may be another run's.
                with Record.open(record) as opened:
                    left_safe = was_left_safe(opened)
                if not left_safe:
                    safe(bench, record=record)


def _supply_alone(equipment: Equipment) -> dict[str, Any]:
    data = equipment.document.data
    kept = {key: data[key] for key in ("name", "backend", "safety", "supply") if key in data}
    if (driver := kept["supply"]["driver"]).lower().endswith((".yaml", ".yml")):
        path = (equipment.document.folder or Path()) / driver
        kept["supply"] = kept["supply"] | {"driver": str(path.resolve())}
    if simulation := equipment.bench.simulation:
        kept["simulation"] = {"server": simulation.server} if simulation.server else {}
    return kept


@contextmanager
def _served(bench: Path) -> Iterator[Path]:
    """A simulator inside this process could not outlive the runner."""
    from .serve import serve

    served, ready, stop = bench.with_name("served.yaml"), threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        server = pool.submit(serve, served, bench=bench, ready=lambda _: ready.set(), stop=stop)
        try:
            while not ready.wait(0.1):
                if server.done():
                    server.result()
            yield served
        finally:
            stop.set()


def _lose(bench: Path, record: Path, patience: float) -> str:
    command = [sys.executable, *_RUNNER, str(bench), str(record)]
    try:
        ended = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_START_TIMEOUT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise NotMadeError("the trial's runner hung before it had switched on") from None
    if not (level := ended.stdout.decode(errors="replace").strip()):
        why = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise (FailedError if "guardian" in why else NotMadeError)(why)
    killed = REAL_TIME.now()
    while not (rescues := _rescues(record)):
        if REAL_TIME.now() - killed > patience:
            raise FailedError(f"a runner was killed at {level}, and no guardian took over")
        REAL_TIME.sleep(0.1)
    took = REAL_TIME.now() - killed
    if not rescues[0].get("safe") or check(bench).outputs_on is not False:
        raise FailedError(f"a runner was killed at {level}, and the supply was not read as off")
    return f"a runner was killed at {level}; within {took:.1f} s the rail was off and discharged"


def _rescues(record: Path) -> list[dict[str, Any]]:
    with Record.open(record) as opened:
        return [event.data for event in opened.events("interrupted")]


def _bias_and_die(controller: Controller, _judge: object) -> None:
    bias = low_bias(controller.rack)
    controller.apply_bias(bias)
    for _ in range(30):
        controller.wait(1.0)
        if (state := controller.watch.supply) and bias.holds(state.voltage):
            print(bias, flush=True)
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def _runner(bench: str, record: str) -> str:
    """It returns only if it did not get as far as being killed, and says why."""
    try:
        equipment = load_equipment(bench)
        plan = idle_plan(equipment, devices.load("kt872a"), 1, "off")  # No unit is connected.
        with open_connection(equipment) as connection:
            campaign = Campaign(
                plan, equipment, connection, Path(record), GUARDIAN, work=_bias_and_die
            )
            outcome = start(campaign, 0)
    except AgebenchError as error:
        return str(error)
    return outcome.message if outcome.cause else "the supply did not reach its low voltage"


if __name__ == "__main__":
    sys.exit(_runner(*sys.argv[1:]))
