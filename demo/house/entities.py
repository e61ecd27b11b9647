"""The simulated house's entities. Each shows or sets one value of the model."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass, BinarySensorEntity
from homeassistant.components.climate.const import ClimateEntityFeature, HVACAction, HVACMode
from homeassistant.components.number import NumberEntity
from homeassistant.components.select import SelectEntity
from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.components.switch import SwitchEntity
from homeassistant.components.weather import Forecast, WeatherEntity
from homeassistant.components.weather.const import WeatherEntityFeature
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.entity import Entity
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.compat import CelsiusClimate

from .model import BATTERY_KW, BATTERY_KWH, BATTERY_MODES, CAR_KWH, PV_PEAK_KW, House, outdoor_c
from .untidy import Flaws, UntidySensor

CHANGED = "demo_house_changed"
LOCAL_METER = Flaws(noise_share=0.005, gaps_a_day=0.3)
FLAWS = {
    "sensor.grid_power": Flaws(noise=5, noise_share=0.003),
    "sensor.pv_power": Flaws(noise_share=0.02, every=1, gaps_a_day=0.3),
    "sensor.inverter_battery_power": Flaws(step=10, noise_share=0.005, every=1),
    "sensor.inverter_battery_level": Flaws(every=5, delay=1, drift=1, gaps_a_day=0.3),
    "sensor.wallbox_car_level": Flaws(every=15, delay=3, gaps_a_day=1),
    "sensor.runabout_level": Flaws(every=30, delay=5, gaps_a_day=1),
}


class Simulated(Entity):
    """An entity of the house; `key` is the model's attribute behind it."""

    _attr_should_poll = False

    def __init__(self, house: House, entity_id: str, name: str, key: str = "") -> None:
        self.house, self.key, self.id = house, key, entity_id
        self.entity_id = self._attr_unique_id = entity_id
        self._attr_name = name

    @property
    def available(self) -> bool:
        """Whether the device is online."""
        return self.id not in self.house.unavailable

    async def async_added_to_hass(self) -> None:
        """Follow the model."""
        self.async_on_remove(async_dispatcher_connect(self.hass, CHANGED, self.async_write_ha_state))

    def obey(self, value: object, key: str = "") -> None:
        """Take a command."""
        self.house.advance(dt_util.now())
        self.house.commands.append((dt_util.utcnow(), self.id, value))
        if self.id not in self.house.deaf:
            setattr(self.house, key or self.key, value)
            async_dispatcher_send(self.hass, CHANGED)


class Plug(Simulated, SwitchEntity):
    """A switch."""

    @property
    def is_on(self) -> bool:
        """Whether it is on."""
        return bool(getattr(self.house, self.key))

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch on."""
        self.obey(True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch off."""
        self.obey(False)


class Gauge(Simulated, SensorEntity):
    """A power in W, or with a capacity a charge level in percent."""

    _attr_state_class = SensorStateClass.MEASUREMENT
    untidy: UntidySensor | None = None

    def __init__(self, house: House, entity_id: str, name: str, key: str, capacity: float | None = None) -> None:
        super().__init__(house, entity_id, name, key)
        self.scale = 100 / capacity if capacity else 1000
        self._attr_device_class = SensorDeviceClass.BATTERY if capacity else SensorDeviceClass.POWER
        self._attr_native_unit_of_measurement = "%" if capacity else "W"

    @property
    def native_value(self) -> int | None:
        """The reading."""
        truth = float(getattr(self.house, self.key)) * self.scale
        if self.untidy is None:
            return round(truth)
        self.untidy.note(self.house.now.timestamp() / 60, truth)
        return round(self.untidy.value) if self.untidy.is_available else None


class Dial(Simulated, NumberEntity):
    """A setpoint."""

    def __init__(self, house: House, entity_id: str, name: str, key: str, unit: str, span: tuple[float, ...]) -> None:
        super().__init__(house, entity_id, name, key)
        self._attr_native_unit_of_measurement = unit
        self._attr_native_min_value, self._attr_native_max_value, self._attr_native_step = span

    @property
    def native_value(self) -> float:
        """The setpoint."""
        return float(getattr(self.house, self.key))

    async def async_set_native_value(self, value: float) -> None:
        """Take a setpoint."""
        self.obey(value)


class InverterMode(Simulated, SelectEntity):
    """The battery's mode."""

    @property
    def options(self) -> list[str]:
        """The modes."""
        return list(BATTERY_MODES)

    @property
    def current_option(self) -> str:
        """The mode."""
        return self.house.battery_mode

    async def async_select_option(self, option: str) -> None:
        """Take a mode."""
        self.obey(option)


class Cable(Simulated, BinarySensorEntity):
    """Whether the car is plugged in."""

    _attr_device_class = BinarySensorDeviceClass.PLUG

    @property
    def is_on(self) -> bool:
        """Whether it is."""
        return self.house.car_plugged_in


