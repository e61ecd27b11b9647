"""Huawei LUNA batteries. A forced run ends by itself; the limit that holds the battery does not."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Call, Restore, Set
from ...values import DEVICE, MOST, POWER, WATTS
from ..profile import Profile, number, sensor

RUN = {"device_id": DEVICE, "power": WATTS, "duration": 60}
RENEW = timedelta(minutes=30)
STOP = Call("level", "huawei_solar.stop_forcible_charge", {"device_id": DEVICE})
LIMITS = Restore("charge_limit", MOST), Restore("discharge_limit", MOST)

HUAWEI = Profile(
    key="huawei_solar",
    maker="Huawei",
    kind="battery",
    integration="huawei_solar",
    source="wlcrs/huawei_solar@1fd5bd5",
    roles={
        "level": sensor("storage_state_of_capacity", model="Batteries"),
        "power": sensor("storage_charge_discharge_power", model="Batteries"),
        "charge_limit": number("storage_maximum_charging_power"),
        "discharge_limit": number("storage_maximum_discharging_power"),
    },
    intents={
        "self_use": [STOP, *LIMITS],
        "hold": [STOP, LIMITS[0], Set("discharge_limit", 0)],
        "charge": [*LIMITS, Call("level", "huawei_solar.forcible_charge", RUN, renew=RENEW)],
        "discharge": [*LIMITS, Call("level", "huawei_solar.forcible_discharge", RUN, renew=RENEW)],
        "limit_charge": [STOP, LIMITS[1], Set("charge_limit", POWER)],
        "release": [STOP, *LIMITS],
    },
    figures={
        "capacity_kwh": sensor("storage_rated_capacity"),
        "charge_kw": number("storage_maximum_charging_power"),
        "discharge_kw": number("storage_maximum_discharging_power"),
    },
    meters={"grid": sensor("power_meter_active_power", inverted=True), "solar": sensor("input_power")},
    option="Advanced: elevate permissions",
    unless=sensor("inverter_total_absorbed_energy"),
    pace=Pace(lag=timedelta(minutes=1)),
    note="Not with an EMMA, which takes only a time table.",
)
