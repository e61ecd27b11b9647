"""Home Assistant's `indevolt`. Each command also sets the mode, and none is taken in the outdoor mode."""

from .form import Make, button, forced, hidden, number, select, sensor

REAL_TIME, OUTDOOR = "real_time_control", "outdoor_portable"
MODES = ["self_consumed_prioritized", "charge_discharge_schedule"]


def _run(it, watts):
    assert it["energy_mode"] != OUTDOOR
    it.update(energy_mode=REAL_TIME, watts=watts)


def charge(it, device_id, power, target_soc):
    assert power >= 0
    assert max(it["discharge_limit"], 5) <= target_soc <= 100
    _run(it, power)


def discharge(it, device_id, power, target_soc):
    charge(it, device_id, power, target_soc)
    _run(it, -power)


def does(it):
    if it["energy_mode"] == REAL_TIME:
        return forced(it["watts"] / 1000)
    return "self_use" if it["energy_mode"] == MODES[0] else it["energy_mode"]


SECOND_GENERATION = Make(
    integration="indevolt",
    offered={"indevolt": does},
    parts={
        "battery_soc": sensor(50, "%"),
        "battery_power": sensor(-1000, "W"),
        "rated_capacity": sensor(10, "kWh"),
        "energy_mode": select(
            [*MODES, REAL_TIME],
            own=MODES,
            aloof=[OUTDOOR],
            ended=[REAL_TIME],
            available=lambda it: it["energy_mode"] != OUTDOOR,
        ),
        "mode sensor": sensor(shows=lambda it: it["energy_mode"], translation_key="energy_mode"),
        "stop": button(lambda it: _run(it, 0)),
        "discharge_limit": number(0, 100, unit="%", own=[10, 0, 25]),
        "watts": hidden(300),
    },
    actions=[charge, discharge],
)
FIRST_GENERATION = SECOND_GENERATION.but({"discharge_limit": sensor(unit="%", own=[10, 25])})
