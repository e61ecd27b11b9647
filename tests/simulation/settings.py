"""How the owner has set Hearthwatt up. The rooms' models are left to be learnt, and the draws are guesses."""

from datetime import time

from custom_components.hearthwatt.flows.presets import PRESETS

from .physics import (
    CAR_KWH,
    CENTRAL_KW,
    CENTRAL_LEAST_KW,
    CHARGE,
    CHP_HEAT_KW,
    CHP_KW,
    DIMMED_KW,
    DISCHARGE,
    FUSE_AMPS,
    HOLD,
    IMPORT_KW,
    ON_ONE_PHASE,
    PV_KW,
    SELF_USE,
)
from .wiring import DIMMING_SIGNAL, GRID_STATUS, PHASE_SENSORS, PRICE, WEATHER

CAR_TARGET, CAR_DUE_HOUR, LONGEST_REST = 80, 7, PRESETS["freezer"]["max_off_minutes"]
CAR_MINIMUM, CAR_LEAST_AMPS, RENEW_MINUTES = 20, 6, 10
COMFORT_FROM, COMFORT_UNTIL = time(6, 30), time(22, 30)
FROST_C, AWAY_C, SETBACK_C, COMFORT_C, COMFORT_TOP_C = 7, 12, 17, 20, 22
WATER_MIN_C = {"tank": 40, "heat_pump": 40, "plant": 50}
WATER_MAX_C = {"tank": 60, "heat_pump": 55, "plant": 80}
HYGIENE_C, HYGIENE_DAYS = 60, {"tank": 7, "heat_pump": 3}
OPTIONS = {"self_use": SELF_USE, "hold": HOLD, "charge": CHARGE, "discharge": DISCHARGE}
HOME = {
    "kind": "home",
    "currency": "EUR",
    "buy": {"source": {"type": "entity", "entity_id": PRICE}},
    "sell": {"source": {"type": "same"}, "grid_fee": 0.1},
    "weather_entity": WEATHER,
    "grid_power_entity": "sensor.grid",
    "import_limit_kw": IMPORT_KW,
    "fuse_amps": FUSE_AMPS,
    "phase_current_entities": list(PHASE_SENSORS.values()),
    "import_limit_entity": DIMMING_SIGNAL,
    "dimmed_kw": DIMMED_KW,
    "power_cut_entity": GRID_STATUS,
    "power_cut_state": "off",
    "yearly_kwh": 4500,
}


def _choose(option):
    return [
        {"action": "select.select_option", "target": {"entity_id": "select.garage_mode"}, "data": {"option": option}}
    ]


def _phase(name):
    """A device with no power sensor cannot have its phase learnt."""
    return f"l{ON_ONE_PHASE[name]}"


def _appliance(preset, **settings):
    return "appliance", PRESETS[preset] | {"preset": preset, **settings}


DEVICES = {
    "dishwasher": _appliance(
        "dishwasher", switch_entity="switch.dishwasher_plug", power_entity="sensor.dishwasher_plug_power"
    ),
    "washer": _appliance("washer", start_entity="button.washer_start", power_entity="sensor.washer_plug_power"),
    "freezer": _appliance("freezer", switch_entity="switch.freezer_plug", power_entity="sensor.freezer_plug_power"),
    "battery": (
        "battery",
        {
            "level_entity": "sensor.inverter_level",
            "power_entity": "sensor.inverter_power",
            "charge_kw": 4,
            "discharge_kw": 4,
            "grid_discharging": True,
            "method": "select",
            "mode_entity": "select.inverter_mode",
            "charge_power_entity": "number.inverter_power",
            "discharge_power_entity": "number.inverter_power",
        }
        | {f"{mode}_option": option for mode, option in OPTIONS.items()},
    ),
    "garage_battery": (
        "battery",
        {"level_entity": "sensor.garage_level", "capacity_kwh": 5, "charge_kw": 2, "discharge_kw": 2}
        | {"method": "actions", "renew_minutes": RENEW_MINUTES, "phase": _phase("garage_battery")}
        | {f"{mode}_actions": _choose(option) for mode, option in OPTIONS.items()},
    ),
    "car": (
        "car",
        {
            "switch_entity": "switch.wallbox",
            "current_entity": "number.wallbox_current",
            "plugged_entity": "binary_sensor.cable",
            "level_entity": "sensor.car_level",
            "power_entity": "sensor.wallbox_power",
            "capacity_kwh": CAR_KWH,
            "target_percent": CAR_TARGET,
            "ready_by": f"{CAR_DUE_HOUR:02}:00:00",
        },
    ),
    "lounge": (
        "room",
        {
            "climate_entity": "climate.lounge_valve",
            "temperature_entity": "sensor.lounge_thermometer",
            "power_entity": "sensor.lounge_heater_power",
            "window_entity": "binary_sensor.lounge_window",
            "comfort_times": [{"start": str(COMFORT_FROM), "end": str(COMFORT_UNTIL)}],
        },
    ),
    "cellar": (
        "room",
        {
            "switch_entity": "switch.cellar_heater",
            "temperature_entity": "sensor.cellar_thermometer",
            "output": "on_off",
            "power_kw": 1.5,
            "building": "light",
            "preset": "away",
            "phase": _phase("cellar"),
        },
    ),
    "tank": (
        "hot_water",
        {
            "heater_entity": "switch.tank_relay",
            "temperature_entity": "sensor.tank_probe",
            "power_entity": "sensor.tank_relay_power",
        },
    ),
    "heat_pump": (
        "hot_water",
        {
            "boost_entity": "switch.sg_contact_2",
            "force_entity": "switch.sg_contact_1",
            "temperature_entity": "sensor.heat_pump_water",
            "litres": 250,
            "power_kw": 1,
            "cop": 3,
            "max_c": WATER_MAX_C["heat_pump"],
            "hygiene_days": HYGIENE_DAYS["heat_pump"],
            "phase": _phase("heat_pump"),
        },
    ),
    "plant": (
        "heat_plant",
        {
            "chp_entity": "switch.chp_request",
            "boiler_entity": "switch.boiler_enable",
            "power_entity": "sensor.chp_power",
            "store_entity": "sensor.store_probe",
            "store_litres": 600,
            "chp_kw": CHP_KW,
            "chp_heat_kw": CHP_HEAT_KW,
            "boiler_kw": 12,
            "gas_price": 0.11,
            "design_heat_kw": 5.5,
        },
    ),
    "roof": ("solar", {"peak_kw": PV_KW, "production_entity": "sensor.pv_power", "limit_entity": "number.pv_limit"}),
    "central": (
        "heat_pump",
        {
            "knob_entity": "number.curve_offset",
            "temperature_entity": "sensor.hall_thermometer",
            "outdoor_entity": "sensor.central_outdoors",
            "power_entity": "sensor.central_power",
            "power_kw": CENTRAL_KW,
            "min_kw": CENTRAL_LEAST_KW,
        },
    ),
}
