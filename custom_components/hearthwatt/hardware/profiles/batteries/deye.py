"""Deye hybrid inverters, through Solarman. They take currents, and store every setting."""

from datetime import timedelta

from ...pace import Pace
from ...readings import number as reading
from ...steps import Restore, Set
from ...values import Ask, Value
from ..profile import Profile, number, select, sensor, switch


def _amps(ask: Ask, _role: str) -> float | None:
    volts = reading(ask.hass, ask.entities["voltage"])
    return ask.amount * 1000 / volts if volts else None


AMPS = Value(_amps, follows_amount=True)
TIME_TABLE = Restore("time_of_use", placeholders=("Enabled",))  # Any choice of days that has no name of its own.
NOT_FROM_GRID = [Restore("grid_charging"), Restore("start_level"), TIME_TABLE, Restore("grid_current")]
OWN = [*NOT_FROM_GRID, Restore("discharge_current")]

DEYE = Profile(
    key="solarman_deye",
    maker="Deye",
    kind="battery",
    integration="solarman",
    source="davidrapan/ha-solarman@ac1d88b",
    roles={
        "level": sensor("battery"),
        "power": sensor("battery_power"),
        "voltage": sensor("battery_voltage"),
        "discharge_current": number("battery_max_discharging_current"),
        "grid_current": number("battery_grid_charging_current"),
        "start_level": number("battery_grid_charging_start"),
        "grid_charging": switch("battery_grid_charging"),
        "time_of_use": select("time_of_use"),
    },
    intents={
        "self_use": OWN,
        "hold": [*NOT_FROM_GRID, Set("discharge_current", 0)],
        "charge": [
            Restore("discharge_current"),
            Set("grid_current", AMPS),
            Set("start_level", 95),
            Set("grid_charging", True),
            Set("time_of_use", "Disabled"),
        ],
        "release": OWN,
    },
    figures={"capacity_kwh": sensor("battery_capacity")},
    settings={"power_inverted": True},
    meters={"grid": sensor("grid_power"), "solar": sensor("pv_power")},
    pace=Pace(gap=timedelta(minutes=10)),
    note=(
        "Set your own time-of-use table to self-use, on days that have a name, such as Week. Its currents must be"
        " within their entities' range. While it is held, the battery gives nothing in a power cut."
    ),
)
