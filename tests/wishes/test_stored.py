"""The first formats of a home's wishes and of its diary still open, and damaged ones are set aside."""

from datetime import date
import json

from custom_components.hearthwatt.savings import SAVINGS
from tests.house import PUMP
from tests.test_stored import STORED


async def start_with(house, hass_storage, stores):
    await house.start(pump=PUMP)
    await house.unload()
    hass_storage.update({f"hearthwatt.{house.entry.entry_id}.{part}": store for part, store in stores.items()})
    await house.load()


async def test_the_first_formats_open(house, hass_storage):
    house.begin_at("2027-01-12 08:00")
    stores = {path.stem: json.loads(path.read_text()) for path in (STORED / "0.2.0-wishes").iterdir()}
    await start_with(house, hass_storage, stores)
    assert (house.state("switch.home_pause"), house.state("binary_sensor.home_away"), house.issues) == ("on", "on", [])
    day = await house.hass.data[SAVINGS][house.entry.entry_id].diary.async_read(date(2027, 1, 11))
    assert (day.entries[0].reason.key, day.entries[0].kwh) == ("running", 0.4501)


async def test_damaged_wishes_are_set_aside(house, hass_storage):
    await start_with(house, hass_storage, {"wishes": {"version": 1, "data": {"asked": {"start": "soon"}}}})
    assert (house.state("binary_sensor.home_away"), house.issues) == ("off", ["store_damaged"])
