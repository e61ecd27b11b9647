"""Whatever is asked of a heat pump, its tank and rooms that share a unit, the engine takes the case."""

from homeassistant.core import Context
import pytest

from custom_components.hearthwatt.devices.base.arbiter import Cap
from custom_components.hearthwatt.engine.rolling.claims import FOR_EVER, Rank
from tests.unwatched import unwatched

from .kit import HEAT_PUMP, OFFSET, TANK
from .test_rooms import add_units, room

SHARED = {"outdoor_unit": "Garden", "outdoor_unit_kw": 2.5, "heat_pump": True}
WISHES = ("auto", "on", "off", "off later", "by hand", "fuse", "power cut")
OVER_A_PAUSE = ("auto", "by hand", "fuse", "power cut")  # The pause outranks the overrides.
BY_HAND = {
    "pump": ("number.set_value", OFFSET, {"value": -3}),
    "tank": ("water_heater.set_temperature", TANK["heater_entity"], {"temperature": 40}),
    "lounge": ("climate.set_hvac_mode", "climate.lounge_unit", {"hvac_mode": "off"}),
    "north": ("climate.set_temperature", "climate.north_unit", {"temperature": 28}),
}


@pytest.fixture
async def shared(central):
    await add_units(central, lounge=20.2, north=19, west=19)
    await central.start(
        pump=HEAT_PUMP,
        tank=TANK | {"by_heat_pump": True},
        lounge=room("lounge", heat_source="heat_pump", temperature_entity=HEAT_PUMP["temperature_entity"]),
        north=room("north", **SHARED),
        west=room("west", **SHARED),
    )
    return central


async def wish(house, name, what):
    device, control = house.home.devices[name], f"switch.{name}_control"
    device.set_cap(house, None)
    device.override("auto", None)
    if what in ("on", "off"):
        await house.call("hearthwatt.override", control, mode=what)
    elif what == "off later":
        await house.call("hearthwatt.override", control, mode="off", start="2027-01-11 18:00")
    elif what == "by hand":
        await house.settle()
        action, entity_id, data = BY_HAND[name]
        await house.call(action, entity_id, Context(user_id=None, parent_id="automation"), **data)
    elif what != "auto":
        device.set_cap(house, Cap(Rank.FUSE if what == "fuse" else Rank.POWER_CUT, 0, FOR_EVER))
    await house.settle()


async def test_a_tank_that_must_rest_before_its_override_is_planned(shared):
    await shared.call("climate.turn_off", "climate.lounge")
    await wish(shared, "tank", "off")
    await wish(shared, "tank", "on")
    await wish(shared, "pump", "off")
    await shared.run(2)
    assert shared.home.last_update_success


async def test_a_tank_on_the_pump_rests_for_its_override_and_then_heats(shared):
    await wish(shared, "tank", "off")
    assert shared.home.last_update_success
    power_kw = (await shared.plan())["assets"]["Tank"]["power_kw"]
    assert not any(power_kw[:8])
    assert any(power_kw[8:])


@pytest.mark.parametrize("paused", [False, True])
@pytest.mark.parametrize(("one", "other"), [("pump", "tank"), ("lounge", "north")])
async def test_each_pair_of_wishes_is_planned(shared, one, other, paused):
    if paused:
        await shared.call("hearthwatt.pause")
        await shared.call("climate.turn_off", "climate.lounge")
    for first in WISHES:
        await wish(shared, one, first)
        with unwatched():
            for second in OVER_A_PAUSE if paused else WISHES:
                await wish(shared, other, second)
                assert shared.home.last_update_success, (first, second)
