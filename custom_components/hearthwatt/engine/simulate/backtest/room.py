"""A room in a year. Its model is taken as learnt; the weather that is to come is not."""

from dataclasses import replace
import math

import numpy as np

from ...assets.room import Comfort, Room
from ...horizon import Floats, Horizon, runs
from ...rolling.comfort import BAND_KEYS, Period
from ...rolling.heating import SWING_K, Course, RoomSetup, Situation, set_course
from ...rolling.setpoint import Dial, thermostat_setpoint
from ...schema import CaseError
from ...timegrid import TimeGrid
from ..plain import thermostat_kw
from .members import Decided, Member, Outlook, Strategy
from .year import Year

_NO_BAND = (-100.0, 200.0)


class SimulatedRoom(Member[Room]):
    """A thermostat takes it to a setpoint, at whatever mean power that needs in the real weather."""

    missed_unit = "K·h"

    def __init__(self, year: Year, asset: Room, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        self.sign, self.celsius = 1 if asset.mode == "heat" else -1, asset.initial_c
        self.low, self.high = self._band()
        horizon = Horizon(year.slots, year.slot_minutes, None, year.values("outdoor").tolist())
        whole = self._exact(0, year.slots)
        self.keep, self.drift, self.push = whole.response(horizon)
        self.plain_c = whole.just_in_time(horizon)
        self.setup, self.periods = self._as_at_home()
        self.course: Course | None = None
        self.setpoint_c: float | None = None

    def _band(self) -> tuple[Floats, Floats]:
        """Return the band in each slot of the year, and of the two days after it."""
        grid = self.year.ahead(0, self.year.slots + TimeGrid.ahead(self.year.time(0), 48, self.year.slot_minutes).slots)
        low, high = (np.full(grid.slots, edge) for edge in _NO_BAND)
        for comfort in self.asset.comfort:
            for period in self.year.periods(self.year.rule(comfort.window), grid):
                part = slice(max(grid.slot_at(period.start), 0), grid.slot_from(period.end))
                low[part] = np.maximum(low[part], _NO_BAND[0] if comfort.min_c is None else comfort.min_c)
                high[part] = np.minimum(high[part], _NO_BAND[1] if comfort.max_c is None else comfort.max_c)
        return low, np.maximum(high, low)

    def _exact(self, first: int, slots: int) -> Room:
        """Return the room as a case has it. It modulates, as a thermostat does over a slot."""
        low, high = self.low[first : first + slots], self.high[first : first + slots]
        comfort = tuple(
            Comfort(window=window, min_c=band[0], max_c=band[1])
            for band in set(zip(low.tolist(), high.tolist(), strict=True))
            for window in runs((low == band[0]) & (high == band[1]))
        )
        return replace(
            self.asset,
            initial_c=self.celsius,
            inertia=self.asset.inertia ** (self.year.slot_minutes / self.year.file.slot_minutes),
            max_kw=self.asset.top_kw,
            levels_kw=None,
            min_on_slots=1,
            min_off_slots=1,
            comfort=tuple(sorted(comfort, key=lambda each: each.window)),
        )

    def _as_at_home(self) -> tuple[RoomSetup, list[Period]]:
        """Name the bands comfort, eco and away, the most demanding first."""
        asset, each_slot, size = (
            self.asset,
            list(zip(self.low.tolist(), self.high.tolist(), strict=True)),
            self.year.file.slot_minutes,
        )
        bands = sorted(set(each_slot), key=lambda band: (-self.sign * band[self.sign < 0], band[1] - band[0]))
        if len(bands) > len(BAND_KEYS):
            raise CaseError(
                f"{asset.name!r} has {len(bands)} bands, no band counted as one; a home's room has 3", "rooms"
            )
        names = dict(zip(bands, BAND_KEYS, strict=False))
        setup = RoomSetup(
            mode="heat" if self.sign > 0 else "cool",
            output="stepped" if asset.levels_kw else "modulating",
            power_kw=asset.top_kw or 1e-3,
            steps=max(len(asset.levels_kw or ()) - 1, 1),
            min_on_minutes=asset.min_on_slots * size if asset.min_on_slots > 1 else 0,
            min_off_minutes=asset.min_off_slots * size if asset.min_off_slots > 1 else 0,
            time_constant_hours=-size / 60 / math.log(min(max(asset.inertia, 1e-9), 1 - 1e-9)),
            gain_c_per_kw=float(np.mean(asset.gain_c_per_kw)),
            free_heat_c=float(np.mean(asset.free_heat_c)),
        )
        edges = {key: edge for band, name in names.items() for key, edge in zip(BAND_KEYS[name], band, strict=True)}
        return replace(setup, **edges), [names[band] for band in each_slot]

    def assets(self, outlook: Outlook) -> list[Room]:
        """Set a course as the home does; foresight needs no margins."""
        grid, asset = outlook.sight.grid, self.asset
        if self.strategy is not Strategy.PLANNED:
            return [self._exact(outlook.slot, grid.slots)]
        now = Situation(
            sign=self.sign,
            celsius=self.celsius,
            outdoor_c=outlook.sight.outdoor_c.tolist()
            if asset.outdoor_c is None
            else np.full(grid.slots, asset.outdoor_c).tolist(),
            periods=self.periods[outlook.slot : outlook.slot + grid.slots],
            setpoint_c=self.setpoint_c,
            engine_keys={"priority": asset.priority, "previous_kw": outlook.previous_kw(asset.name)},
        )
        self.course = set_course(asset.name, self.setup, self.setup.first_guess(self.sign), now, grid)
        return [self.course.room]

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Heat or cool, and count the time for which it is more than a thermostat's swing short of its band."""
        coasting = float(self.keep[slot] * self.celsius + self.drift[slot])
        if self.course:
            planned = decided.assets[self.asset.name]
            self.setpoint_c = thermostat_setpoint(self.course, planned, slot - decided.first, Dial(), self.setpoint_c)
        kw = decided.kw(self.asset.name, slot)
        if self.strategy is not Strategy.FORESIGHT:
            target = float(self.plain_c[slot]) if self.setpoint_c is None else self.setpoint_c
            kw = thermostat_kw(target, coasting, float(self.push[slot]), self.asset.top_kw)
        self.celsius = coasting + float(self.push[slot]) * kw
        edge = float((self.low if self.sign > 0 else self.high)[slot])
        self.missed += max(self.sign * (edge - self.celsius) - SWING_K, 0) * self.year.hours
        return kw
