import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import norm

from agebench.analysis.imitation import plot_data
from agebench.app import fit, life, rule
from agebench.app.reports.drawing import literal
from agebench.app.reports.life_plot import life_plot
from agebench.app.reports.result_plots import fit_plot, rule_plot
from agebench.app.reports.run_plots import paths_plot
from agebench.core.dataset import Dataset, Observation, Parameter

SEVEN = "kt872a-vcesat"


@pytest.fixture
def classed(tmp_path):
    rows = [f"{n},{600 + 10 * n + 100 * (n > 5)},{int(n > 5)}" for n in range(12)]
    path = tmp_path / "classed.csv"
    path.write_text("\n".join([r"unit,$\v{$ [mV],failed", *rows]), encoding="utf-8")
    return path


def labelled(panel, text):
    return next(series for series in panel.series if series.label == text)


def test_the_fit_plot_shows_the_mean_and_its_curve():
    result = fit(SEVEN, form="sqrt")
    panel, below = fit_plot(result).panels
    x, y, *_ = labelled(panel, "sqrt curve")
    assert y == pytest.approx(result.parameters["a"] * np.sqrt(x) + result.parameters["c"])
    readings = labelled(panel, "readings")
    assert labelled(panel, "mean").y[0] == pytest.approx(readings.y[readings.x == 0].mean())
    assert (below.series[1].y ** 2).sum() == pytest.approx(result.rss)
    assert np.isnan(labelled(panel, "units' curves (7)").x).sum() == 7
    assert (below.x.name, panel.y.name) == ("time [h]", "vce_sat [mV]")


def test_the_life_plot_passes_through_b10_and_marks_extrapolation():
    result = life(SEVEN, limit="1000 mV")
    (panel,) = life_plot(result).panels
    band, line, seen, beyond = panel.series[:4]
    at_b10 = np.interp(norm.ppf(0.1), line.y, np.log(line.x))
    assert np.exp(at_b10) == pytest.approx(result.b10.value)
    lower, upper = np.split(np.log(band.x), 2)
    assert (lower < np.log(line.x)).all()
    assert (upper[::-1] > np.log(line.x)).all()
    assert len(beyond.x) == result.paths.extrapolated > 0
    assert len(seen.x) == result.failures
    assert panel.x.low < min(seen.x) < max(beyond.x) < panel.x.high


def test_the_rule_plot_shows_both_classes_and_the_threshold(classed):
    (panel,) = rule_plot(rule(classed, top=1)).panels
    k0, k1, threshold = (series.x for series in panel.series)
    assert sorted(k1) == pytest.approx(range(600, 660, 10))
    assert sorted(k0) == pytest.approx(range(760, 820, 10))
    assert threshold[0] == pytest.approx((625 + 785) / 2)


def test_each_command_saves_the_kind_that_is_named(cli, tmp_path, classed):
    for name, start, arguments in (
        ("a.PNG", b"\x89PNG", ("fit", SEVEN)),
        ("b.pdf", b"%PDF", ("life", SEVEN, "--limit", "1 V", "--distribution", "weibull")),
        ("c.svg", b"<?xml", ("rule", classed)),
    ):
        assert cli(*arguments, "--plot", tmp_path / name).out.endswith(f"{name}\n")
        assert (tmp_path / name).read_bytes().startswith(start)
    assert r"<!-- $\v{$ [mV] -->" in (tmp_path / "c.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["fit", "life", "rule"])
def test_a_bad_name_is_refused_before_any_work(cli, tmp_path, command):
    (old := tmp_path / "old.png").write_text("mine")
    for plot, words in ((old, "never overwritten"), (tmp_path / "a.jpg", ".png, .svg or .pdf")):
        refused = cli(command, "no-such-table.csv", "--plot", plot)
        assert (refused.status, words in refused.err) == (2, True)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "mine")


def test_a_rule_and_its_plot_cannot_share_a_name(cli, tmp_path, classed):
    both = tmp_path / "both.svg"
    assert cli("rule", classed, "--output", both, "--plot", both).status == 2
    assert not both.exists()


def test_a_caller_s_matplotlib_is_left_alone(tmp_path):
    code = f"""
import sys
from agebench.app import fit
fit({SEVEN!r})
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
fit({SEVEN!r}, plot=sys.argv[1])
assert "matplotlib.pyplot" not in sys.modules
assert dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.png"], check=True)


def test_readings_at_odd_times_are_not_called_a_mean(tmp_path):
    rows = [f"{unit},{100 * n + unit},{600 + 9 * n + unit}" for unit in (1, 2) for n in range(4)]
    (table := tmp_path / "t.csv").write_text("\n".join(["unit,time [h],v [mV]", *rows, "3,5,610"]))
    labels = {series.label for series in fit_plot(fit(table)).panels[0].series}
    assert "readings that were fitted" in labels
    assert "mean" not in labels


def test_a_unit_that_went_off_scale_is_marked_at_its_last_value():
    values = {"1": (0.6, 0.7), "2": (0.65, None)}
    seen = [
        Observation(
            unit, "v", 3600.0 * hours, 0.0464158883361, None, x, "ok" if x else "compliance"
        )
        for unit, own in values.items()
        for hours, x in enumerate(own)
    ]
    data = Dataset("t", seen, {"v": Parameter("V", "ic", "A", maximum=1.0)})
    (panel,) = paths_plot(plot_data.paths(data), data, "t").panels
    mark = labelled(panel, "off scale at a read-out (1)")
    assert (*mark.x, *mark.y) == (0, 650)
    assert panel.y.name == "v at 46.4159 mA [mV]"


def test_long_names_keep_their_ends():
    names = [literal(f"{'collector_emitter_' * 5} at {amps} A") for amps in (5, 7)]
    assert [name[-6:] for name in names] == ["at 5 A", "at 7 A"]
    assert len(names[0]) <= 60
