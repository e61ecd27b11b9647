"""Recognition among the other entities that the integrations really register."""

from homeassistant.helpers import device_registry as dr, entity_registry as er
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.finding import find_devices, harm

from .stand_in import StandIn


def register(hass, platform, *unique_ids, entry=None, device=None, **fields):
    """Register entities, each given as its domain and unique id."""
    if device:
        identifiers = {(platform, device)}
        fields["device_id"] = (
            dr.async_get(hass).async_get_or_create(config_entry_id=entry.entry_id, identifiers=identifiers).id
        )
    for domain, unique_id in (each.split(" ", 1) for each in unique_ids):
        er.async_get(hass).async_get_or_create(domain, platform, unique_id, config_entry=entry, **fields)


def entry_of(hass, domain):
    entry = MockConfigEntry(domain=domain)
    entry.add_to_hass(hass)
    return entry


def unique_ids(hass, found):
    return {role: er.async_get(hass).async_get(entity_id).unique_id for role, entity_id in found.entities.items()}


async def test_each_of_two_inverters_without_devices_gets_its_own_entities(hass):
    for end in ("_inv_1", "_inv_2"):
        register(hass, "template", f"sensor sg_battery_level_nom{end}", f"select uid_ems_mode{end}")
        register(hass, "modbus", f"sensor sg_battery_level{end}", f"sensor sg_battery_power{end}")
        register(hass, "template", f"select uid_battery_forced_charge_discharge{end}")
        numbers = "uid_battery_forced_charge_discharge_power", "uid_battery_max_charge_power"
        register(hass, "template", *(f"number {each}{end}" for each in numbers))
    first, second = (unique_ids(hass, found) for found in find_devices(hass))
    assert (first["level"], second["level"]) == ("sg_battery_level_inv_1", "sg_battery_level_inv_2")
    assert {each[-1] for each in first.values()} == {"1"}
    assert {each[-1] for each in second.values()} == {"2"}


async def test_keys_that_end_alike_are_told_apart(hass):
    entry = entry_of(hass, "solax_modbus")
    place = {"entry": entry, "device": "inverter"}
    sensors = "pm_battery_power_charge", "battery_power_charge", "remaining_battery_capacity", "bms_battery_capacity"
    register(hass, "solax_modbus", *(f"sensor my_solax_{key}" for key in sensors), **place)
    register(hass, "solax_modbus", "sensor my_solax_battery_capacity", original_device_class="battery", **place)
    controls = "select power_control", "number active_power", "number autorepeat_duration", "button trigger"
    register(hass, "solax_modbus", *(each.replace(" ", " my_solax_remotecontrol_") for each in controls), **place)
    [found] = find_devices(hass)
    ids = unique_ids(hass, found)
    assert (ids["level"], ids["power"]) == ("my_solax_battery_capacity", "my_solax_battery_power_charge")
    assert harm(hass, found.entities["mode"]) == "no_effect"
    assert harm(hass, found.entities["level"]) is None


async def test_two_batteries_on_one_inverter_are_one_device_whose_figures_add_up(hass):
    entry, platform = entry_of(hass, "solaredge_modbus_multi"), "solaredge_modbus_multi"
    controls = "storage_control_mode", "storage_command_mode", "ac_charge_policy"
    register(hass, platform, *(f"select SE10K_7_{key}" for key in controls), entry=entry, device="inverter")
    others = "number SE10K_7_storage_charge_limit", "number SE10K_7_storage_discharge_limit", "sensor SE10K_7_dc_power"
    register(hass, platform, *others, entry=entry, device="inverter")
    for unit in ("B1", "B2"):
        keys = "battery_soe", "dc_power", "max_energy"
        register(hass, platform, *(f"sensor SE10K_7_{unit}_{key}" for key in keys), entry=entry, device=unit)
        entity_id = er.async_get(hass).async_get_entity_id("sensor", platform, f"SE10K_7_{unit}_max_energy")
        hass.states.async_set(entity_id, 9700, {"unit_of_measurement": "Wh"})
    [found] = find_devices(hass)
    assert found.settings(hass)["capacity_kwh"] == 19.4
    assert "power" not in found.entities


async def test_batteries_in_entries_of_their_own_are_joined_to_the_meter_that_drives_them(hass):
    meter = {"entry": entry_of(hass, "homewizard"), "device": "meter"}
    register(hass, "homewizard", "select p1_mode", translation_key="battery_group_mode", **meter)
    register(hass, "homewizard", "sensor p1_group", translation_key="battery_group_power_w", **meter)
    for name in "ab":
        place = {"entry": entry_of(hass, "homewizard"), "device": name}
        register(hass, "homewizard", f"sensor {name}_level", translation_key="state_of_charge_pct", **place)
    [found] = find_devices(hass)
    assert unique_ids(hass, found) == {"level": "a_level", "power": "p1_group", "mode": "p1_mode"}
    assert (found.settings(hass)["capacity_kwh"], found.settings(hass)["charge_kw"]) == (5.4, 1.6)


async def test_a_charger_borrows_nothing_from_another_in_its_entry(hass):
    first = await StandIn(hass, PROFILES["peblar"]).build()
    await StandIn(hass, PROFILES["peblar"], first.entry).build(without=["single_phase"])
    assert ["single_phase" in found.entities for found in find_devices(hass)] == [True, False]


async def test_a_missing_option_is_noticed_and_other_products_are_passed_over(hass):
    await StandIn(hass, PROFILES["huawei_solar"]).build(without=["charge_limit", "discharge_limit", "charge_kw"])
    sigen = await StandIn(hass, PROFILES["sigen"]).build()
    hass.config_entries.async_update_entry(sigen.entry, data={"plant_connection": {"read_only": True}})
    await StandIn(hass, PROFILES["solarman_deye"]).build(without=["time_of_use"])
    assert [(each.profile.key, each.complete) for each in find_devices(hass)] == [
        ("huawei_solar", False),
        ("sigen", False),
    ]
