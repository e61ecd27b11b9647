"""A room learns from the recorder, and from what it sees."""

from datetime import timedelta

from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.engine.timegrid import TimeGrid
from tests.house import ROOM, without

WRONG = ROOM | {"building": "heavy", "strength": "weak", "control": False}


def model(house):
    return house.hass.states.get("sensor.room_model_error").attributes


async def live_by_hand(house, days):
    """Someone turns the thermostat up and down. Return the heater's power for each five minutes."""
    rows = []
    for hour in range(days * 24):
        await house.change(setpoint_c=(30, 30, 10, 10, 10)[hour % 5])
        start, watts = TimeGrid.ahead(dt_util.utcnow() + timedelta(minutes=1)).start, 1000 * house.model.heater_kw
        rows += [{"start": start + timedelta(minutes=at), "mean": watts} for at in range(0, 60, 5)]
        for _ in range(4):
            if house.entry:
                await house.run(15, 15)
            else:  # The recorder gets a fresh state just before each quarter-hour.
                await house._move_to(dt_util.utcnow() + timedelta(minutes=15))
    return rows


@pytest.mark.parametrize("metered", [True, False])
async def test_it_knows_the_room_at_once_from_the_recorder(recorder_mock, house, metered):
    house.begin_at("2027-01-11 12:14:59")
    rows = await live_by_hand(house, 3)
    metadata = {
        "statistic_id": ROOM["power_entity"],
        "source": "recorder",
        "name": None,
        "unit_of_measurement": "W",
        "unit_class": "power",
        "mean_type": StatisticMeanType.ARITHMETIC,
        "has_sum": False,
    }
    get_instance(house.hass).async_import_statistics(metadata, rows, StatisticsShortTerm)
    await async_wait_recording_done(house.hass)
    # A meter outranks the rated power, which is wrong here.
    await house.start(room=WRONG | {"power_kw": 3} if metered else without(WRONG, "power_entity"))
    assert (model(house)["trusted"], model(house)["trust_percent"]) == (True, 100)
    assert model(house)["gain_c_per_kw"] == pytest.approx(20, rel=0.1)
    assert model(house)["time_constant_hours"] == pytest.approx(30, rel=0.15)
    assert float(house.state("sensor.room_model_error")) < 0.2


async def test_it_learns_with_control_off_and_no_recorder_and_forgets_when_its_settings_change(house):
    await house.start(room=WRONG | {"free_heat_c": 0})
    assert (house.state("sensor.room_model_error"), model(house)["time_constant_hours"]) == ("unknown", 80)
    await live_by_hand(house, 2)
    await house.run(15, 15)
    await house.restart()
    assert model(house)["time_constant_hours"] == pytest.approx(30, rel=0.1)
    assert (model(house)["free_heat_c"], model(house)["trusted"], house.model.commands) == (0, False, [])
    subentry = house.entry.subentries["room"]
    house.hass.config_entries.async_update_subentry(
        house.entry, subentry, data=subentry.data | {"time_constant_hours": 50}
    )
    await house.settle()
    assert (house.state("sensor.room_model_error"), model(house)["time_constant_hours"]) == ("unknown", 50)
