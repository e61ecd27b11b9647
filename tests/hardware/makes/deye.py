"""davidrapan/ha-solarman@ac1d88b. A value outside its entity's range shows as unknown."""

from .form import Make, hidden, number, select, sensor, switch

VOLTS = 50
TABLES = {"Disabled": 0, "Weekdays": 63, "Weekend": 193, "Week": 255}  # Bit 0 is on, and the others are the days.
DISCHARGE, GRID = "battery_max_discharging_current", "battery_grid_charging_current"


def _table(it):
    named = {bits: name for name, bits in TABLES.items()}
    return named.get(it["days"], "Enabled" if it["days"] & 1 else None)


def _choose(it, option):
    it["days"] = TABLES.get(option, it["days"] | 1)


def _amps(name, most, **more):
    return number(0, most, unit="A", shows=lambda it: it[name] if it[name] <= most else None, **more)


def does(it):
    if it["battery_grid_charging"] and not it["days"] & 1 and it["battery_grid_charging_start"] > 50:
        return "charge", it[GRID] * VOLTS / 1000
    return "self_use" if it[DISCHARGE] else "hold"


ONE_PHASE = Make(
    integration="solarman",
    offered={"solarman_deye": does},
    parts={
        "battery": sensor(50, "%"),
        "battery_power": sensor(-1000, "W"),
        "battery_voltage": sensor(VOLTS, "V"),
        "battery_capacity": sensor(10, "kWh"),
        "amp_hours": number(0, 2000, unit="Ah", own=[200], key="battery_capacity"),
        "grid_power": sensor(2000, "W"),
        "pv_power": sensor(3000, "W"),
        DISCHARGE: _amps(DISCHARGE, 240, own=[120, 190], odd=[250, 0]),
        GRID: _amps(GRID, 240, own=[40, 15], odd=[250]),
        "battery_grid_charging_start": number(0, 100, unit="%", own=[30, 15]),
        "battery_grid_charging": switch(own=[False, True]),
        # Days that have no name of their own cannot be read.
        "days": hidden(own=[255, 63, 0], odd=[0b0010_1011, 0b1111_1110]),
        "time_of_use": select([*TABLES, "Enabled"], shows=_table, takes=_choose),
    },
)
THREE_PHASES = ONE_PHASE.but({DISCHARGE: _amps(DISCHARGE, 350, own=[250, 190]), GRID: _amps(GRID, 350, own=[40, 250])})
WITHOUT_A_TIME_TABLE = ONE_PHASE.but(without=["time_of_use"], offered={})
