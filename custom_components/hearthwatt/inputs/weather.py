"""Temperature, wind and cloud from a weather entity, and those and sunshine from Open-Meteo."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import UTC
from typing import Any

from homeassistant.components.weather.const import WeatherEntityFeature
from homeassistant.const import ATTR_SUPPORTED_FEATURES, STATE_UNAVAILABLE, UnitOfSpeed, UnitOfTemperature
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import SpeedConverter, TemperatureConverter
import numpy as np

from ..engine.forecast.pattern import Pattern
from ..engine.forecast.series import DAY, HOUR, Array, Steps, slot_edges
from ..engine.timegrid import TimeGrid
from ..hardware.readings import as_number
from .const import CONF_OPEN_METEO, CONF_WEATHER_ENTITY
from .errors import SourceError
from .feed import Feed, Home
from .values import as_time, async_ask, reading
from .web import async_get

OPEN_METEO = "Open-Meteo"
OPEN_METEO_URL = "https://api.open-meteo.com/v1/forecast"

_KINDS = {
    "hourly": WeatherEntityFeature.FORECAST_HOURLY,
    "twice_daily": WeatherEntityFeature.FORECAST_TWICE_DAILY,
    "daily": WeatherEntityFeature.FORECAST_DAILY,
}
_CLOUD_PERCENT = {"sunny": 5, "clear-night": 5, "windy": 25, "partlycloudy": 55, "cloudy": 90, "windy-variant": 80}
_OVERCAST = {"fog", "hail", "lightning", "lightning-rainy", "pouring", "rainy", "snowy", "snowy-rainy"}
_COLDEST_HOUR, _WARMEST_HOUR = 5, 15
_LAST_DAY = Pattern(half_life_days=0.5)


@dataclass(frozen=True)
class Weather:
    """A forecast in °C, m/s, per cent, and W/m² on the ground. Any part may be empty."""

    temperature: Steps = field(default_factory=Steps.of)
    wind_speed: Steps = field(default_factory=Steps.of)
    cloud: Steps = field(default_factory=Steps.of)
    irradiance: Steps = field(default_factory=Steps.of)

    def over(self, older: Weather) -> Weather:
        """Fill the gaps from another forecast, and forget what is long past."""
        merged = (getattr(self, part.name).over(getattr(older, part.name)) for part in fields(self))
        return Weather(*(part.between(min(part.until, dt_util.utcnow().timestamp()) - DAY) for part in merged))


def on_grid(part: Steps, grid: TimeGrid) -> Array | None:
    """Return a value for each slot. Where the forecast ends, its last day repeats."""
    if not len(part):
        return None
    usual = _LAST_DAY.extend(part, grid, UTC)
    return part.filled(slot_edges(grid), np.where(np.isnan(usual), part.value.mean(), usual))


class WeatherFeed(Feed):
    """A forecast that is renewed every so many `seconds`."""

    seconds: float

    def __init__(self, home: Home, key: str, name: str) -> None:
        super().__init__(home, key, name)
        self.weather = Weather()

    @abstractmethod
    async def _async_read(self) -> Weather:
        """Return the source's forecast."""

    @property
    def _free_to_retry(self) -> bool:
        return self.error is not None and self.error.key == "source_unavailable"

    def _due(self, now: float) -> bool:
        return abs(now - self.fetched_at) >= self.seconds

    async def _async_fetch(self, now: float) -> bool:
        first = not len(self.weather.temperature)
        fresh = await self._async_read()
        self.weather = fresh.over(self.weather)
        if fresh.temperature.until < now + 2 * HOUR:
            raise SourceError("no_forecast", self.name)
        return first


class EntityWeatherFeed(WeatherFeed):
    """The forecast of the weather entity that it is named after."""

    seconds = HOUR / 2

    @property
    def entity_ids(self) -> set[str]:
        """The weather entity."""
        return {self.name}

    async def _async_read(self) -> Weather:
        return await async_read_entity(self.home.hass, self.name)


class OpenMeteoFeed(WeatherFeed):
    """The forecast of Open-Meteo, which is sent the home's place."""

    seconds = HOUR

    async def _async_read(self) -> Weather:
        return await async_read_open_meteo(self.home.hass)


def weather_feeds(home: Home) -> list[WeatherFeed]:
    """Return the sources that the owner chose. The first counts, and the next adds what it lacks."""
    feeds: list[WeatherFeed] = []
    if entity_id := home.entry.data.get(CONF_WEATHER_ENTITY):
        feeds.append(EntityWeatherFeed(home, "weather", entity_id))
    if home.entry.data.get(CONF_OPEN_METEO):
        feeds.append(OpenMeteoFeed(home, "open_meteo", OPEN_METEO))
    return feeds


