"""Seeded small campaigns with random faults and crashes, each held to the same promises.

    python benchmarks/soak.py --campaigns 1000

Whenever a campaign stops, a simulated person mends the bench and resumes it.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from unittest import mock

from sabotage import ROLES, Dead, Saboteur
from subjects import Subject

from agebench.app import Rehearsal, RunError, status
from agebench.app.commands.run import go_on
from agebench.app.connecting import load_equipment, simulated_connection
from agebench.configs import bench as benches
from agebench.configs.simulation import FAULTS
from agebench.records import keeping, recorder
from agebench.records.losses import losses
from agebench.records.record import Record
from agebench.sequences.bench.control import Control
from agebench.sequences.bench.links import Links
from agebench.sequences.bench.rack import Rack
from agebench.sequences.engine import wind_down
from agebench.sequences.engine.resuming import known_identities
from agebench.sequences.safety import guarding, safe_state
from agebench.sequences.safety.alerts import Alerts
from agebench.sequences.safety.proof import Proof

SEQUENCE = """\
device: d.yaml
units: {{count: {units}, reference: {references}}}
use: {{case_temperature: 55 degC, power: 30 %, voltage: 25 %}}
acceleration: {{activation_energy: 0.7 eV{subject.law}}}
poll: {poll} s
safety: {{on_abort: {on_abort}{recover}}}
measurements:
  conducts: {{type: {subject.part.on}}}
  other: {{type: {subject.part.other}}}
  leaks: {{type: {subject.part.leak}}}
steps:
  - measure: [conducts, other, leaks]
  - stress:
      temperature: {subject.celsius} degC
      {subject.bias}
      duration: {hours} h
      settle: {settle} s
      readout: {{every: 1 h, measure: [conducts, leaks], window: 2 h}}
