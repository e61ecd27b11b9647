"""A car's own entities are filled in, however the car is added."""

from homeassistant.helpers import entity_registry as er

from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.hardware.stand_in import StandIn
from tests.hardware.test_vehicles import add_car
from tests.house import CAR

from .test_devices import answer
from .test_found import go_on, listed, stored


def own_entities(data):
    roles = ("level", "cable", "place", "own_limit", "range", "wake")
    return {role: data[f"{role}_entity"] for role in roles if f"{role}_entity" in data}


async def test_a_found_charger_gets_the_only_car_and_a_further_car_the_next(house):
    volvo = add_car(house.hass, "volvo", "a")
    house.hass.states.async_set(volvo.pop("capacity"), 81.608, {"unit_of_measurement": "kWh"})
    await StandIn(house.hass, PROFILES["easee"]).build()
    await house.start()
    form = await answer(house, "found")
    details = await go_on(house, form, devices=[listed(form)["Easee charger, 81.6 kWh"]])
    assert (await go_on(house, details))["reason"] == "added"
    data = stored(house)["Easee charger"][1]
    assert (own_entities(data), data["capacity_kwh"], data["cable_states"]) == (volvo, 81.6, ["connected"])

    skoda = add_car(house.hass, "skoda", "b")
    [first] = house.entry.subentries
    added = await answer(house, "car", {"name": "Enyaq", "same_charger_as": first}, {})
    assert (own_entities(added["data"]), added["data"]["profile"]) == (skoda, "easee")


async def test_a_second_car_is_found_for_the_charger_of_the_first(house):
    renault, skoda = add_car(house.hass, "renault", "a"), add_car(house.hass, "skoda", "b")
    await house.start(car=CAR | {"level_entity": renault["level"], "max_amps": 13})
    form = await answer(house, "found")
    [(label, key)] = listed(form).items()
    assert label.endswith(", on the same charger as Car")
    details = await go_on(house, form, devices=[key])
    assert (await go_on(house, details, name="Enyaq", capacity_kwh=77))["reason"] == "added"
    data = stored(house)["Enyaq"][1]
    assert (own_entities(data), data["capacity_kwh"], data["max_amps"]) == (skoda, 77, 13)
    assert [each.stay for each in house.home.devices.values()] == [house.home.devices["car"].stay] * 2
    assert (await answer(house, "found"))["reason"] == "nothing_found"


async def test_no_second_car_is_offered_that_may_be_the_first(house):
    add_car(house.hass, "skoda", "b")
    await house.start(car=CAR)
    assert (await answer(house, "found"))["reason"] == "nothing_found"


async def test_of_two_cars_the_owner_picks_one_and_may_change_it(house):
    volvo, renault = add_car(house.hass, "volvo", "a"), add_car(house.hass, "renault", "b")
    del volvo["capacity"]
    await house.start(car=CAR | {"level_entity": volvo["level"]})

    async def changed(charger, needs):
        assert (await answer(house, "car", charger, needs, change="car"))["reason"] == "reconfigure_successful"
        return house.entry.subentries["car"].data

    assert own_entities(await changed({}, {})) == volvo
    data = await changed({"level_entity": renault["level"]}, {"own": {"place_entity": "device_tracker.phone"}})
    assert (own_entities(data), "cable_states" in data) == (renault | {"place": "device_tracker.phone"}, False)

    device = er.async_get(house.hass).async_get(volvo["level"]).device_id
    add_car(house.hass, "subaru", "c")
    added = await answer(house, "car", {"device": device}, {"name": "XC40", "same_charger_as": "car"}, {})
    assert own_entities(added["data"]) == volvo
