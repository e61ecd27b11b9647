"""Seeded homes whose meters lag, are noisy and report seldom. A rightly wired one is never taken for another."""

from dataclasses import dataclass

import numpy as np
import pytest

from custom_components.hearthwatt.engine.wiring.clamp import (
    HISTORY,
    LIVE,
    ClampEvidence,
    Powers,
    has_missed_start,
    weigh_steps,
)
from custom_components.hearthwatt.engine.wiring.hybrid import HybridEvidence, panels_kw, weigh_hours

DAY = 1440
MINUTES = np.arange(6 * DAY)
HOURS = MINUTES % DAY / 60


@dataclass
class Home:
    """Its true powers, by the minute."""

    load: np.ndarray
    grid: np.ndarray
    battery: np.ndarray
    sun: np.ndarray


def runs(rng, a_day, shortest, longest):
    on = np.zeros(len(MINUTES))
    for start in rng.integers(0, len(MINUTES), 6 * a_day):
        on[start : start + rng.integers(shortest, longest)] = 1
    return on


def home(rng, *, outside=False, battery_kw=None, load_kw=None):
    """The battery is in self-use, and holds the grid near zero for as long as it can."""
    base = rng.uniform(0.1, 0.8) + 0.1 * runs(rng, 20, 10, 25) + 2 * runs(rng, 6, 2, 60)
    clouds = np.interp(MINUTES, MINUTES[::20], rng.uniform(0.2, 1, len(MINUTES) // 20))
    sun = rng.choice([0, 4, 10]) * np.maximum(np.sin((HOURS - 6) * np.pi / 14), 0) * (HOURS > 6) * clouds
    load = (load_kw or rng.choice([0.9, 2, 3.7, 11])) * runs(rng, 3, 5, 180)
    net = base - sun + load * (not outside)
    most_kw = rng.choice([0, 0.8, 5, 12]) if battery_kw is None else battery_kw
    battery, kwh, size_kwh = [], 5.0, rng.choice([5, 15, 1000])
    for wanted in np.clip(rng.uniform(-0.1, 0.1) - net, -most_kw, most_kw).tolist():
        battery.append(min(max(wanted, -kwh * 60), (size_kwh - kwh) * 60))
        kwh += battery[-1] / 60
    return Home(load, net + battery, np.array(battery), sun)


def metered(rng, kw):
    """Show a power late, seldom, a little off and with noise."""
    lag, every = rng.choice([0, 1, 2, 5, 15]), rng.choice([1, 1, 1, 5, 15, 30])
    shown = kw * rng.uniform(0.97, 1.03) + rng.normal(0, 0.02, len(kw)) * (kw != 0)
    return shown[np.maximum((MINUTES + (first := rng.integers(every))) // every * every - first - lag, 0)]


def powers(rng, true, *, knows_all=False):
    """Hearthwatt may know nothing of the battery, or of the sun."""
    battery, sun = (metered(rng, kw) * (knows_all or rng.random() < 0.6) for kw in (true.battery, true.sun))
    return Powers(metered(rng, true.load), metered(rng, true.grid), battery, sun, np.zeros(len(MINUTES)))


def means(kw, minutes):
    return kw.reshape(-1, minutes).mean(axis=1)


def recorded(live, minutes=15):
    return Powers(*(means(kw, minutes).repeat(minutes // 15) for kw in vars(live).values()))


def ever_outside(shown, *, live):
    """Look after every six hours. Each look reaches back by one window, less the step that was last weighed."""
    evidence, stretch, window = ClampEvidence(), 360 if live else 24, (LIVE if live else HISTORY).samples - 1
    for start in range(0, len(shown.load), stretch):
        evidence = weigh_steps(evidence, shown[start : start + stretch + window], live=live)
        if evidence.is_outside:
            return True
    return False


def verdicts(shown):
    histories = (ever_outside(recorded(shown, minutes), live=False) for minutes in (15, 60))
    return [ever_outside(shown, live=True), *histories]


def mistaken(seeds):
    rngs = {seed: np.random.default_rng(seed) for seed in seeds}
    return [seed for seed, rng in rngs.items() if any(verdicts(powers(rng, home(rng))))]


def test_a_load_inside_the_clamp_is_never_taken_to_be_outside():
    assert mistaken([*range(25), 80, 235, 432, 509, 654, 863, 1201]) == []


@pytest.mark.parametrize(("load_kw", "battery_kw", "least_share"), [(11, 0, 0.8), (2, 0, 0.6), (11, 5, 0.6)])
def test_a_load_outside_is_mostly_found_within_days(load_kw, battery_kw, least_share):
    found = []
    for rng in map(np.random.default_rng, range(10)):
        true = home(rng, outside=True, battery_kw=battery_kw, load_kw=load_kw)
        found.append(any(verdicts(powers(rng, true, knows_all=True))))
    assert np.mean(found) >= least_share


def steady(load, grid, others=0.0):
    ones = np.ones(len(load))
    return Powers(load, grid + 0.001 * (np.arange(len(load)) % 3), 0 * ones, 0 * ones, others * ones)


CHARGES = np.tile(np.repeat([0.0, 11], 60), 6)


def test_a_meter_that_measures_another_devices_load_too_misleads_nobody():
    assert weigh_steps(ClampEvidence(), steady(CHARGES, 0.6), live=True).is_outside
    assert not weigh_steps(ClampEvidence(), steady(CHARGES, 0.6 + CHARGES, others=CHARGES), live=True).is_outside


def test_a_stuck_grid_sensor_proves_nothing():
    stuck = Powers(CHARGES, np.full(len(CHARGES), 0.6), *np.zeros((3, len(CHARGES))))
    assert weigh_steps(ClampEvidence(), stuck, live=True) == ClampEvidence()


def test_a_clamp_that_has_been_moved_is_found_out():
    outside = weigh_steps(ClampEvidence(), steady(CHARGES, 0.6), live=True)
    assert not weigh_steps(outside, steady(CHARGES[:300], 0.6 + CHARGES[:300]), live=True).is_outside


@pytest.mark.parametrize(("grid_kw", "missed"), [(0.6, True), (0.6 + CHARGES, False), (0.05, False)])
def test_a_start_is_missed_only_if_no_inverter_can_have_hidden_it(grid_kw, missed):
    shown = steady(CHARGES, grid_kw)
    assert has_missed_start(shown[55:60], shown[60:62], so_far=False) is missed


def includes_battery(seed, *, hybrid):
    rng = np.random.default_rng(seed)
    true = home(rng, battery_kw=5, load_kw=0.9)
    shown = metered(rng, np.maximum(true.sun - 0.93 * true.battery * hybrid, 0))
    is_dark = means((HOURS < 5) | (HOURS >= 21), 60) == 1
    if not hybrid:  # It may stay at its last value, or show a standby's power.
        shown = np.where(true.sun > 0, shown, rng.choice([0, 0.03, rng.uniform(0.1, 0.8)]))
    hours = np.array([means(shown, 60), means(metered(rng, true.battery), 60)])[:, is_dark]
    evidence, found = HybridEvidence(), False
    for hour in hours.T:
        evidence = weigh_hours(evidence, hour[:1], hour[1:])
        found |= evidence.includes_battery
    return found


def test_only_an_inverters_output_is_taken_to_include_the_battery():
    assert not any(includes_battery(seed, hybrid=False) for seed in range(30))
    assert sum(includes_battery(seed, hybrid=True) for seed in range(10)) >= 8


def test_the_panels_part_of_an_output():
    output_kw, battery_kw = np.array([[1, 3, 0.5, 0, -2], [2, -1, -0.55, 3, 3]])
    kw = panels_kw(output_kw, battery_kw, np.array([False, False, True, False, False]))
    assert kw == pytest.approx([3, 2, 0, np.nan, 1], nan_ok=True)
