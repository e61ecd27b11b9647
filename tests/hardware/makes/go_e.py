"""marq24/ha-goecharger-api2@b48a90c. Options are digits."""

from .form import Make, binary_sensor, hidden, number, select, sensor

DIGITS = ["0", "1", "2"]

CHARGER = Make(
    integration="goecharger_api2",
    offered={"goecharger_api2": lambda it: {"2": it["amp"], "1": 0}.get(it["frc"], "by its own mode")},
    uid="goecharger_api2.goe_123456_{}",
    parts={
        "car_0": binary_sensor(),
        "nrg_11": sensor(1000, "W"),
        "amp": number(6, 16, unit="A", own=[16, 13]),
        "frc": select(DIGITS, own=["0"], ended=["1", "2"]),
        "psm": select(DIGITS, own=DIGITS),
        "phases": hidden(shows=lambda it: {"1": 1, "2": 3}.get(it["psm"])),
    },
)
