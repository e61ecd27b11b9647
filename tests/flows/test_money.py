from homeassistant.generated.currencies import ACTIVE_CURRENCIES
import pytest

from custom_components.hearthwatt.flows import money
from tests.house import BATTERY

from .test_devices import answer

CELLS = {"name": "Cells", "level_entity": "sensor.inverter_battery_level", "method": "none", "more": {}}


@pytest.mark.parametrize(("currency", "rate", "wear"), [("EUR", 1, 0.02), ("HUF", 400, 8), ("IDR", 18_000, 400)])
async def test_the_default_wear_keeps_a_battery_from_chasing_a_small_gain(house, currency, rate, wear):
    house.begin_at("2027-01-11 00:00")
    await house.change(battery_kwh=1)
    night = {"start": "00:00:00", "end": "06:00:00", "price": 0.1 * rate}
    source = {"type": "fixed", "price": 0.125 * rate, "periods": [night]}
    await house.start({"currency": currency, "buy": {"source": source}})
    assert (await answer(house, "battery", CELLS))["data"]["wear_cost"] == wear
    assert max((await house.plan())["devices"][0]["power_kw"]) < 0.01


async def test_a_stored_battery_keeps_its_wear(house):
    await house.start({"currency": "HUF"}, battery=BATTERY)
    assert house.home.case.batteries[0].wear_cost == 0.02


def test_every_listed_currency_exists():
    assert set(money._RATES) - ACTIVE_CURRENCIES <= {"ANG", "BGN", "XCG"}  # These are being replaced, or are new.
