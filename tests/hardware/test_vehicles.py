"""Cars' own integrations, each with the entities that its source registers, look-alikes included."""

from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.hearthwatt.hardware.profiles.vehicles import VEHICLES, find_vehicles, vehicle_of

from .test_finding import entry_of, register

# Each entity is its role or "-", its domain, and its key. A translation key that differs follows; "-" is none.
TESLA = """
    cable sensor charge_state_charging_state,
    - switch charge_state_user_charge_enable_request charge_state_charging_state,
    place device_tracker location, - device_tracker route, own_limit number charge_state_charge_limit_soc,
    - number charge_state_charge_current_request, range sensor charge_state_battery_range,
    - sensor charge_state_est_battery_range, wake button wake, - button honk, """
BOTH_LEVELS = "level sensor charge_state_battery_level, - sensor charge_state_usable_battery_level"
SOURCES = {
    "teslemetry": ("{vin}-{key}", TESLA + BOTH_LEVELS),
    "tesla_fleet": ("{vin}-{key}", TESLA + BOTH_LEVELS),
    "tessie": ("{vin}-{key}", TESLA + "level sensor charge_state_usable_battery_level"),
    "nissan_leaf": (
        "{vin}_{key}",
        """level sensor soc -, range sensor range -, - sensor range_ac -, cable binary_sensor plugstatus -,
        - binary_sensor chargingstatus -""",
    ),
    "renault": (
        "{vin}_{key}",
        """level sensor battery_level -, range sensor battery_autonomy, - sensor fuel_autonomy, - sensor plug_state,
        cable binary_sensor plugged_in -, - binary_sensor charging -, place device_tracker location,
        own_limit number charge_limit_target, - number charge_limit_min""",
    ),
    "skoda": (
        "{vin}_{key}",
        """level sensor battery_percentage, range sensor remaining_electric_range electric_range, - sensor total_range,
        cable binary_sensor charging_cable, place device_tracker parking_position -, own_limit number charge_limit""",
    ),
    "subaru": (
        "{vin}_{key}",
        """level sensor EV_STATE_OF_CHARGE_PERCENT ev_battery_level, range sensor EV_DISTANCE_TO_EMPTY ev_range,
        - sensor DISTANCE_TO_EMPTY_FUEL range, cable binary_sensor EV_IS_PLUGGED_IN ev_is_plugged_in,
        place device_tracker location""",
    ),
    "volvo": (
        "{vin}_{key}",
        """level sensor battery_charge_level -, own_limit sensor target_battery_charge_level,
        capacity sensor battery_capacity, cable sensor charger_connection_status, - sensor charging_status,
        range sensor distance_to_empty_battery, - sensor distance_to_empty_tank, place device_tracker location""",
    ),
    "abrp": (
        "user_{vin}_{key}",
        """level sensor soc, - sensor soe, - sensor soh, range sensor range, capacity sensor battery_capacity,
        - sensor charging_state, place device_tracker location""",
    ),
    "ituran": (
        "{vin}-{key}",
        """level sensor battery_level -, - sensor battery_voltage, range sensor battery_range,
        - binary_sensor is_charging -, place device_tracker device_tracker car""",
    ),
}


def add_car(hass, integration, vin, entry=None, without=()):
    """Register a car's entities, and return those that have a role."""
    pattern, entities = SOURCES[integration]
    place = {} if integration == "nissan_leaf" else {"entry": entry or entry_of(hass, integration), "device": vin}
    roles = {}
    for role, domain, key, *other in map(str.split, entities.split(",")):
        unique_id = pattern.format(vin=vin, key=key)
        if role not in without:
            translation_key = [key, *other][-1].strip("-") or None
            register(hass, integration, f"{domain} {unique_id}", translation_key=translation_key, **place)
            roles[role] = er.async_get(hass).async_get_entity_id(domain, integration, unique_id)
    roles.pop("-", None)
    return roles


@pytest.mark.parametrize("integration", [each.integration for each in VEHICLES])
async def test_each_of_two_cars_in_an_account_gets_its_own_entities(hass, integration):
    entry = entry_of(hass, integration)
    cars = [add_car(hass, integration, vin, entry) for vin in ("vin1", "vin12")]
    assert [each.entities for each in find_vehicles(hass)] == cars
    assert vehicle_of(hass, cars[1]["range"]).entities == cars[1]


async def test_a_petrol_car_a_disabled_entity_and_an_unknown_sensor_are_passed_over(hass):
    petrol = add_car(hass, "volvo", "old", without=["level"])
    electric = add_car(hass, "teslemetry", "new")
    er.async_get(hass).async_update_entity(electric.pop("range"), disabled_by=er.RegistryEntryDisabler.INTEGRATION)
    assert [each.entities for each in find_vehicles(hass)] == [electric]
    assert [vehicle_of(hass, each) for each in (petrol["place"], "sensor.phone_battery", None)] == [None] * 3
