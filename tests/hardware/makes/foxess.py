"""nathanmarlor/foxess_modbus@90046fe. A forced power is the inverter's, so the battery gets the sun on top of it."""

from .form import SUN_KW, Make, forced, number, select, sensor

OWN_MODES = ["Self Use", "Feed-in First", "Peak Shaving"]
ENDED = ["Back-up", "Force Charge", "Force Discharge"]


def does(it):
    modes = {
        "Self Use": "self_use",
        "Back-up": "hold",
        "Force Charge": forced(it["pv_power_now"] + it["force_charge_power"]),
        "Force Discharge": forced(it["pv_power_now"] - it["force_discharge_power"]),
    }
    return modes.get(it["work_mode"], it["work_mode"])


H1 = Make(
    integration="foxess_modbus",
    offered={"foxess_modbus": does},
    uid="foxess_modbus_{}",
    translated=False,
    parts={
        "battery_soc": sensor(50, "%"),
        "invbatpower": sensor(-1, "kW"),
        "grid_ct": sensor(-2, "kW"),
        "pv_power_now": sensor(SUN_KW, "kW", own=[0, 0.5], odd=[SUN_KW]),
        "work_mode": select([*OWN_MODES, *ENDED], own=OWN_MODES, ended=ENDED),
        "force_charge_power": number(0, 6, 0.001, "kW", own=[6, 2.5]),
        "force_discharge_power": number(0, 6, 0.001, "kW", own=[6, 2.5]),
    },
)
H3_PRO = H1.but({"battery_soc_1": sensor(50, "%"), "battery_soc_2": sensor(48, "%")}, without=["battery_soc"])
