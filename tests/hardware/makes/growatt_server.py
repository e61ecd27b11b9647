"""Home Assistant's `growatt_server`. Only a MIN has controls, and only with an API token."""

from .form import Make, number, sensor, switch

ON_GRID = "battery_discharge_soc_limit_on_grid"
LEVEL = "tlx_statement_of_charge"


def does(it):
    return "hold" if (it[ON_GRID] or 0) >= it[LEVEL] else "self_use"


_CONTROLS = {
    "battery_charge_power_limit": number(0, 100, unit="%", own=[100, 60]),
    "battery_discharge_power_limit": number(0, 100, unit="%", own=[100, 60]),
    "battery_discharge_soc_limit": number(
        0, 100, unit="%", own=[10, 0], translation_key="battery_discharge_soc_limit_off_grid"
    ),
    ON_GRID: number(0, 100, unit="%", own=[10, 23], odd=[None, 80]),
    "ac_charge": switch(own=[False, True]),
}
MIN = Make(
    integration="growatt_server",
    offered={"growatt_server": does},
    parts={
        LEVEL: sensor(50, "%", device_class="battery", uid="SN1-{}"),
        "tlx_battery_1_charge_w": sensor(1000, "W", uid="SN1-{}"),
        "tlx_battery_1_discharge_w": sensor(0, "W", uid="SN1-{}"),
        **_CONTROLS,
    },
)
WITH_A_PASSWORD = MIN.but(without=_CONTROLS, offered={})
WITHOUT_A_BATTERY = MIN.but({LEVEL: sensor(0, "%", device_class="battery", uid="SN1-{}")}, offered={})
