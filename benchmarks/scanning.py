"""231 units, each scanned every 5 min for 1,000 h, against the same for 216 h.

    python benchmarks/scanning.py [HOURS]

Needs Linux or macOS. Times are CPU times. docs/reference/performance.md has the method.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from speed import AGEBENCH, CAMPAIGN, READOUTS, row

from agebench.app.connecting import DEFAULT_SEED, load_equipment
from agebench.app.live.page import Page
from agebench.configs import bench as benches
from agebench.configs import device as devices
from agebench.records.losses import losses
from agebench.records.record import Record
from agebench.records.scans import bias_proof, leakage_alarms
from agebench.sim.simulator import Simulator

UNITS, DRIFTER, SHORT = 231, 40, 200
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def command(*arguments):
    """CPU seconds and peak MiB of one command in a fresh process."""
    words = [sys.executable, "-c", LAUNCHER, *AGEBENCH, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(words).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def campaign(folder, hours, whole):
    """With read-outs where a qualification of `whole` hours has them."""
    times = [f"{share * whole:g} h" for share in (0.168, 0.5) if share * whole < hours]
    text = CAMPAIGN.replace(READOUTS, f"at: [{', '.join([*times, 'end'])}]")
    sequence, record = folder / f"{hours}.yaml", folder / f"{hours}.db"
    sequence.write_text(text.replace("duration: 216 h", f"duration: {hours:g} h"), "utf-8")
    options = "--bench", folder / "bench.yaml", "--units", UNITS, "--record", record
    return record, *command("run", sequence, *options)


def refresh(page, unit):
    start = time.process_time()
    page.html(unit)
    return time.process_time() - start


def true_leakage(folder, record, until):
    """Of the drifter: from the simulator's lot, aged by the polls, with no shunt or scanner."""
    polls = [poll for poll in record.telemetry() if poll.time <= until]
    device = devices.load("kt872a").validate(devices.Device)
    twin = Simulator(load_equipment(folder / "bench.yaml").bench, device, DEFAULT_SEED, UNITS)
    twin.restore(until, ((b.time - a.time, a.temperature, a.voltage) for a, b in pairwise(polls)))
    return 600 * twin.world.lot.curves(DRIFTER, 408.15).conductance


def planted(folder, path, shorted_at):
    with Record.open(path) as record:
        loss, polls = losses(record)[SHORT], record.telemetry()
        longest = max(b.time - a.time for a, b in pairwise(polls) if a.counting)
        alarm, *others = (one for one in leakage_alarms(record) if one.state == "high")
        scan = next(s for s in record.scans() if s.amps[DRIFTER - 1] > alarm.limit)
        truth, shown = true_leakage(folder, record, scan.time), bias_proof(record)[1].shown
        hours, count = record.last_sample().stress / 3600, record.count_scans()
    assert loss.last_good.time < shorted_at < loss.found.time, loss
    assert (alarm.unit, others) == (DRIFTER, []), others
    assert alarm.stress_hours[0] < scan.stress / 3600 < alarm.stress_hours[1], alarm
    span = f"{loss.last_good.stress / 3600:.2f} to {loss.found.stress / 3600:.2f} h, as planted"
    row("The short is dated to", (loss.found.stress - loss.last_good.stress) / 60, 11, " min", span)
    basis = f"{alarm.value * 1e6:.2f} µA against {truth * 1e6:.2f} µA; the only one named"
    row("The drifter's leakage is off by", abs(alarm.value / truth - 1) * 100, 2, " %", basis)
    row(
        "From one poll to the next", round(longest, 1), 10.1, " s", "the longest, with `poll: 10 s`"
    )
    row("Stress with no proof of bias", 100 - shown / 36 / hours, 1, " %", f"{count:,} scans")


def main():
    whole = float(sys.argv[1]) if sys.argv[1:] else 1000.0
    shorted_at = (1 + 0.12 * whole) * 3600
    faults = [
        {"fault": "drifter", "unit": DRIFTER, "by": 300 / whole**0.5, "at": f"{1 + whole / 20} h"},
        {"fault": "short", "unit": SHORT, "at": f"{shorted_at} s"},
    ]
    print("| What | At most | Measured | From | |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder, text = Path(name), benches.load("sim-scan").text
        text = text.replace("simulation: {}", f"simulation: {{faults: {faults}}}")
        (folder / "bench.yaml").write_text(text, encoding="utf-8")
        small, _, little = campaign(folder, 0.216 * whole, whole)
        large, seconds, memory = campaign(folder, whole, whole)
        size = sum(file.stat().st_size for file in folder.glob(f"{large.name}*"))
        row("The record", size / 1e6, 60, " MB", f"{seconds:.0f} s to simulate")
        row(
            "The runner's memory",
            memory / little,
            2,
            "×",
            f"{memory:.0f} MiB against {little:.0f} MiB",
        )
        pages = {record: Page(record) for record in (small, large)}
        for what, cost, times in (
            ("`status`", lambda record: command("status", record)[0], 5),
            ("A monitor refresh", lambda record: refresh(pages[record], None), 21),
            (
                "The same with one unit open",
                lambda record: refresh(pages[record], f"{DRIFTER}"),
                21,
            ),
        ):
            pairs = [(cost(small), cost(large)) for _ in range(times)]
            short, long = map(statistics.median, zip(*pairs, strict=True))
            row(what, long / short, 2, "×", f"{long * 1000:.0f} ms against {short * 1000:.0f} ms")
        planted(folder, large, shorted_at)


if __name__ == "__main__":
    main()
