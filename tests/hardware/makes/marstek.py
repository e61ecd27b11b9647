"""ViperRNMC/marstek_venus_modbus@c8e79ed. That remote control resets the work mode is known from evcc."""

from .form import Make, forced, number, select, sensor, switch

WORK_MODES = ["anti_feed", "manual", "trade_mode"]


def _remote(it, on):
    it["rs485_control_mode"] = on
    if on:
        it["user_work_mode"] = "manual"


def does(it):
    if not it["rs485_control_mode"]:
        return "self_use" if it["user_work_mode"] == "anti_feed" else it["user_work_mode"]
    watts = {"standby": 0, "charge": it["set_charge_power"], "discharge": -it["set_discharge_power"]}
    return forced(watts[it["force_mode"]] / 1000)


VENUS = Make(
    integration="marstek_modbus",
    offered={"marstek_modbus": does},
    parts={
        "battery_soc": sensor(50, "%"),
        "battery_power": sensor(1000, "W"),
        "battery_total_energy": sensor(10, "kWh"),
        "user_work_mode": select(WORK_MODES, own=WORK_MODES, odd=[None]),
        "rs485_control_mode": switch(own=[False], ended=[True], takes=_remote, disabled=True),
        "force_mode": select(["standby", "charge", "discharge"], own=["standby"], disabled=True),
        "set_charge_power": number(0, 2500, 50, "W", value=0, disabled=True),
        "set_discharge_power": number(0, 2500, 50, "W", value=0, disabled=True),
    },
)
