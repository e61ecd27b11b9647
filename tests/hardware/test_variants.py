"""A device is offered only if it can take the commands, and only once."""

from dataclasses import replace

from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest

from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.finding import find_devices

from .stand_in import StandIn
from .test_finding import entry_of, register, unique_ids

DISABLED = {"disabled_by": er.RegistryEntryDisabler.INTEGRATION}


def offered(hass):
    return [each.profile.key for each in find_devices(hass) if each.complete]


@pytest.mark.parametrize(("target", "keys"), [(0, []), (1, ["daikin_flow", "daikin_tank"])])
async def test_a_thermostat_needs_the_feature_to_set_its_target(hass, target, keys):
    register(hass, "daikin_onecta", "water_heater altherma", supported_features=target | 2 | 8)
    register(hass, "daikin_onecta", "climate altherma_leavingWaterTemperature", supported_features=target | 128 | 256)
    assert offered(hass) == keys


@pytest.mark.parametrize(("modes", "keys"), [([], []), (["high_demand", "heat_pump"], ["nibe_tank"])])
async def test_an_action_needs_its_mode(hass, modes, keys):
    register(hass, "nibe_heatpump", "water_heater pump-hw1", capabilities={"operation_list": modes})
    assert offered(hass) == keys


async def test_a_nibe_is_steered_by_its_room_setpoint_only_where_it_has_no_offset(hass):
    register(hass, "nibe_heatpump", "sensor pump-30002", "climate pump-s1")
    climate = er.async_get(hass).async_get_entity_id("climate", "nibe_heatpump", "pump-s1")
    hass.states.async_set(climate, "auto")
    assert offered(hass) == []
    hass.states.async_set(climate, "heat")
    assert offered(hass) == ["nibe_s_room"]
    register(hass, "nibe_heatpump", "number pump-40031")
    assert offered(hass) == ["nibe_s"]


async def test_a_victron_that_answers_as_two_units_is_one_battery(hass):
    entry = entry_of(hass, "victron")
    for unit in ("0", "100"):
        entities = f"sensor {unit}_system_battery_soc", f"sensor {unit}_system_battery_power"
        minimum = f"number {unit}_settings_ess_batterylife_minimumsoc"
        register(hass, "victron", *entities, minimum, entry=entry, device=unit)
    [found] = find_devices(hass)
    units = [er.async_get(hass).async_get(each).unique_id for each in (found.id, *found.aliases)]
    assert units == ["0_system_battery_soc", "100_system_battery_soc"]


async def test_a_car_that_two_integrations_know_is_offered_by_the_one_without_a_quota(hass):
    for key, serial in (("tesla_fleet_car", "VIN1"), ("tessie_car", "VIN1"), ("teslemetry_car", "VIN2")):
        car = await StandIn(hass, PROFILES[key]).build()
        dr.async_get(hass).async_update_device(car.device_id, serial_number=serial)
    assert sorted(offered(hass)) == ["teslemetry_car", "tessie_car"]


async def test_two_chargers_with_one_current_are_not_offered(hass):
    profile = PROFILES["zaptec"]
    shared = replace(
        profile, roles=profile.roles | {"current": replace(profile.roles["current"], model="Installation")}
    )
    first = await StandIn(hass, shared).build()
    assert offered(hass) == ["zaptec"]
    await StandIn(hass, shared, first.entry).build(without=["current"])
    assert offered(hass) == []


async def test_batteries_are_driven_through_the_meter_whose_select_is_enabled(hass):
    for meter, state in (("solar", DISABLED), ("mains", {})):
        place = {"entry": entry_of(hass, "homewizard"), "device": meter}
        register(hass, "homewizard", f"select {meter}_mode", translation_key="battery_group_mode", **place, **state)
        power = {"translation_key": "battery_group_power_w", **DISABLED}
        register(hass, "homewizard", f"sensor {meter}_group", **power, **place)
    place = {"entry": entry_of(hass, "homewizard"), "device": "battery"}
    register(hass, "homewizard", "sensor battery_level", translation_key="state_of_charge_pct", **place)
    [found] = find_devices(hass)
    assert unique_ids(hass, found) == {"level": "battery_level", "power": "mains_group", "mode": "mains_mode"}
