"""A home's devices as the assets of a year, in hourly steps. Each uses the energy that its meter has recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
import math
from typing import Any, NamedTuple

import numpy as np

from ..devices.appliance import LoadDevice
from ..devices.base import AnyDevice
from ..devices.battery import BatteryDevice
from ..devices.car import CarDevice
from ..devices.generator import GeneratorDevice
from ..devices.programme import ProgrammeDevice
from ..devices.pump import PumpDevice
from ..devices.room import RoomDevice
from ..engine.forecast.series import Array
from ..engine.rolling.cycle import PROFILE_MINUTES, from_phases
from ..engine.rolling.windows import WEEKDAYS

_BUSY = 0.1  # Of its most in an hour. Less is standby.


class Listed(NamedTuple):
    """An asset, and the key of the year file's list that it belongs in."""

    key: str
    asset: dict[str, Any]


@dataclass(frozen=True)
class Habit:
    """A device's past as a week that repeats: runs of some kWh on some days, usually from some hour."""

    weekdays: list[str]
    kwh: float
    hour: int

    @classmethod
    def of(cls, kw: Array, clocks: Sequence[datetime]) -> Habit | None:
        """Find it in hourly powers with their local times. Less than a run in two weeks is none."""
        kw = np.maximum(np.nan_to_num(kw), 0)
        busy = kw > _BUSY * kw.max()
        starts = [clocks[index] for index in np.flatnonzero(busy & ~np.roll(busy, 1))]
        weeks = len(kw) / 168
        if not (days := min(round(len({start.date() for start in starts}) / weeks), 7)):
            return None
        busiest = np.argsort(-np.bincount([start.weekday() for start in starts], minlength=7), kind="stable")[:days]
        hour = int(np.bincount([start.hour for start in starts]).argmax())
        return cls([WEEKDAYS[day] for day in sorted(busiest)], float(kw.sum()) / weeks / days, hour)

    def window(self, earliest: time | None, ready_by: time, hours: float) -> dict[str, Any]:
        """Return the keys that put a run of some hours between whole hours. With no earliest, it is the usual one."""
        first = self.hour if earliest is None else earliest.hour + (earliest.minute > 0)
        length = min(max((ready_by.hour - first) % 24 or 24, math.ceil(hours)), 24)
        first = (ready_by.hour - length) % 24
        overnight = first + length > 24  # A window belongs to the day that it ends on.
        weekdays = [WEEKDAYS[(WEEKDAYS.index(day) + overnight) % 7] for day in self.weekdays]
        return {"window": [f"{first:02}:00", f"{ready_by.hour:02}:00"], "weekdays": weekdays}


def battery(device: BatteryDevice) -> dict[str, Any]:
    """Describe a battery by its settings, and by what its inverter can be told."""
    settings, inverter = device.settings, device.inverter
    kwh, one_way = settings.capacity_kwh / 100, round(math.sqrt(settings.efficiency_percent / 100), 4)
    return {
        "name": device.name,
        "min_kwh": round(min(max(settings.min_percent, settings.reserve_percent), settings.max_percent) * kwh, 3),
        "max_kwh": round(settings.max_percent * kwh, 3),
        "charge_efficiency": one_way,
        "discharge_efficiency": one_way,
        **{key: getattr(settings, key) for key in ("charge_kw", "discharge_kw", "wear_cost")},
        "grid_charging": settings.grid_charging and "charge" in inverter.modes,
        "grid_discharging": settings.grid_discharging and "discharge" in inverter.modes,
        "full_power_only": list(inverter.full_power_only),
        "takes_part_of_the_sun": inverter.takes_part_of_the_sun,
        "changes_a_day": inverter.changes_a_day or 0,
    }


def plants(devices: Sequence[AnyDevice]) -> dict[str, Any]:
    """Describe all generators as one. A shared inverter is kept only where it has all of them."""
    settings = [device.data for device in devices if isinstance(device, GeneratorDevice)]
    keys = {"curtailable": bool(settings) and all(each.get("limit_entity") for each in settings)}
    inverters = {(each.get("battery"), each.get("inverter_kw")) for each in settings}
    for device in devices:
        for subentry_id, kw in inverters:
            if len(inverters) == 1 and kw and subentry_id == device.id:
                return keys | {"battery": device.name, "inverter_kw": kw}
    return keys


def movable(device: AnyDevice, habit: Habit) -> Listed | None:
    """Describe an appliance or a car. A load that is tied to the clock, or to the sun, stays as it ran."""
    name, settings = {"name": device.name}, device.settings
    if isinstance(device, ProgrammeDevice):
        hourly = np.array(from_phases([(PROFILE_MINUTES, kw) for kw in device.profile_kw], 60))
        profile = {"profile_kw": (hourly * habit.kwh / hourly.sum()).round(3).tolist()}
        return Listed("appliances", name | profile | habit.window(settings.earliest, settings.ready_by, len(hourly)))
    if isinstance(device, LoadDevice) and not settings.runs_on:
        hours = min(max(round(habit.kwh / settings.power_kw), 1), 24)
        run = {"power_kw": round(habit.kwh / hours, 3), "min_run_slots": hours}
        return Listed("appliances", name | run | habit.window(settings.earliest, settings.ready_by, hours))
    if isinstance(device, CarDevice):
        stay = {"energy_kwh": round(habit.kwh, 3), "max_kw": round(device.max_kw, 3)}
        if device.charger.ratings.min_kw >= device.max_kw:  # Its current cannot be set.
            stay["min_kw"] = stay["max_kw"]
        return Listed("chargers", name | stay | habit.window(None, settings.ready_by, habit.kwh / device.max_kw + 1))
    return None


def heat_pump(device: PumpDevice) -> Listed | None:
    """Describe a heat pump, once its model has earned trust. One with a boiler is left as it ran."""
    if device.hybrid.boiler:
        return None
    settings, learnt, offsets = device.settings, device.learner.learnt, device.offsets
    keys = ("power_kw", "min_kw", "backup_kw", "cop", "source", "emitter", "comfort_min_c", "comfort_max_c")
    model = {
        key: round(getattr(learnt.model, key), 3) for key in ("loss_kw_per_k", "time_constant_hours", "free_heat_c")
    }
    reach = round(min((offsets.highest - offsets.lowest) / 2 * learnt.model.k_per_step, 30), 1)
    asset = {"name": device.name, "reach": reach, "change_minutes": offsets.minutes, **model}
    return Listed("heat_pump", asset | {key: getattr(settings, key) for key in keys}) if learnt.trusted else None


def room(device: RoomDevice) -> Listed | None:
    """Describe a room with a plain heater, once its model has earned trust. Every day has all its comfort periods."""
    settings, model = device.settings, device.learnt.model.within_hours
    if settings.mode != "heat" or settings.heat_pump or settings.schedule_entity or not device.learnt.trusted:
        return None
    windows = [[f"{each.start.hour:02}:00", f"{each.end.hour:02}:00"] for each in settings.comfort_times]
    (low, high), whole_day = settings.band("comfort"), ["00:00", "00:00"]
    comfort = [{"window": window, "min_c": low, "max_c": high} for window in windows or [whole_day]]
    asset = {
        "name": device.name,
        "mode": "heat",
        "initial_c": low,
        "inertia": round(math.exp(-1 / model.time_constant_hours), 6),
        "gain_c_per_kw": round(model.gain_c_per_kw, 3),
        "free_heat_c": round(model.free_heat_c, 2),
        "max_kw": settings.power_kw,
        "comfort": [*comfort, {"window": whole_day, "min_c": min(settings.band("eco")[0], low)}],
    }
    return Listed("rooms", asset)
