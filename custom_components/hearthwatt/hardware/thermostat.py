"""What can be said to a climate entity, in modes and values that it accepts."""

from homeassistant.components.climate import DATA_COMPONENT, ClimateEntity, ClimateEntityFeature, HVACMode
from homeassistant.const import ATTR_SUPPORTED_FEATURES, ATTR_TEMPERATURE, PRECISION_WHOLE, UnitOfTemperature
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.rolling.setpoint import Dial
from .commands import Command, call
from .readings import as_number

MODES = {1: "heat", -1: "cool"}
RANGE_ENDS = {1: "target_temp_low", -1: "target_temp_high"}
RANGE_GAP_K = 2  # Thermostats with a range refuse ends that are closer than about this.


def is_for_a_room(hass: HomeAssistant, state: State) -> bool:
    """Tell a room's target from an offset, which stays near zero, and from a flow temperature, by their ranges."""
    dial = dial_of(hass, state)
    lowest, highest = ((each - dial.zero) / dial.scale for each in (dial.lowest, dial.highest))
    # Thermostats with a floor sensor go up to 45 °C.
    return not (lowest >= 15 and highest > 45) and not (lowest < 0 and highest <= 20)


def working_mode(state: State, sign: int) -> str | None:
    """Return the mode in which a setpoint lasts. On Homematic and many others, `auto` is a week programme."""
    modes = state.attributes.get("hvac_modes") or ()
    return next((str(mode) for mode in (MODES[sign], HVACMode.HEAT_COOL, HVACMode.AUTO) if mode in modes), None)


def set_mode(hass: HomeAssistant, entity_id: str, mode: str) -> Command:
    """Choose a mode. It is a call of its own, as many thermostats pass over a mode that comes with a setpoint."""
    return Command(target=entity_id, value=mode, send=call(hass, entity_id, "set_hvac_mode", hvac_mode=mode))


def set_range(hass: HomeAssistant, entity_id: str, low: float, high: float) -> Command:
    """Set both ends of a range, in the unit that the state shows."""
    send = call(hass, entity_id, "set_temperature", None, **{RANGE_ENDS[1]: low, RANGE_ENDS[-1]: high})
    return Command(target=entity_id, attribute=RANGE_ENDS[1], value=low, send=send, tolerance=0.25, blind=True)


def _entity(hass: HomeAssistant, entity_id: str) -> ClimateEntity | None:
    return component.get_entity(entity_id) if (component := hass.data.get(DATA_COMPONENT)) else None


def _own_unit(hass: HomeAssistant, entity_id: str) -> str:
    """Return the unit that a thermostat's step is in. Its state shows all else in Home Assistant's."""
    entity = _entity(hass, entity_id)
    unit = entity and (getattr(entity, "native_temperature_unit", None) or entity.temperature_unit)
    return unit or hass.config.units.temperature_unit


def dial_of(hass: HomeAssistant, state: State) -> Dial:
    """Return the setpoints that a thermostat takes."""
    shown, own = hass.config.units.temperature_unit, _own_unit(hass, state.entity_id)
    convert, margin = TemperatureConverter.converter_factory(shown, own), 0 if shown == own else 0.1
    lowest, highest = (as_number(state.attributes.get(key)) for key in ("min_temp", "max_temp"))
    scale, zero = (1.8, 32) if own == UnitOfTemperature.FAHRENHEIT else (1, 0)
    whole = zero or ((entity := _entity(hass, state.entity_id)) and entity.precision == PRECISION_WHOLE)
    step = as_number(state.attributes.get("target_temp_step")) or (1 if whole else 0.5)
    return Dial(
        step=step * round(0.5 / step) if step < 0.5 else step,  # Finer steps would only bring more changes.
        lowest=7 * scale + zero if lowest is None else convert(lowest) + margin,
        highest=35 * scale + zero if highest is None else convert(highest) - margin,
        scale=scale,
        zero=zero,
    )


def set_setpoint(hass: HomeAssistant, state: State, celsius: float, sign: int, far_c: float | None = None) -> Command:
    """Set the setpoint, rounded to the comfortable side. A range's other end goes to `far_c`, or stays if it can."""
    unit, own, dial = hass.config.units.temperature_unit, _own_unit(hass, state.entity_id), dial_of(hass, state)

    def shown(celsius: float, towards: int) -> float:
        return round(TemperatureConverter.convert(dial.shown(celsius, towards), own, unit), 3)

    attributes, attribute = state.attributes, ATTR_TEMPERATURE
    single = attributes.get(ATTR_SUPPORTED_FEATURES, 0) & ClimateEntityFeature.TARGET_TEMPERATURE
    data = {attribute: shown(celsius, sign)}
    if RANGE_ENDS[sign] in attributes and (not single or (attributes[RANGE_ENDS[sign]] and not attributes[attribute])):
        attribute, nearest = RANGE_ENDS[sign], shown(dial.snap(celsius, sign) + sign * RANGE_GAP_K, sign)
        far = as_number(attributes.get(RANGE_ENDS[-sign])) if far_c is None else shown(far_c, -sign)
        far = nearest if far is None else sign * max(sign * far, sign * nearest)
        data = {attribute: shown(celsius, sign), RANGE_ENDS[-sign]: far}
    # States in °F show whole degrees.
    tolerance = 0.5 if unit == UnitOfTemperature.FAHRENHEIT else 0.4 * dial.step / dial.scale
    send = call(hass, state.entity_id, "set_temperature", None, **data)
    return Command(target=state.entity_id, value=data[attribute], attribute=attribute, tolerance=tolerance, send=send)
