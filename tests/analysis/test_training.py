from dataclasses import replace

import numpy as np
import pytest
from drawn_lots import HOUR, ROOM, TIMES, Lot, gain_dataset, heat_dataset

from agebench.analysis.files import to_yaml
from agebench.analysis.imitation import assessment, forecasts, held_out, tradeoff
from agebench.analysis.imitation.learning import Recipe
from agebench.analysis.imitation.model import Model, Ratings
from agebench.analysis.imitation.panel import Selection
from agebench.analysis.imitation.plot_data import views
from agebench.analysis.imitation.training import Settings, split, train
from agebench.configs import document
from agebench.core.dataset import Failure, Parameter
from agebench.core.errors import InputError

END = TIMES[-1] * HOUR


@pytest.fixture(scope="module")
def data():
    return Lot(0).dataset()


@pytest.fixture(scope="module")
def trained(data):
    return train(data)


def changed(data, change):
    """`change` gives each observation anew, or None to drop it."""
    return replace(data, observations=[o for o in map(change, data.observations) if o])


def warnings(trained):
    return " ".join(assessment.warnings(trained.model, trained.fits))


def test_the_curves_of_the_lot_are_found(trained):
    model = trained.model
    assert (model.ageing.form, model.imitation.curve.form) == ("sqrt", "power-offset")
    assert model.ageing.a == pytest.approx(2.19, rel=0.1)
    assert model.imitation.curve.b == pytest.approx(1.63, abs=0.01)
    assert forecasts.mismatch(model).level == pytest.approx(7, abs=0.02)


def test_control_errors_equal_those_worked_out_by_hand():
    lot = Lot(3, noise=0)
    model = train(lot.dataset()).model
    for row in assessment.rows(model, [15000 * HOUR]):
        true = lot.true(row.hours)
        scaled = lot.v0 * true[:100].mean() / lot.v0[:100].mean()
        for forecast, stated in [
            (lot.true(0, row.level), row.imitation_percent),
            (scaled, row.baseline_percent),
        ]:
            by_hand = 100 * np.sqrt(np.mean((forecast[100:] / true[100:] - 1) ** 2))
            assert stated == pytest.approx(by_hand, rel=1e-4)


def test_nothing_that_is_learnt_or_chosen_depends_on_a_control_unit(data):
    random, settings = np.random.default_rng(0), Settings(early=TIMES[1] * HOUR)

    def spoil(seen):
        if data.groups[seen.unit] == "training":
            return seen
        return None if random.random() < 0.4 else seen._replace(value=random.uniform(0.1, 3))

    honest, spoilt = train(data, settings), train(changed(data, spoil), settings)
    tested = {"control", "fitness"}
    assert honest.model.model_dump(exclude=tested) == spoilt.model.model_dump(exclude=tested)
    assert honest.training_errors == spoilt.training_errors
    assert honest.model.fitness != spoilt.model.fitness


def test_a_split_is_seeded_random_and_keeps_reference_units_out(data):
    plain = replace(data, groups={"1": "reference"})
    training, held, how = split(plain, 5)
    assert (len(training), len(held), how) == (100, 99, "at random, seed 5")
    assert sorted([*training, *held, "1"]) == sorted(data.groups)
    assert set(split(replace(plain, observations=data.observations[::-1]), 5)[1]) == set(held)
    assert set(split(plain, 6)[1]) != set(held)


def test_wide_ageing_that_nothing_foretells_is_unfit():
    model = train(Lot(0, spread=0.9, correlation=0).dataset()).model
    assert model.fitness.fit_for_use == ()


def test_strict_fitness_asks_for_7_percent():
    data = Lot(0, spread=0.33).dataset()
    usual, strict = train(data).model, train(data, Settings(strict=True)).model
    assert 7 < max(usual.fitness.errors_percent[usual.method]) < 10
    assert usual.method in usual.fitness.fit_for_use
    assert strict.method not in strict.fitness.fit_for_use


