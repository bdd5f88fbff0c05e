"""Life fits against a likelihood written out here, and the arrays of the probability plot."""

import math

import life_coverage
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize, minimize_scalar

from agebench.analysis.life.curves import curves
from agebench.analysis.life.distributions import Stress, Terms, fit_lives
from agebench.analysis.life.intervals import Intervals
from agebench.analysis.life.path_study import study_paths
from agebench.analysis.life.probability_plot import (
    paper_scale,
    plotting_positions,
    probability_plot,
)
from agebench.analysis.life.study import study_lives
from agebench.core.errors import InputError
from agebench.core.limits import Bound, Limits
from agebench.core.lives import History, Life, Track

INF = math.inf
READOUTS = np.array([0, 300, 600, 1200, 2400, INF])


def drawn(seed, distribution, kind, heats):
    """20 units at each temperature, with sigma 0.7 and 0.6 eV, tested up to 2400 h."""
    random, lives = np.random.default_rng(seed), []
    for heat in heats:
        z = random.normal(size=20) if distribution == "lognormal" else -random.gumbel(size=20)
        for at, time in enumerate(1200 * np.exp(0.6 * 11605 * (1 / heat - 1 / 400) + 0.7 * z)):
            end = np.searchsorted(READOUTS, time)
            known = time < 2400 and (kind == "known" or (kind == "mixed" and at % 2))
            lives.append(
                Life(time, time, heat) if known else Life(*READOUTS[end - 1 : end + 1], heat)
            )
    return lives


def direct(lives, distribution):
    """mu at 400 K, sigma and Ea, by a plain search."""
    after, before, heat = np.array([life[:3] for life in lives]).T

    def cost(p):
        scale, sigma = np.exp(p[0] + p[2] * 11605 * (1 / heat - 1 / 400)), math.exp(p[1])
        law, shape = (stats.lognorm, sigma)
        if distribution == "weibull":
            law, shape = stats.weibull_min, 1 / sigma
        share = law.sf(after, shape, scale=scale) - law.sf(before, shape, scale=scale)
        return -np.log(np.where(after == before, law.pdf(after, shape, scale=scale), share)).sum()

    mu, log_sigma, ea = minimize(cost, [7, -0.3, 0.6], method="Nelder-Mead", tol=1e-6).x
    return mu, math.exp(log_sigma), ea


@pytest.mark.parametrize("heats", [[400.0], [385.0, 400.0, 420.0]])
@pytest.mark.parametrize("kind", ["known", "intervals", "mixed"])
@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_the_fit_is_the_maximum_of_the_likelihood(distribution, kind, heats):
    lives = drawn(0, distribution, kind, heats)
    fit, (mu, sigma, ea) = fit_lives(lives, Terms(distribution)), direct(lives, distribution)
    assert (fit.mu(Stress(400)), fit.sigma) == pytest.approx((mu, sigma), abs=1e-3)
    found = fit.effect("temperature")
    assert (found and fit.value(found)) == (pytest.approx(ea, abs=1e-3) if heats[1:] else None)


@pytest.mark.parametrize("kind", ["known", "mixed"])
@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_an_interval_ends_where_surpyvals_likelihood_has_fallen_enough(distribution, kind):
    import surpyval

    lives = drawn(1, distribution, kind, [400.0])
    law = surpyval.Weibull if distribution == "weibull" else surpyval.LogNormal
    model, study = law.fit(**censored(lives)), study_lives(lives, Terms(distribution))
    assert study.b10.value == pytest.approx(model.qf(0.1), rel=1e-4)
    after, before = np.array([life[:2] for life in lives]).T

    def cost(sigma, b10):
        mu = math.log(b10) - sigma * life_coverage.Z10[distribution]
        own = (math.exp(mu), 1 / sigma) if distribution == "weibull" else (mu, sigma)
        with np.errstate(all="ignore"):
            share = law.sf(after, *own) - law.sf(before, *own)
            return -np.log(np.where(after == before, law.df(after, *own), share)).sum()

    count = np.isfinite(before).sum()
    fall = count * math.log1p(stats.t.ppf(0.975, count - 1) ** 2 / (count - 1)) / 2
    for end in (study.b10.lower, study.b10.upper):
        best = minimize_scalar(cost, bounds=(0.2, 3), args=(end,)).fun
        assert best - model.neg_ll() == pytest.approx(fall, abs=1e-3)


def test_with_no_survivor_the_lognormal_intervals_are_students():
    times, heats = [210, 340, 395, 800, 60, 75, 190], [400.0] * 4 + [430.0] * 3
    lives = [Life(time, time, heat) for time, heat in zip(times, heats, strict=True)]
    median = study_lives(lives[:4], Terms()).median
    student = stats.ttest_1samp(np.log(times[:4]), 0).confidence_interval()
    assert (median.lower, median.upper) == pytest.approx(np.exp(student), rel=1e-5)
    line = stats.linregress(1 / 8.617e-5 / np.array(heats), np.log(times))
    ea, margin = study_lives(lives, Terms()).ea, stats.t.ppf(0.975, 5) * line.stderr
    assert (ea.lower, ea.upper) == pytest.approx((line.slope - margin, line.slope + margin), 1e-5)


