"""kamaradclimber/heishamon-homeassistant@a34aa75. The request's range is guessed from its value, a message late."""

from .form import Make, number, select, sensor, switch

HEATS = ["Heat+DHW", "Auto(Heat)+DHW"]
NO_HEATING = ["Cool only", "DHW only", "Cool+DHW", "Auto(Cool)", "Auto(Cool)+DHW"]
NO_WATER = ["Heat only", "Cool only", "Auto(Heat)", "Auto(Cool)"]

BY_OFFSET = Make(
    integration="aquarea",
    offered={"heishamon": lambda it: it["SET5"], "heishamon_tank": lambda it: it["SET11"]},
    uid="01JENTRY-{}",
    translated=False,
    parts={
        "TOP14": sensor(5, "°C"),
        "TOP10": sensor(45, "°C"),
        "heishamon_w_consumption": sensor(1000, "W"),
        "SET1": switch(own=[True], aloof=[False]),
        "SET9": select(
            sorted({*HEATS, *NO_HEATING, *NO_WATER}),
            own=HEATS,
            aloof={"heishamon": NO_HEATING, "heishamon_tank": NO_WATER},
        ),
        "SET5": number(-5, 5, unit="°C", own=[0, -2], odd=[5, None]),
        "SET6": number(-5, 5, unit="°C", own=[0]),
        "SET11": number(40, 65, unit="°C", own=[48, 52], odd=[None]),
    },
)
BY_FLOW = BY_OFFSET.but({"SET5": number(7, 60, unit="°C", own=[35, 42])})
JUST_STARTED = BY_OFFSET.but({"SET5": number(-5, 20, unit="°C", own=[0], odd=[35])})