def test_a_parameter_that_foretells_ageing_makes_the_combined_method_win():
    lot = Lot(0)
    data, leakage = lot.dataset(), 1e-7 * np.exp(lot.hidden)
    iceo = Parameter("A", "vce", "V", definition={"type": "iceo", "vce": "500 V"})
    data = replace(
        data,
        observations=[*data.observations, *lot.observe("iceo", leakage, level=500.0)],
        parameters={**data.parameters, "iceo": iceo},
    )
    model = train(data).model
    last = assessment.rows(model)[-1]
    assert model.method == "combined"
    assert last.percent == last.combined_percent < last.baseline_percent / 2


def test_an_early_read_out_is_offered_but_not_chosen(data):
    model = train(data, Settings(early=TIMES[1] * HOUR)).model
    first, *_, last = assessment.rows(model)
    assert model.method != "early"
    assert first.early_percent is None
    assert last.early_percent < last.baseline_percent / 3
    with pytest.raises(InputError, match="3340 h, 7718 h, 11874 h"):
        train(data, Settings(early=END))


def test_a_sudden_failure_is_in_no_curve_and_counts_as_an_escape(data, trained):
    best = min(trained.model.control, key=lambda unit: trained.model.control[unit].measured[-1])
    failures = dict.fromkeys(["1", best], Failure("short", TIMES[2] * HOUR, TIMES[3] * HOUR))
    shorted = changed(
        data, lambda o: o._replace(value=1e-4) if o.unit in failures and o.time == END else o
    )
    after = train(replace(shorted, failures=failures))
    without = train(changed(data, lambda o: None if o.unit == "1" else o)).model
    assert after.model.ageing == without.ageing
    assert [row.units for row in assessment.rows(after.model)] == [100, 100, 99, 99]
    escapes = [tradeoff.outcome(m, END, 0.5).escaped for m in (without, after.model)]
    assert escapes[1] >= escapes[0] + 1
    fates = tradeoff.terms_of(after.model, END, None).fates
    assert [one.failed for one in fates if one.unit in failures] == [True, True]
    assert "failed suddenly: 2" in warnings(after)


def test_control_units_that_leave_the_range_widen_the_bound(data, trained):
    def factor(lost):
        def saturate(o):
            gone = o.time == END and int(o.unit) > 200 - lost
            return o._replace(value=None, status="compliance") if gone else o

        ratios = held_out.compare(train(changed(data, saturate)).model, "baseline", END).ratios(
            "max"
        )
        return held_out.conformal_factor(ratios, 0.95, "max")

    assert factor(4) > factor(0)
    assert factor(6) is None


def test_units_withdrawn_past_the_limit_cannot_narrow_the_bound(data, trained):
    past = {o.unit for o in data.observations if o.time == TIMES[-2] * HOUR and o.value > 1.15}
    thinned = train(changed(data, lambda o: None if o.unit in past and o.time == END else o))
    ratios = held_out.compare(thinned.model, "baseline", END).ratios("max")
    assert ratios.size == 100
    assert np.isinf(ratios).sum() == len(past & trained.model.control.keys()) > 0
    assert "withdrawn" in warnings(thinned)


@pytest.mark.parametrize(("count", "expected"), [(18, None), (19, 19), (39, 38), (100, 96)])
def test_the_conformal_rank(count, expected):
    ratios = np.arange(1.0, count + 1)
    assert held_out.conformal_factor(ratios, 0.95, "max") == expected
    assert held_out.conformal_factor(ratios, 0.95, "min") == (expected and count + 1 - expected)


def test_too_few_control_units_give_no_bound_and_no_pass():
    few = train(Lot(0, count=30).dataset())
    assert "needs 19 control units, and there are 15" in warnings(few)
    assert {row.yield_percent for row in assessment.rows(few.model)} == {0}


def test_a_level_past_the_sweep_is_flagged_and_one_past_the_rating_is_not_chosen():
    data = Lot(0).dataset(currents=(0.01, 1, 2, 4, 6, 7, 8))
    short = train(data, Settings(method="imitation"))
    assert assessment.rows(short.model)[-1].extrapolated
    assert "outside the sweep" in warnings(short)
    ratings = Ratings(ic="8 A", ib="6 A", vce="700 V", temperature="150 degC")
    rated = train(data, Settings(ratings=ratings))
    assert rated.model.method != "imitation"
    assert "above the device's 8 A rating" in warnings(rated)


