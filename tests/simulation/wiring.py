"""The entities between the house and Home Assistant. They are as coarse and as late as real ones, and can fail."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from random import Random

from homeassistant.components.button import ButtonEntity
from homeassistant.components.calendar import CalendarEntity
from homeassistant.components.climate import ClimateEntityFeature, HVACMode
from homeassistant.components.number import NumberEntity
from homeassistant.components.select import SelectEntity
from homeassistant.components.switch import SwitchEntity
from homeassistant.components.weather import WeatherEntity, WeatherEntityFeature
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.entity import Entity
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.compat import CelsiusClimate
from demo.house import async_add
from demo.house.untidy import Flaws, UntidySensor

from .physics import CHARGE, DISCHARGE, MODES, PHASES, PV_KW, VOLTS

POLL_SECONDS = 10  # Sensors show what a command has done after this long.
PRICE, WEATHER, CALENDAR = "sensor.price", "weather.outside", "calendar.trips"
GRID_POWER, GRID_STATUS, DIMMING_SIGNAL = "sensor.grid", "binary_sensor.grid_status", "binary_sensor.dimming"
PHASE_SENSORS = {phase: f"sensor.current_l{phase}" for phase in PHASES}
NO_READING = ("unavailable", "unknown", "error")


@dataclass(frozen=True)
class Quantity:
    attributes: dict
    error_values: tuple
    spike: float = 0


POWER = Quantity({"device_class": "power", "unit_of_measurement": "W"}, (65535, -32768, 2147483647, "error"), 20_000)
LEVEL = Quantity({"device_class": "battery", "unit_of_measurement": "%"}, (255, -1, 6553.5, "error"), 60)
CELSIUS = Quantity({"device_class": "temperature", "unit_of_measurement": "°C"}, (85, -127, 327.7, "error"), 25)
CURRENT = Quantity({"device_class": "current", "unit_of_measurement": "A"}, (6553.5, -3276.8, 655.35, "error"), 60)
CONTACT = Quantity({}, ("unknown",))


@dataclass(frozen=True)
class Sensor:
    """`matters` is how far off it must be to mislead. One that is not `polled` is written only when it changes.

    Each house has one of its `makes`.
    """

    device: str
    quantity: Quantity
    truth: Callable
    makes: tuple = (Flaws(),)
    matters: float = 0.5
    polled: bool = False


def _meters(step=1, cloud_every=10):
    local = Flaws(step=step, noise_share=0.005, gaps_a_day=0.3)
    return local, replace(local, every=5, delay=1), replace(local, every=cloud_every, delay=2)


def _thermometers(*steps):
    near = [Flaws(step=step, noise=0.02, drift=0.2, gaps_a_day=0.3) for step in steps]
    return (*near, *(replace(each, dead_band=0.2, every=10, delay=2) for each in near))


LEVELS = (Flaws(gaps_a_day=0.3), Flaws(step=0.1, every=5, drift=1), Flaws(every=15, delay=3, drift=1, gaps_a_day=0.3))
AT_THE_CONNECTION = {"noise_share": 0.003, "gaps_a_day": 0.2}  # What guards a fuse is read locally.


def _watts(device, matters, sign=1, makes=_meters(), **more):  # noqa: B008
    return Sensor(device, POWER, lambda world: sign * 1000 * world.kw[device], makes, matters, **more)


def _level(device, **more):
    return Sensor(device, LEVEL, lambda world: world.batteries[device].percent, LEVELS, matters=15, **more)


def _celsius(device, among, *steps, **more):
    return Sensor(device, CELSIUS, lambda world: getattr(world, among)[device].celsius, _thermometers(*steps), **more)


def _amps(phase):
    """Like most meters, it shows no sign."""
    makes = (Flaws(step=0.1, **AT_THE_CONNECTION),)
    return Sensor("grid", CURRENT, lambda world: abs(world.phase_kw(phase)) * 1000 / VOLTS, makes, matters=5)


SENSORS = {
    GRID_POWER: _watts("grid", 1000, makes=(Flaws(noise=5, **AT_THE_CONNECTION),), polled=True),
    **{key: _amps(phase) for phase, key in PHASE_SENSORS.items()},
    GRID_STATUS: Sensor("grid", CONTACT, lambda world: not world.power_cut),
    DIMMING_SIGNAL: Sensor("grid", CONTACT, lambda world: world.dimmed, (Flaws(gaps_a_day=0.3),)),
    "sensor.dishwasher_plug_power": _watts("dishwasher", 40),
    "sensor.washer_plug_power": _watts("washer", 40, polled=True),
    "sensor.freezer_plug_power": _watts("freezer", 50),
    "sensor.inverter_power": _watts("battery", 1000, makes=_meters(10, 15), polled=True),
    "sensor.inverter_level": _level("battery", polled=True),
    "sensor.garage_level": _level("garage_battery"),
    "sensor.wallbox_power": _watts("car", 1000, makes=_meters(100)),
    "sensor.car_level": Sensor("car", LEVEL, lambda world: world.car_percent, (Flaws(every=45, delay=5),), matters=15),
    "binary_sensor.cable": Sensor("car", CONTACT, lambda world: world.plugged, (Flaws(gaps_a_day=0.3),)),
    "sensor.lounge_thermometer": _celsius("lounge", "rooms", 0.1, 0.5, 1, matters=3),
    "sensor.lounge_heater_power": _watts("lounge", 500, makes=_meters(10)),
    "binary_sensor.lounge_window": Sensor("lounge", CONTACT, lambda world: world.window_open),
    "sensor.cellar_thermometer": _celsius("cellar", "rooms", 0.1, 0.5, 1, matters=3, polled=True),
    "sensor.tank_probe": _celsius("tank", "waters", 0.1, 0.5, matters=8),
    "sensor.tank_relay_power": _watts("tank", 500, makes=_meters(10)),
    "sensor.heat_pump_water": _celsius("heat_pump", "waters", 0.5, 1, matters=8, polled=True),
    "sensor.store_probe": _celsius("plant", "waters", 0.1, 1, matters=8),
    "sensor.chp_power": _watts("plant", 500, -1, makes=_meters(50)),
    "sensor.pv_power": _watts("roof", 1000, -1, makes=_meters(1, 15), polled=True),
    "sensor.hall_thermometer": Sensor(
        "central", CELSIUS, lambda world: world.rooms["hall"].celsius, _thermometers(0.1, 0.5), matters=1.5
    ),
    "sensor.central_outdoors": Sensor(
        "central", CELSIUS, lambda world: world.outdoor_c, _thermometers(0.5, 1), matters=9, polled=True
    ),
    "sensor.central_power": _watts("central", 500, makes=_meters(10, 15), polled=True),
}


class Wiring:
    """`faults` holds the fault that each entity has now; `shown` and `wished` are an actuator's last words."""

    def __init__(self, world, faults):
        self.world, self.faults, self.hass = world, faults, None
        self.shown, self.wished, self.told_at = dict(world.controls), dict(world.controls), {}
        self.asked = dict(world.controls)  # Unlike `wished`, it stays as it is when a fault ends.
        seeds = {key: f"{key} {world.climate.seed}" for key in SENSORS}
        self.makes = {key: Random(seed).choice(SENSORS[key].makes) for key, seed in seeds.items()}
        self.sound = {key: UntidySensor(self.makes[key], seed) for key, seed in seeds.items()}  # As with no fault.
        self.measured, self._polls = {}, {}
        self.measure()
        self.polled_by = 0  # When the sensors have shown what the last command did.
        self.late = set()  # Entities whose integrations have not started yet.
        self.unanswered = []  # The entity and the minute of each call that hangs, and is still waited for.
        self._written, self._entities, self._prices = {}, {}, (None, [])

    async def connect(self, hass, late):
        self.hass, self.late, self._written = hass, late, {}
        kinds = {"switch": Switch, "select": Select, "number": Number, "button": Button, "climate": Thermostat}
        self._entities = {key: kinds[key.partition(".")[0]](self, key) for key in self.shown}
        self._entities[WEATHER] = Weather(self, WEATHER)
        self._entities[CALENDAR] = Calendar(self, CALENDAR)
        await async_add(hass, self._entities.values())
        self.publish()

    def way(self, key):
        return self.faults[key].way if key in self.faults else None

    def is_away(self, key):
        return key in self.late or self.way(key) == "unavailable"

    def is_missing(self, key):
        return self.reading(key) in NO_READING

    def is_lying(self, key):
        """Tell whether a sensor is faulty, and shows another value than a sound one would."""
        if key not in self.faults or self.is_missing(key):
            return False
        reading = self.reading(key)
        return {"on": 1, "off": 0}.get(reading, reading) != self.sound[key].value

    def measure(self):
        for key, sensor in SENSORS.items():
            self.sound[key].note(self.world.minute, sensor.truth(self.world))
            if self.way(key) != "frozen" or key not in self.measured:
                self.measured[key] = self.sound[key].value

    def reading(self, key):
        sensor, value, fault = SENSORS[key], self.measured[key], self.faults.get(key)
        if self.is_away(key) or not (fault or self.sound[key].is_available):
            return "unavailable"
        match self.way(key):
            case "error value":
                return sensor.quantity.error_values[fault.variant % len(sensor.quantity.error_values)]
            case "zero":
                value = 0
            case "spike":
                value = not value if sensor.quantity is CONTACT else value + sensor.quantity.spike
        return ("on" if value else "off") if sensor.quantity is CONTACT else value

    def publish(self):
        """Write the states. Half of the frozen sensors go on writing their last value."""
        self.measure()
        for key, sensor in SENSORS.items():
            writes = self.faults[key].variant % 2 if self.way(key) == "frozen" else sensor.polled
            is_polled = self._polls.get(key) != self.sound[key].polls
            self._polls[key] = self.sound[key].polls
            if self._is_news(key, reading := self.reading(key)) or (writes and is_polled):
                self.hass.states.async_set(key, str(reading), sensor.quantity.attributes)
        for key, entity in self._entities.items():
            if self._is_news(key, entity.look()):
                entity.async_write_ha_state()
        self._publish_prices()

    def _is_news(self, key, value):
        before, self._written[key] = self._written.get(key), value
        return before != value

    def _publish_prices(self):
        """Tomorrow's come at 13:00. Only the list counts, so the state is left as it is meanwhile."""
        local, price = self.world.local, self.world.climate.price
        if self._prices[0] != (day := (local.date(), local.hour >= 13)):
            first, end = (dt_util.start_of_local_day(day[0] + timedelta(days=n)).timestamp() for n in (0, 1 + day[1]))
            edges = [dt_util.utc_from_timestamp(at) for at in range(int(first), int(end) + 1, 3600)]
            rows = [{"start": a, "end": b, "price": price(dt_util.as_local(a))} for a, b in pairwise(edges)]
            self._prices = day, rows
        if self._is_news(PRICE, (day, self.is_away(PRICE))):
            state = "unavailable" if self.is_away(PRICE) else price(local)
            rows = {} if self.is_away(PRICE) else {"prices": self._prices[1]}
            self.hass.states.async_set(PRICE, str(state), {"unit_of_measurement": "EUR/kWh", **rows})

    async def hang_if_faulty(self, key):
        """Such a call never returns, not even once the fault is over."""
        if self.way(key) != "hangs":
            return
        self.unanswered.append(call := (key, self.world.minute))
        try:
            await asyncio.Event().wait()
        finally:
            self.unanswered.remove(call)

    async def command(self, key, value):
        if self.hass is None:  # The machine has lost its power.
            return
        way, self.wished[key], self.told_at[key] = self.way(key), value, self.world.minute
        self.asked[key] = value
        await self.hang_if_faulty(key)
        if way == "raises":
            raise HomeAssistantError("The device is busy")
        if way != "deaf":
            self.shown[key] = value
            self._entities[key].async_write_ha_state()
            self.hass.loop.call_later(POLL_SECONDS, lambda: self.hass and self.publish())
            self.polled_by = self.hass.loop.time() + POLL_SECONDS + 1
        if way == "opposite":
            self.world.set(key, {CHARGE: DISCHARGE, DISCHARGE: CHARGE, True: False, False: True}.get(value, value))
        elif way not in ("deaf", "no effect"):
            self.world.set(key, value)


