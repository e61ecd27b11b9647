"""What can be said to a climate entity, in modes and values that it accepts."""

from homeassistant.components.climate import DATA_COMPONENT, ClimateEntity, ClimateEntityFeature, HVACMode
from homeassistant.const import ATTR_SUPPORTED_FEATURES, ATTR_TEMPERATURE, PRECISION_WHOLE, UnitOfTemperature
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.rolling.setpoint import Dial
from .commands import Command, call
from .readings import FAHRENHEIT_PER_K, FREEZING_F, as_number

MODES = {1: "heat", -1: "cool"}
RANGE_ENDS = {1: "target_temp_low", -1: "target_temp_high"}
RANGE_GAP_K = 2  # Thermostats with a range refuse ends that are closer than about this.
RANGE_TOLERANCE = 0.25
TOLERANCE_STEPS = 0.4
FAHRENHEIT_TOLERANCE = 0.5  # States in °F show whole degrees.
FINEST_STEP = 0.5  # Finer steps would only bring more changes.
CONVERSION_MARGIN = 0.1  # Inside limits that are shown in another unit than the thermostat's own.
USUAL_LOWEST_C = 7
USUAL_HIGHEST_C = 35
LOWEST_FLOW_C = 15
HIGHEST_ROOM_C = 45  # Thermostats with a floor sensor go up to this.
HIGHEST_OFFSET_K = 20


def is_for_a_room(hass: HomeAssistant, state: State) -> bool:
    """Tell a room's target from an offset, which stays near zero, and from a flow temperature, by their ranges."""
    dial = dial_of(hass, state)
    lowest, highest = ((each - dial.zero) / dial.scale for each in (dial.lowest, dial.highest))
    is_flow = lowest >= LOWEST_FLOW_C and highest > HIGHEST_ROOM_C
    is_offset = lowest < 0 and highest <= HIGHEST_OFFSET_K
    return not is_flow and not is_offset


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
    return Command(
        target=entity_id, attribute=RANGE_ENDS[1], value=low, send=send, tolerance=RANGE_TOLERANCE, blind=True
    )


def _entity(hass: HomeAssistant, entity_id: str) -> ClimateEntity | None:
    if (component := hass.data.get(DATA_COMPONENT)) is None:
        return None
    return component.get_entity(entity_id)


def _own_unit(hass: HomeAssistant, entity_id: str) -> str:
    """Return the unit that a thermostat's step is in. Its state shows all else in Home Assistant's."""
    if entity := _entity(hass, entity_id):
        unit = getattr(entity, "native_temperature_unit", None) or entity.temperature_unit
        if unit:
            return unit
    return hass.config.units.temperature_unit


def dial_of(hass: HomeAssistant, state: State) -> Dial:
    """Return the setpoints that a thermostat takes."""
    shown_unit = hass.config.units.temperature_unit
    own_unit = _own_unit(hass, state.entity_id)
    convert = TemperatureConverter.converter_factory(shown_unit, own_unit)
    margin = 0 if shown_unit == own_unit else CONVERSION_MARGIN
    scale: float = 1
    zero = 0
    if own_unit == UnitOfTemperature.FAHRENHEIT:
        scale = FAHRENHEIT_PER_K
        zero = FREEZING_F
    lowest = USUAL_LOWEST_C * scale + zero
    if (shown_lowest := as_number(state.attributes.get("min_temp"))) is not None:
        lowest = convert(shown_lowest) + margin
    highest = USUAL_HIGHEST_C * scale + zero
    if (shown_highest := as_number(state.attributes.get("max_temp"))) is not None:
        highest = convert(shown_highest) - margin
    return Dial(step=_step(hass, state, own_unit), lowest=lowest, highest=highest, scale=scale, zero=zero)


def _step(hass: HomeAssistant, state: State, own_unit: str) -> float:
    if step := as_number(state.attributes.get("target_temp_step")):
        if step < FINEST_STEP:
            return step * round(FINEST_STEP / step)
        return step
    if own_unit == UnitOfTemperature.FAHRENHEIT:
        return 1
    entity = _entity(hass, state.entity_id)
    if entity and entity.precision == PRECISION_WHOLE:
        return 1
    return FINEST_STEP


def _uses_range(state: State, sign: int) -> bool:
    """Tell whether a thermostat goes by the end of a range now, and not by a single setpoint."""
    attributes = state.attributes
    if RANGE_ENDS[sign] not in attributes:
        return False
    takes_single = attributes.get(ATTR_SUPPORTED_FEATURES, 0) & ClimateEntityFeature.TARGET_TEMPERATURE
    if not takes_single:
        return True
    return bool(attributes[RANGE_ENDS[sign]]) and not attributes[ATTR_TEMPERATURE]


def set_setpoint(hass: HomeAssistant, state: State, celsius: float, sign: int, far_c: float | None = None) -> Command:
    """Set the setpoint, rounded to the comfortable side. A range's other end goes to `far_c`, or stays if it can."""
    shown_unit = hass.config.units.temperature_unit
    own_unit = _own_unit(hass, state.entity_id)
    dial = dial_of(hass, state)

    def shown(celsius: float, towards: int) -> float:
        return round(TemperatureConverter.convert(dial.shown(celsius, towards), own_unit, shown_unit), 3)

    def far_end() -> float:
        nearest = shown(dial.snap(celsius, sign) + sign * RANGE_GAP_K, sign)
        wanted = as_number(state.attributes.get(RANGE_ENDS[-sign])) if far_c is None else shown(far_c, -sign)
        if wanted is None:
            return nearest
        return sign * max(sign * wanted, sign * nearest)

    value = shown(celsius, sign)
    if _uses_range(state, sign):
        attribute = RANGE_ENDS[sign]
        data = {attribute: value, RANGE_ENDS[-sign]: far_end()}
    else:
        attribute = ATTR_TEMPERATURE
        data = {attribute: value}
    tolerance = TOLERANCE_STEPS * dial.step / dial.scale
    if shown_unit == UnitOfTemperature.FAHRENHEIT:
        tolerance = FAHRENHEIT_TOLERANCE
    send = call(hass, state.entity_id, "set_temperature", None, **data)
    return Command(target=state.entity_id, value=value, attribute=attribute, tolerance=tolerance, send=send)
