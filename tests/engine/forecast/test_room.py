"""The fit of a room's model."""

from dataclasses import asdict, replace
import math

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.room import Learnt, efficiency, refit
from custom_components.hearthwatt.engine.forecast.room_diary import Diary, Record
from custom_components.hearthwatt.engine.forecast.room_model import RoomModel

TRUE = RoomModel(time_constant_hours=40, gain_c_per_kw=12, free_heat_c=4)
GUESS = RoomModel(time_constant_hours=15, gain_c_per_kw=25, free_heat_c=0)


def lived(days, *, sign=1, heat_pump=False, kw=2, model=TRUE):
    random, slots = np.random.default_rng(0), np.arange(days * 96)
    outdoor = (3 if sign > 0 else 30) + 6 * np.sin(slots / 45)
    power = sign * kw * np.repeat(random.random(days * 8) < 0.5, 12)
    drive = power * (efficiency(outdoor, sign) if heat_pump else 1)
    celsius, keep = [20.0], math.exp(-0.25 / model.time_constant_hours)
    for settles in (outdoor + model.free_heat_c + model.gain_c_per_kw * drive)[:-1]:
        celsius.append(settles + keep * (celsius[-1] - settles))
    return Record(celsius + random.normal(0, 0.05, len(slots)), outdoor, power.astype(float))


def fit(record, old=None, typed=None, sign=1, heat_pump=False):
    return refit(record, old or Learnt(model=GUESS), GUESS, typed or {}, sign=sign, heat_pump=heat_pump)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("heat_pump", [False, True])
def test_it_finds_the_room_from_a_wrong_guess_despite_gaps(sign, heat_pump):
    record = lived(7, sign=sign, heat_pump=heat_pump)
    record.celsius[100:130] = record.kw[300] = np.nan
    learnt = fit(record, sign=sign, heat_pump=heat_pump)
    assert asdict(learnt.model) == pytest.approx(asdict(TRUE), rel=0.1)
    assert learnt.trusted
    assert learnt.error_k < 0.15
    assert learnt.sag_k < 0.1


def two_masses(days, *, floor):
    """Air of 0.5 kWh/K and walls of 4, by the minute. It loses 0.05 kW/K, and the sun gives up to 0.4 kW at noon."""
    minutes = np.arange(days * 1440)
    outdoor = 3 + 4 * np.sin(minutes / 900)
    power = np.repeat(1.4 * (np.random.default_rng(0).random(days * 8) < 0.5), 180)
    sun = 0.4 * np.maximum(-np.cos(minutes * math.tau / 1440), 0)
    air, walls, celsius = 20.0, 20.0, []
    for out, kw, free in zip(outdoor.tolist(), power.tolist(), sun.tolist(), strict=True):
        celsius.append(round(air, 1))
        into_walls = 0.5 * (air - walls)
        air += (kw * (not floor) + free - into_walls - 0.05 * (air - out)) / 0.5 / 60
        walls += (kw * floor + into_walls) / 4 / 60
    return Record(np.array(celsius[::15]), outdoor[7::15], power[::15])


@pytest.mark.parametrize("floor", [False, True])
def test_it_finds_the_slow_mass_the_lag_and_the_sun(floor):
    record = two_masses(9, floor=floor)
    learnt = fit(record, fit(record))
    model = learnt.model
    assert (model.time_constant_hours, model.gain_c_per_kw) == pytest.approx((90, 20), rel=0.2)
    assert (model.lag_hours > 4) == floor
    assert model.free_c(12 * 3600) - model.free_c(0) == pytest.approx(8, abs=2)
    assert learnt.error_k < 0.15


def test_gaps_in_every_day_do_not_keep_it_from_learning():
    record = lived(7)
    record.celsius[10::48] = np.nan  # A window, twice a day.
    assert fit(record).model.gain_c_per_kw == pytest.approx(12, rel=0.1)


def test_trust_takes_three_days_and_is_lost_when_predictions_fail():
    assert not fit(lived(2)).trusted
    record = lived(7)
    trusted = fit(record)
    record.kw[-96:] = 8
    assert not fit(record, trusted).trusted


def test_the_old_model_stays_when_the_new_one_predicts_worse():
    record = lived(5)
    record.kw[:-96] /= 3  # A meter that read wrong for a while.
    assert fit(record, Learnt(model=TRUE)).model == TRUE


def test_typed_values_win():
    typed = {"gain_c_per_kw": 11, "time_constant_hours": 38}
    model = fit(lived(5), Learnt(model=replace(GUESS, **typed)), typed).model
    assert (model.gain_c_per_kw, model.time_constant_hours) == (11, 38)
    assert model.free_heat_c == pytest.approx(5, abs=1)


def test_a_summer_neither_forgets_the_gain_nor_earns_trust():
    learnt = fit(lived(14, kw=0, model=replace(TRUE, free_heat_c=9)), Learnt(model=TRUE))
    assert (learnt.model.gain_c_per_kw, learnt.trusted) == (12, False)
    assert learnt.model.free_heat_c == pytest.approx(9, abs=0.5)


def test_with_no_history_nothing_changes():
    assert fit(Diary().record(1e9)) == Learnt(model=GUESS)


def test_a_heat_pump_does_worse_the_harder_the_weather():
    assert efficiency(np.array([7, -7, 40]), 1) == pytest.approx([1, 2 / 3, 28 / 18])
    assert efficiency(np.array([35, 45]), -1) == pytest.approx([1, 0.75])


def test_the_diary_weighs_readings_by_time_and_leaves_gaps():
    diary = Diary()
    for at, celsius, kw in [(0, 20, 2), (300, 21, 0), (1000, None, 0), (1800, 22, 1), (9000, 22, 1)]:
        diary.note(at, celsius, 5, kw)
    record = diary.record(2700)
    assert record.celsius[-3:] == pytest.approx([20, math.nan, math.nan], nan_ok=True)
    assert record.kw[-3] == pytest.approx(2 / 3)
