"""wills106/homeassistant-solax-modbus@27875b3. The controls are kept in Home Assistant, and a press sends them."""

from .form import Make, button, forced, hidden, number, select, sensor

MODE, WATTS, REPEAT = (f"remotecontrol_{key}" for key in ("power_control", "active_power", "autorepeat_duration"))
ENABLED = ["Power Control", "Grid Control", "Battery Control", "Self Use", "Feedin Priority", "No Discharge"]


def _send(it):
    lasts = it[MODE] != "Disabled" and it[REPEAT]  # One that is not repeated lapses in seconds.
    it["sent"] = (it[MODE], it[WATTS]) if lasts else None


def does(it):
    mode, watts = it["sent"] or ("self_use", 0)
    return {"Enabled Battery Control": forced(watts / 1000), "Enabled No Discharge": "hold"}.get(mode, mode)


FOURTH_GENERATION = Make(
    integration="solax_modbus",
    offered={"solax_modbus": does},
    uid="my_solax_{}",
    translated=False,
    parts={
        "remaining_battery_capacity": sensor(5, "kWh", disabled=True),
        "pm_battery_power_charge": sensor(7000, "W"),
        "battery_capacity": sensor(50, "%", device_class="battery"),
        "battery_power_charge": sensor(1000, "W"),
        "bms_battery_capacity": sensor(10_000, "Wh", disabled=True),
        "measured_power": sensor(-2000, "W"),
        "pv_power_total": sensor(3000, "W"),
        MODE: select(["Disabled", *(f"Enabled {each}" for each in ENABLED)], own=["Disabled"]),
        WATTS: number(-30_000, 30_000, 100, "W", value=0),
        REPEAT: number(0, 172_800, unit="s", own=[0, 600], odd=[None], ended=[None]),
        "remotecontrol_trigger": button(_send),
        "sent": hidden(own=[None]),
    },
)
SIXTH_GENERATION = FOURTH_GENERATION.but(without=[MODE, WATTS, "remotecontrol_trigger"], offered={})
