"""What the appliance form starts from."""

from typing import Any

_PROGRAMME = {"type": "programme"}
_LOAD = {"type": "load", "daily": True}
_ALL_DAY = {**_LOAD, "ready_by": "00:00:00", "on_when_released": True, "priority": 5}

PRESETS: dict[str, dict[str, Any]] = {
    "dishwasher": {**_PROGRAMME, "duration_minutes": 180, "energy_kwh": 1.0},
    "washer": {
        **_PROGRAMME,
        "duration_minutes": 150,
        "energy_kwh": 0.8,
        "earliest": "07:00:00",
        "ready_by": "20:00:00",
    },
    "dryer": {**_PROGRAMME, "duration_minutes": 150, "energy_kwh": 1.8, "earliest": "07:00:00", "ready_by": "22:00:00"},
    "pool_pump": {
        **_LOAD,
        "power_kw": 0.8,
        "run_minutes": 360,
        "earliest": "07:00:00",
        "ready_by": "21:00:00",
        "min_on_minutes": 60,
        "min_off_minutes": 30,
        "safe_to_stop": True,
        "priority": -1,
    },
    "water_heater": {
        **_LOAD,
        "power_kw": 2.0,
        "run_minutes": 240,
        "ready_by": "06:00:00",
        "min_on_minutes": 30,
        "on_when_released": True,
        "priority": 2,
    },
    "heating_rod": {
        **_LOAD,
        "power_kw": 3.0,
        "run_minutes": 0,
        "ready_by": "00:00:00",
        "on_surplus": True,
        "min_on_minutes": 0,
        "min_off_minutes": 0,
        "safe_to_stop": True,
        "priority": -2,
    },
    "refrigerator": {**_ALL_DAY, "power_kw": 0.1, "run_minutes": 1200, "min_on_minutes": 60, "max_off_minutes": 60},
    "freezer": {**_ALL_DAY, "power_kw": 0.1, "run_minutes": 1080, "min_on_minutes": 120, "max_off_minutes": 120},
    "dehumidifier": {**_LOAD, "power_kw": 0.3, "run_minutes": 240, "ready_by": "00:00:00", "min_on_minutes": 60},
    "other_programme": _PROGRAMME,
    "other_load": _LOAD,
}
COLD_STORES = ("refrigerator", "freezer")
