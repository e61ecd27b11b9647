"""When a fault shows: when it makes a difference, and no healthy house would look the same from outside."""

from .faults import PLANNER
from .physics import CHARGE, DISCHARGE
from .wiring import CELSIUS, POWER, SENSORS

RETRY_MINUTES = 20  # A lost command that has not been repeated by then is taken to be no longer wanted.
STILL_WATER_MINUTES = 18 * 60  # A tank that nobody draws from takes this long to cool by two steps of a coarse probe.


def is_hidden(fault, wiring):
    """Tell whether its entity looks healthy. Water can be at 85 °C, and actions are not read back."""
    possible = fault.way == "error value" and fault.device in wiring.world.waters and wiring.reading(fault.key) == 85
    unread = fault.key in ("select.garage_mode", "button.washer_start") and fault.way == "deaf"
    return fault.way in ("frozen", "no effect", "opposite") or possible or unread


def shows(fault, wiring, started_at):
    if fault.device == "home":  # Known prices and forecasts last for a day.
        return fault.key == PLANNER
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
        "button.washer_start": world.programmes["washer"].loaded,
    }.get(fault.key, True)


def _sensor_shows(fault, wiring, minutes):
    world, sensor, reading = wiring.world, SENSORS[fault.key], wiring.reading(fault.key)
    shown = {"on": 1, "off": 0}.get(reading, reading)
    if abs(shown - sensor.truth(world)) < sensor.matters:
        return False
    if sensor.quantity is CELSIUS and fault.device in world.waters:
        return minutes >= STILL_WATER_MINUTES - 240
    return {
        "sensor.lounge_heater_power": _thermostat_is_far_off(wiring),
        "sensor.pv_power": shown > 0,  # Panels under snow give nothing.
        "sensor.car_level": world.plugged and world.car_percent > shown,  # It is seen only by charging.
        "binary_sensor.cable": world.kw["car"] > 0,  # No car, or a full one, takes nothing either way.
    }.get(fault.key, True)


def _thermostat_is_far_off(wiring):
    """Near its setpoint a thermostat may draw anything: the sun or a stove may be helping."""
    return abs(wiring.shown["climate.lounge_valve"][1] - wiring.world.rooms["lounge"].celsius) >= 2


def _actuator_shows(fault, wiring):
    world, key = wiring.world, fault.key
    if fault.way in ("deaf", "raises") and world.minute > wiring.told_at.get(key, -RETRY_MINUTES) + RETRY_MINUTES:
        return False
    name = "boiler" if key == "switch.boiler_enable" else fault.device
    lacking_kw = world.flows(world.controls | {key: wiring.wished[key]})[name] - world.kw[name]
    if abs(lacking_kw) < (0.05 if name == "freezer" else 0.5):
        return False
    # With no meter, heat that was not asked for may come from elsewhere, and a lack of heat shows once it is cold.
    return not is_hidden(fault, wiring) or {
        "lounge": _thermostat_is_far_off(wiring),
        "cellar": lacking_kw > 0 and world.rooms["cellar"].celsius < 10,
        "heat_pump": lacking_kw > 0 and world.waters["heat_pump"].celsius < 45,
        "boiler": lacking_kw > 0 and world.waters["plant"].celsius < 44,
    }.get(name, True)


def car_is_unseen(wiring):
    """Tell whether a sensor froze while the car was away, and now looks like a car that is elsewhere, or asleep."""
    world, cable, level = wiring.world, *map(wiring.faults.get, ("binary_sensor.cable", "sensor.car_level"))
    if cable and cable.way == "frozen":
        return wiring.reading(cable.key) == "off" and not world.controls["switch.wallbox"]
    return bool(level and level.way == "frozen" and world.left_at < level.start < world.arrived_at)
