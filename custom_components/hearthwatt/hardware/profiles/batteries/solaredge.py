"""SolarEdge inverters with a battery. Remote commands lapse into a default mode, so self-use is the inverter's own."""

from dataclasses import replace
from datetime import timedelta

from ...controls import Intents
from ...pace import Pace
from ...steps import If, Restore, Set, Steps
from ...values import POWER
from ..profile import Profile, number, select, sensor

RENEW = timedelta(minutes=15)
CHARGE_LIMIT, DISCHARGE_LIMIT = Restore("charge_limit"), Restore("discharge_limit")


def _intents(*, remote: str, self_use: str, charge: str, discharge: str, always: str, shows_all: bool) -> Intents:
    """Make the intents. The two integrations spell the options differently.

    Unless one `shows_all` controls in every mode, they can be put back only under remote control.
    """

    def command(mode: str, *limits: Set | Restore) -> Steps:
        fallback = If("fallback", Set("fallback", self_use))  # The owner's may be "off", which would outlast a crash.
        return [Set("storage", remote), fallback, *limits, Set("mode", mode, renew=RENEW)]

    own = CHARGE_LIMIT, DISCHARGE_LIMIT, Restore("fallback")
    undo: tuple[If | Restore, ...] = If("storage", Set("mode", self_use), *own, shows=remote), Restore("policy")
    if shows_all:  # The owner may have ended remote control by hand.
        undo += (If("storage", Restore("mode", self_use), *own, unless=remote),)
    return {
        "self_use": [*undo, Set("storage", self_use)],
        "hold": command(self_use, CHARGE_LIMIT, Set("discharge_limit", 0)),
        "charge": command(charge, Set("policy", always), DISCHARGE_LIMIT, Set("charge_limit", POWER)),
        "discharge": command(discharge, CHARGE_LIMIT, Set("discharge_limit", POWER)),
        "limit_charge": command(self_use, DISCHARGE_LIMIT, Set("charge_limit", POWER)),
        "release": [*undo, Restore("storage")],
    }


BUILT_IN = Profile(
    key="solaredge_modbus",
    maker="SolarEdge",
    kind="battery",
    integration="solaredge_modbus",
    tested="simulator",
    roles={
        "level": sensor("state_of_energy"),
        "power": sensor("dc_power", "*_battery_*"),
        "storage": select("storage_control_mode"),
        "mode": select("storage_command_mode"),
        "fallback": select("storage_default_mode", optional=True),
        "policy": select("storage_ac_charge_policy"),
        "charge_limit": number("charge_limit"),
        "discharge_limit": number("discharge_limit"),
    },
    intents=_intents(
        remote="remote_control",
        self_use="maximize_self_consumption",
        charge="charge_from_solar_and_grid",
        discharge="discharge_to_maximize_export",
        always="always",
        shows_all=True,
    ),
    figures={
        "capacity_kwh": sensor("rated_energy"),
        "charge_kw": sensor("max_charge_power"),
        "discharge_kw": sensor("max_discharge_power"),
    },
    meters={"grid": sensor(uid="*_meter_*_ac_power", inverted=True)},
)

MULTI = replace(
    BUILT_IN,
    key="solaredge_modbus_multi",
    integration="solaredge_modbus_multi",
    source="WillCodeForCats/solaredge-modbus-multi@f0ab4b1",
    tested="source",
    roles={
        "level": sensor(uid="*_B#_battery_soe"),
        "power": sensor(uid="*_B#_dc_power"),
        "storage": select(uid="*_storage_control_mode"),
        "mode": select(uid="*_storage_command_mode"),
        "fallback": select(uid="*_storage_default_mode", optional=True),
        "policy": select(uid="*_ac_charge_policy"),
        "charge_limit": number(uid="*_storage_charge_limit"),
        "discharge_limit": number(uid="*_storage_discharge_limit"),
    },
    intents=_intents(
        remote="Remote Control",
        self_use="Maximize Self Consumption",
        charge="Charge from Solar Power and Grid",
        discharge="Discharge to Maximize Export",
        always="Always Allowed",
        shows_all=False,
    ),
    figures={
        "capacity_kwh": sensor(uid="*_B#_max_energy"),
        "charge_kw": sensor(uid="*_B#_max_charge_power"),
        "discharge_kw": sensor(uid="*_B#_max_discharge_power"),
    },
    meters={"grid": sensor(uid="*_M1_ac_power", inverted=True)},
    option="Enable Storage Control",
    pace=Pace(lag=timedelta(minutes=5)),
    note="The battery appears only with the integration's option Auto-Detect Batteries.",
)
