"""Two days across a clock change, on the real coordinator and solver, with everything going a little wrong."""

from collections import Counter
from contextlib import nullcontext
from datetime import date, timedelta
import math
import random

from homeassistant.util import dt as dt_util

from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM
from tests.unwatched import unwatched

STEP = 5
STEPS_A_DAY = 24 * 60 // STEP
LOOK_EVERY = 13  # Steps, so that the entities are written at all minutes of the hour.
FAULTS_A_DAY = Counter(unavailable=6, deaf=6, restart=2, crash=2, by_hand=2)
PLUG, RELAY, INVERTER = "switch.dishwasher_plug", "switch.pool_pump_relay", "select.inverter_mode"
ACTUATORS = (PLUG, RELAY, INVERTER, "switch.wallbox_charging", "climate.living_room_thermostat")
SENSORS = ("sensor.dishwasher_plug_power", "sensor.inverter_battery_level", "sensor.wallbox_car_level")
INPUTS = ("sensor.electricity_price", "sensor.grid_power", "weather.made_up")


def price(local):
    hour, noise = local.hour + local.minute / 60, random.Random(local.timestamp()).uniform(-0.02, 0.02)
    dips = 0.1 * math.exp(-((hour - 2 - local.day % 4) ** 2) / 4) + 0.05 * (local.day % 5) * math.exp(
        -((hour - 13) ** 2) / 5
    )
    return round(0.28 + noise - dips + 0.2 * math.exp(-((hour - 19) ** 2) / 3), 4)


class Days:
    """The household, the faults, and a record of what the house really did."""

    def __init__(self, house, hass_storage, seed):
        self.house, self.storage, self.random = house, hass_storage, random.Random(seed)
        self.faults_end = {}
        self.washes, self.cuts, self.car_levels, self.temperatures = [], [], [], []
        self.pump_minutes = Counter()
        self._wash_minutes = 0
        self._day_ahead = []

    async def live(self):
        house, model, now = self.house, self.house.model, dt_util.now()
        clock = f"{now:%H:%M}"
        if clock == "07:00":
            self.car_levels.append(model.car_kwh)
            await house.change(car_plugged_in=False, car_kwh=model.car_kwh - self.random.uniform(8, 25))
        elif clock == "18:00":
            await house.change(car_plugged_in=True)
        elif clock == "20:30":
            await house.call("button.press", "button.dishwasher_request_run")
        await self._misfortune(now)

    def _draw_fault(self):
        if not self._day_ahead:
            self._day_ahead = [*FAULTS_A_DAY.elements(), *[None] * (STEPS_A_DAY - FAULTS_A_DAY.total())]
            self.random.shuffle(self._day_ahead)
        return self._day_ahead.pop()

    async def _misfortune(self, now):
        house, model = self.house, self.house.model
        for (kind, entity_id), end in list(self.faults_end.items()):
            if now >= end:
                getattr(model, kind).discard(entity_id)
                del self.faults_end[kind, entity_id]
        kind = self._draw_fault()
        if kind in ("unavailable", "deaf"):
            entity_id = self.random.choice(ACTUATORS + (SENSORS + INPUTS) * (kind == "unavailable"))
            getattr(model, kind).add(entity_id)
            self.faults_end[kind, entity_id] = now + timedelta(minutes=self.random.choice((5, 10, 20)))
        elif kind == "restart":
            await house.restart()
        elif kind == "crash":
            await house.crash(self.storage)
        elif kind == "by_hand":
            await house.change(**self.random.choice([{"setpoint_c": 21.5}, {"pump_on": True}]))
        await house.settle()

    def record(self):
        model, now = self.house.model, dt_util.now()
        self.temperatures.append(model.room_c)
        self.pump_minutes[now.date()] += STEP * model.pump_on
        if self._wash_minutes < 119.9 <= model.dishwasher_minutes:
            self.washes.append(now)
        elif model.dishwasher_minutes < self._wash_minutes < 119.9:
            self.cuts.append(now)
        self._wash_minutes = model.dishwasher_minutes


async def live_through(house, hass_storage, *, first_day, days, late_prices):
    """From noon to noon, see that every deadline and band is kept."""
    dates = [first_day + timedelta(days=day) for day in range(days + 1)]
    house.begin_at(f"{first_day} 12:00")
    house.price = price
    house.published_days = lambda local: 1 + (local.hour >= (23 if local.date() in late_prices else 13))
    await house.start(
        {"grid_power_entity": "sensor.grid_power", "import_limit_kw": 14},
        dishwasher=DISHWASHER | {"margin_minutes": 45},
        pump=PUMP | {"margin_minutes": 45, "hold_minutes": 30},
        battery=BATTERY,
        car=CAR | {"margin_minutes": 60},
        room=ROOM,
    )
    lived = Days(house, hass_storage, seed=1)
    for step in range(days * STEPS_A_DAY):
        with unwatched() if step % LOOK_EVERY else nullcontext():
            await lived.live()
            lived.record()
            await house.run(STEP, step=STEP)

    assert lived.cuts == []
    # Asked for at 20:30, each run belongs to the night that ends at 07:00.
    nights = [end + timedelta(hours=16, minutes=59) for end in lived.washes]
    assert [night.date() for night in nights] == dates[1:]
    assert min(lived.car_levels) >= 39.75  # 80 %, as the car rounds it.
    assert len(lived.car_levels) == days
    assert min(lived.pump_minutes[day] for day in dates[:-1]) >= 120 - STEP
    assert 20 - 0.3 <= min(lived.temperatures) <= max(lived.temperatures) <= 22 + 0.3

    modes = [(moment, mode) for moment, entity_id, mode in house.model.commands if entity_id == INVERTER]
    changes = [moment for (moment, mode), (_, before) in zip(modes[1:], modes, strict=False) if mode != before]
    assert 2 <= max(sum(start <= each < start + timedelta(days=1) for each in changes) for start in changes) <= 24


async def test_a_weekend(house, hass_storage):
    """`scripts/bench week` lives through a whole week."""
    saturday = date(2027, 3, 27)
    await live_through(house, hass_storage, first_day=saturday, days=2, late_prices={saturday})
