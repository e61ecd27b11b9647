"""Home Assistant's `wallbox`. The switch is made from the status: it is off in a queue, and unavailable when locked."""

from .form import Make, number, sensor, status, switch

STATUS = "status_description"
ON = ["Charging", "Waiting for car demand", "Waiting"]
QUEUES = [f"Waiting in queue by {what}" for what in ("Power Sharing", "Power Boost", "Eco-Smart")]
LOCKED = "Locked, car connected"
NO_CAR = ["Ready", "Disconnected", "Locked", "Error", "Updating", "Unknown"]


def _switch(it, on):
    if it[STATUS] not in QUEUES:
        it[STATUS] = "Charging" if on else "Paused"


PULSAR = Make(
    integration="wallbox",
    offered={"wallbox": lambda it: it["maximum_charging_current"] if it[STATUS] in ON else 0},
    uid="{}-12345",
    parts={
        STATUS: status(
            [*ON, "Paused", "Scheduled", LOCKED, *QUEUES],
            NO_CAR,
            own=ON[:1],
            odd=[LOCKED],
            aloof=QUEUES,
            ended=["Paused"],
        ),
        "charging_power": sensor(1, "kW"),
        "maximum_charging_current": number(6, 25, unit="A", own=[25, 13]),
        "pause_resume": switch(
            shows=lambda it: it[STATUS] in ON, takes=_switch, available=lambda it: it[STATUS] not in [LOCKED, *NO_CAR]
        ),
    },
)
