"""When a fault shows: when it makes a difference, and no healthy house would look the same from outside."""

from .faults import CLOCK, PLANNER
from .physics import CHARGE, DISCHARGE, HOLD, SELF_USE
from .settings import CAR_TARGET
from .wiring import CALENDAR, CELSIUS, DIMMING_SIGNAL, GRID_STATUS, POWER, SENSORS

RETRY_MINUTES = 20  # A lost command that has not been repeated by then is taken to be no longer wanted.
STILL_WATER_MINUTES = 18 * 60  # A tank that nobody draws from takes this long to cool by two steps of a coarse probe.
STEADY_PUMP_MINUTES = 12 * 60  # A heat pump at its least or its most may draw the same for a night.
DEAF_PUMP_MINUTES = 48 * 60  # Weather and hot water move its power too, so only days show that its curve does not.


def is_hidden(fault, wiring):
    """Tell whether its entity looks healthy. Water can be at 85 °C, an empty battery at -1 %; actions are not read."""
    values = dict.fromkeys(wiring.world.waters, 85) | dict.fromkeys(wiring.world.batteries, -1)
    possible = fault.way == "error value" and wiring.reading(fault.key) == values.get(fault.device)
    unread = fault.key in ("select.garage_mode", "button.washer_start") and fault.way in ("deaf", "hangs")
    return fault.way in ("frozen", "no effect", "opposite") or possible or unread


def shows(fault, wiring, started_at):
    if fault.device in ("home", CLOCK):  # Known prices and forecasts last for a day.
        return fault.key in (PLANNER, CALENDAR)
    if fault.way == "unavailable" or (fault.way == "error value" and not is_hidden(fault, wiring)):
        return _is_needed(fault, wiring)
    if fault.key in SENSORS:
        return _sensor_shows(fault, wiring, wiring.world.minute - max(fault.start, started_at))
    return _actuator_shows(fault, wiring)


def _is_needed(fault, wiring):
    """Many entities are unavailable while their device is idle."""
    world, sensor = wiring.world, SENSORS.get(fault.key)
    if sensor and sensor.quantity is POWER and fault.device != "grid":
        return abs(sensor.truth(world)) >= sensor.matters
    return {
        "sensor.car_level": world.plugged and world.arrived_at >= fault.start,  # Asleep, a car says nothing.
        "switch.wallbox": world.plugged,
        "number.wallbox_current": world.kw["car"] > 0,
        "number.inverter_power": wiring.shown["select.inverter_mode"] in (CHARGE, DISCHARGE),
        "button.washer_start": world.programmes["washer"].loaded and not world.programmes["washer"].given_up,
    }.get(fault.key, True)


def _sensor_shows(fault, wiring, minutes):
    world, sensor, reading = wiring.world, SENSORS[fault.key], wiring.reading(fault.key)
    shown = {"on": 1, "off": 0}.get(reading, reading)
    if abs(shown - sensor.truth(world)) < sensor.matters:
        return False
    if sensor.quantity is CELSIUS and fault.device in world.waters:
        return minutes >= STILL_WATER_MINUTES - 240
    if sensor.quantity is CELSIUS and fault.truth_at_start is not None:
        return abs(fault.truth_at_start - sensor.truth(world)) >= sensor.matters
    modes = [world.controls[key] for key in ("select.inverter_mode", "select.garage_mode")]
    unbalanced = {*modes} <= {HOLD, CHARGE} and not 7 <= world.local.hour < 18
    return {
        "sensor.grid": abs(shown) > 150 or world.kw["grid"] > 5 or unbalanced,  # A battery may hold it at zero.
        "sensor.garage_level": (modes[1] == CHARGE and shown < 85)
        or (modes[1] == SELF_USE and world.kw["grid"] >= 0.5 and shown > 60),
        "sensor.central_power": minutes >= STEADY_PUMP_MINUTES,
        "sensor.lounge_heater_power": _thermostat_is_far_off(wiring),
        "sensor.pv_power": shown > 0,  # Panels under snow give nothing.
        "sensor.car_level": world.plugged and world.car_percent > shown,  # It is seen only by charging.
        "binary_sensor.cable": world.kw["car"] > 0,  # No car, or a full one, takes nothing either way.
        GRID_STATUS: abs(world.kw["grid"]) >= 0.5,  # Only power that flows shows that there is a grid.
        DIMMING_SIGNAL: False,  # Nothing else tells what the network operator wants.
    }.get(fault.key, True)


def _thermostat_is_far_off(wiring):
    """Near its setpoint a thermostat may draw anything: the sun or a stove may be helping."""
    return abs(wiring.shown["climate.lounge_valve"][1] - wiring.world.rooms["lounge"].celsius) >= 2


def _actuator_shows(fault, wiring):
    world, key = wiring.world, fault.key
    is_lost = fault.way in ("deaf", "raises", "hangs")
    if is_lost and world.minute > wiring.told_at.get(key, -RETRY_MINUTES) + RETRY_MINUTES:
        return False
    if machine := world.programmes.get(fault.device):
        called = wiring.wished[key] and wiring.told_at.get(key, -1) >= fault.start
        return called and machine.loaded and not machine.given_up
    name = "boiler" if key == "switch.boiler_enable" else fault.device
    kw, wished_kw = world.kw[name], world.flows(world.controls | {key: wiring.wished[key]})[name]
    if abs(wished_kw - kw) < (0.05 if name == "freezer" else 0.5):
        return False
    if not is_hidden(fault, wiring):
        return True
    if key.startswith("select"):
        return _mode_shows(name, wiring.wished[key], world)
    # A device may have a thermostat or a limit of its own. With no meter, heat may also come from elsewhere.
    lacks, waters = abs(wished_kw) > abs(kw), world.waters
    return {
        "lounge": _thermostat_is_far_off(wiring),
        "cellar": lacks and world.rooms["cellar"].celsius < 10,
        "tank": not lacks or waters["tank"].celsius < 41,
        "heat_pump": lacks and waters["heat_pump"].celsius < 45,
        "plant": not lacks or waters["plant"].celsius < 70,
        "boiler": lacks and waters["plant"].celsius < 44,
        "battery": not kw,
        "car": key == "switch.wallbox" or kw > 1.5 * wished_kw,
        "roof": kw < wished_kw - 1,
        "central": world.minute >= fault.start + DEAF_PUMP_MINUTES,
    }.get(name, True)


def _mode_shows(name, wished, world):
    """Left to itself, an inverter may keep a reserve, charge late or let another go first. Held, it may take sun."""
    kw, grid_kw = world.kw[name], world.kw["grid"]
    if wished == SELF_USE:
        trades = name == "battery" and kw * grid_kw > 0 and min(abs(kw), abs(grid_kw)) >= 0.5
        return trades or (not kw and grid_kw >= 0.5 and world.batteries[name].percent > 60)
    return wished != HOLD or kw < 0


def car_is_unseen(wiring):
    """Tell whether its level froze during a drive, and so near the target that charging cannot put it to the test."""
    world, level = wiring.world, wiring.faults.get("sensor.car_level")
    frozen = level and level.way == "frozen" and world.left_at < level.start < world.arrived_at
    return bool(frozen and wiring.reading(level.key) >= CAR_TARGET - 2)
