"""Thermostats, switches and sensors of other makes, on the simulated house's room."""

from homeassistant.components.climate import ClimateEntity, ClimateEntityFeature, HVACMode
from homeassistant.components.sensor import SensorEntity
from homeassistant.helpers.dispatcher import async_dispatcher_send

from demo.house import async_add
from demo.house.entities import CHANGED, Plug, Simulated
from tests.house import ROOM

THERMOSTAT = ROOM["climate_entity"]
KNOWN = {"time_constant_hours": 30, "gain_c_per_kw": 20, "free_heat_c": 0}  # The simulated room's own values.
OTHER = {"subentry_type": "room", "climate_entity": "climate.other", "control": True}
SWITCHED = {
    "subentry_type": "room",
    "switch_entity": "switch.heater",
    "temperature_entity": "sensor.thermometer",
    "output": "on_off",
    "control": True,
}
RANGE = ClimateEntityFeature.TARGET_TEMPERATURE_RANGE


def setpoints(house):
    return [value for _, value in house.told(THERMOSTAT)]


class Other(Simulated, ClimateEntity):
    """A thermostat that heats nothing. Like Homematic, it may choose a setpoint of its own on entering `heat`."""

    _attr_supported_features = ClimateEntityFeature.TARGET_TEMPERATURE
    _attr_temperature_unit = "°C"
    _attr_target_temperature_step = 0.5
    _attr_target_temperature = 20
    _attr_current_temperature = 20

    def __init__(self, house, modes, own_setpoint=None, **attributes):
        super().__init__(house, "climate.other", "Other")
        self._attr_hvac_modes = [HVACMode(mode) for mode in modes.split()]
        self._attr_hvac_mode, self.own_setpoint, self.calls = self._attr_hvac_modes[0], own_setpoint, []
        self.show(**attributes)

    def show(self, **attributes):
        for key, value in attributes.items():
            setattr(self, f"_attr_{key}", value)
        if self.hass:
            async_dispatcher_send(self.hass, CHANGED)

    async def async_set_hvac_mode(self, hvac_mode):
        self.calls.append(str(hvac_mode))
        self.show(hvac_mode=hvac_mode)
        if self.own_setpoint and hvac_mode == "heat":
            self.show(target_temperature=self.own_setpoint)

    async def async_set_temperature(self, temperature=None, target_temp_low=None, target_temp_high=None, **_):
        self.calls.append(round(temperature, 2) if temperature else (target_temp_low, target_temp_high))
        self.show(
            target_temperature=temperature,
            target_temperature_low=target_temp_low,
            target_temperature_high=target_temp_high,
        )


class Thermometer(Simulated, SensorEntity):
    """It shows the room's temperature, unless it is given a `fault` to show."""

    _attr_native_unit_of_measurement = "°C"
    _attr_device_class = "temperature"
    fault = None

    @property
    def native_value(self):
        return self.fault or round(self.house.room_c, 1)


async def add_other(house, modes="heat off", **attributes):
    other = Other(house.model, modes, **attributes)
    await async_add(house.hass, [other])
    return other


async def add_thermometer(house):
    thermometer = Thermometer(house.model, "sensor.thermometer", "Thermometer")
    await async_add(house.hass, [thermometer])
    return thermometer


async def add_switch(house):
    """Make the room's heater one with no thermostat."""
    house.model.setpoint_c, house.model.heating = 99, False
    await async_add(house.hass, [Plug(house.model, "switch.heater", "Heater", "heating")])


async def temperatures(house, hours, step=5):
    seen = []
    for _ in range(hours * 60 // step):
        await house.run(step, step)
        seen.append(house.model.room_c)
    return seen
