"""weltmeyer/ha_sonnenbatterie@0d634b0. The battery has more modes than its select, which is then unknown."""

from .form import Make, forced, hidden, number, select, sensor


def charge_battery(it, device_id, power):
    assert isinstance(power, str)
    it["watts"] = max(int(power), 0)


def discharge_battery(it, device_id, power):
    charge_battery(it, device_id, power)
    it["watts"] *= -1


def does(it):
    mode = it["select_operating_mode"]
    return forced(it["watts"] / 1000) if mode == "manual" else {"automatic": "self_use"}.get(mode, mode)


def _sensor(value, unit, **more):
    return sensor(value, unit, uid="sensor.sonnenbatterie_123456_{}", **more)


WRITABLE = Make(
    integration="sonnenbatterie",
    offered={"sonnenbatterie": does},
    uid="sonnenbatterie_123456_{}",
    parts={
        "state_charge_real": _sensor(54, "%"),
        "state_charge_user": _sensor(50, "%"),
        "state_battery_inout": _sensor(-1000, "W"),
        "state_grid_inout": _sensor(-2000, "W"),
        "production_w": _sensor(3000, "W"),
        "state_total_capacity_usable": _sensor(10_000, "Wh", disabled=True),
        "select_operating_mode": select(
            ["manual", "automatic", "timeofuse"],
            own=["automatic", "timeofuse"],
            aloof=["optimizing", "expansion", "testing"],
            ended=["manual"],
        ),
        "number_charge": number(0, 4600, 100, "W", value=0),
        "number_discharge": number(0, 4600, 100, "W", value=0),
        "watts": hidden(300),
    },
    actions=[charge_battery, discharge_battery],
)
READ_ONLY = WRITABLE.but(without=["select_operating_mode", "number_charge", "number_discharge"], offered={})