def test_heavy_censoring():
    lives = [Life(time, time) for time in (5, 24, 24, 48, 48, 168)] + [Life(8760, INF, None, 2994)]
    study = study_lives(lives, Terms("weibull"))
    assert (study.fit.mu(Stress()), 1 / study.fit.sigma) == pytest.approx((43.88, 0.1785), 2e-4)
    assert study.fit.log_likelihood(lives) == pytest.approx(-80.455, abs=1e-3)
    assert "only 0.2 % of the lives ended" in study.notes[0]


def test_a_slice_of_the_coverage_benchmark():
    """Wald intervals cover 80 %."""
    assert life_coverage.coverage(life_coverage.CASES["weibull, 3 of 100"], 80)[0] >= 0.9


def test_the_error_of_a_crossing_is_its_scatter():
    random, times = np.random.default_rng(0), np.array([0, 50, 100, 150, 200, 250.0])
    histories = [
        History("", times, 600 + 9 * times**0.5 + random.normal(0, 5, 6)) for _ in range(400)
    ]
    found = curves(histories, "sqrt")
    ends = [curve.crossing(Bound(1000, "max")) for curve in found]
    errors = [curve.error(end) for curve, end in zip(found, ends, strict=True)]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(np.log(ends).std(), rel=0.1)


def test_errors_of_crossings_widen_an_interval_towards_the_truth():
    """They add to sigma, so B10 comes out too early."""
    lives = [Life(time, time) for time in np.exp(stats.norm.ppf(np.arange(0.5, 30) / 30))]
    fit = fit_lives(lives, Terms())
    exact, vague = (Intervals(fit, np.full(30, e)).life(0.1, Stress()) for e in (0.0, 0.8))
    assert vague.value == exact.value
    assert vague.upper / exact.upper > 1.3
    assert vague.lower <= exact.lower


def test_paths_whose_lives_are_not_lognormal_keep_the_interval_of_their_ranks():
    study = study_paths([life_coverage.default_lot(200, 0.002, 0)], Terms(), "sqrt").study
    ordered = sorted(life.before for life in study.lives)
    plain = study_lives(study.lives, Terms()).b10
    first, last = stats.binom.ppf([0.025, 0.975], len(ordered), 0.1).astype(int)
    ranked = ordered[first - 1], ordered[last]
    assert not plain.lower < ranked[0] < ranked[1] < plain.upper
    wanted = min(ranked[0], plain.lower), max(ranked[1], plain.upper)
    assert (study.b10.lower, study.b10.upper) == pytest.approx(wanted, rel=0.01)


def two_ovens(cold_median):
    """Straight paths to a limit of 1, read for 100 h. Lives are lognormal, with sigma 1."""
    spread = np.exp(stats.norm.ppf(np.arange(0.5, 40) / 40))
    histories = [
        History(f"{heat} {life}", [0, 50, 100], [0, 50 / life, 100 / life], heat)
        for heat, median in ((380.0, cold_median), (420.0, 100))
        for life in median * spread
    ]
    ea = math.log(cold_median / 100) * 8.617e-5 / (1 / 380 - 1 / 420)
    return study_paths([Track("y", "y", "", Limits(max=1), histories)], Terms(), "linear"), ea


def test_lives_beyond_the_horizon_do_not_lower_ea_and_its_part_is_shown():
    far, ea = two_ovens(20_000)  # Three cold units in four cross past the horizon.
    assert far.study.ea.value == pytest.approx(ea, rel=0.01)
    assert [(row.horizon, row.ea_ev is None) for row in far.horizons] == [
        (1, True),
        (10, True),
        (100, False),
        (1000, False),
    ]
    assert far.ea_depends_on_horizon
    assert any("Ea rests on extrapolation: within 10 times" in note for note in far.study.notes)
    assert [(row.failures, row.extrapolated) for row in far.study.groups] == [(0, 10), (20, 20)]
    assert two_ovens(200)[0].ea_depends_on_horizon is False


