"""Home Assistant's `goodwe`, and mletenay/home-assistant-goodwe-inverter@40e2998, which has the same domain."""

from .form import Make, number, select, sensor

FORCED = {"charge_battery": "charge", "discharge_battery": "discharge"}
OWN_MODES = ["auto", "charge_pv", "discharge_pv", "import_ac", "export_ac", "conserve", "buy_power", "sell_power"]


def _by_mode(it):
    mode = it["ems_mode"]
    if mode in FORCED:
        return FORCED[mode], it["ems_power_limit"] / 1000
    return {"auto": "self_use", "battery_standby": "hold"}.get(mode, mode)


BUILT_IN = Make(
    integration="goodwe",
    offered={"goodwe": lambda it: "hold" if 100 - it["battery_discharge_depth"] >= 50 else "self_use"},
    uid="goodwe-{}-9010KETU000W0000",
    parts={
        "battery_soc": sensor(50, "%"),
        "pbattery1": sensor(-1000, "W"),
        "ppv": sensor(3000, "W"),
        "ppv1": sensor(1500, "W"),
        "active_power": sensor(-2000, "W"),
        "battery_discharge_depth": number(0, 99, unit="%", own=[90, 75], odd=[30, 100]),
    },
)
CUSTOM = BUILT_IN.but(
    {
        "ems_mode": select(
            [*OWN_MODES, "off_grid", "battery_standby", *FORCED],
            own=OWN_MODES,
            aloof=["off_grid"],
            ended=["battery_standby", *FORCED],
        ),
        "ems_power_limit": number(0, 20_000, 100, "W", own=[0, 1234]),
    },
    offered={"goodwe_ems": _by_mode},
)
