"""What all devices share: their driver and meter, caps, holds and reasons."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property
from hashlib import sha256
from typing import Any, Protocol

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.json import json_bytes_sorted
from homeassistant.util import dt as dt_util
import numpy as np

from ...const import DOMAIN, LOGGER
from ...engine.rolling.windows import DAY
from ...hardware.connection import Connection
from ...hardware.controls import Controls, roles_in
from ...hardware.driver import Driver
from ...hardware.pace import Budget, Pace
from ...hardware.profiles import PROFILES
from ...hardware.proof import Effect, Proof, Sight, Told
from ...hardware.readings import Meter
from ...issues import common_text, refusal
from ...storage import read_as
from . import holds
from .household import Household
from .kind import Kind, Settings
from .memory import Hold, Memory, Request
from .reasons import Reason
from .schedule import Outlook, Schedule
from .usage import Usage

NAME_JOINT = " · "
LARGEST_LOAD_KW = 50
STANDBY_KW = 0.025
PHASES = ("all", "l1", "l2", "l3")
type AnyDevice = Device[Any, Any]


class Host(Protocol):
    """What a device needs of its home."""

    hass: HomeAssistant
    config_entry: ConfigEntry
    settings: dict[str, Any]
    currency: str
    connection: Connection
    devices: dict[str, AnyDevice]
    active: bool

    @property
    def household(self) -> Household:
        """The pause and the absences."""

    @property
    def schedule(self) -> Schedule | None:
        """The plan to follow."""

    @property
    def planning(self) -> bool:
        """Whether a new plan is under way or due. Meanwhile nothing starts."""

    @property
    def holidays(self) -> frozenset[date]:
        """The public holidays, which count as Sundays."""

    @property
    def grid_kw(self) -> float | None:
        """The live import less export."""

    def spare_kw(self) -> float:
        """Return the live generation beyond the home's loads."""

    def hidden_kw(self, now: datetime) -> float:
        """Return the sun that the forecast says an inverter is holding back."""

    def changed(self, *, replan: bool = False) -> None:
        """Have the memories saved, the devices looked at and the entities written."""

    def note_curtailed(self, subentry_id: str, start: datetime, end: datetime) -> None:
        """Keep a time in which an array is held back from being learnt as poor sun."""


