"""Gathers the devices' wants and draws, and has the engine share the spare sun out."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta

from ..devices.base import AnyDevice, Role
from ..engine.rolling.claims import Rank
from ..engine.rolling.draws import DrawTracker, OwnReading
from ..engine.rolling.live import Flows
from ..engine.rolling.sharing import Share, ShareOut, Taker, Want, share_out
from .coordinator import HomeCoordinator

DROPOUT = timedelta(minutes=2)  # Shares outlast a grid meter that is missing for so long.


class Sharer:
    """Wants are asked for at each step of the home. In between, a meter's report costs only the share-out itself."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home = home
        self._wants: dict[AnyDevice, Want] = {}
        self._draws = defaultdict[AnyDevice, DrawTracker](DrawTracker)
        self._last = ShareOut()
        self._shared_at: datetime | None = None
        self.has_takers = False  # A battery takes what is left by itself, so it alone needs no share-out.

    def ask(self, now: datetime) -> None:
        """Take the devices' wants. While a plan is being made, those of the last one stand."""
        home, schedule = self._home, self._home.schedule
        if home.planning:
            return
        self._wants = {}
        for device in home.devices.values():
            with device.isolated():
                if schedule and device.sharing and (want := device.sharing.want(now, schedule)):
                    can_wait = schedule.can_make_up(device.power_kw, want.most_kw, now, want.due)
                    self._wants[device] = replace(want, can_wait=can_wait and device.role is Role.LOAD)
        self.has_takers = any(each.role is Role.LOAD for each in self._wants)

    def share(self, now: datetime) -> list[AnyDevice]:
        """Give each device its share, and list the loads for which that is another."""
        home = self._home
        if home.planning:
            return []
        flows, price = home.flows(now), home.price
        if self.has_takers and flows and price:
            self._last = share_out(now, flows, price, self._takers(now, flows), self._last)
            self._shared_at = now
        elif self.has_takers and price and self._shared_at and now - self._shared_at < DROPOUT:
            return []
        else:
            self._last = ShareOut()
        changed = []
        for device in home.devices.values():
            share = self._last.shares.get(device.id)
            if device.role is Role.LOAD and _gist(share) != _gist(device.share):
                changed.append(device)
            device.share = share
        return changed

    def note_settings(self, now: datetime) -> None:
        """Note what the devices have just been set to."""
        for device in self._wants:
            self._note_setting(device, now)

    def _note_setting(self, device: AnyDevice, now: datetime) -> float | None:
        set_kw = None
        with device.isolated():
            set_kw = device.sharing.set_kw() if device.sharing else None
        self._draws[device].note(now, set_kw, self._wants[device].lag)
        return set_kw

    def _takers(self, now: datetime, flows: Flows) -> dict[str, Taker]:
        takers = {}
        for device, want in self._wants.items():
            set_kw = self._note_setting(device, now)
            kw = device.meter.now_kw
            metered = None if kw is None else OwnReading(kw, device.meter.monitor.read_at(now))
            draw = self._draws[device].draw(metered, flows.read_at)
            takers[device.id] = Taker(want, draw, set_kw or 0, _follows(device), device.settings.priority)
        return takers


def _follows(device: AnyDevice) -> bool:
    """Tell whether its share decides what it draws. A battery that is left to itself gives way whoever drives it."""
    return device.role is Role.STORE or (device.has_control and device.decision.rank >= Rank.PLAN)


def _gist(share: Share | None) -> tuple[float, bool] | None:
    return (share.kw, share.is_sun) if share else None
