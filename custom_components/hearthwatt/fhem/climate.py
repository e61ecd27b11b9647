"""Homematic radiator valves and wall thermostats."""

from typing import Any

from homeassistant.components.climate import ClimateEntityFeature, HVACAction, HVACMode
from homeassistant.components.climate.const import ATTR_HVAC_MODE, PRESET_BOOST, PRESET_NONE
from homeassistant.const import ATTR_TEMPERATURE, PRECISION_TENTHS
from homeassistant.helpers.entity import Entity

from ..compat import CelsiusClimate
from .bridge import Bridge
from .commands import AUTO, BOOST, MAX_C, MIN_C, STEP_C, VALVE_SHUT, Command, Verb, degrees
from .entity import ActuatorEntity
from .model import Device, Kind, number

DEFAULT_C = 20.0


def entities(bridge: Bridge) -> list[Entity]:
    """Return a climate entity for each thermostat."""
    return [
        Thermostat(bridge, device, channel)
        for device in bridge.mirror.devices.values()
        if device.kind in (Kind.VALVE, Kind.WALL)
        for channel in device.actuators
    ]


class Thermostat(ActuatorEntity, CelsiusClimate):
    """`auto` is the device's week programme, `heat` its manual mode, and `off` manual mode with the valve shut.

    It shows the commands that are on their way as if they had arrived, so that the next tap goes on from the last.
    """

    _attr_min_temp = MIN_C
    _attr_max_temp = MAX_C
    _attr_target_temperature_step = STEP_C
    _attr_precision = PRECISION_TENTHS
    _attr_supported_features = (
        ClimateEntityFeature.TARGET_TEMPERATURE
        | ClimateEntityFeature.PRESET_MODE
        | ClimateEntityFeature.TURN_ON
        | ClimateEntityFeature.TURN_OFF
    )

    def __init__(self, bridge: Bridge, device: Device, channel: int) -> None:
        super().__init__(bridge, device, channel, "climate")
        self._attr_hvac_modes = [HVACMode.AUTO, HVACMode.HEAT, HVACMode.OFF]
        self._attr_preset_modes = [PRESET_NONE, PRESET_BOOST]
        self._boosts = False
        self._manual: bool | None = None
        self._heat_c = DEFAULT_C

    @property
    def current_c(self) -> float | None:
        """The room's temperature, unless the device has fallen silent."""
        return None if self.device.dead else self.node.number("measured-temp")

    @property
    def target_c(self) -> float | None:
        """The setpoint. The device's words for shut and open stand for the ends of the range."""
        return {VALVE_SHUT: MIN_C, "on": MAX_C}.get(self._setpoint, number(self._setpoint))

    @property
    def _setpoint(self) -> str:
        asked = [each.argument for each in self.channel.expected if each.verb in (Verb.SETPOINT, Verb.MANUAL)]
        return asked[-1] if asked else self.node.readings.get("desired-temp", "")

    @property
    def preset_mode(self) -> str:
        """Whether it boosts. Any other command ends that."""
        expected = self.channel.expected
        boosts = expected[-1] == BOOST if expected else self._boosts
        return PRESET_BOOST if boosts else PRESET_NONE

    @property
    def current_humidity(self) -> float | None:
        """What a wall thermostat measures."""
        weather = self.device.channels.get(1)
        return weather.number("humidity") if weather and not self.device.dead else None

    @property
    def hvac_mode(self) -> HVACMode | None:
        """The mode."""
        asked = [each != AUTO for each in self.channel.expected if each == AUTO or each.verb is Verb.MANUAL]
        is_manual = asked[-1] if asked else self._manual
        if is_manual is None:
            return None
        if not is_manual:
            return HVACMode.AUTO
        return HVACMode.OFF if self._setpoint == VALVE_SHUT else HVACMode.HEAT

    @property
    def hvac_action(self) -> HVACAction | None:
        """Whether a valve is open, as it last reported."""
        if self._manual and self.node.readings.get("desired-temp") == VALVE_SHUT:
            return HVACAction.OFF
        position = self.node.number("ValvePosition")
        return None if position is None else HVACAction.HEATING if position else HVACAction.IDLE

    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Change the mode. Manual mode needs a setpoint, so it gets the one last asked for or reported."""
        if hvac_mode == HVACMode.AUTO:
            self.send(AUTO)
        elif hvac_mode == HVACMode.OFF:
            self.send(Command(Verb.MANUAL, VALVE_SHUT))
        else:
            asked = [celsius for command in self.channel.expected if (celsius := number(command.argument))]
            self.send(Command(Verb.MANUAL, degrees(asked[-1] if asked else self._heat_c)))

    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Change the setpoint, after the mode if one is given."""
        if (mode := kwargs.get(ATTR_HVAC_MODE)) is not None:
            await self.async_handle_set_hvac_mode_service(mode)
        if mode != HVACMode.OFF:
            self.send(Command(Verb.SETPOINT, degrees(kwargs[ATTR_TEMPERATURE])))

    async def async_set_preset_mode(self, preset_mode: str) -> None:
        """Start a boost, or end it by setting the mode again."""
        if preset_mode == PRESET_BOOST:
            self.send(BOOST)
        elif self._boosts or BOOST in self.channel.outstanding:
            await self.async_set_hvac_mode(self.hvac_mode or HVACMode.AUTO)

    def _refresh(self) -> None:
        super()._refresh()
        mode = self.node.readings.get("controlMode")
        if mode in ("auto", "manual"):
            self._manual = mode == "manual"
        elif mode == "party" or (mode == "boost" and self._manual is None):
            self._manual = False
        if mode in ("auto", "manual", "party", "boost"):  # anything else is a command that has yet to count
            self._boosts = mode == "boost"
        self._heat_c = self.node.number("desired-temp") or self._heat_c
