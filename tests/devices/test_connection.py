"""Peaks, fuses, limits that change and power cuts, in a running home."""

from collections import defaultdict
from datetime import timedelta

from homeassistant.util import dt as dt_util
import numpy as np
import pytest

from demo.house import async_add
from demo.house.hybrid import HybridHouse, hybrid_devices
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, cheap
from tests.inputs.test_history import record

METERED = {"grid_power_entity": "sensor.grid_power"}
PHASES = [f"sensor.current_l{phase}" for phase in (1, 2, 3)]
FUSED = METERED | {"fuse_amps": 25, "phase_current_entities": PHASES}
PEAK = {"monthly_price_per_kw": 4.5, "monthly_minimum_kw": 6}
WATTS = {"unit_of_measurement": "W"}
AMPS = "number.wallbox_current"


class Metered(HybridHouse):
    """It keeps each quarter-hour's mean import, as a meter bills it."""

    def _step(self, step):
        self.quarters[int(self.now.timestamp() // 900)] += max(self.grid_kw, 0) * (step / timedelta(minutes=15))
        super()._step(step)


@pytest.fixture
async def night(house):
    house.begin_at("2027-01-11 22:00")
    house.price = cheap("22:00-24:00", "00:00-02:00", low=0.2, high=0.3)
    house.model.__class__, house.model.quarters = Metered, defaultdict(float)
    await async_add(house.hass, hybrid_devices(house.model))
    await house.change(heating=False, car_kwh=15, battery_mode="Standby")
    return house


async def test_whole_amperes_fill_the_peak_and_do_not_raise_it(night):
    await night.start(METERED | {"peak": PEAK}, car=CAR)
    await night.run(45)
    assert all(5.85 < kw <= 6 for kw in list(night.model.quarters.values())[:3])


async def test_rounding_keeps_the_peak_with_no_grid_sensor(night):
    await night.start({"peak": PEAK, "import_meters": ["sensor.bought"]}, car=CAR)
    await night.run(30, step=15)
    assert 5 < max(night.model.quarters.values()) <= 6


@pytest.mark.parametrize("minutes", ["15", "60"])
@pytest.mark.parametrize("device", ["car", "battery"])
async def test_an_oven_slows_the_charging(night, device, minutes):
    night.price = cheap("22:00-23:30", low=0.1, high=0.4)
    await night.change(battery_kwh=1)
    home = METERED | {"peak": PEAK | {"monthly_minutes": minutes}, "yearly_kwh": 8000 if device == "battery" else 3500}
    await night.start(home, **{device: {"car": CAR, "battery": BATTERY}[device]})
    await night.run(17)
    await night.change(oven_on=True)
    await night.run(43)
    means = np.reshape(list(night.model.quarters.values())[:4], (-1, int(minutes) // 15)).mean(axis=1)
    assert 5 < means.max() <= 6.02
    assert len(night.told("number.inverter_power")) <= 12


async def test_a_car_is_not_slowed_for_the_peak_in_its_last_quarter_hour(night):
    await night.start(METERED | {"peak": PEAK}, car=CAR | {"ready_by": "22:15:00"})
    await night.run(2)
    await night.change(oven_on=True)
    await night.run(12)
    assert (night.told(AMPS), night.model.wallbox_on) == ([], True)


async def test_a_kettle_changes_nothing_while_the_period_has_room(night):
    await night.start(METERED | {"peak": PEAK | {"monthly_minimum_kw": 12}}, car=CAR)
    await night.run(2)
    await night.change(extra_kw=2)
    await night.run(3)
    await night.change(extra_kw=0)
    await night.run(9)
    assert (night.told(AMPS), night.model.wallbox_on) == ([], True)


async def test_a_load_stops_for_the_rest_of_the_period_if_nothing_can_be_slowed(night):
    pump = PUMP | {"earliest": "22:00:00", "ready_by": "06:00:00", "min_on_minutes": 0}
    await night.start(METERED | {"peak": PEAK | {"monthly_minimum_kw": 4}}, pump=pump)
    await night.run(1)
    await night.change(oven_on=True)
    await night.run(13)
    assert night.state("sensor.pump_reason") == "Held back to keep the month's peak"
    assert [on for _, on in night.told("switch.pool_pump_relay")] == [True, False]
    assert max(night.model.quarters.values()) <= 4


async def test_the_car_gives_way_on_the_worst_phase_within_seconds(night):
    await night.change(car_kwh=5)  # Below its minimum, which a fuse outranks.
    await night.start(FUSED, car=CAR)
    await night.run(1)
    await night.change(oven_on=True)
    await night._move_to(dt_util.utcnow() + timedelta(seconds=5))
    assert (night.model.wallbox_amps, night.state("sensor.car_reason")) == (9, "Held back to spare a fuse")
    await night.run(20)
    assert 24 < float(night.state(PHASES[0])) <= 25
    await night.change(oven_on=False)
    await night.run(2)
    assert night.model.wallbox_amps == 16


async def test_a_device_is_learnt_to_be_on_another_phase_and_is_then_spared(night):
    await night.start(FUSED | {"fuse_amps": 16}, pump=PUMP)
    for mode in ("on", "off", "on"):
        await night.call("hearthwatt.override", "sensor.pump_reason", mode=mode)
        await night.run(2)
    assert [phase.assets != () for phase in night.home.case.phases] == [False, True, False]
    await night.change(oven_on=True, extra_kw=1.5)
    await night.run(3)
    assert (float(night.state(PHASES[0])) > 16, night.model.pump_on) == (True, True)


async def test_a_car_on_one_phase_is_planned_within_its_fuse(night):
    await night.start({"fuse_amps": 13, "phases": "3"}, car=CAR | {"phases": "1"})
    assert 2.7 < max((await night.plan())["devices"][0]["power_kw"]) < 13 * 0.23


async def test_a_frozen_phase_sensor_is_dropped(night):
    frozen = "sensor.frozen"
    night.hass.states.async_set(frozen, 40, {"unit_of_measurement": "A"})
    await night.start(FUSED | {"phase_current_entities": [frozen, *PHASES[1:]]}, car=CAR)
    await night.run(15)
    assert (night.issues, night.model.wallbox_kw > 10) == ([], True)
    await night.run(80, 5)
    assert night.issues == ["sensor_ignored"]


async def test_a_dimming_signal_slows_the_car_for_as_long_as_it_lasts(night):
    await night.start(METERED | {"import_limit_entity": "switch.dimming_signal", "dimmed_kw": 5}, car=CAR)
    await night.run(2)
    await night.change(dimmed=True)
    await night.run(2)
    assert night.model.grid_kw <= 5
    assert night.home.case.grid.import_limit_kw[8] == 5 < night.home.case.grid.import_limit_kw[9]
    await night.change(dimmed=False)
    await night.run(7)
    assert night.model.wallbox_amps == 16


@pytest.mark.parametrize(
    ("state", "unit", "kw"), [(1500, "W", 1.5), (60, "%", 6), (10, "A", 6.9), (50, "kW", 10), ("unavailable", "W", 10)]
)
async def test_an_entity_lowers_the_export_limit(house, state, unit, kw):
    house.hass.states.async_set("sensor.limit", 0, WATTS)
    await house.start({"export_limit_kw": 10, "export_limit_entity": "sensor.limit"})
    house.hass.states.async_set("sensor.limit", state, {"unit_of_measurement": unit})
    await house.settle()
    assert house.home.case.grid.export_limit_kw == pytest.approx(kw)


async def test_in_a_power_cut_nothing_starts_and_the_battery_is_the_houses(night):
    await night.change(battery_kwh=3, car_kwh=5)
    home = METERED | {"power_cut_entity": "switch.power_cut_signal"}
    await night.start(home, car=CAR, battery=BATTERY | {"reserve_percent": 50}, dishwasher=DISHWASHER)
    assert (night.model.wallbox_on, night.model.battery_mode) == (True, "Forced charge")
    await night.change(power_cut=True)
    await night.call("button.press", "button.dishwasher_run_now")
    await night.run(20, step=5)
    model = night.model
    assert (model.wallbox_on, model.dishwasher_on, model.battery_mode) == (False, False, "Self-consumption")
    assert night.state("sensor.car_reason") == "Power cut: the battery is kept for the house"
    await night.change(power_cut=False)
    await night.run(2)
    assert (model.wallbox_on, model.dishwasher_on) == (True, True)


async def test_a_pair_of_sensors_is_the_grid_sensor(house):
    house.hass.states.async_set("sensor.in", 0, WATTS)
    house.hass.states.async_set("sensor.out", 5000, WATTS)
    await house.change(car_kwh=15)
    house.price = cheap("00:00-06:00", low=0.3)
    await house.start({"grid_power_entity": "sensor.in", "grid_export_entity": "sensor.out"}, car=CAR)
    await house.run(2)
    assert house.state("sensor.car_reason") == "Charges from the solar surplus"


@pytest.mark.parametrize(
    ("power", "bought", "issues"),
    [
        (lambda net: net, 1, []),
        (lambda net: net.clip(0), 1, ["grid_sensor_misses"]),
        (lambda net: -net, 1, ["grid_sensor_misses"]),
        (lambda net: net, 0.1, ["grid_meters_miss"]),
    ],
)
async def test_a_sensor_and_meters_that_disagree_are_reported(recorder_mock, house, power, bought, issues):
    house.begin_at("2027-06-14 00:00")
    net = np.tile([1.5] * 9 + [-3.0] * 6 + [1.5] * 9, 2)
    await record(house.hass, "sensor.power", "kW", power(net))
    await record(house.hass, "sensor.bought", "kWh", bought * net.clip(0))
    await record(house.hass, "sensor.sold", "kWh", (-net).clip(0))
    meters = {"import_meters": ["sensor.bought"], "export_meters": ["sensor.sold"]}
    await house.start(meters | {"grid_power_entity": "sensor.power"})
    assert (house.issues, (await house.plan())["base_load_kw"][12]) == (issues, pytest.approx(1.5, abs=0.2))


SWITCHING = CAR | {"phase_entity": "switch.wallbox_single_phase", "one_phase_value": "on", "three_phases_value": "off"}


async def test_a_small_surplus_goes_into_the_car_on_one_phase_and_a_large_one_on_three(night):
    await night.change(extra_kw=-1.75)  # A surplus of 1.45 kW.
    night.price = cheap("02:00-07:00", low=0.2)
    await night.start(METERED | {"sell": {"source": {"type": "fixed", "price": 0.05}}}, car=SWITCHING)
    await night.run(12)
    assert (night.model.wallbox_kw, night.model.one_phase) == (pytest.approx(1.38), True)
    night.model.commands.clear()
    await night.change(extra_kw=-6)
    await night.run(7)
    assert (night.model.wallbox_kw, night.model.one_phase) == (pytest.approx(5.52), False)
    stop, change, start = (at for at, entity_id, _ in night.model.commands if entity_id.startswith("switch."))
    assert (change - stop >= timedelta(minutes=1), start - change >= timedelta(seconds=30)) == (True, True)


async def test_under_a_low_peak_the_car_charges_on_one_phase(night):
    await night.change(car_kwh=30)
    await night.start(METERED | {"peak": PEAK | {"monthly_minimum_kw": 2.5}}, car=SWITCHING)
    await night.run(30)
    assert night.told("switch.wallbox_single_phase") == [("22:00", True)]
    assert 2.3 < max(night.model.quarters.values()) <= 2.5
