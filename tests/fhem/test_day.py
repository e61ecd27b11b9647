"""Vukasovic's house, planned and driven through the bridge for a day."""

import math

from homeassistant.config_entries import ConfigSubentryData
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.fhem.airtime import ALLOWANCE
from custom_components.hearthwatt.flows.presets import PRESETS
from demo.fhem.house import APPLIANCES, ATTIC, RadioHouse
from tests.house import HOME, without
from tests.unwatched import unwatched


def price(local):
    """Cheapest early in the afternoon, dearest at 19:00."""
    hour = local.hour + local.minute / 60
    return 0.3 - 0.002 * hour - 0.15 * math.exp(-((hour - 13.5) ** 2) / 6) + 0.2 * math.exp(-((hour - 19) ** 2) / 4)


def flat(*answers):
    """What is stored of a device's forms, with its control on."""
    data = {"control": True}
    for key, value in (item for answer in answers for item in answer.items()):
        data |= value if isinstance(value, dict) else {key: value}
    return data


def settings(appliance):
    return PRESETS[appliance.preset] | flat(*appliance.answers())


def minute(clock_time):
    hours, minutes = map(int, clock_time.split(":"))
    return 60 * hours + minutes


class Day:
    """The house from midnight on."""

    def __init__(self, house, server, clock):
        self.house, self.clock = house, clock
        self.midnight = house.hass.loop.time()
        self.radio = RadioHouse(server.fhem)
        self.attic_c = []

    async def start_home(self, devices):
        subentries = [
            ConfigSubentryData(data=data, subentry_type=kind, title=data.pop("name"), unique_id=None)
            for kind, data in devices
        ]
        data = without(HOME, "weather_entity") | {"import_limit_kw": 8}
        self.house.entry = MockConfigEntry(domain=DOMAIN, title="Home", data=data, subentries_data=subentries)
        self.house.entry.add_to_hass(self.house.hass)
        assert await self.house.hass.config_entries.async_setup(self.house.entry.entry_id)
        await self.clock.settle()

    async def run_to(self, clock_time):
        while (left := self.midnight + 60 * minute(clock_time) - self.house.hass.loop.time()) > 0:
            self.house.model.advance(dt_util.now())
            await self.clock.advance(min(left, 300))
            self.attic_c.append(self.radio.attic.celsius)

    def runs(self, name):
        """The periods for which a relay has been closed, in minutes of the day."""
        contact = self.radio.switches[name].contact
        moments = [at for at, _ in contact.history] + [self.house.hass.loop.time()] * contact.on
        edges = [round((at - self.midnight) / 60) for at in moments]
        return list(zip(edges[::2], edges[1::2], strict=True))


@pytest.fixture
async def day(house, server, set_up, clock):
    house.price = price
    house.begin_at("2027-07-13 00:00")
    await house.settle()
    day = Day(house, server, clock)
    await set_up()
    yield day
    await house.close()


STUDY = {"name": "Study", "climate_entity": "climate.study_radiator", "mode": "heat", "power_kw": 1, "control": True}


@pytest.fixture
def _unshown():
    """Only the bridge's entities are looked at, not the home's."""
    with unwatched():
        yield


@pytest.mark.usefixtures("_unshown")
async def test_nine_devices_for_a_day(day, house, server):
    day.radio.terrace.celsius = 29
    attic = flat(*ATTIC, {"output": "on_off"})
    await day.start_home([*(("appliance", settings(each)) for each in APPLIANCES), ("room", attic)])
    for down, up in [("12:55", "13:05"), ("22:14", "22:17")]:  # as programmes start, and as timers are renewed
        await day.run_to(down)
        await server.stop()
        await day.run_to(up)
        await server.start()
    await day.run_to("24:00")

    for appliance in APPLIANCES:
        runs = day.runs(appliance.slug)
        assert sum(end - start for start, end in runs) >= appliance.minutes - 1, appliance.name
        assert runs[0][0] >= minute(appliance.earliest), appliance.name
        if appliance.is_programme:
            [(start, _)] = runs
            assert start + appliance.minutes <= (minute(appliance.ready_by) or 1440), appliance.name
        elif appliance.is_light:
            assert runs == [(minute("20:00"), 1440)]  # the cheapest four hours, with no gap between timers
    assert minute("12:00") <= day.runs("cooker")[0][0] <= minute("14:00")
    assert day.runs("air_conditioner")
    assert 20.5 <= min(day.attic_c) <= max(day.attic_c) <= 25.5

    timed = {command.split()[1] for command in server.fhem.commands if "on-for-timer" in command}
    assert timed - {"air_conditioner_Sw"} == {"light_1", "light_2", "light_3"}
    assert "set light_1 on" not in server.fhem.commands
    for stick in (day.radio.fs20, day.radio.homematic):
        print(f"{stick.definition.name}: {len(stick.sent)} messages, busiest hour {stick.busiest_hour():.2f} s")
        assert 0 < stick.busiest_hour() <= ALLOWANCE
        assert stick.dropped == 0
    assert not house.issues


@pytest.mark.parametrize("until", ["00:01", "00:40"])  # with the first command still unacknowledged, and long after
async def test_a_sleeping_valve_is_driven_and_handed_back(day, house, server, clock, until):
    day.radio.valve.celsius = 17
    await day.start_home([("room", dict(STUDY))])
    await day.run_to(until)
    assert server.fhem.commands[0].startswith("set study_radiator_Clima controlManu")
    assert len(server.fhem.commands) == len(set(server.fhem.commands))
    assert not any(device.memory.hold for device in house.home.devices.values())
    await house.close()
    await clock.advance(600)
    assert day.radio.valve.mode == "auto"


async def test_a_setpoint_given_in_fhem_holds(day, house, server):
    await day.start_home([("room", dict(STUDY))])
    await day.run_to("00:20")
    server.fhem.run("set study_radiator_Clima desired-temp 25")
    await day.run_to("00:50")
    assert day.radio.valve.setpoint == "25.0"
