"""The cars of Home Assistant's `teslemetry`, `tessie` and `tesla_fleet`. The switch is made from the state."""

from .form import Make, number, sensor, status, switch, tracker

STATE, AMPS = "charge_state_charging_state", "charge_state_charge_current_request"


def _switch(it, on):
    if it[STATE] in ("charging", "stopped"):
        it[STATE] = "charging" if on else "stopped"


def does(it):
    return it[AMPS] if it[STATE] == "charging" else 0


TESLEMETRY = Make(
    integration="teslemetry",
    offered={"teslemetry_car": does},
    uid="LRW3F7EK4NC700000-{}",
    parts={
        STATE: status(
            ["charging", "starting", "stopped", "complete", "no_power"],
            ["disconnected"],
            own=["charging"],
            odd=["complete"],
            aloof=["no_power"],  # The charger itself holds it back.
            ended=["stopped"],
        ),
        "location": tracker(own=["home"], aloof=["not_home", "Work"]),
        "charge_state_battery_level": sensor(50, "%"),
        AMPS: number(0, 16, unit="A", own=[16, 5]),
        "switch": switch(
            key="charge_state_user_charge_enable_request",
            translation_key=STATE,
            shows=lambda it: it[STATE] in ("starting", "charging"),
            takes=_switch,
        ),
    },
)
FLEET = TESLEMETRY.but(integration="tesla_fleet", offered={"tesla_fleet_car": does})
TESSIE = TESLEMETRY.but(
    {"charge_state_usable_battery_level": sensor(50, "%")},
    without=["charge_state_battery_level"],
    integration="tessie",
    offered={"tessie_car": does},
)
