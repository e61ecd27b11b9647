"""Victron systems with ESS."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ...values import POWER, ratchet, shown
from ..profile import Profile, number, sensor, switch

UNLIMITED = -1
UNFORCED, LIMITS = Set("force", False), [Restore(role, UNLIMITED) for role in ("charge_limit", "discharge_limit")]

GX = Profile(
    key="victron_gx",
    maker="Victron",
    kind="battery",
    integration="victron_gx",
    roles={
        "level": sensor("system_dc_battery_soc"),
        "power": sensor("system_dc_battery_power"),
        "force": switch("hub4_force_charge"),
        "charge_limit": number("hub4_max_charge_power"),
        "discharge_limit": number("hub4_max_discharge_power"),
    },
    intents={
        "self_use": [UNFORCED, *LIMITS],
        "hold": [UNFORCED, LIMITS[0], Set("discharge_limit", 1)],  # The least that Victron's own scheduler writes.
        "charge": [LIMITS[1], Set("charge_limit", POWER), Set("force", True)],
        "release": [UNFORCED, *LIMITS],
    },
    pace=Pace(wears=False),
    refuses={number("system_ac_power_set_point"): "wears_flash"},
    note="Turn Dynamic ESS and scheduled charging off, as they write the same overrides.",
)

MODBUS = replace(
    GX,
    key="victron",
    integration="victron",
    source="sfstar/hass-victron@3d3ec1e",
    tested="source",
    roles={
        "level": sensor(uid="#_system_battery_soc"),
        "power": sensor(uid="#_system_battery_power"),
        "reserve": number(uid="#_settings_ess_batterylife_minimumsoc"),
    },
    intents={
        "self_use": [Restore("reserve")],
        "hold": [Set("reserve", ratchet(shown("level"), max), step=1)],
        "release": [Restore("reserve")],
    },
    one_per_entry=True,  # A GX answers as unit 0 and as unit 100.
    option="Enable write support",
    pace=Pace(gap=timedelta(minutes=5)),
    refuses={number(uid="#_settings_ess_acpowersetpoint"): "wears_flash"},
    note="It is held by its minimum level. The built-in Victron GX integration can do more.",
)
