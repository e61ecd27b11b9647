"""Each kind of device in the simulated house, with the situations in which each of its claims is made."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta

from homeassistant.core import Context
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.devices.base.arbiter import Cap
from custom_components.hearthwatt.devices.car.current import Wanted
from custom_components.hearthwatt.engine.rolling.claims import Rank
from tests.devices.pump.kit import HEAT_PUMP, OFFSET
from tests.house import BATTERY, CAR, PUMP, ROOM, without
from tests.safety.kit import DEGREES, FREEZER

RELAY, SENSOR = "switch.relay", "sensor.probe"
ON, OFF = frozenset({"on"}), frozenset({"off"})
SELF_USE, HOLD, CHARGE = (frozenset({mode}) for mode in ("Self-consumption", "Standby", "Forced charge"))


@dataclass(frozen=True)
class Situation:
    """`allows` holds the states that the claim is content with. It is set up before the start, or brought about."""

    claim: str
    allows: frozenset
    reason: str
    bring_about: Callable | None = None
    settings: dict = field(default_factory=dict)
    celsius: float | None = None
    model: dict = field(default_factory=dict)
    keeps: bool = False  # It keeps the device in the state that it is in.

    def excludes(self, other):
        same_reading = None not in (self.celsius, other.celsius) or self.model.keys() & other.model.keys()
        return same_reading or (self.keeps and other.keeps and self.allows != other.allows)


@dataclass(frozen=True)
class Kind:
    """`planned` has the value by which the plan asks for each state. `set_aside` pairs are won by their lower claim."""

    settings: dict
    state: Callable
    planned: dict
    situations: list
    celsius: float = 45
    set_aside: tuple = ()


def capped(claim, rank, reason, allows=OFF):
    async def cap(house, device):
        device.set_cap(claim, Cap(rank, 0))

    return Situation(claim, allows, reason, cap)


def connection(allows=OFF):
    return [
        capped("fuse", Rank.FUSE, "fuse", allows),
        capped("power cut", Rank.POWER_CUT, "power_cut", allows),
        capped("limit", Rank.IMPORT_LIMIT, "shed", allows),
        capped("peak", Rank.PEAK, "peak", allows),
    ]


def called(claim, allows, reason, action, entity_id, **data):
    async def call(house, device):
        await house.call(action, entity_id, Context(parent_id="a person"), **data)

    return Situation(claim, allows, reason, call)


def by_switch(entity_id):
    return [
        called("by hand", frozenset({state}), "by_hand", f"switch.turn_{state}", entity_id) for state in ("on", "off")
    ]


def wishes(**modes):
    return [
        called("wish", allows, "override", "hearthwatt.override", "sensor.it_reason", mode=mode)
        for mode, allows in modes.items()
    ]


def pause(allows):
    return called("pause", allows, "paused", "switch.turn_on", "switch.home_pause")


def failed(allows):
    async def fail(house, device):
        device.error = "ValueError", dt_util.utcnow()

    return Situation("handing back", allows, "error", fail)


def cycling(claim, minutes_ago, **settings):
    async def switched(house, device):
        device.memory.since = dt_util.utcnow() - timedelta(minutes=minutes_ago)

    states = {"shortest_run": ON, "shortest_rest": OFF}
    return [Situation(claim, allows, reason, switched, settings, keeps=True) for reason, allows in states.items()]


async def rest_too_long(house, device):
    device.memory.must_run_until = dt_util.utcnow() + timedelta(hours=2)


async def last_quarter_hour(house, device):
    device._planned = Wanted(device.max_kw)


async def begin_programme(house, device):
    house.model.relay = True
    device.tracker.begin(None, dt_util.utcnow(), by_hand=True)


def on_if(is_on):
    return lambda house: "on" if is_on(house.model) else "off"


def by_thermostat(allows, celsius):
    return called("by hand", allows, "by_hand", "climate.set_temperature", ROOM["climate_entity"], temperature=celsius)


def by_select(allows):
    (option,) = allows
    return called("by hand", allows, "by_hand", "select.select_option", BATTERY["mode_entity"], option=option)


def by_offset(allows, value):
    return called("by hand", allows, "by_hand", "number.set_value", OFFSET, value=value)


NO_CYCLING = {"min_on_minutes": 0, "min_off_minutes": 0}
AN_HOUR = {"min_on_minutes": 60, "min_off_minutes": 60}
BY_RELAY = on_if(lambda model: model.relay)
ON_OFF = {"on": 1, "off": 0}
FROST = Situation("frost", ON, "protected", celsius=6)
COLD = Situation("minimum", ON, "protected", celsius=17)

KINDS = {
    "pool pump": Kind(
        without(PUMP, "power_entity") | NO_CYCLING | {"switch_entity": RELAY},
        BY_RELAY,
        ON_OFF,
        [
            *(*connection(), *by_switch(RELAY), failed(OFF), pause(OFF), *wishes(on=ON, off=OFF)),
            *cycling("shortest run", 10, **AN_HOUR),
        ],
    ),
    "freezer": Kind(
        FREEZER | NO_CYCLING | {"switch_entity": RELAY},
        BY_RELAY,
        ON_OFF,
        [
            *(*connection(), *by_switch(RELAY), failed(ON), pause(ON), *wishes(on=ON, off=OFF)),
            *cycling("compressor", 1, min_on_minutes=5, min_off_minutes=5),
            Situation("frost", ON, "protected", rest_too_long),
        ],
    ),
    "programme": Kind(
        {"subentry_type": "appliance", "type": "programme", "switch_entity": RELAY, "control": True},
        BY_RELAY,
        {"off": 0},
        [
            *(*connection(), failed(OFF), pause(OFF), *wishes(off=OFF)),
            Situation("harm", ON, "running", begin_programme),
        ],
    ),
    "car": Kind(
        CAR,
        on_if(lambda model: model.wallbox_on),
        {"on": 11, "off": 0},
        [
            *(*connection(), *by_switch(CAR["switch_entity"]), failed(ON), pause(OFF), *wishes(on=ON, off=OFF)),
            Situation("minimum", ON, "protected", model={"car_kwh": 2}),
            Situation("due", ON, "running", last_quarter_hour, {"ready_by": "12:10:00"}),
        ],
        set_aside=(("minimum", "wish"),),
    ),
    "battery": Kind(
        BATTERY | {"wears": False},
        lambda house: house.model.battery_mode,
        {"Forced charge": 3, "Self-consumption": 0},
        [
            *(*connection(SELF_USE), by_select(CHARGE), by_select(SELF_USE), failed(SELF_USE), pause(SELF_USE)),
            *wishes(charge=CHARGE, self_use=SELF_USE),
            Situation("harm", HOLD | SELF_USE, "battery_full", None, {"max_percent": 80}, model={"battery_kwh": 9}),
            Situation(
                "minimum", HOLD | CHARGE, "battery_reserve", None, {"reserve_percent": 40}, model={"battery_kwh": 3}
            ),
        ],
        set_aside=(("minimum", "handing back"),),
    ),
    "tank": Kind(
        {
            "subentry_type": "hot_water",
            "heater_entity": RELAY,
            "temperature_entity": SENSOR,
            "hygiene_days": 0,
            "control": True,
        },
        BY_RELAY,
        ON_OFF,
        [
            *(*connection(), *by_switch(RELAY), failed(ON), *wishes(on=ON, off=OFF)),
            *cycling("compressor", 1, cop=3, power_kw=0.5, min_on_minutes=30),
            Situation("harm", OFF, "tank_hot", celsius=61),
            Situation("due", ON, "tank_cold", celsius=35),
        ],
    ),
    "heat plant": Kind(
        {
            "subentry_type": "heat_plant",
            "chp_entity": RELAY,
            "store_entity": SENSOR,
            "store_litres": 1000,
            "gas_price": 0.1,
            "control": True,
        }
        | NO_CYCLING,
        BY_RELAY,
        {"on": 5.5, "off": 0},
        [
            *(*by_switch(RELAY), failed(ON), *wishes(on=ON, off=OFF), *cycling("compressor", 10, **AN_HOUR)),
            Situation("harm", OFF, "plant_store_full", celsius=84),
            Situation("due", ON, "plant_store_cold", None, {"boiler_kw": 0}, celsius=48),
        ],
        celsius=65,
    ),
    "room": Kind(
        without(ROOM, "power_entity") | {"temperature_entity": SENSOR},
        lambda house: "on" if house.model.heating and house.model.setpoint_c > house.model.room_c else "off",
        {"on": 22, "off": 5},
        [
            *connection(),
            by_thermostat(ON, 25),
            called("by hand", OFF, "by_hand", "climate.set_hvac_mode", ROOM["climate_entity"], hvac_mode="off"),
            *wishes(on=ON, off=OFF),
            FROST,
            COLD,
        ],
        celsius=20,
        set_aside=(("minimum", "wish"),),
    ),
    "switched room": Kind(
        {
            "subentry_type": "room",
            "switch_entity": RELAY,
            "temperature_entity": SENSOR,
            "output": "on_off",
            "control": True,
        },
        BY_RELAY,
        {"on": 22, "off": -float("inf")},
        [
            *connection(),
            *by_switch(RELAY),
            *wishes(on=ON, off=OFF),
            *cycling("shortest run", 10, **AN_HOUR),
            FROST,
            COLD,
        ],
        celsius=20,
        set_aside=(("minimum", "wish"),),
    ),
    "heat pump": Kind(
        without(HEAT_PUMP, "power_entity") | {"temperature_entity": SENSOR},
        on_if(lambda model: model.curve_offset > 0),
        {"on": 2, "off": -2},
        [*connection(), by_offset(ON, 3), by_offset(OFF, -3), failed(OFF), *wishes(on=ON, off=OFF), FROST, COLD],
        celsius=20,
        set_aside=(("minimum", "wish"), ("minimum", "handing back"), ("frost", "handing back")),
    ),
}


def show_celsius(house, celsius):
    house.model.room_c = celsius
    house.hass.states.async_set(SENSOR, celsius, DEGREES)
