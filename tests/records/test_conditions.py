import numpy as np
import pytest

from agebench.records.conditions import conditions
from agebench.records.layout import Sample
from agebench.records.recorder import Recorder

STRESS = {"kind": "stress", "temperature": 400.0, "tolerance": 2.0}
BIASED = STRESS | {"voltage": 600.0, "voltage_tolerance": 12.0}
STEPS = [{"kind": "measure"}, BIASED, {"kind": "cool"}, STRESS | {"tolerance": 8.0}]
COUNT = 20_000


def summed_up(tmp_path, **columns):
    with Recorder.create(tmp_path / "r.db", {"poll": 10, "steps": STEPS}, {}, []) as record:
        for row in zip(*(own.tolist() for own in columns.values()), strict=True):
            record.add_sample(Sample(**dict(zip(columns, row, strict=True))), next_in=0)
        record.add_step(0, 0.0)
        return conditions(record)


def test_a_single_poll_is_not_lost_and_a_gap_is_not_bridged(tmp_path):
    time, temperature = 10.0 * np.arange(COUNT), np.full(COUNT, 400.0)
    temperature[[3_137, 17_777]] = 409, 396
    unwatched = 31.0 * (np.arange(COUNT) >= 10_007)
    seen = summed_up(tmp_path, time=time, temperature=temperature, unwatched=unwatched)
    assert list(seen.traces) == ["temperature"]
    times, values = seen.traces["temperature"]
    assert times.size < 1100
    assert (np.nanmin(values), np.nanmax(values)) == (396, 409)
    assert times[np.nanargmax(values)] == pytest.approx(31_370, abs=time[-1] / 500)
    (gap,) = np.flatnonzero(np.isnan(times))
    assert times[[gap - 1, gap + 1]].tolist() == [100_060, 100_070]


def test_the_sums_are_those_of_every_poll(tmp_path):
    random, at = np.random.default_rng(0), np.arange(COUNT)
    step = np.searchsorted([1_003, 12_345, 13_001], at, side="right")
    counting = (step % 2 == 1) & (at > 1_500) & (random.random(COUNT) > 0.01)
    temperature, voltage = random.normal(400, 1, COUNT), random.normal(600, 1, COUNT)
    temperature[5_001:5_777] = np.nan  # SQLite stores it as no reading.
    polls = {
        "time": 10.0 * at,
        "step": step,
        "counting": counting,
        "stress": 10.0 * counting.cumsum(),
    }
    seen = summed_up(tmp_path, temperature=temperature, voltage=voltage, **polls)
    held = 0
    for stress, number in zip(seen.stresses, (1, 3), strict=True):
        begun = (step == number) & (at >= at[counting & (step == number)][0])
        held += 10 * (begun & ~counting).sum()
        for found, values in ((stress.temperature, temperature), (stress.voltage, voltage)):
            for spread, own in ((found.counted, begun & counting), (found.throughout, begun)):
                wanted = [pick(values[own]) for pick in (np.nanmin, np.nanmean, np.nanmax)]
                assert spread == pytest.approx(wanted, rel=1e-12)
        assert stress.current.throughout is None
    assert (seen.polls, seen.held) == (COUNT, held)
    assert np.isnan(seen.traces["temperature"].values).sum() == 1
    assert np.isnan(seen.deviations["temperature"].values).sum() == 2
    biased = voltage[(step == 1) & (at >= at[counting][0])]
    assert np.nanmax(seen.deviations["voltage"].values) == biased.max() - 600
    first, second = (10.0 * at[counting & (step == number)][0] for number in (1, 3))
    assert seen.tolerances == {
        "temperature": [(first, 123_440, 2), (second, 199_990, 8)],
        "voltage": [(first, 123_440, 12)],
    }
