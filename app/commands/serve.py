"""`agebench sim serve`: the simulated bench in a process of its own."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...configs import device as devices
from ...core.errors import InputError
from ...sim.serving import server
from ..connecting import choose_seed, load_equipment
from ..until_stopped import until_stopped


@dataclass(frozen=True)
class ServeResult:
    harms: list[str]


def serve(
    write_bench: str | Path,
    *,
    speed: float = 1000,
    bench: str | Path = "sim",
    device: str | Path = "kt872a",
    units: int | None = None,
    seed: int | None = None,
    ready: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> ServeResult:
    """Serve until `stop` is set or, if there is none, until SIGINT or SIGTERM.

    `ready` is called once `write_bench` is there.
    """
    if units is not None and units < 1:
        raise InputError(f"--units: must be 1 or more, not {units}")
    equipment = load_equipment(bench, simulate=True)
    part = devices.load(device).validate(devices.Device)
    seed = choose_seed(seed, equipment)
    with until_stopped(stop) as ended:
        path = Path(write_bench)
        return ServeResult(
            server.serve(equipment.document, part, seed, speed, path, ready, ended, units=units)
        )
