"""Home Assistant's `melcloud`. A zone's entities show the setpoints of its present mode, heating or cooling."""

from .form import TARGET, Make, climate, hidden, number, select, sensor, water_heater

ON_OFF = 128 | 256
FLOWS = {"heat_flow": (25, 60), "cool_flow": (5, 25)}


def _flow(it):
    return "cool_flow" if it["zone"].startswith("cool") else "heat_flow"


def _mode(it):
    return it["zone"].partition("_")[0] if it["power"] else "off"


ROOM = Make(
    integration="melcloud",
    offered={"melcloud_room": lambda it: it["room"], "melcloud_tank": lambda it: it["tank"]},
    uid="2012345-1-{}",
    parts={
        "outside_temperature": sensor(5, "°C", uid="2012345-aa:bb-{}"),
        "power": hidden(own=[True], aloof={"melcloud_room": [False], "melcloud_flow": [False]}),
        "zone": hidden(own=["heat_room"], aloof={"melcloud_room": ["cool_room", "heat_curve"]}),
        "heat_flow": hidden(own=[35, 42.5]),
        "cool_flow": hidden(own=[18]),
        "tank": water_heater(40, 60, mode="auto", supported_features=TARGET | 2 | 8, own=[48, 55], uid="2012345"),
        "room": climate(
            10, 30, 0.5, _mode, TARGET | ON_OFF, own=[21, 19.5], odd=[10, 30], uid="2012345-1", device="Zone"
        ),
        "operation_mode": select(["room", "flow", "curve"], shows=lambda it: it["zone"][5:], device="Zone"),
        "flow_temperature": number(
            lambda it: FLOWS[_flow(it)][0],
            lambda it: FLOWS[_flow(it)][1],
            0.5,
            "°C",
            shows=lambda it: it[_flow(it)],
            takes=lambda it, value: it.update({_flow(it): value}),
            available=lambda it: it["zone"] in FLOWS,
            device="Zone",
        ),
    },
)
FLOW = ROOM.but(
    {"zone": hidden(own=["heat_flow"], aloof={"melcloud_flow": ["cool_flow", "heat_curve"]})},
    offered={"melcloud_flow": lambda it: it["heat_flow"], "melcloud_tank": lambda it: it["tank"]},
)
CURVE = ROOM.but({"zone": hidden(own=["heat_curve"])}, offered={"melcloud_tank": lambda it: it["tank"]})