class Thermostat(Simulated, CelsiusClimate):
    """The room's own thermostat."""

    _attr_supported_features = ClimateEntityFeature.TARGET_TEMPERATURE
    _attr_target_temperature_step = 0.5

    @property
    def hvac_modes(self) -> list[HVACMode]:
        """The modes."""
        return [HVACMode.HEAT, HVACMode.OFF]

    @property
    def hvac_mode(self) -> HVACMode:
        """The mode."""
        return HVACMode.HEAT if self.house.heating else HVACMode.OFF

    @property
    def hvac_action(self) -> HVACAction:
        """What the heater does."""
        return HVACAction.HEATING if self.house.heater_kw else HVACAction.IDLE

    @property
    def current_c(self) -> float:
        """The room's temperature."""
        return self.house.room_c

    @property
    def target_c(self) -> float:
        """The setpoint."""
        return self.house.setpoint_c

    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Take a mode."""
        self.obey(hvac_mode == HVACMode.HEAT, "heating")

    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Take a setpoint."""
        self.obey(kwargs["temperature"], "setpoint_c")


class Sky(Simulated, WeatherEntity):
    """Made-up weather."""

    _attr_condition = "partlycloudy"
    _attr_native_temperature_unit = "°C"
    _attr_native_wind_speed_unit = "m/s"
    _attr_supported_features = WeatherEntityFeature.FORECAST_HOURLY

    @property
    def native_temperature(self) -> float:
        """The temperature outside."""
        return outdoor_c(self.house.now)

    async def async_forecast_hourly(self) -> list[Forecast]:
        """Return the next three days."""
        start = dt_util.utcnow().replace(minute=0, second=0, microsecond=0)
        return [
            Forecast(
                datetime=hour.isoformat(),
                native_temperature=outdoor_c(dt_util.as_local(hour)),
                native_wind_speed=4,
                cloud_coverage=30,
            )
            for hour in (start + timedelta(hours=ahead) for ahead in range(72))
        ]


class Price(Simulated, SensorEntity):
    """The price now, with the known ones in an attribute."""

    _attr_native_unit_of_measurement = "EUR/kWh"
    _attr_state_class = SensorStateClass.MEASUREMENT
    _unrecorded_attributes = frozenset({"prices"})

    def __init__(self, house: House, name: str, published: Callable[[], list[dict[str, Any]]]) -> None:
        super().__init__(house, "sensor.electricity_price", name)
        self.published = published

    @property
    def native_value(self) -> float | None:
        """The price now."""
        return next((row["price"] for row in self.published() if row["start"] <= dt_util.utcnow() < row["end"]), None)

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """The known prices."""
        return {"prices": self.published()}


def make_untidy(entities: Iterable[Entity]) -> None:
    """Give the meters and levels the flaws of real ones."""
    for entity in entities:
        if isinstance(entity, Gauge):
            entity.untidy = UntidySensor(FLAWS.get(entity.id, LOCAL_METER), entity.id)


def devices(house: House) -> list[Entity]:
    """Make every entity but the price."""
    return [
        Plug(house, "switch.dishwasher_plug", "Dishwasher plug", "dishwasher_on"),
        Gauge(house, "sensor.dishwasher_plug_power", "Dishwasher plug power", "dishwasher_kw"),
        Plug(house, "switch.pool_pump_relay", "Pool pump relay", "pump_on"),
        Gauge(house, "sensor.pool_pump_relay_power", "Pool pump relay power", "pump_kw"),
        Gauge(house, "sensor.pv_power", "PV power", "pv_kw"),
        Dial(house, "number.pv_limit", "PV limit", "pv_limit_w", "W", (0, PV_PEAK_KW * 1000, 10)),
        Gauge(house, "sensor.grid_power", "Grid power", "grid_kw"),
        InverterMode(house, "select.inverter_mode", "Inverter mode", "battery_mode"),
        Dial(house, "number.inverter_power", "Inverter power", "battery_setpoint_w", "W", (0, BATTERY_KW * 1000, 50)),
        Gauge(house, "sensor.inverter_battery_power", "Inverter battery power", "battery_kw"),
        Gauge(house, "sensor.inverter_battery_level", "Inverter battery level", "battery_kwh", BATTERY_KWH),
        Cable(house, "binary_sensor.wallbox_plugged_in", "Wallbox plugged in"),
        Plug(house, "switch.wallbox_charging", "Wallbox charging", "wallbox_on"),
        Dial(house, "number.wallbox_current", "Wallbox current", "wallbox_amps", "A", (6, 16, 1)),
        Gauge(house, "sensor.wallbox_power", "Wallbox power", "wallbox_kw"),
        Gauge(house, "sensor.wallbox_car_level", "Wallbox car level", "car_kwh", CAR_KWH),
        Thermostat(house, "climate.living_room_thermostat", "Living room thermostat"),
        Gauge(house, "sensor.living_room_heater_power", "Living room heater power", "heater_kw"),
        Sky(house, "weather.made_up", "Made-up weather"),
    ]
