"""wlcrs/huawei_solar@1fd5bd5."""

from .form import Make, forced, hidden, limited, number, sensor

RATED_W = 5000
CHARGE, DISCHARGE = "storage_maximum_charging_power", "storage_maximum_discharging_power"


def _run(it, sign, device_id, power, duration):
    assert device_id == "Batteries"
    assert 0 <= power <= RATED_W
    assert 1 <= duration <= 1440
    it["forced_w"] = sign * int(power)


def forcible_charge(it, **fields):
    _run(it, 1, **fields)


def forcible_discharge(it, **fields):
    _run(it, -1, **fields)


def stop_forcible_charge(it, device_id):
    assert device_id == "Batteries"
    it["forced_w"] = None


def does(it):
    if it["forced_w"] is None:
        return limited(it[CHARGE] / 1000, it[DISCHARGE] / 1000)
    return forced(min(max(it["forced_w"], -it[DISCHARGE]), it[CHARGE]) / 1000)


LUNA = Make(
    integration="huawei_solar",
    offered={"huawei_solar": does},
    model="SUN2000-6KTL-M1",
    parts={
        "input_power": sensor(3000, "W"),
        "power_meter_active_power": sensor(-2000, "W", device="Power meter"),
        "storage_unit_1_state_of_capacity": sensor(40, "%", device="LUNA", translation_key="storage_state_of_capacity"),
        "storage_state_of_capacity": sensor(50, "%", device="Batteries"),
        "storage_charge_discharge_power": sensor(1000, "W", device="Batteries"),
        "storage_rated_capacity": sensor(10_000, "Wh", device="Batteries", disabled=True),
        CHARGE: number(0, RATED_W, unit="W", device="Batteries", own=[5000, 2750], odd=[0]),
        DISCHARGE: number(0, RATED_W, unit="W", device="Batteries", own=[5000, 2750], odd=[0], ended=[0]),
        "forced_w": hidden(own=[None], ended=[1500]),
    },
    actions=[forcible_charge, forcible_discharge, stop_forcible_charge],
)
WITHOUT_PERMISSIONS = LUNA.but(without=[CHARGE, DISCHARGE], actions=[], offered={})
UNDER_AN_EMMA = LUNA.but({"inverter_total_absorbed_energy": sensor(1, "kWh", device="EMMA")}, offered={})
