import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import norm

from agebench.app import fit, life, rule
from agebench.app.reports.life_plot import life_plot
from agebench.app.reports.result_plots import fit_plot, rule_plot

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
