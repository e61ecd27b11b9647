"""Runs the real coordinator and solver on the demo's simulated house, under a clock that the test moves."""

from contextlib import nullcontext
from copy import deepcopy
from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigEntryState, ConfigSubentryData
from homeassistant.core import callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.const import DOMAIN
from demo.house import async_add
from demo.house.entities import CHANGED, Price, devices
from demo.house.model import House
from demo.house.prices import QUARTER
from tests.clocks import WallClock, fire_timers
from tests.unwatched import unwatched

HOME = {
    "kind": "home",
    "currency": "EUR",
    "buy": {"source": {"type": "entity", "entity_id": "sensor.electricity_price"}},
    "weather_entity": "weather.made_up",
}
DISHWASHER = {
    "subentry_type": "appliance",
    "type": "programme",
    "preset": "dishwasher",
    "switch_entity": "switch.dishwasher_plug",
    "power_entity": "sensor.dishwasher_plug_power",
    "duration_minutes": 120,
    "control": True,
}
PUMP = {
    "subentry_type": "appliance",
    "type": "load",
    "preset": "pool_pump",
    "switch_entity": "switch.pool_pump_relay",
    "power_entity": "sensor.pool_pump_relay_power",
    "power_kw": 0.9,
    "run_minutes": 120,
    "daily": True,
    "earliest": "09:00:00",
    "ready_by": "18:00:00",
    "control": True,
}
BATTERY = {
    "subentry_type": "battery",
    "level_entity": "sensor.inverter_battery_level",
    "power_entity": "sensor.inverter_battery_power",
    "min_percent": 5,
    "method": "select",
    "mode_entity": "select.inverter_mode",
    "self_use_option": "Self-consumption",
    "hold_option": "Standby",
    "charge_option": "Forced charge",
    "discharge_option": "Forced discharge",
    "charge_power_entity": "number.inverter_power",
    "discharge_power_entity": "number.inverter_power",
    "control": True,
}
CAR = {
    "subentry_type": "car",
    "switch_entity": "switch.wallbox_charging",
    "current_entity": "number.wallbox_current",
    "plugged_entity": "binary_sensor.wallbox_plugged_in",
    "level_entity": "sensor.wallbox_car_level",
    "power_entity": "sensor.wallbox_power",
    "capacity_kwh": 50,
    "control": True,
}
ROOM = {
    "subentry_type": "room",
    "climate_entity": "climate.living_room_thermostat",
    "power_entity": "sensor.living_room_heater_power",
    "control": True,
}


def without(settings, *keys):
    return {key: value for key, value in settings.items() if key not in keys}


def cheap(*periods, low=0.1, high=0.4):
    """Make a daily price curve that is low in periods such as "13:00-15:00"."""
    spans = [period.split("-") for period in periods]
    return lambda local: low if any(start <= f"{local:%H:%M}" < end for start, end in spans) else high