class Wired(Entity):
    _attr_should_poll = False

    def __init__(self, wiring, key):
        self.wiring, self.entity_id = wiring, key

    @property
    def available(self):
        return not self.wiring.is_away(self.entity_id)

    @property
    def shown(self):
        return self.wiring.shown[self.entity_id]

    def look(self):
        return self.available, self.shown

    async def tell(self, value):
        await self.wiring.command(self.entity_id, value)


class Switch(Wired, SwitchEntity):
    is_on = Wired.shown

    async def async_turn_on(self, **_):
        await self.tell(True)

    async def async_turn_off(self, **_):
        await self.tell(False)


class Select(Wired, SelectEntity):
    _attr_options = list(MODES)  # noqa: RUF012
    current_option = Wired.shown

    async def async_select_option(self, option):
        await self.tell(option)


class Number(Wired, NumberEntity):
    native_value = Wired.shown

    def __init__(self, wiring, key):
        super().__init__(wiring, key)
        watts = (0, PV_KW * 1000 if "pv" in key else 4000, 50, "W")
        others = {"number.wallbox_current": (6, 16, 1, "A"), "number.curve_offset": (-10, 10, 1, "K")}
        *span, self._attr_native_unit_of_measurement = others.get(key, watts)
        self._attr_native_min_value, self._attr_native_max_value, self._attr_native_step = span

    async def async_set_native_value(self, value):
        await self.tell(value)


