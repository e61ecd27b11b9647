"""Fronius GEN24 and Verto inverters."""

from ...steps import If, Keep, Restore, Set, Steps
from ...values import POWER, power
from ..profile import Profile, number, select, sensor, switch

AGAINST = power(-1, full="reference")  # A limit below zero forces the other direction.
REFERENCE, NOT_FROM_GRID = sensor("battery_power_limit_reference"), Restore("grid_charging")


def _limit(way: str, other: str, percent: object) -> Steps:
    """Lift the other limit first, as the inverter refuses two that contradict each other."""
    return [Set(f"{other}_limited", False), Set(f"{way}_limit", percent), Set(f"{way}_limited", True)]


BUILT_IN = Profile(
    key="fronius",
    maker="Fronius",
    kind="battery",
    integration="fronius",
    tested="simulator",
    roles={
        "level": sensor("state_of_charge"),
        "power": sensor("power_battery"),
        "reference": REFERENCE,
        "charge_limit": number("battery_charge_power_limit"),
        "discharge_limit": number("battery_discharge_power_limit"),
        "charge_limited": switch("battery_charge_power_limit_enabled"),
        "discharge_limited": switch("battery_discharge_power_limit_enabled"),
        "grid_charging": switch("battery_grid_charging"),
    },
    intents={
        "self_use": [Set("charge_limited", False), Set("discharge_limited", False), NOT_FROM_GRID],
        "hold": [*_limit("discharge", "charge", 0), NOT_FROM_GRID],
        "charge": [Set("grid_charging", True), *_limit("discharge", "charge", AGAINST)],
        "discharge": [*_limit("charge", "discharge", AGAINST), NOT_FROM_GRID],
        "limit_charge": [*_limit("charge", "discharge", power(full="reference")), NOT_FROM_GRID],
        "release": [
            *(Restore(role) for role in ("charge_limit", "discharge_limit", "charge_limited", "discharge_limited")),
            NOT_FROM_GRID,
        ],
    },
    figures={"capacity_kwh": sensor("capacity_maximum"), "charge_kw": REFERENCE, "discharge_kw": REFERENCE},
    settings={"power_inverted": True},
    meters={"grid": sensor("power_grid"), "solar": sensor("power_photovoltaics")},
    option="Modbus TCP, with inverter control allowed (on the inverter's own web page)",
)

LIMITS = ("charge_limit", "discharge_limit")
FORCED = ("Charge from Grid", "Discharge to Grid", "Block Discharging")  # None of these is worth going back to.
NO_STATE = ""  # Of a limit that the mode lacks.


def _mode(option: str, *then: Set) -> Steps:
    """Choose a mode, which resets both limits."""
    return [*(If(role, Keep(role)) for role in LIMITS), Set("mode", option), *then]


CUSTOM = Profile(
    key="fronius_modbus",
    maker="Fronius",
    kind="battery",
    integration="fronius_modbus",
    source="callifo/fronius_modbus@78b77f9",
    roles={  # Each number is available only in its mode.
        "level": sensor(uid="*_soc"),
        "power": sensor(uid="*_storage_power"),
        "mode": select(uid="*_ext_control_mode"),
        "charge_power": number(uid="*_grid_charge_power"),
        "discharge_power": number(uid="*_grid_discharge_power"),
        "charge_limit": number(uid="*_charge_limit"),
        "discharge_limit": number(uid="*_discharge_limit", optional=True),
    },
    intents={
        "self_use": _mode("Auto"),
        "hold": _mode("Block Discharging"),
        "charge": _mode("Charge from Grid", Set("charge_power", POWER)),
        "discharge": _mode("Discharge to Grid", Set("discharge_power", POWER)),
        "limit_charge": _mode("PV Charge Limit", Set("charge_limit", POWER)),
        "release": [
            Keep("mode"),  # So that a forced mode ends even if nothing was saved.
            Restore("mode", if_unreadable="Auto", placeholders=FORCED),
            *(If(role, Restore(role), unless=NO_STATE) for role in LIMITS),
        ],
    },
    figures={
        "capacity_kwh": sensor(uid="*_WHRtg"),
        "charge_kw": sensor(uid="*_MaxChaRte"),
        "discharge_kw": sensor(uid="*_MaxDisChaRte"),
    },
    settings={"power_inverted": True},
    meters={"grid": sensor(uid="*_m1_power"), "solar": sensor(uid="*_pv_power")},
)
