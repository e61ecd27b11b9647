"""Home Assistant's `myuplink`. A parameter that cannot be written is a sensor, under the same unique id."""

from .form import Make, binary_sensor, number, sensor, switch

OFFSET, LUXURY = "47011", "50004"

F730 = Make(
    integration="myuplink",
    offered={"myuplink": lambda it: it[OFFSET], "myuplink_tank": lambda it: it[LUXURY]},
    uid="emmy-r-1234-20240201-123456-aa-bb-cc-dd-ee-ff-{}",
    translated=False,
    parts={
        "40004": sensor(5, "°C"),
        "40013": sensor(45, "°C"),
        "40014": sensor(38, "°C"),
        "40940": number(-3000, 3000, 0.1, "DM", own=[-87.5]),
        OFFSET: number(-10, 10, own=[0, 1, -3], odd=[-10, 10, None]),
        LUXURY: switch(own=[False], ended=[True], translation_key="temporary_lux"),
    },
)
READ_ONLY = F730.but({OFFSET: sensor(0), LUXURY: binary_sensor(False)}, offered={})
WITHOUT_A_TANK = F730.but(without=["40013", "40014"], offered={"myuplink": lambda it: it[OFFSET]})
