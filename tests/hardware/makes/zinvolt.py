"""Home Assistant's `zinvolt`. Its select shows the default mode and the custom ones as unknown."""

from .form import Make, number, select, sensor

MODES = ["self_use", "dynamic", "connected_solar_panels", "fast_charge", "fast_discharge"]


def does(it):
    is_at_threshold = it["lower_threshold"] >= it["state_of_charge"]
    if it["mode"] in ("self_use", "fast_discharge") and is_at_threshold:
        return "hold"
    return str(it["mode"]).removeprefix("fast_")


BATTERY = Make(
    integration="zinvolt",
    offered={"zinvolt": does},
    uid="ZVG011025120088.{}",
    parts={
        "state_of_charge": sensor(50, "%", device_class="battery"),
        "power": sensor(1000, "W", device_class="power"),
        "mode": select(MODES, own=MODES, aloof=[None], translation_key="battery_mode"),
        "lower_threshold": number(9, 100, unit="%", own=[10, 25], odd=[5, 80]),
        "upper_threshold": number(0, 100, unit="%", own=[100, 90]),
        "max_output": number(0, 800, unit="W", own=[800, 600]),
        "max_charge_power": number(0, 2000, unit="W", own=[2000, 1200]),
    },
)
