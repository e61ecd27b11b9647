"""go-e chargers, over their local API."""

from ...steps import Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, binary_sensor, number, select, sensor

NEUTRAL, STOP, CHARGE = "0", "1", "2"

GO_E = Profile(
    key="goecharger_api2",
    maker="go-e",
    kind="car",
    integration="goecharger_api2",
    source="marq24/ha-goecharger-api2@b48a90c",
    roles={
        "plugged": binary_sensor("car_0"),
        "power": sensor("nrg_11"),
        "current": number("amp"),
        "mode": select("frc"),
        "phase_mode": select("psm", optional=True),
    },
    intents={
        "charge": [Set("current", AMOUNT), Set("mode", CHARGE)],
        "stop": [Set("mode", STOP)],
        "one_phase": [Set("phase_mode", "1")],
        "three_phases": [Set("phase_mode", "2")],
        "release": [Restore("phase_mode"), Restore("current", MOST), Restore("mode", NEUTRAL)],
    },
    figures={"max_amps": number("amp")},
)
