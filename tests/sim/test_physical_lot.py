import math
import re
import shutil
import statistics
import subprocess

import pytest
from campaigns import sim_bench, write
from pydantic import ValidationError

from agebench.app import Rehearsal
from agebench.configs import simulation
from agebench.records.observed import dataset
from agebench.records.record import Record
from agebench.sim.physics.lot_choice import make_lot
from agebench.sim.physics.physical_lot import Transistor

ROOM = 298.15


def make(kind, count=1, hours=0, **more):
    lot = make_lot(simulation.Lot.model_validate({"physical": kind, **more}), 1, count)
    lot.exposure = hours * 3600
    return lot


def vce_sat(lot):
    return [lot.curves(unit, ROOM).vce(7, 3.5) for unit in range(1, lot.count + 1)]


def spread(values):
    low, _, high = statistics.quantiles(values)
    return math.log(high / low) / 1.349


def test_the_nominal_device_has_the_published_curve_and_gain():
    for ic in range(1, 11):
        published = 0.605 * (21.4 * ic**1.63 + 67) / (21.4 * 7**1.63 + 67)
        assert Transistor().vce(ic, ic / 2) == pytest.approx(published, abs=0.0165)
    assert Transistor().vce(7, 7 / 3.59) < 5 < Transistor().vce(7, 7 / 3.61)
    assert Transistor().vce(7, 1e-6) == Transistor().vce(400, 200) == math.inf


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize("kind", ["layer", "contact", "gain"])
@pytest.mark.parametrize(("ic", "ib"), [(0.1, 0.05), (2, 1), (7, 3.5), (10, 5), (7, 2.4)])
def test_the_arithmetic_is_that_of_ngspice(tmp_path, kind, ic, ib):
    device = make(kind, hours=4000).transistor(1)
    card = " ".join(f"{name}={value!r}" for name, value in device._asdict().items())
    deck = (
        f"one point\n.model unit npn NE=2 QCO=1e-12 {card}\nQ1 c b 0 unit\nIb 0 b {ib}\n"
        f"Ic 0 c {ic}\n.nodeset v(b)=0.75 v(c)=0.4\n.options reltol=1e-7\n"
        ".control\nset numdgt=9\nop\nprint v(c)\n.endc\n.end\n"
    )
    command = ["ngspice", "-b", write(tmp_path, "unit.cir", deck)]
    printed = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    volts = float(re.search(r"v\(c\) = (\S+)", printed)[1])
    assert device.vce(ic, ib) == pytest.approx(volts, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "drift", "drift_spread"),
    [
        ("layer", 0.268, 0.39),
        ("layer-wide-gain", 0.268, 0.39),
        ("added-contact", 0.268, 0.39),
        ("contact", 0.268, 0.45),
        ("gain-and-layer", 0.268, 0.39),
        ("gain", 0.134, 0.39),
    ],
)
def test_each_lot_has_the_published_spread_and_drift(kind, drift, drift_spread):
    new, old = vce_sat(make(kind, 1000)), vce_sat(make(kind, 1000, 15_000))
    drifts = [after - before for before, after in zip(new, old, strict=True)]
    assert statistics.median(new) == pytest.approx(0.605 * math.exp(-(0.21**2) / 2), rel=0.025)
    assert spread(new) == pytest.approx(0.21, abs=0.025)
    assert statistics.median(drifts) == pytest.approx(drift * math.exp(-(0.39**2) / 2), rel=0.06)
    assert spread(drifts) == pytest.approx(drift_spread, abs=0.05)


def test_a_key_that_would_do_nothing_is_refused():
    with pytest.raises(ValidationError, match="`drift` has no effect on a `physical` lot"):
        make("layer", drift="100 mV")
    assert make("layer", current="14 A").curves(1, ROOM).vce(14, 7) == vce_sat(make("layer"))[0]


def test_a_campaign_reads_the_physical_lot(tmp_path):
    text = """\
device: kt872a
units: 3
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2}
  gain: {type: h21e, ic: 7 A, vce: 5 V}
steps:
  - measure: [vce_sat, gain]
"""
    bench = sim_bench(tmp_path, simulation={"lot": {"physical": "contact"}})
    rehearsal = Rehearsal(write(tmp_path, "sequence.yaml", text), tmp_path / "r.db", bench, seed=1)
    try:
        assert rehearsal.run().ok
    finally:
        rehearsal.close()
    with Record.open(tmp_path / "r.db") as record:
        seen = dataset(record).observations
    lot = make("contact", 3)
    gains = [lot.curves(unit, ROOM).h21e(7) for unit in (1, 2, 3)]
    for name, true in (("vce_sat", vce_sat(lot)), ("gain", gains)):
        read = [one.value for one in seen if one.measurement == name]
        assert read == pytest.approx(true, rel=0.02)
