"""Every speed target, measured in one run. docs/reference/performance.md has the method.

    python benchmarks/speed.py [campaign] [reading] [bench-time] [scale] [commands] [report]

Needs Linux or macOS. TMPDIR picks the disk. AGEBENCH_010 names the Python of an environment that
holds agebench 0.1.0; the report is then also measured against that.
"""

import contextlib
import io
import os
import queue
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from pathlib import Path

import reading_cost

from agebench import app
from agebench.app.connecting import load_equipment
from agebench.records.record import Record
from agebench.sequences.bench.record_lock import stop_file
from agebench.sequences.planning.language import SHIPPED

AGEBENCH = [sys.executable, "-m", "agebench.app"]
CAMPAIGN = (SHIPPED / "kt872a-216h.yaml").read_text(encoding="utf-8")
READOUTS = "at: [45 h, 104 h, 160 h, 216 h]"
# A child's peak memory starts at its parent's, so the parent must be small.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def row(what, value, most, unit="", basis=""):
    verdict = "met" if value <= most else "MISSED"
    print(f"| {what} | {most:g}{unit} | {value:.3g}{unit} | {basis} | {verdict} |", flush=True)


def timed(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def command(*arguments, python=sys.executable):
    """Seconds and peak MiB of one command in a fresh process."""
    words = [sys.executable, "-c", LAUNCHER, python, *AGEBENCH[1:], *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(words).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def fresh(folder, suffix=""):
    return Path(tempfile.mkdtemp(dir=folder)) / f"out{suffix}"


def sequence(folder, hours):
    """The shipped campaign, with a read-out every 54 h."""
    path = folder / f"{hours}.yaml"
    text = CAMPAIGN.replace(READOUTS, "every: 54 h").replace(
        "duration: 216 h", f"duration: {hours} h"
    )
    path.write_text(text, encoding="utf-8")
    return path


def campaign(folder):
    recorded, script, opened = app.Rehearsal("kt872a-216h", fresh(folder)), [], {}
    simulator, open_resource = recorded.simulator, recorded.simulator.manager.open_resource

    library = simulator.manager.visalib

    def listening(address, **settings):
        resource = open_resource(address, **settings)
        opened[resource.session] = address, resource
        return resource

    def write(session, data, write=library.write):
        script.append([simulator.clock.now(), opened[session][0], data, None])
        return write(session, data)

    def read(session, count, read=library.read):
        if count > 1:  # Or it is a link's search for stale bytes.
            script[-1][3] = opened[session][1].read_termination
        return read(session, count)

    simulator.manager.open_resource, library.write, library.read = listening, write, read
    assert recorded.run().ok

    def bare(direct):
        twin = app.Rehearsal("kt872a-216h", fresh(folder)).simulator
        endings = {address: ending for _, address, _, ending in script if ending}
        links = {
            a: twin.manager.open_resource(a, read_termination=end) for a, end in endings.items()
        }
        sessions = {address: link.session for address, link in links.items()}
        clock, visa, start = twin.clock, twin.manager.visalib, time.perf_counter()
        for moment, address, data, answered in script:
            clock.sleep(moment - clock.elapsed)
            if direct:  # As agebench does.
                visa.write(sessions[address], data)
                if answered:
                    visa.read(sessions[address], 20_480)
            else:
                links[address].write_raw(data)
                if answered:
                    links[address].read_raw()
        assert twin.world.lot.exposure > 0.99 * simulator.world.lot.exposure
        return time.perf_counter() - start

    run = ("run", "kt872a-216h", "--bench", "sim", "--record")
    rounds = [(command(*run, fresh(folder))[0], bare(False), bare(True)) for _ in range(9)]
    whole, floor, least = map(statistics.median, zip(*rounds, strict=True))
    basis = f"{whole:.1f} s against {floor:.1f} s, {len(script):,} commands"
    what = "The simulated campaign, against its dialogue replayed bare"
    row(what, whole / floor, 1.5, "×", basis)
    what, basis = "The same, against VISA's own calls", f"{whole:.1f} s against {least:.1f} s"
    print(f"| {what} | | {whole / least:.3g}× | {basis} | |")
    row("The simulated campaign", whole, 15, " s")


def reading(folder):
    def costs(per_commit, *contenders):
        with contextlib.redirect_stdout(io.StringIO()):
            rounds = [
                [c(fresh(folder).parent, 5000, per_commit) for c in contenders] for _ in range(7)
            ]
        return [
            None if None in own else statistics.median(own) for own in zip(*rounds, strict=True)
        ]

    def compare(what, ours, theirs, most):
        row(what, ours / theirs, most, "×", f"{ours * 1e6:.0f} µs against {theirs * 1e6:.0f} µs")

    ours, floor = costs(1, reading_cost.engine, reading_cost.floor)
    compare("One durable reading, against the floor", ours, floor, 1.5)
    ours, floor, qcodes = costs(10, reading_cost.engine, reading_cost.floor, reading_cost.qcodes)
    compare("A reading in a 10-point sweep, against the floor", ours, floor, 1.5)
    if qcodes:
        compare("A reading in a 10-point sweep, against QCoDeS's buffered one", ours, qcodes, 1)
    else:
        print("| A reading in a sweep, against QCoDeS | | not measured | `pip install qcodes` | |")


def bench_time(folder):
    for bench in ("curve-tracer", "smu-pair"):
        twin = fresh(folder, ".yaml")
        twin.write_text(load_equipment(bench, simulate=True).document.text, encoding="utf-8")
        lot = app.screen("kt872a-power", "15000 h", twin, fresh(folder), units=100)
        with Record.open(lot.record) as record:
            times = [visit.time for visit in record.visits()]
        row(f"An incoming unit on `{bench}`", (times[-1] - times[0]) / 99, 1, " s", "bench time")
        short = fresh(folder, ".yaml")
        text = CAMPAIGN.replace(READOUTS, "at: end").replace("duration: 216 h", "duration: 1 h")
        short.write_text(text, encoding="utf-8")
        with Record.open(app.run(short, twin, fresh(folder)).record) as record:
            *_, last = record.readouts().values()
            took = max(visit.time for visit in record.visits(last.step)) - last.time
        row(f"A 200-unit Vce(sat) read-out on `{bench}`", took, 180, " s", "bench time")


def scale(folder):
    def run(hours, units):
        options = ["--bench", "sim", "--units", units, "--record", fresh(folder)]
        return command("run", sequence(folder, hours), *options)

    seconds, memory = map(statistics.median, zip(*(run(216, 200) for _ in range(3)), strict=True))
    for what, size in (("hours", (2160, 200)), ("units", (216, 2000))):
        longer, larger = run(*size)
        row(f"Ten times the {what}: time", longer / seconds, 12, "×", f"{longer:.0f} s")
        row(f"Ten times the {what}: memory", larger / memory, 1.2, "×")
        row(f"Ten times the {what}: peak memory", larger, 150, " MiB")
    small, large = (stopped(folder, hours) for hours in (216, 2160))

    def compare(what, seconds, count):
        """In turns, since the machine's own pace changes from minute to minute."""
        rounds = [(seconds(small), seconds(large)) for _ in range(count)]
        short, long = map(statistics.median, zip(*rounds, strict=True))
        basis = f"{long * 1000:.0f} ms against {short * 1000:.0f} ms"
        row(f"{what} at 2,160 h, against 216 h", long / short, 2, "×", basis)

    def resume(path):
        copy = shutil.copy(path, fresh(folder))
        os.sync()
        return command("resume", copy)[0]

    compare("`status`", lambda path: command("status", path)[0], 5)
    compare("`resume` to the end", resume, 5)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with monitored(small) as one, monitored(large) as other:
        urls = {small: one, large: other}
        compare("A monitor refresh", lambda path: timed(lambda: direct.open(urls[path]).read()), 21)


def stopped(folder, hours):
    """A campaign that was stopped as its last cooling began."""
    path = fresh(folder)

    class Stopper(app.Listener):
        def on_event(self, event):
            if event.kind == "step" and event.data["step"] == 3 * hours // 54 - 1:
                stop_file(path).touch()
                time.sleep(0.2)

    assert app.run(sequence(folder, hours), "sim", path, listener=Stopper()).state == "stopped"
    return path


@contextlib.contextmanager
def monitored(path):
    stop, urls = threading.Event(), queue.Queue()
    options = {"ready": urls.put, "stop": stop}
    thread = threading.Thread(target=app.monitor, args=(path,), kwargs=options)
    thread.start()
    try:
        yield urls.get()
    finally:
        stop.set()
        thread.join()


def commands(folder):
    record = app.run("kt872a-216h", "sim", fresh(folder)).record
    for name, most, arguments in (
        ("--help", 0.3, list),
        ("plan", 1, lambda: ["kt872a-216h", "--bench", "sim"]),
        ("status", 1, lambda: [record]),
        ("train", 5, lambda: [record, "--output", fresh(folder, ".yaml")]),
    ):
        row(
            f"`{name}`",
            statistics.median(command(name, *arguments())[0] for _ in range(5)),
            most,
            " s",
        )


def report(folder):
    """Each version reports on its own record of the same campaign."""
    old = os.environ.get("AGEBENCH_010")
    records = {python: fresh(folder) for python in filter(None, (sys.executable, old))}
    for python, record in records.items():
        command("run", "kt872a-216h", "--bench", "sim", "--record", record, python=python)

    def seconds(python):
        output = fresh(folder, ".html")
        return command("report", records[python], "--output", output, python=python)[0]

    rounds = [list(map(seconds, records)) for _ in range(9)]
    now, *before = map(statistics.median, zip(*rounds, strict=True))
    row("`report`", now, 5, " s")
    what = "`report`, against that of 0.1.0"
    if before:
        row(what, now / before[0], 0.5, "×", f"{now:.2f} s against {before[0]:.2f} s")
    else:
        print(f"| {what} | | not measured | set `AGEBENCH_010` | |")


def main():
    every = campaign, reading, bench_time, scale, commands, report
    parts = {part.__name__.replace("_", "-"): part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown: {', '.join(unknown)}; the parts are {', '.join(parts)}")
    print("| What | At most | Measured | From | |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