class Rig:
    """`model` is the house; `price` maps local time to a price; `events` collects Hearthwatt's events."""

    def __init__(self, hass, freezer):
        self.hass, self.freezer = hass, freezer
        self.price = cheap()
        self.published_days = lambda local: 3
        self.events = []
        self.errors_expected = False
        self.shows_each_step = True  # If not, Hearthwatt's entities are written only at the end of a `run`.
        self.entry = None
        self._rows = None, []

    async def build(self):
        self.hass.loop.set_debug(False)  # It would take each jump of the clock for a blocked loop.
        await self.hass.config.async_set_time_zone("Europe/Berlin")
        await self.hass.config.async_update(latitude=48.14, longitude=11.58, currency="EUR")
        self.freezer.move_to("2027-01-11T11:00:00+00:00")
        self._wall_clock = WallClock(self.hass, self.freezer)
        self.model = House(dt_util.now())
        await async_add(self.hass, [*devices(self.model), Price(self.model, "Price", self._published)])
        for kind in ("run_started", "run_finished", "shortfall"):
            self.hass.bus.async_listen(f"{DOMAIN}_{kind}", self._record)

    @callback
    def _record(self, event):
        self.events.append(event)

    def _published(self):
        now = dt_util.now()
        key = now.date(), self.price, self.published_days(now)
        if key != self._rows[0]:
            days = (now.date() + timedelta(days=ahead) for ahead in (0, key[2]))
            start, end = (dt_util.utc_from_timestamp(dt_util.start_of_local_day(day).timestamp()) for day in days)
            starts = (start + index * QUARTER for index in range((end - start) // QUARTER))
            rows = [{"start": at, "end": at + QUARTER, "price": self.price(dt_util.as_local(at))} for at in starts]
            self._rows = key, rows
        return self._rows[1]

    def begin_at(self, local):
        """Move the clock before Hearthwatt starts, as in "2027-01-11 08:00"."""
        self.freezer.move_to(dt_util.as_utc(datetime.fromisoformat(local)))
        self.model.now = dt_util.now()

    def set_clock(self, **by):
        """Set the wall clock forward, or back, by the arguments of a timedelta. No time passes in the house."""
        self._wall_clock.set(**by)
        self.model.now = dt_util.now()

    async def start(self, home=None, **named):
        """Set up a home with devices; each one's key is its subentry id and, capitalised, its title."""
        subentries = [
            ConfigSubentryData(
                data=without(settings, "subentry_type"),
                subentry_type=settings["subentry_type"],
                title=name.capitalize(),
                unique_id=None,
            )
            | {"subentry_id": name}
            for name, settings in named.items()
        ]
        await self.settle()
        self.entry = MockConfigEntry(domain=DOMAIN, title="Home", data=HOME | (home or {}), subentries_data=subentries)
        self.entry.add_to_hass(self.hass)
        await self.load()

    async def load(self):
        assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.settle()

    async def unload(self):
        assert await self.hass.config_entries.async_unload(self.entry.entry_id)
        await self.hass.async_block_till_done()

    async def restart(self, down_minutes=0):
        await self.unload()
        await self.run(down_minutes, step=60)
        await self.load()

    async def crash(self, hass_storage, down_minutes=0):
        """Stop with nothing handed back and nothing more saved."""
        stored = deepcopy(hass_storage)
        await self.home.controller.async_stop(hand_back=False)
        await self.unload()
        hass_storage.update(stored)
        await self.run(down_minutes)
        await self.load()

    async def close(self):
        if self.entry and self.entry.state is ConfigEntryState.LOADED:
            await self.unload()

    @property
    def home(self):
        return self.entry.runtime_data

    async def settle(self):
        """Show changes of the model, and let the replans that they bring happen."""
        async_dispatcher_send(self.hass, CHANGED)
        await self._let_replan()

    async def _let_replan(self):
        await self.hass.async_block_till_done(wait_background_tasks=True)
        for _ in range(5):
            if not self._replan_waits():
                return
            await self._move_to(dt_util.utcnow() + timedelta(seconds=1.01))

    def _replan_waits(self):
        return self.entry and self.entry.state is ConfigEntryState.LOADED and self.home.replan_waits

    async def _move_to(self, moment):
        self.freezer.move_to(moment)
        self.model.advance(dt_util.now())
        async_dispatcher_send(self.hass, CHANGED)
        fire_timers(self.hass)
        await self.hass.async_block_till_done(wait_background_tasks=True)

    async def run(self, minutes, step=1):
        """Let whole minutes pass, stopping at each multiple of `step`."""
        last = int(dt_util.utcnow().timestamp() // 60) + minutes
        while (minute := int(dt_util.utcnow().timestamp() // 60)) < last:
            stop = min(minute // step * step + step, last)
            with nullcontext() if self.shows_each_step or stop == last else unwatched():
                await self._move_to(dt_util.utc_from_timestamp(stop * 60 + 0.6))
                await self._let_replan()

    async def run_to(self, clock, step=5):
        """Run to the next such local time."""
        now = dt_util.now()
        target = datetime.combine(now.date(), dt_util.parse_time(clock), now.tzinfo)
        target += timedelta(days=target <= now)
        await self.run(int(target.timestamp() // 60 - now.timestamp() // 60), step)

    async def call(self, action, entity_id=None, context=None, **data):
        domain, service = action.split(".")
        data |= {"entity_id": entity_id} if entity_id else {}
        await self.hass.services.async_call(domain, service, data, blocking=True, context=context)
        await self.settle()

    async def change(self, **values):
        """Change the house behind Home Assistant's back, as someone at a device does."""
        for key, value in values.items():
            setattr(self.model, key, value)
        await self.settle()

    async def plan(self):
        return await self.hass.services.async_call(DOMAIN, "get_plan", blocking=True, return_response=True)

    def state(self, entity_id):
        return self.hass.states.get(entity_id).state

    def clock(self, entity_id):
        """Return a timestamp sensor's local time."""
        moment = dt_util.parse_datetime(self.state(entity_id))
        return moment and f"{dt_util.as_local(moment):%H:%M}"

    def told(self, entity_id):
        """List the commands that an entity got, with their local times."""
        commands = (command for command in self.model.commands if command[1] == entity_id)
        return [(f"{dt_util.as_local(moment):%H:%M}", value) for moment, _, value in commands]

    def fired(self, kind):
        return [event.data for event in self.events if event.event_type == f"{DOMAIN}_{kind}"]

    @property
    def issues(self):
        return sorted(
            issue.translation_key for issue in ir.async_get(self.hass).issues.values() if issue.domain == DOMAIN
        )
