import tempfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from campaigns import sim_bench
from parts import MEASUREMENTS

from agebench.app import InputError, report, sweep
from agebench.app.reports.curves import curve_plots
from agebench.core import quantities as q
from agebench.records.record import Record
from agebench.sequences.measurements.built_in import built_in_types

TYPES = built_in_types()
STATED = {
    name: (device, keys)
    for device, text in MEASUREMENTS.items()
    for name, keys in yaml.safe_load(text).items()
}
STATED["h21e"] = STATED["hfe"]


def panels_of(record):
    with Record.open(record) as opened:
        return [plot.figure.panels[0] for plot in curve_plots(opened)]


@pytest.mark.parametrize("name", TYPES)
def test_every_type(name):
    (device, keys), kind = STATED[name], TYPES[name].factor_kind
    level = keys[TYPES[name].factor]
    top = q.parse(level[-1] if isinstance(level, list) else level, kind)
    left_out = (TYPES[name].factor, "min", "max", "precondition")
    conditions = {key: str(value) for key, value in keys.items() if key not in left_out}
    ends = q.show(top / 2, kind), q.show(top, kind)
    result = sweep(name, device, "sim", *ends, points=2, conditions=conditions)
    assert (result.ok, result.safe, result.record) == (True, True, None)
    (unit,) = result.units
    assert unit.levels == pytest.approx([top / 2, top])
    assert all(value > 0 for value in unit.values) or name in ("bvces", "bvceo")


def test_numbers_and_plot_with_no_file_left(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    options = ["--device", "kt872a", "--bench", "sim", "--from", "70 mA", "--to", "7 A"]
    options += ["--condition", "ic_over_ib=2", "--units", 2, "--points", 3]
    found = cli("sweep", "vce_sat", *options, "--plot", tmp_path / "c.svg", "--json").json
    assert [unit["id"] for unit in found["units"]] == ["1", "2"]
    assert found["units"][0]["levels"] == pytest.approx([0.07, 0.7, 7])
    assert 0.3 < found["units"][0]["values"][-1] < 1
    assert [file.name for file in tmp_path.iterdir()] == ["c.svg"]
    assert "700 mA" in cli("sweep", "vce_sat", *options).out


def test_a_family_and_its_report(tmp_path):
    conditions = ["ib=10 mA, 20 mA", "ib=40 mA", "current_limit=5 A"]
    record = tmp_path / "r.db"
    result = sweep(
        "ic_vce", "tip41c", "sim", "0 V", "4 V", points=3, conditions=conditions, record=record
    )
    (unit,) = result.units
    assert (result.family, unit.levels) == ("ib", [2, 4] * 3)
    assert unit.members == ["10 mA"] * 2 + ["20 mA"] * 2 + ["40 mA"] * 2
    assert unit.values[1] < unit.values[3] < unit.values[5]
    assert "Nothing is measured at zero" in result.notes[0]
    (panel,) = panels_of(record)
    assert [line.label for line in panel.series] == ["ib 10 mA", "ib 20 mA", "ib 40 mA"]
    assert np.concatenate([line.y[:-1] for line in panel.series]) == pytest.approx(unit.values)
    assert report(record, tmp_path / "r.html").conclusion[1] == "The sweep took 6 readings."
    assert "ic_vce against vce, of 1 unit" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_legend_counts_what_is_not_drawn(tmp_path):
    conditions, record = ["ib=5 mA, 40 mA", "current_limit=1 A"], tmp_path / "r.db"
    sweep("ic_vce", "tip41c", "sim", "2 V", "4 V", points=2, conditions=conditions, record=record)
    (panel,) = panels_of(record)
    assert [line.label for line in panel.series] == ["ib 5 mA", "ib 40 mA (2 not drawn)"]
    assert (panel.y.low, panel.y.high) == (0, None)  # Nor is a flat curve cut.


def test_decades_are_drawn_as_decades(tmp_path):
    sweep("idss", "irf840", "sim", "1 V", "500 V", points=4, record=tmp_path / "a.db")
    result = sweep("rds_on", "irf840", "sim", "1 A", "5 A", points=4, record=tmp_path / "b.db")
    scales = [(p.x.log, p.y.log) for n in "ab" for p in panels_of(tmp_path / f"{n}.db")]
    assert scales == [(True, True), (False, False)]
    assert result.notes == ["From the IRF840's data sheet: vgs 10 V."]


def test_a_campaigns_report_shows_its_sweep(demo):
    for name in ("report", "screening_report"):
        assert "vce_sat_sweep against ic" in Path(demo[name]).read_text(encoding="utf-8")


def test_a_unit_with_no_contact_is_no_success(tmp_path):
    faults = [{"fault": "open-contact", "unit": 1}]
    bench = sim_bench(tmp_path, fixture="manual", simulation={"faults": faults})
    plot = tmp_path / "c.png"
    result = sweep("h21e", "kt872a", bench, "1 A", "2 A", conditions="vce=5 V", plot=plot)
    assert (result.ok, result.units[0].state, plot.exists()) == (False, "open-contact", False)
    assert result.notes == ["No plot: no reading has a value."]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"stop": "20 A"}, "--to: 20 A is above the KT872A's 15 A pulse rating"),
        ({"conditions": "ib=1 A, 9 A"}, "--condition ib: 9 A is above the KT872A's 6 A"),
        ({"conditions": ["ib=1 A", "pulse.width=5 ms"]}, "5 ms is above the KT872A's 1 ms"),
        ({"conditions": "ib=1,5 A"}, "has a comma"),
        ({"conditions": "ib"}, "expected KEY=VALUE"),
        ({"conditions": ()}, "needs either `ic_over_ib` or `ib`"),
        ({"conditions": ["ib=1 A, 2 A", "voltage_limit=2 V, 3 V"]}, "only one may have several"),
        ({"start": "1 V"}, "--from: '1 V' is not a current"),
        ({"start": "9 A"}, "--to: must be above --from"),
        ({"points": 1}, "--points: must be from 2"),
        ({"type": "vcesat"}, "did you mean 'vce_sat'"),
        ({"type": "rds_on", "conditions": "vgs=10 V"}, "does not suit the KT872A"),
        ({"temperature": "200 degC"}, "--temperature: "),
    ],
)
def test_bad_input(tmp_path, changes, text):
    asked = {"type": "vce_sat", "start": "1 A", "stop": "5 A", "conditions": "ib=1 A"} | changes
    with pytest.raises(InputError) as refused:
        sweep(device="kt872a", bench="sim", record=tmp_path / "r.db", **asked)
    assert text in str(refused.value)
    assert not list(tmp_path.iterdir())
