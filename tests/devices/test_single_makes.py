"""What single makes need of a running home."""

from homeassistant.exceptions import HomeAssistantError
import pytest

from custom_components.hearthwatt.flows.offers import device_offers
from tests.hardware.installed import Installed
from tests.hardware.makes import myuplink, tesla_powerwall as tesla
from tests.house import cheap

POWERWALL = {"capacity_kwh": 10, "charge_kw": 3, "discharge_kw": 5, "grid_discharging": True}


async def start(house, make, kind, home=None, **more):
    """Start a home with one device, called "it", as the set-up would store it."""
    device = await Installed(house.hass, make).build()
    [offer] = (each for each in device_offers(house.hass) if each.kind == kind)
    await house.start(home, it={"subentry_type": kind, **offer.settings(house.hass), "control": True, **more})
    return device


async def override(house, mode):
    await house.call("hearthwatt.override", "switch.it_control", mode=mode)


@pytest.mark.parametrize(("make", "sells"), [(tesla.WITH_LOCAL_CONTROL, True), (tesla.THAT_MAY_NOT_SELL, False)])
async def test_a_powerwall_sells_in_a_price_spike_if_it_may(house, make, sells):
    house.price = cheap("12:00-12:30", low=3, high=0.3)
    device = await start(house, make, "battery", {"sell": {"source": {"type": "same"}}}, **POWERWALL)
    await house.run(1)
    assert (tesla.does(device.held) == ("discharge", 5)) == sells


async def test_a_powerwall_sells_down_to_its_own_reserve_and_renews_that_before_it_lapses(house):
    device = await start(house, tesla.WITH_LOCAL_CONTROL, "battery", **POWERWALL)
    await override(house, "discharge")
    assert tesla.does(device.held) == ("discharge", 5)
    for _ in range(2):
        device.told.clear()
        await house.run(2)
        assert dict(device.told)["dispatch_battery_power"]["duration"] > 120
    device.hold({tesla.RESERVE: 50})
    await house.run(1)
    assert device.held["dispatch_w"] == 0
    await house.call("switch.turn_off", "switch.it_control")
    assert device.held["dispatch_w"] is None


async def test_a_powerwall_stops_selling_when_its_export_rule_forbids_it(house):
    device = await start(house, tesla.WITH_LOCAL_CONTROL, "battery", **POWERWALL)
    await override(house, "discharge")
    device.hold({tesla.EXPORT_RULE: "pv_only"})
    await house.run(1)
    assert tesla.does(device.held) == "self_use"


async def test_a_powerwall_whose_firmware_knows_no_dispatch_is_held_all_the_same(house):
    def resume_battery_operation(it, device_id):
        raise HomeAssistantError

    make = tesla.WITH_LOCAL_CONTROL.but(actions=[resume_battery_operation])
    device = await start(house, make, "battery", **POWERWALL)
    await override(house, "hold")
    await house.run(25)
    assert tesla.does(device.held) == "hold"
    assert not house.home.devices["it"].driver.failing


async def test_a_boost_that_a_nibe_ends_by_itself_is_no_change_by_hand(house):
    device = await start(house, myuplink.F730, "hot_water")
    await override(house, "on")
    await house.run(10)
    assert device.held[myuplink.LUXURY]
    device.hold({myuplink.LUXURY: False})
    await house.run(1)
    assert not house.home.devices["it"].overrides.by_hand
