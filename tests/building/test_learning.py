from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from custom_components.hearthwatt.building.ledger import Item, Record, Statement
from custom_components.hearthwatt.building.metering import grid_meters
from custom_components.hearthwatt.engine import Case, Grid, plan_case
from custom_components.hearthwatt.engine.forecast.heat import Draws, HeatUse
from custom_components.hearthwatt.engine.rolling.tank import Tank
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.hardware.energy_meter import EnergyMeter

MONDAY = datetime(2027, 1, 4, tzinfo=UTC)
HOURS = [MONDAY + timedelta(hours=hour) for hour in range(21 * 24)]


def test_draws_are_learned_by_the_hour_and_the_kind_of_day():
    draws = Draws()
    assert draws.forecast_kw(HOURS[:24], 5).sum() == pytest.approx(5)
    for moment in HOURS:
        draws.record(moment, 1, 3 * (moment.hour == (9 if moment.weekday() >= 5 else 6)))
    assert np.flatnonzero(draws.forecast_kw(HOURS[4 * 24 : 6 * 24], 5)).tolist() == [6, 24 + 9]
    assert draws.forecast_kw(HOURS[:24], 5).sum() == pytest.approx(3)


def test_a_heat_meter_teaches_the_slope_and_the_night_setback():
    def demand(moment, cold_k):
        return 3 + 0.8 * cold_k - 2 * (moment.hour < 5)

    use, cold = HeatUse(), np.full(24, 15)
    assert use.forecast_kw(HOURS[:24], cold, 1, 0.3) == pytest.approx(5.5)
    for index, moment in enumerate(HOURS):
        use.record(moment, 1, cold_k := 10 + 6 * np.sin(index / 30), demand(moment, cold_k))
    assert use.forecast_kw(HOURS[:24], cold, 1, 0.3) == pytest.approx([demand(at, 15) for at in HOURS[:24]], rel=0.02)


@pytest.mark.parametrize("litres", [10, 80, 300])
@pytest.mark.parametrize("celsius", [15, 45, 80])
def test_a_tank_of_any_size_from_any_temperature_has_a_plan_without_shortfalls(litres, celsius):
    tank = Tank(litres=litres, loss_kwh_per_day=1, power_kw=3, cop=1, min_c=40, max_c=55)
    grid = TimeGrid.ahead(MONDAY + timedelta(minutes=7), hours=24)
    room = tank.as_room("tank", grid, celsius, np.full(96, 0.1), {40: 50, 70: 65})
    times = {"slot_minutes": 15, "slots": 96, "first_slot_minutes": grid.first_slot_minutes}
    plan = plan_case(Case(**times, grid=Grid(buy=0.3), rooms=(room,)))
    assert plan.shortfalls == ()
    assert plan.assets["tank"]["temperature_c"][70] >= 64.99


async def test_an_energy_meter_passes_over_resets_outages_and_jumps(hass, freezer):
    meter, seen = EnergyMeter(hass, "sensor.meter"), []
    for value in (1000, 3000, 0, 500, "unavailable", 9000, 9500, 1e12):
        freezer.tick(3600)
        hass.states.async_set("sensor.meter", value, {"unit_of_measurement": "Wh"})
        seen.append(meter.read())
    assert seen == [None, 2, None, 0.5, None, None, 0.5, None]


@pytest.mark.parametrize(
    ("settings", "meters"),
    [
        ({"import_meters": ["sensor.in"], "export_meters": ["sensor.out"]}, [("sensor.in", 1), ("sensor.out", -1)]),
        ({"import_meters": ["sensor.in"], "grid_power_inverted": True}, [("sensor.power", -1)]),
        ({"import_meters": ["tibber:in"], "export_meters": ["tibber:out"]}, [("sensor.power", 1)]),
    ],
)
def test_energy_meters_come_first_where_they_tell_all(settings, meters):
    assert grid_meters(settings | {"grid_power_entity": "sensor.power"}) == meters


def test_balances_in_cents_add_up_to_zero():
    statement = Statement()
    statement.add(
        Record(MONDAY, 0.014, {home: Item(home, kwh, kwh, 0) for home, kwh in zip("abcd", (-3, 1, 1, 1), strict=True)})
    )
    assert sorted(statement.balances().values()) == [-0.02, -0.01, -0.01, 0.04]
