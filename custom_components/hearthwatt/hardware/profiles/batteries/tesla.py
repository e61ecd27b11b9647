"""Tesla Powerwalls, through any of three clouds. In backup mode one gives nothing, and fills up if it may."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from ...commands import Command, on_the_off_chance
from ...pace import Pace
from ...readings import number as reading
from ...steps import Call, If, Keep, LeaveAlone, Restore, Set
from ...values import DEVICE, Ask, Value
from ..profile import Profile, binary_sensor, number, select, sensor, switch

OWN = Restore("reserve"), Restore("grid_charging")
IF_TESLA_DRIVES = LeaveAlone("storm_watch", shows=("on",)), LeaveAlone("grid_services", shows=("on",))
SELF_USE = *IF_TESLA_DRIVES, Set("mode", "self_consumption"), *OWN

FLEET = Profile(
    key="tesla_fleet_powerwall",
    maker="Tesla",
    kind="battery",
    integration="tesla_fleet",
    roles={
        "level": sensor("percentage_charged"),
        "power": sensor("battery_power"),
        "mode": select("default_real_mode"),
        "reserve": number("backup_reserve_percent"),
        # Despite its key, on means allowed.
        "grid_charging": switch("components_disallow_charge_from_grid_with_solar_installed"),
        "storm_watch": binary_sensor("storm_mode_active", optional=True),
        "grid_services": binary_sensor("grid_services_active", optional=True),
    },
    intents={
        "self_use": SELF_USE,
        "hold": [*IF_TESLA_DRIVES, Set("grid_charging", False), Keep("reserve"), Set("mode", "backup")],
        "charge": [*IF_TESLA_DRIVES, Set("grid_charging", True), Set("reserve", 100), Set("mode", "backup")],
        "release": [Restore("mode", if_unreadable="self_consumption"), *OWN],
    },
    settings={"power_inverted": True},
    meters={"grid": sensor("grid_power"), "solar": sensor("solar_power")},
    pace=Pace(lag=timedelta(minutes=5)),
    note="The Powerwall chooses its charging power. Enter the power that you see when it fills its reserve.",
)
TESSIE = replace(FLEET, key="tessie_powerwall", integration="tessie")


class _Attempt(Call):
    """A call that older firmware refuses, which is no fault."""

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Call once."""
        return on_the_off_chance(super().command(ask, before))


def _watts_above_reserve(ask: Ask, _role: str) -> int | None:
    """Give the power, but none of the owner's backup reserve."""
    level = reading(ask.hass, ask.entities["level"])
    reserve = reading(ask.hass, ask.entities["reserve"])
    if level is None or reserve is None:
        return None
    return round(ask.amount * 1000) if level > reserve else 0


# A dispatch changes no setting, and ends by itself. But it heeds neither the reserve nor the export rule.
DISPATCH = Call(
    "mode",
    "teslemetry.dispatch_battery_power",
    {"device_id": DEVICE, "power": Value(_watts_above_reserve, follows_amount=True), "duration": 180},
    renew=timedelta(seconds=45),
)
RESUME = _Attempt("mode", "teslemetry.resume_battery_operation", {"device_id": DEVICE})
EXPORT_RULE = select("components_customer_preferred_export_rule")
MAY_SELL = "battery_ok"

WITH_LOCAL_CONTROL = replace(
    FLEET,
    key="teslemetry_local_powerwall",
    integration="teslemetry",
    roles={**FLEET.roles, "export_rule": EXPORT_RULE},
    mark=binary_sensor("grid_ok"),  # It is read from the gateway itself.
    only_while=(EXPORT_RULE, MAY_SELL),
    intents={
        **{intent: [RESUME, *steps] for intent, steps in FLEET.intents.items()},
        "discharge": [
            *SELF_USE,
            If("export_rule", DISPATCH, shows=MAY_SELL),
            If("export_rule", RESUME, unless=MAY_SELL),
        ],
    },
    within="device",
    note=f"{FLEET.note} Discharging needs the integration's local control, and an export rule that allows the battery.",
)
TESLEMETRY = replace(FLEET, key="teslemetry_powerwall", integration="teslemetry")