@pytest.mark.parametrize(
    ("lives", "words"),
    [
        ([Life(9, INF, None, 50)], "no unit failed"),
        ([Life(5, 5), Life(9, INF, None, 50)], "only one unit failed"),
        ([Life(5, 5, None, 3), Life(4, INF)], "spread of life"),
        ([Life(2, 5, None, 3), Life(5, 9, None, 3)], "spread of life"),
        ([Life(0, 5, None, 3), Life(5, INF, None, 3)], "spread of life"),
        ([Life(0, 5, None, 3)], "by its first read-out"),
        ([Life(5, 5, 400), Life(50, 50, 350)], "spread of life"),
        ([Life(5, 5, 400), Life(7, 7, 400), Life(9, INF, 350, 50)], "only at 126.85 degC"),
        ([Life(0, 5, 400, 9), Life(7, 7, 350), Life(9, 9, 350)], "by its first read-out"),
        (
            [Life(t, t, heat, 1, heat) for heat in (400, 420) for t in (5, 7)],
            "change together",
        ),
        ([Life(5, 5, 400, 1, 9), Life(7, 7, 400, 1, 9), Life(9, INF, 400, 1, 5)], "only at 9 V"),
        ([Life(5, 5, 400, 1, 9), Life(7, 7, 400, 1, 5), Life(9, 9, 400)], "not known for every"),
        (  # Fewer have failed at the later time.
            [
                Life(0, 5, None, 6),
                Life(5, INF, None, 4),
                Life(0, 9, None, 4),
                Life(9, INF, None, 6),
            ],
            "no clear maximum",
        ),
    ],
)
@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_lives_that_identify_nothing_are_refused(lives, words, distribution):
    with pytest.raises(InputError, match=words):
        fit_lives(lives, Terms(distribution))


def test_units_that_were_each_inspected_once():
    lives = [Life(0, 5, None, 2), Life(5, INF, None, 8), Life(0, 9, None, 7), Life(9, INF, None, 3)]
    fit = fit_lives(lives, Terms("weibull"))
    times = [math.exp(fit.value(fit.quantile(share, Stress()))) for share in (0.2, 0.7)]
    assert times == pytest.approx([5, 9], rel=1e-3)


def censored(lives):
    """The lives as surpyval takes them."""
    after, before, units = np.array([(one.after, one.before, one.units) for one in lives], float).T
    kind = np.select([after == before, np.isinf(before), after == 0], [0, 1, -1], 2)
    ends = np.column_stack(
        [np.where(kind == -1, before, after), np.where(kind == 1, after, before)]
    )
    return {"x": ends if 2 in kind else ends[:, 0], "c": kind, "n": units.astype(int)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("intervals", [0, 0.05, 0.5, 1])
@pytest.mark.parametrize("seed", range(3))
def test_plotting_positions_are_surpyvals(seed, intervals):
    """With ties, survivors, counts, and intervals that overlap."""
    import surpyval

    random, lives = np.random.default_rng(seed), []
    for time in np.ceil(random.lognormal(3, 0.7, 60)).tolist():
        units, early, late = random.integers(1, [4, 15, 15]).tolist()
        if random.random() < 0.3:
            lives.append(Life(time, INF, None, units))
        elif random.random() < intervals:
            lives.append(Life(max(time - early, 0), time + late, None, units))
        else:
            lives.append(Life(time, time, None, units))
    times, shares = plotting_positions(lives)
    theirs = surpyval.Turnbull.fit(
        **censored(lives), turnbull_estimator="Kaplan-Meier", max_iter=20_000
    )
    top, foot = (np.nan_to_num(theirs.ff(at)) for at in (times, np.nextafter(times, 0)))
    known = np.isin(times, [life.before for life in lives if life.after == life.before])
    assert times.size > 15
    assert shares == pytest.approx(np.where(known, (top + foot) / 2, top), abs=1e-4)


def test_plotting_positions_respect_survivors():
    times, shares = plotting_positions([Life(1, 1), Life(2, INF), Life(3, 3), Life(4, 4)])
    assert times.tolist() == [1, 3, 4]
    assert shares == pytest.approx([0.25 / 2, (0.25 + 0.625) / 2, (0.625 + 1) / 2])


def test_plotting_positions_of_intervals():
    lives = [Life(0, 1, None, 2), Life(1, 2, None, 3), Life(3, 3), Life(4, INF, None, 4)]
    times, shares = plotting_positions(lives)
    assert times.tolist() == [1, 2, 3]
    assert shares == pytest.approx([0.2, 0.5, 0.55], abs=1e-6)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_the_line_is_straight_and_inside_its_band(distribution):
    lives = drawn(0, distribution, "mixed", [420.0, 385.0])
    fit = fit_lives(lives, Terms(distribution))
    plot = probability_plot(lives, fit, Stress(350.0))
    assert [(one.stress.temperature, one.times.size > 0) for one in plot] == [
        (385, True),
        (420, True),
        (350, False),
    ]
    for one in plot:
        line = np.polyfit(paper_scale(one.line_shares, distribution), np.log(one.line), 1)
        assert line == pytest.approx([fit.sigma, fit.mu(one.stress)])
        assert ((one.lower < one.line) & (one.line < one.upper)).all()
