"""A charger that the grid sensor does not see, and a production sensor that includes the battery."""

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.engine.forecast.series import HOUR, Steps
from custom_components.hearthwatt.frontend.controls import device_controls
from demo.house.model import House, household_kw
from tests.house import BATTERY, CAR

GRID = {"grid_power_entity": "sensor.grid_power"}
SOLAR = {"subentry_type": "solar", "peak_kw": 5, "production_entity": "sensor.pv_power"}
OUTSIDE = "switch.car_outside_the_grid_sensor"


class Miswired(House):
    @property
    def clamp_kw(self):
        return self.grid_kw - self.wallbox_kw

    @property
    def output_kw(self):
        return max(self.pv_kw - self.battery_kw, 0)


def rewire(house, entity_id, key):
    house.model.__class__ = Miswired
    house.model.heating = False
    house.hass.data["entity_components"]["sensor"].get_entity(entity_id).key = key


def with_history(monkeypatch, **by_hour):
    """Give each sensor a week's past, from a function of the local time."""
    end = dt_util.utcnow().timestamp() // HOUR * HOUR
    starts = [end - hours * HOUR for hours in range(1, 7 * 24)]
    clocks = [dt_util.as_local(dt_util.utc_from_timestamp(start)) for start in starts]
    series = {
        f"sensor.{name}": Steps.of((start, start + HOUR, kw(at)) for start, at in zip(starts, clocks, strict=True))
        for name, kw in by_hour.items()
    }
    lookup = "custom_components.hearthwatt.inputs.history.HistoryFeed.__getitem__"
    monkeypatch.setattr(lookup, lambda _, name: series.get(name) or Steps.of())


async def test_one_charge_shows_a_charger_to_be_outside_and_the_owner_has_the_last_word(house):
    house.begin_at("2027-01-11 17:30")
    rewire(house, "sensor.grid_power", "clamp_kw")
    await house.change(battery_mode="Standby", car_kwh=20)
    await house.start(GRID, car=CAR)
    await house.call("hearthwatt.override", "switch.car_control", mode="off")
    for minutes, mode in ((25, "on"), (60, "off")):
        await house.run(minutes, step=5)
        assert (house.state(OUTSIDE), house.issues) == ("off", [])
        assert house.home.grid_kw == pytest.approx(house.model.grid_kw, abs=0.01)
        await house.call("hearthwatt.override", "switch.car_control", mode=mode)
    await house.run(25, step=5)
    await house.restart()
    assert (house.state(OUTSIDE), house.issues) == ("on", [])
    await house.call("hearthwatt.override", "switch.car_control", mode="on")
    await house.run(1)
    await house.call("switch.turn_off", OUTSIDE)
    assert house.home.grid_kw == pytest.approx(house.model.clamp_kw, abs=0.01)
    await house.call("switch.turn_on", OUTSIDE)
    assert house.home.devices["car"].settings.outside_grid_sensor is None


@pytest.mark.parametrize(("poll_minutes", "battery_mode"), [(5, "Standby"), (15, "Standby"), (1, "Self-consumption")])
async def test_a_new_charger_that_starts_as_an_oven_stops_is_not_counted_twice(house, poll_minutes, battery_mode):
    """Hearthwatt knows nothing of the battery."""
    house.begin_at("2027-01-11 18:00")
    rewire(house, "sensor.grid_power", "polled_kw")
    await house.change(battery_mode=battery_mode, battery_kwh=10, car_kwh=20, extra_kw=3.5, polled_kw=0)
    await house.change(polled_kw=house.model.grid_kw)
    await house.start(GRID | {"import_limit_kw": 7}, car=CAR | {"max_amps": 6})
    await house.change(extra_kw=0)
    await house.call("hearthwatt.override", "switch.car_control", mode="on")
    for _ in range(30 // max(poll_minutes, 5)):
        await house.run(max(poll_minutes, 5), step=5)
        await house.change(polled_kw=house.model.grid_kw)
        assert house.home.grid_kw == pytest.approx(house.model.grid_kw, abs=0.01)
    assert house.model.wallbox_kw > 4


async def test_a_charger_known_from_history_is_forecast_guarded_and_billed_rightly(house, monkeypatch):
    house.begin_at("2027-01-11 22:00")
    rewire(house, "sensor.grid_power", "clamp_kw")
    with_history(monkeypatch, grid_power=lambda at: 0.6 + at.hour / 1000, wallbox_power=lambda at: 11 * (at.hour < 2))
    await house.change(battery_mode="Standby", car_kwh=20)
    await house.start(GRID | {"import_limit_kw": 12}, car=CAR)
    assert (await house.plan())["base_load_kw"][104:112] == pytest.approx([0.6] * 8, abs=0.03)
    await house.call("hearthwatt.override", "switch.car_control", mode="on")
    await house.run(16, step=5)
    assert house.model.wallbox_kw > 10
    assert float(house.state("sensor.home_measured_cost")) == pytest.approx(house.model.grid_kw / 4 * 0.4, rel=0.02)
    await house.change(heating=True, room_c=15)
    await house.run(3)
    assert house.model.heater_kw > 1
    assert 4 < house.model.grid_kw <= 12.05


async def test_a_hybrid_inverters_output_is_not_counted_as_load(house, monkeypatch, hass_admin_user):
    house.begin_at("2027-01-11 18:00")
    rewire(house, "sensor.pv_power", "output_kw")
    with_history(
        monkeypatch, grid_power=lambda at: 0, inverter_battery_power=lambda at: -household_kw(at), pv_power=household_kw
    )
    await house.change(battery_kwh=9, car_plugged_in=False)
    await house.start(GRID, battery=BATTERY, solar=SOLAR)
    assert house.state("switch.solar_production_includes_the_battery") == "on"
    assert (await house.plan())["base_load_kw"][4] == pytest.approx(1.15, abs=0.15)
    assert house.model.output_kw > 0.5
    assert house.home.devices["solar"].readings() == {"power_kw": 0}
    shown = device_controls(house.home, house.home.devices["solar"], hass_admin_user)["wiring"]
    switch = "switch.solar_production_includes_the_battery"
    assert shown == {"key": "includes_battery", "holds": True, "is_owners": False, "entity_id": switch}


async def test_a_hybrid_inverter_is_found_in_one_evening(house):
    house.begin_at("2027-01-11 18:00")
    rewire(house, "sensor.pv_power", "output_kw")
    await house.change(battery_kwh=9, car_plugged_in=False)
    await house.start(GRID, battery=BATTERY | {"control": False}, solar=SOLAR)
    await house.run_to("21:15", step=15)
    assert (house.state("switch.solar_production_includes_the_battery"), house.issues) == ("on", [])