class Device[S: Settings, M: Memory](Kind[S, M]):
    """One config subentry at work."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: M) -> None:
        self.home, self.hass, self.subentry = home, home.hass, subentry
        self.id, self.title, self.name = subentry.subentry_id, subentry.title, name
        self.data = dict(subentry.data)
        self.settings, self.memory = read_as(self.settings_type, self.data), memory
        self.profile = PROFILES.get(self.settings.profile or "")
        self.pace = self.profile.pace if self.profile else Pace(wears=self.data.get("wears", True))
        self.lag = self.pace.lag  # How much later than most it shows the effect of a command.
        self.driver, self.budget = Driver(self.hass, name, self._why, self.lag), Budget(self.pace, memory.calls)
        self.testing = False  # A test run gives the commands.
        self.proof, self.usage = Proof(), Usage()
        if memory.stop and memory.stop.settings != self.fingerprint:
            memory.stop = None
        self.meter = self.make_meter()
        self.device_id = ""  # In the device registry.
        self.fault: Reason | None = None  # Why it is left out of the plan.
        self.error: tuple[str, datetime] | None = None  # The last exception in its code, and when.
        self._caps: dict[object, tuple[float, str]] = {}  # By who has set each, with the key of its reason.
        self.power_kw, self.spans, self.cost = np.zeros(0), [], None

    # What a kind may change.

    def make_meter(self) -> Meter:
        """Make the meter for its power."""
        rated_kw = max((value for key, value in self.data.items() if key.endswith("_kw") and value), default=0)
        inverted = self.data.get("power_inverted", False)
        return Meter(self.hass, self.settings.power_entity, inverted=inverted, most_kw=LARGEST_LOAD_KW + 3 * rated_kw)

    def helpful_sensors(self) -> Sequence[str | None]:
        """Name the other entities that should have a value now. Some plugs' meters have none while they are off."""
        return [self.meter.entity_id] if self.proof.order and self.proof.order.name != "off" else ()

    def released(self, now: datetime) -> None:
        """Note that it has been handed back."""
        self.memory.driven, self.memory.before_trial = False, []
        self.controls.released()
        self.driver.forget()

    def changed_by_hand(self, now: datetime) -> None:
        """Let someone's change stand for a while."""
        until = now + timedelta(minutes=self.settings.hold_minutes)
        self.hold(self.state_by_hand() or "unknown", until, by_hand=True)

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Return the least power at which it can run, and what it would draw now without the guard."""
        return self.planned_kw(now), self.planned_kw(now)

    def out_of_time(self, now: datetime) -> bool:
        """Tell whether no later plan could make up for what it gives up now, so that a peak must give way."""
        return False

    # What a kind uses.

    @cached_property
    def controls(self) -> Controls:
        """Its intents: a profile's, or those that were set up by hand. An unknown profile has none."""
        intents = self.profile.intents if self.profile else {} if self.settings.profile else self.manual_intents()
        return Controls(self.hass, self.title, intents, roles_in(self.data), self.memory.saved, self.changed)

    @property
    def controlled(self) -> bool:
        """Whether it is driven now, by the plan or by an override."""
        overridden = not self.override_needs_plan and self.memory.hold is not None
        return self.settings.control and self.drivable and (self.home.schedule is not None or overridden)

    @property
    def cap_kw(self) -> float | None:
        """The most that it may draw, while it is held back."""
        return min(self._caps.values())[0] if self._caps else None

    @property
    def cannot_wait(self) -> bool:
        """Whether it is held back for more than a peak's price. Its pace then does not count."""
        return any(reason != "peak" for _, reason in self._caps.values())

    @property
    def power_cut(self) -> bool:
        """Whether the grid is down."""
        return (0, "power_cut") in self._caps.values()

    @property
    def must_yield(self) -> bool:
        """Whether it is held back for a fuse or in a power cut, which a car's minimum does not outrank."""
        return any(reason in ("fuse", "power_cut") for _, reason in self._caps.values())

    def set_cap(self, by: object, kw: float | None, reason: str = "shed") -> None:
        """Hold it back, or with None let it go as far as others do."""
        self._caps.pop(by, None)
        self._caps |= {} if kw is None else {by: (kw, reason)}
        self.changed()

    @property
    def phase(self) -> int | None:
        """The phase that it draws from, or 0 for all of them: as the owner says, else as learnt."""
        if self.single_phase is False:
            return 0
        phase = PHASES.index(self.settings.phase) if self.settings.phase else self.memory.phase
        return phase or None if self.single_phase else phase

    @property
    def fingerprint(self) -> str:
        """A short stand-in for its settings."""
        return sha256(json_bytes_sorted(self.data)).hexdigest()[:16]

    def draws_power(self, rated_kw: float) -> bool:
        """Tell whether its meter shows clearly more than standby."""
        return abs(self.meter.kw or 0) > max(STANDBY_KW, min(rated_kw / 4, 1))

    def switched_effect(self, order: Told, rated_kw: float, patience: timedelta | None) -> Sight | None:
        """Judge "on" and "off" by the meter. With no `patience`, it need not draw while it is on."""
        meter, drawing = self.meter, self.draws_power(rated_kw)
        if meter.kw is None:
            return None
        if order.name != "off":
            drawing = abs(meter.kw) > STANDBY_KW
            return Sight.of(meter.entity_id, as_told=drawing, patience=patience or DAY) if patience or drawing else None
        if drawing and meter.gauge.changed_at < order.since:
            return None  # A meter that has not moved since is more likely stuck than a relay is.
        began = drawing and order.kw is not None and abs(meter.kw) > 4 * abs(order.kw) + rated_kw / 2
        return Sight(Effect.OPPOSITE, meter.entity_id) if began else Sight.of(meter.entity_id, as_told=not drawing)

    def expect_no_power(self, cut_off: bool, rated_kw: float) -> None:
        """Doubt a meter that goes on showing the same power, while nothing can be drawn."""
        self.meter.gauge.must_move(cut_off and self.draws_power(rated_kw), by="cut off")

    def watched(self) -> set[str]:
        """Name every entity in its settings."""
        return set(roles_in(self.data).values())

    def asset_name(self, part: str) -> str:
        """Name one of several assets."""
        return f"{self.name}{NAME_JOINT}{part}"

    def planned_kw(self, now: datetime) -> float:
        """Return the planned power."""
        schedule = self.home.schedule
        return float(self.power_kw[schedule.slot(now)]) if schedule else 0

    def held_slots(self, outlook: Outlook) -> int:
        """Count the slots that a hold reaches into."""
        return sum(end for _, (_, end) in holds.in_force(self.memory, outlook.grid))

    def later_windows(self, outlook: Outlook, *states: str) -> tuple[tuple[int, int], ...]:
        """List the slots of the overrides that have not begun, for some modes."""
        return tuple(window for hold, window in holds.coming(self.memory, outlook.grid) if hold.state in states)

    def reason(self, now: datetime) -> Reason:
        """Explain what it does now."""
        if self.fault:
            return self.fault
        overruled = self.cap_kw is not None or self.home.household.paused or not self.scheduled(now)
        if self.settings.control and self.protecting(now) and overruled:
            return Reason("protected")
        if self.power_cut:
            return Reason("power_cut")
        if hold := self.memory.hold:
            return holds.hold_reason(hold, self.mode_names.get(hold.state, hold.state))
        if self.home.schedule is None:
            return Reason("no_plan")
        reason = Reason(min(self._caps.values())[1]) if self._caps else self.plan_reason(now)
        return replace(reason, because=self.because(now)) if reason.key == "running" else reason

    def deed(self, now: datetime) -> Reason | None:
        """Explain what Hearthwatt does with it now, or what keeps it from that. None is nothing worth a note."""
        acts = self.scheduled(now) or self.memory.hold or self.cap_kw is not None or self.protecting(now)
        return self.reason(now) if self.fault or (acts and self.settings.control) else None

    def _why(self, handing_back: bool) -> str:
        return (
            common_text(self.hass, "handed_back")
            if handing_back
            else self.reason(dt_util.utcnow()).explained(self.hass)
        )

    def changed(self, *, replan: bool = False) -> None:
        """Have the memory saved and the entities written."""
        self.home.changed(replan=replan)

    def failed(self, error: Exception) -> None:
        """Note an exception in its code, which has it handed back. One that keeps coming is logged once an hour."""
        now, name = dt_util.utcnow(), type(error).__name__
        if not self.error or (self.error[0], self.error[1].hour) != (name, now.hour):
            LOGGER.error("Unexpected error in %s", self.name, exc_info=error)
        self.error = name, now

    def settle_hold(self, now: datetime) -> None:
        """Put in force what outranks the plan now."""
        memory = self.memory
        memory.overrides = [each for each in memory.overrides if each.until > now]
        if (
            due := holds.due_hold(memory, now, self.paused_state if self.home.household.paused else None)
        ) != memory.hold:
            if not due or (memory.hold and memory.hold.by_hand):
                self.driver.forget()
            memory.hold = due
            self.budget.hurry()
            self.changed(replan=True)

    def hold(self, state: str, until: datetime, *, by_hand: bool) -> None:
        """Put a state above the plan, in place of the override in force."""
        self.memory.overrides = [each for each in self.memory.overrides if each != self.memory.hold]
        self.memory.hold = Hold(state=state, until=until, by_hand=by_hand)
        self.changed(replan=True)

    def end_hold(self) -> None:
        """Go back to the plan, unless the home is paused."""
        if (hold := self.memory.hold) and not hold.paused:
            hold.until = now = dt_util.utcnow()
            self.memory.overrides = [each for each in self.memory.overrides if each.start != hold.start]
            self.settle_hold(now)

    def override(self, mode: str, duration: timedelta | None, start: datetime | None = None) -> None:
        """Take a mode for a while, from now or later. `auto` ends what holds at `start`, or with none, everything."""
        memory, now = self.memory, dt_util.utcnow()
        begin = max(start or now, now)
        if mode == "auto":
            memory.overrides = [
                each for each in memory.overrides if start and not (each.start or now) <= begin < each.until
            ]
            if begin == now:
                self.end_hold()
        elif mode not in self.override_modes:
            raise self.refusal("unknown_mode", modes=", ".join(("auto", *self.override_modes)))
        elif begin > now and len(memory.overrides) >= holds.MOST_OVERRIDES:
            raise self.refusal("too_many_requests", most=str(holds.MOST_OVERRIDES))
        else:
            until = begin + (duration or timedelta(minutes=self.settings.hold_minutes))
            asked = Hold(state=mode, start=begin, until=until, by_hand=False)
            memory.overrides = holds.with_override(memory.overrides, asked, begin)
        self.settle_hold(now)
        self.changed(replan=True)

    def request(self, request: Request | None) -> None:
        """Take a wish for just this once in place of the last, or with None drop it."""
        self.memory.request = request
        self.changed(replan=True)

    def tune(self, **settings: object) -> None:
        """Change stored settings without a reload."""
        data = self.data | settings
        self.settings, self.data = read_as(self.settings_type, data), data
        if self.memory.stop:
            self.memory.stop.settings = self.fingerprint
        self.hass.config_entries.async_update_subentry(self.home.config_entry, self.subentry, data=data)
        self.changed(replan=True)

    def fire(self, event: str, **data: object) -> None:
        """Fire `hearthwatt_<event>`."""
        about = {"config_entry_id": self.home.config_entry.entry_id, "device_id": self.device_id, "name": self.title}
        self.hass.bus.async_fire(f"{DOMAIN}_{event}", about | data)

    def refusal(self, key: str, **placeholders: str) -> ServiceValidationError:
        """Make the error for something that it cannot be asked."""
        return refusal(key, name=self.title, **placeholders)