"""
MOST_STARTS = 40
LONGEST_FAULT = 4 * 3600


@dataclass
class Report:
    seed: int
    broken: list = field(default_factory=list)
    faults: list = field(default_factory=list)
    mishaps: list = field(default_factory=list)
    went_on: int = 0  # By itself, after a lost link or a power cut.
    ends: list = field(default_factory=list)
    readings: int = 0
    subject: tuple = ("", "")  # The type of device, and the stress.
    excess_polls: float = 0.0  # Counted stress beyond the truth, for each interruption.


def random_fault(draw, units, hours):
    name = draw.choice([*FAULTS, "stuck-relay", "stuck-relay"])  # It seldom meets a read-out.
    needed, optional = (keys.split() for keys in FAULTS[name])
    keys = [*needed, *(key for key in optional if draw.random() < 0.6)]
    amounts = {
        "oven-drift": f"{draw.choice([-1, 1]) * draw.uniform(1, 9):.1f} K",
        "rising-leakage": f"{draw.uniform(20, 400):.0f} mA",
        "clock-jump": f"{draw.uniform(-48, 48):.1f} h",
        "drifter": "1.5",
        "bench-drift": f"{draw.uniform(-10, 10):.1f} %",
    }
    values = {
        "by": amounts.get(name),
        "for": f"{10 ** draw.uniform(0.5, 4):.0f} s",
        "count": draw.randint(1, 6),
        "role": draw.choice(ROLES),
        "unit": draw.randint(1, units),
        "fuse": draw.choice(["blows", "holds"]),
    }
    if "for" in keys and "count" in keys:
        keys.remove("for")
    at = draw.uniform(0, 6) if draw.random() < 0.15 else draw.uniform(0, hours * 3.7 * 3600)
    return {"fault": name, "at": f"{at:.2f} s", **{key: values[key] for key in keys}}


def soak(seed):
    with tempfile.TemporaryDirectory() as folder:
        try:
            return Trial(seed, Path(folder)).run()
        except Exception as error:
            return Report(seed, [f"raised {error!r}"])


class Trial:
    def __init__(self, seed, folder):
        draw = self.draw = random.Random(seed)
        self.report = Report(seed)
        subject = Subject(random.Random(f"{seed} subject"))
        self.report.subject = subject.type, subject.stress
        self.terms = {
            "subject": subject,
            "units": draw.randint(3, 8),
            "references": draw.randint(0, 2),
            "poll": draw.choice([10, 30, 60]),
            "on_abort": draw.choice(["off", "off", "cool-under-bias"]),
            "recover": draw.choice(["", ", recover: {times: 3, within: 12 h}"]),
            "hours": draw.randint(1, 2),
            "settle": draw.choice([0, 0, 300]),
        }
        (folder / "s.yaml").write_text(SEQUENCE.format(**self.terms))
        (folder / "d.yaml").write_text(subject.device_text)
        self.saboteur = Saboteur(draw, draw.randint(0, 3), subject.part.true)
        board = f"simulation: {{board: {{discharge: {draw.choice([2, 15])} s}}}}"
        text = benches.load("sim").text.replace("simulation: {}", board)
        polarity = f"wiring:\n  polarity: {subject.wired_as}"
        (folder / "b.yaml").write_text(text.replace("wiring:", polarity))
        record = self.saboteur.record = folder / "records" / "r.db"
        record.parent.mkdir()
        self.bench = self.saboteur.bench = Rehearsal(
            folder / "s.yaml", record, folder / "b.yaml", seed=seed, listener=self.saboteur
        )
        self.report.mishaps = self.saboteur.dealt
        self.truth = subject.truth(self.bench.simulator.world)
        for _ in range(draw.randint(0, 4)):
            fault = random_fault(draw, self.terms["units"], self.terms["hours"])
            self.report.faults.append(fault)
            self.bench.inject(fault)
            if draw.random() < 0.3:  # A second one, about when the run reacts to the first.
                at = float(fault["at"].split()[0]) + draw.uniform(0, 1.5 * self.terms["poll"])
                fault = random_fault(draw, self.terms["units"], 1) | {"at": f"{at:.2f} s"}
                self.report.faults.append(fault)
                self.bench.inject(fault)
        self.kept = {}

    def require(self, holds, what):
        if not holds:
            self.report.broken.append(what)

    def run(self):
        with closing(self.bench):
            for _ in range(MOST_STARTS):
                self.report.ends.append(end := self.start())
                if self.bench.record.exists():
                    self.check_record()
                if end == "finished":
                    self.check_finished()
                    break
                self.bench.simulator.clock.sleep(10 ** self.draw.uniform(0, 4))
                if end != "reboot" or self.draw.random() < 0.5:
                    self.saboteur.mend_link(now=True)
                    self.bench.repair()
                else:
                    self.report.ends.append("boot")
            else:
                self.require(False, "it never finished")
            self.require(not self.bench.harms, f"harm: {self.bench.harms}")
        return self.report

    def start(self):
        """One life of the runner, on a record that is flushed at each poll as on a real bench."""
        bench, saboteur = self.bench, self.saboteur
        commit, make_safe = keeping.KeptRecorder._commit, safe_state.make_safe

        def doomed_commit(record, *inserts):
            if "record" in saboteur.struck:  # A poll takes no real time here, so look at each.
                record.keep()
                saboteur.record = record.path
            saboteur.act(writing=True)
            commit(record, *inserts)

        def winding_down(rack):
            saboteur.winding_down()
            return make_safe(rack)

        saboteur.struck = set()
        bench.simulator.on_command = lambda *_: saboteur.act(writing=False)
        close = keeping.KeptRecorder.close

        def closing_record(record):
            close(record)
            saboteur.record = record.path

        try:
            with (
                mock.patch.object(recorder, "_TELEMETRY_LAG", 0),
                mock.patch.object(keeping.KeptRecorder, "_commit", doomed_commit),
                mock.patch.object(keeping.KeptRecorder, "close", closing_record),
                mock.patch.object(wind_down.safe_state, "make_safe", winding_down),
            ):
                result = self.launch()
        except Dead:
            bench.record = saboteur.record
            if "kill" in saboteur.struck:
                self.guard(None)
            return "kill" if "kill" in saboteur.struck else "reboot"
        except RunError:
            self.require(not bench.record.exists() and not bench.outputs_on, "a bad first start")
            return "not-started"
        bench.record = Path(result.record)
        self.require(
            result.state == "finished" or result.cause not in (None, "bug"), result.message
        )
        self.check_claim(result.safe, result.message)
        if not result.safe:
            self.report.ends.append("unconfirmed")
            self.guard(
                Proof(problems={role: "?" for role in ROLES if f"{role}: " in result.message})
            )
        return result.cause or "finished"

    def launch(self):
        bench, ends = self.bench, self.report.ends
        if not bench.record.exists():
            return bench.run()
        if ends[-1] == "boot":  # Nobody has come: this is the PC's own start-up task.
            connection = simulated_connection(bench.simulator)
            arguments = bench._plan, bench._equipment, connection, bench.record
            return go_on(*arguments, listener=self.saboteur, unattended=True)
        # A person accepts an instrument only if it really was exchanged.
        exchanged = any(fault["fault"] == "swap" for fault in self.report.faults)
        return bench.resume(
            accept_instruments=exchanged and "instrument-swapped" in ends[-2:],
            accept_lot="bad-lot" in ends,
        )

    def guard(self, proof):
        """What the guardian process does for a runner that died, or that handed it a `proof`."""
        bench, clock = self.bench, self.bench.simulator.clock
        bench.simulator.on_command = None
        if not bench.record.exists():
            return
        with Record.open(bench.record) as record:
            known = known_identities(record)
        connection = simulated_connection(bench.simulator)
        rack = Rack(Links(load_equipment("sim"), connection, Control(clock), known))
        if not proof:
            cooling = wind_down.cooling_of(bench._plan)
            proof = guarding.rescue(rack, bench.record, "died", cooling, lambda text: None)
            self.check_claim(proof.safe, str(proof))
        began = clock.elapsed

        def a_person_comes():
            self.saboteur.mend_link()
            links_are_back = not self.saboteur.redirect and not any(
                port.troubles for port in bench.simulator.ports.values()
            )
            if not links_are_back:
                self.back_at = clock.elapsed
            waited = clock.elapsed - max(began, self.back_at)
            return waited > 300 or clock.elapsed > began + LONGEST_FAULT

        self.back_at = began
        alerts = Alerts("soak")
        proof = guarding.stay(
            rack, bench.record, proof, alerts, a_person_comes, lambda: nullcontext(True)
        )
        rack.links.close()
        self.check_claim(proof.safe, str(proof))
        self.require(not bench.outputs_on, f"left on, with its link back: {proof}")

    def check_claim(self, claimed, message):
        """`safe: true`, in a result or in the record, against the simulator's truth."""
        world = self.bench.simulator.world
        live = world.outputs_on or world.oven_running or world.fixture.closed
        if live or world.rail.volts > 5.2:
            self.require(not claimed, f"not safe: {message}")
            filed = self.bench.record.exists() and status(self.bench.record).safe
            self.require(not filed, f"filed as safe: {message}")

    def check_record(self):
        with Record.open(self.bench.record) as record:
            rows = [((step, unit, *p[:2]), p) for step, unit, p in record.readings()]
            visits = {visit[:2] for visit in record.visits()}
            last = record.last_sample()
        now = dict(rows)
        self.require(len(now) == len(rows), "a reading is doubled")
        self.require(self.kept.items() <= now.items(), "a reading was lost or changed")
        self.require(visits >= self.saboteur.acknowledged.keys(), "an acknowledged unit is missing")
        self.kept = now
        interruptions = len(self.report.faults + self.report.ends + self.report.mishaps) - 1
        excess = ((last.stress if last else 0) - self.truth.seconds) / self.terms["poll"]
        self.require(excess <= interruptions + 1e-6, f"{excess:.1f} polls more than the truth")
        self.report.excess_polls = max(self.report.excess_polls, excess / max(interruptions, 1))

    def check_finished(self):
        """Each unit has every reading up to its end, and they are its own."""
        with Record.open(self.bench.record) as record:
            steps, lost = list(record.readouts()), losses(record)
            undone = any(b.stress < a.stress for a, b in pairwise(record.telemetry()))
            self.report.went_on = len(record.events("link-back", "recovered"))
            frozen = bool(record.events("sensor-frozen"))  # Only then are hours taken back.
            expected = sum(
                4 if step == 0 else 3
                for unit in record.units()
                for step in steps
                if unit.number not in lost or step <= lost[unit.number].found.step
            )
        self.report.readings = len(self.kept)
        self.require(len(steps) == 1 + self.terms["hours"], "a read-out is missing")
        self.require(len(self.kept) == expected, f"{len(self.kept)} of {expected} readings")
        earned = status(self.bench.record).stress_hours - self.terms["hours"]
        self.require(earned < 0.01 and (earned >= 0 or frozen), "the hours are not those planned")
        self.require(frozen or not undone, "stress that was earned was done again")

        drifted = sum(fault["fault"] == "bench-drift" for fault in self.report.faults)
        for (step, unit), true in self.saboteur.acknowledged.items():
            point = self.kept.get((step, unit, "conducts", 1))
            if point and point.value is not None:
                off = abs(point.value / true - 1)
                self.require(off < 0.015 + 0.11 * drifted, f"unit {unit} reads {off:.0%} off")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--campaigns", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.campaigns)
    with ProcessPoolExecutor() as pool:
        reports = list(pool.map(soak, seeds, chunksize=5))
    broken = [report for report in reports if report.broken]
    for report in broken:
        print(f"seed {report.seed}:", *report.subject, report.broken[:2])
        print(" ", report.faults, report.mishaps, report.ends)
    ends = Counter(end for report in reports for end in report.ends)
    print(f"{len(reports)} campaigns, {sum(len(report.faults) for report in reports)} faults")
    for column, title in enumerate(("devices", "stresses")):
        drawn = Counter(report.subject[column] for report in reports)
        print(f"{title}:", ", ".join(f"{count} {name}" for name, count in drawn.most_common()))
    for column, title in enumerate(("mishaps", "they came")):
        dealt = Counter(one[column] for report in reports for one in report.mishaps)
        print(f"{title}:", ", ".join(f"{count} {name}" for name, count in dealt.most_common()))
    print(f"{sum(report.went_on for report in reports)} times a run went on by itself")
    print("ends:", ", ".join(f"{count} {end}" for end, count in ends.most_common()))
    print(f"{sum(report.readings for report in reports)} readings")
    worst = max(report.excess_polls for report in reports)
    print(f"most stress counted beyond the truth: {worst:.2f} polls for each interruption")
    print(f"{len(broken)} campaigns broke a promise")
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main())