async def async_read_entity(hass: HomeAssistant, entity_id: str) -> Weather:
    """Read the finest forecast that an entity has, and coarser ones where that ends within two days."""
    if (state := hass.states.get(entity_id)) is None or state.state == STATE_UNAVAILABLE:
        raise SourceError("unavailable", entity_id)
    now, weather = dt_util.utcnow().timestamp(), Weather()
    for kind, feature in _KINDS.items():
        if state.attributes.get(ATTR_SUPPORTED_FEATURES, 0) & feature and weather.temperature.until < now + 2 * DAY:
            try:
                reply = await async_ask(
                    hass, entity_id, "weather.get_forecasts", {"entity_id": entity_id, "type": kind}
                )
                with reading(entity_id):
                    weather = weather.over(parse_forecast(reply[entity_id]["forecast"], kind, state, now))
            except SourceError:
                if not len(weather.temperature):
                    raise
    return weather.over(parse_forecast([], "hourly", state, now))


def parse_forecast(rows: list[Mapping[str, Any]], kind: str, state: State, now: float) -> Weather:
    """Turn an entity's forecast into the units used inside, beginning with what it measures now."""
    units = state.attributes
    with reading(state.entity_id):
        timed = [(time, row) for row in rows or () if (time := as_time(row.get("datetime"))) and time < now + 5 * DAY]
        points = [point for time, row in timed for point in _points(time, row, kind) if point[0] > now - HOUR]
        present = {**units, "condition": state.state}
        points += [(now, present)] if points else [(now, present), (now + HOUR, present)]

        def part(key: str, low: float, high: float, convert: Any = float) -> Steps:
            values = ((time, as_number(_cloud(row) if key == "cloud" else row.get(key))) for time, row in points)
            converted = ((time, convert(value)) for time, value in values if value is not None)
            return Steps.through((time, value) for time, value in converted if low <= value <= high)

        celsius = TemperatureConverter.converter_factory(
            _unit(units, "temperature_unit", "°C"), UnitOfTemperature.CELSIUS
        )
        speed = SpeedConverter.converter_factory(_unit(units, "wind_speed_unit", "km/h"), UnitOfSpeed.METERS_PER_SECOND)
        return Weather(part("temperature", -90, 60, celsius), part("wind_speed", 0, 100, speed), part("cloud", 0, 100))


def _unit(attributes: Mapping[str, Any], key: str, default: str) -> str:
    unit = str(attributes.get(key) or default)
    if unit not in TemperatureConverter.VALID_UNITS | SpeedConverter.VALID_UNITS:
        raise ValueError(unit)
    return unit


def _cloud(row: Mapping[str, Any]) -> Any:
    if (cloud := row.get("cloud_coverage")) is not None:
        return cloud
    return 100 if row.get("condition") in _OVERCAST else _CLOUD_PERCENT.get(row.get("condition", ""))


def _points(time: float, row: Mapping[str, Any], kind: str) -> list[tuple[float, Mapping[str, Any]]]:
    """Place a day's low before dawn and its high in the afternoon."""
    if kind == "hourly":
        return [(time, row)]
    local = dt_util.as_local(dt_util.utc_from_timestamp(time))
    # Some providers stamp a day with its midnight in UTC, which is the evening before to the west.
    day = dt_util.utc_from_timestamp(time).date() if kind == "daily" and time % DAY == 0 else local.date()
    midnight = dt_util.start_of_local_day(day).timestamp()
    coldest, warmest = midnight + _COLDEST_HOUR * HOUR, midnight + _WARMEST_HOUR * HOUR
    if kind == "daily":
        return [(coldest, {**row, "temperature": row.get("templow")}), (warmest, row)]
    if row.get("is_daytime"):
        return [(warmest, row)]
    low = row["templow"] if row.get("templow") is not None else row.get("temperature")
    return [(coldest + (DAY if local.hour >= 12 else 0), {**row, "temperature": low})]


async def async_read_open_meteo(hass: HomeAssistant) -> Weather:
    """Ask Open-Meteo, with the home's place rounded to about a kilometre."""
    query: dict[str, str | int | float] = {
        "latitude": round(hass.config.latitude, 2),
        "longitude": round(hass.config.longitude, 2),
        "hourly": "temperature_2m,wind_speed_10m,cloud_cover,shortwave_radiation",
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        "forecast_days": 4,
    }
    return parse_open_meteo((await async_get(hass, OPEN_METEO, OPEN_METEO_URL, query)).json())


def parse_open_meteo(reply: Any) -> Weather:
    """Read a reply. Irradiance is the mean of the hour that ends at its stamp; the rest are point values."""
    with reading(OPEN_METEO):
        hourly = reply["hourly"]
        times = [as_time(time, UTC) for time in hourly["time"]]
        last = min(filter(None, times), default=0) + 16 * DAY

        def points(key: str) -> list[tuple[float, float]]:
            pairs = zip(times, map(as_number, hourly[key]), strict=True)
            return [(time, value) for time, value in pairs if time and time < last and value is not None]

        return Weather(
            Steps.through(points("temperature_2m")),
            Steps.through(points("wind_speed_10m")),
            Steps.through(points("cloud_cover")),
            Steps.of((time - HOUR, time, max(value, 0)) for time, value in points("shortwave_radiation")),
        )
