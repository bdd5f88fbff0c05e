import numpy as np
import pytest

from agebench.analysis.curves import fit_units
from agebench.analysis.fitting import choose_form, fit_curve, fit_curves
from agebench.analysis.forms import FORMS, interpolate
from agebench.core.errors import InputError

TIMES = np.array([0, 3360, 7710, 11860, 16005.0])
TRUE = {
    "linear": {"a": -3.0, "c": 40.0},
    "sqrt": {"a": 2.19, "c": 605.0},
    "log": {"a": 4.0, "c": -2.0},
    "power": {"a": 7.0, "b": -1.3},
    "exponential": {"a": 75.0, "b": 0.309},
    "saturating": {"a": -1.4, "b": 0.35},
    "power-offset": {"a": 21.4, "b": 1.63, "c": 67.0},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_found_named_and_inverted_from_its_own_points(form):
    x = np.array([0.1, 0.5, 1, 2, 4, 6, 8])
    y = FORMS[form].value(x, **TRUE[form])
    best = choose_form(x, y).best
    assert (best.form, best.identified) == (form, True)
    assert best.parameters == pytest.approx(TRUE[form], rel=1e-6)
    assert best.inverse(y) == pytest.approx(x, rel=1e-4)


@pytest.mark.parametrize("x_scale", [1e-9, 1e8])
@pytest.mark.parametrize("y_scale", [1e-12, 1e6])
def test_the_units_of_the_table_do_not_matter(x_scale, y_scale):
    x = np.arange(8.0)
    found = fit_curve(x * x_scale, y_scale * (21.4 * x**1.63 + 67), "power-offset")
    assert found.parameters["b"] == pytest.approx(1.63, rel=1e-6)
    assert found.parameters["c"] == pytest.approx(67 * y_scale, rel=1e-5)


def test_five_noisy_points_seldom_get_a_third_parameter():
    random = np.random.default_rng(0)
    chosen = [
        choose_form(TIMES, 2.19 * TIMES**0.5 + 605 + random.normal(0, 4, 5)).best.form
        for _ in range(200)
    ]
    assert chosen.count("sqrt") >= 194


def test_standard_errors_of_a_line_are_the_textbook_ones():
    x, y = np.arange(6.0), np.array([1.0, 2.9, 5.2, 7.1, 8.8, 11.3])
    _, covariance = np.polyfit(x, y, 1, cov=True)
    errors = fit_curve(x, y, "linear").standard_errors
    assert list(errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)))


@pytest.mark.parametrize(
    ("y", "form", "cause"),
    [
        ([0, 1, 2, 3, 4], "saturating", "end of its range"),
        ([5, 5, 5, 5, 5], "power-offset", "range|told apart"),
        ([5.0, 5.2, 4.9, 5.1, 5.0], "exponential", "larger than b"),
        ([1, 2, 4], "power-offset", "as many parameters as points"),
    ],
)
def test_a_fit_that_is_not_identified_says_why(y, form, cause):
    found = fit_curve(range(len(y)), y, form)
    assert not found.identified
    assert any(part in found.reason for part in cause.split("|"))


@pytest.mark.parametrize(
    ("x", "form", "cause"),
    [
        ([0, 1, 2], "log", "above zero"),
        ([-1, 1, 2], "sqrt", "zero or more"),
        ([1, 1, 1], "linear", "2 different x"),
    ],
)
def test_points_outside_a_form_are_refused(x, form, cause):
    with pytest.raises(InputError, match=cause):
        fit_curve(x, [1, 2, 3], form)


def test_a_value_that_a_curve_never_takes_has_no_inverse():
    assert np.isnan(FORMS["sqrt"].inverse(600, a=2.19, c=605))
    assert np.isnan(FORMS["saturating"].inverse(2, a=1, b=1))


def test_a_unit_that_drops_out_does_not_bend_the_mean():
    x = np.array([0, 1, 2, 0, 1, 2, 0, 1.0])
    y = np.array([1, 2, 3, 3, 4, 5, 100, 101.0])
    curves = fit_units(x, y, list("aaabbbcc"), "linear")
    assert curves.mean.best.parameters == pytest.approx({"a": 1, "c": 2})
    assert curves.units["c"].parameters == pytest.approx({"a": 1, "c": 100})
    assert "left out of the mean" in curves.notes[0]


def test_a_gap_spoils_only_the_intervals_beside_it():
    knots, values = np.arange(4.0), np.array([0, 10, 20, np.nan])
    found = [interpolate(knots, values, at) for at in (0.5, 2, 2.5)]
    assert found == pytest.approx([5, 20, np.nan], nan_ok=True)


@pytest.mark.parametrize("form", FORMS)
def test_many_rows_get_the_curves_that_each_gets_alone(form):
    random, x = np.random.default_rng(0), np.array([1.0, 45, 104, 160, 216, 500])
    rows = 600 + random.normal(20, 15, (40, 1)) * x ** random.uniform(0.1, 1.2, (40, 1))
    rows += random.normal(0, 5, rows.shape)
    rows[:3] = np.zeros(6), np.full(6, 7.0), 1e200 * np.cos(x)
    together = fit_curves(x, rows, form)
    assert together.pop(2) is None
    for y, found in zip(np.delete(rows, 2, 0), together, strict=True):
        alone = fit_curve(x, y, form)
        assert found.rss == pytest.approx(alone.rss, rel=1e-8, abs=1e-18)
        if not np.ptp(y):
            continue  # Whatever else is said of a flat row rests on rounding.
        assert found.reason == alone.reason
        if alone.identified:
            assert found.parameters == pytest.approx(alone.parameters, rel=1e-4)
            assert found.standard_errors == pytest.approx(alone.standard_errors, rel=1e-4)