class Button(Wired, ButtonEntity):
    async def async_press(self):
        await self.tell(self.wiring.world.minute)


class Thermostat(Wired, CelsiusClimate):
    """It reads in half degrees."""

    _attr_supported_features = ClimateEntityFeature.TARGET_TEMPERATURE
    _attr_hvac_modes = [HVACMode.HEAT, HVACMode.OFF]  # noqa: RUF012
    _attr_target_temperature_step, _attr_min_temp = 0.5, 5

    @property
    def hvac_mode(self):
        return HVACMode(self.shown[0])

    @property
    def target_c(self):
        return self.shown[1]

    @property
    def current_c(self):
        return round(2 * self.wiring.world.rooms["lounge"].celsius) / 2

    def look(self):
        return super().look(), self.current_c

    async def async_set_hvac_mode(self, hvac_mode):
        await self.tell((hvac_mode.value, self.shown[1]))

    async def async_set_temperature(self, temperature, **_):
        await self.tell((self.shown[0], temperature))


class Calendar(Wired, CalendarEntity):
    """The calendar of absences. The household stays at home."""

    event = None

    def look(self):
        return self.available

    async def async_get_events(self, *_):
        await self.wiring.hang_if_faulty(CALENDAR)
        return []


class Weather(Wired, WeatherEntity):
    _attr_condition = "partlycloudy"
    _attr_native_temperature_unit = "°C"
    _attr_supported_features = WeatherEntityFeature.FORECAST_HOURLY

    @property
    def native_temperature(self):
        return round(self.wiring.world.outdoor_c)

    def look(self):
        return self.available, self.native_temperature

    async def async_forecast_hourly(self):
        await self.wiring.hang_if_faulty(WEATHER)
        climate = self.wiring.world.climate
        start = dt_util.as_utc(self.wiring.world.local).replace(minute=0)
        return [
            {
                "datetime": at.isoformat(),
                "native_temperature": round(climate.outdoor_c(at)),
                "cloud_coverage": round(100 * climate.cloud(at)),
            }
            for at in (dt_util.as_local(start + timedelta(hours=ahead)) for ahead in range(26))
        ]