@pytest.mark.parametrize(("branch", "low", "high"), [("rising", 0.01, 0.1), ("falling", 1, 8)])
def test_a_falling_gain_is_imitated_on_either_side_of_its_peak(branch, low, high):
    model = train(gain_dataset(0), Settings(recipe=Recipe(branch=branch))).model
    last = assessment.rows(model)[-1]
    assert (model.limit.side, model.limit.value.value) == ("min", 6)
    assert low < last.level < high
    assert last.imitation_percent < 10
    assert (forecasts.mismatch(model) is None) == (branch == "falling")


def test_the_branch_that_reaches_the_aged_value_is_picked():
    model = train(gain_dataset(0, currents=(0.08, 0.1, 0.3, 0.7, 2, 4, 6, 8))).model
    assert model.imitation.span[0].value >= 0.7


def test_temperature_as_the_factor():
    model = train(heat_dataset(0)).model
    last = assessment.rows(model)[-1]
    assert (model.imitation.factor, model.readings[model.parameter].temperature) == (
        "temperature",
        ROOM,
    )
    drift = model.ageing(END) / model.ageing(0) - 1
    assert last.level == pytest.approx(ROOM + drift / 0.005, abs=1)
    assert last.imitation_percent == pytest.approx(last.baseline_percent, abs=0.3)


def test_a_sweep_under_other_conditions_is_not_taken_unless_it_is_named(data):
    other = replace(data.parameters["vce_sat_sweep"], definition={"type": "vce_sat", "ib": "2 A"})
    data = replace(data, parameters={**data.parameters, "vce_sat_sweep": other})
    assert train(data).model.imitation is None
    assert train(data, Settings(Selection(sweep="vce_sat_sweep"))).model.imitation


def test_a_read_out_that_was_cut_short_is_left_out(data):
    cut = train(changed(data, lambda o: None if o.time == END and int(o.unit) > 30 else o))
    assert cut.model.times[-1] == TIMES[-2] * HOUR
    assert "only 30 %" in warnings(cut)


def test_a_lot_that_does_not_age_trains_without_a_level_past_the_working_point():
    lot = Lot(0, noise=0)
    lot.rate[:] = 0
    last = assessment.rows(train(lot.dataset()).model)[-1]
    assert (last.level, last.percent) == pytest.approx((7, 0), abs=1e-3)


def test_the_file_gives_back_the_model(trained):
    assert document.parse(to_yaml(trained.model), "m").validate(Model) == trained.model


def test_the_arrays_for_plots_agree_with_the_model(data, trained):
    model = trained.model
    seen, last = views(model, data), assessment.rows(model)[-1]
    assert seen.ageing.mean.y == pytest.approx(model.ageing(model.times), rel=0.002)
    assert seen.sweep.mean.y == pytest.approx(model.imitation.curve(seen.sweep.mean.x), rel=0.005)
    assert len(seen.ageing.units) == 200
    assert seen.level.y[-1] == pytest.approx(last.level)
    assert seen.control["baseline"].error_percent == last.baseline_percent
    assert seen.errors["baseline"].y[-1] == pytest.approx(last.baseline_percent, abs=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["power", "saturating"])
def test_an_ageing_curve_from_zero_is_called_that(data, form):
    model = train(data, Settings(recipe=Recipe(time_form=form))).model
    assert forecasts.mismatch(model).percent is None
    assert any("starts at zero" in doubt for doubt in forecasts.doubts(model))


def test_reference_units_are_not_drawn_among_the_aged(data, trained):
    unit = data.observations[0].unit
    seen = views(trained.model, replace(data, groups={**data.groups, unit: "reference"}))
    assert set(views(trained.model, data).ageing.units) - set(seen.ageing.units) == {unit}
