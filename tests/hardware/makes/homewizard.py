"""Home Assistant's `homewizard`. Every meter has the select, which is disabled where it has no batteries."""

from .form import Make, select, sensor

MODES = {"zero": "self_use", "standby": "hold", "to_full": "charge"}
OWN_MODES = ["zero", "predictive", "zero_charge_only", "zero_discharge_only"]
OPTIONS = [*OWN_MODES, "standby", "to_full"]
_SOLAR_METER = {"uid": "HWE-KWH1_5c2faf000001_{}", "entry": "solar meter", "disabled": True}

_BATTERY = {"state_of_charge_pct": sensor(50, "%", uid="HWE-BAT_5c2faf000009_{}", entry="battery")}
_METER = {
    "battery_group_power_w": sensor(1000, "W", disabled=True),
    "battery_group_mode": select(OPTIONS, own=OWN_MODES, ended=["standby", "to_full"]),
}

ONE_METER = Make(
    integration="homewizard",
    offered={"homewizard": lambda it: MODES.get(it["battery_group_mode"], it["battery_group_mode"])},
    uid="HWE-P1_5c2faf000002_{}",
    parts=_METER | _BATTERY,
)
TWO_METERS = ONE_METER.but(
    {
        "other power": sensor(0, "W", key="battery_group_power_w", **_SOLAR_METER),
        "other mode": select(OPTIONS, own=["zero"], key="battery_group_mode", **_SOLAR_METER),
        **_METER,
    },
    without=_METER,
)
WITHOUT_A_BATTERY = ONE_METER.but(without=_BATTERY, offered={})
