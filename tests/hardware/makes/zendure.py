"""Zendure/Zendure-HA@e71b0b8. The manual power is what all units together give to the home, their panels' included."""

from .form import SUN_KW, Make, forced, number, select, sensor

OWN_MODES = ["smart", "off", "smart_discharging", "smart_charging", "store_solar"]


def _does(sun_kw):
    def does(it):
        if it["operation"] != "manual":
            return "self_use" if it["operation"] == "smart" else it["operation"]
        return forced(sun_kw - it["manual_power"] / 1000)

    return does


WITHOUT_PANELS = Make(
    integration="zendure_ha",
    offered={"zendure_ha": _does(0)},
    uid="zendure_manager_{}",
    model="Zendure Manager",
    parts={
        "global_soc": sensor(50, "%"),
        "total_kwh": sensor(10, "kWh"),
        "operation": select([*OWN_MODES, "manual"], own=OWN_MODES, ended=["manual"]),
        "manual_power": number(-12_000, 12_000, unit="W", own=[0, 200]),
    },
)
WITH_PANELS = WITHOUT_PANELS.but(
    {"solar_input_power": sensor(SUN_KW * 1000, "W", uid="hyper_2000_{}", device="Hyper 2000")},
    offered={"zendure_ha": _does(SUN_KW)},
)
