"""What a room's temperature must do, by its model: to doubt its sensors, and to go on without them."""

from dataclasses import dataclass
from datetime import timedelta
import math

from homeassistant.core import HomeAssistant

from ...engine.forecast.room import Learnt
from ...hardware.doubt import Physics, SensorMonitor, monitor
from .sensors import PLAUSIBLE_C
from .settings import RoomSettings

AIR = Physics(
    low=PLAUSIBLE_C[0],
    high=PLAUSIBLE_C[1],
    rise=5,
    fall=15,  # A sensor beside an open window falls fast.
    per_minute=0.1,
    errors=(0,),
    least_shown=1,
    steps=3,
    patience=timedelta(minutes=30),
)
OUTDOORS = Physics(low=PLAUSIBLE_C[0], high=PLAUSIBLE_C[1], rise=10, fall=10, per_minute=0.1, least_shown=3, steps=3)
CLEAR_LOSS_K = 6  # With less between the room and where it would settle, the model is not to be relied on.
WINDOW_SHOWS_IN = timedelta(hours=2)
WINDOW_SHARE = 0.1  # Of the way to the outdoor temperature. The model's own error can account for less.
THERMOSTAT_SHOWS_IN = timedelta(hours=6)  # Flat out, the reading must move within this time,
SWITCH_SHOWS_IN = timedelta(hours=3)  # or within this one, for a heater on a switch.
# Of the change that each of these witnesses gives, the sensor must show so much.
UNTRUSTED_MODEL_SHARE = 0.5
THERMOSTAT_SHARE = 0.3  # A thermometer on a radiator swings far more than the room does.
WEATHER_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The minutes since the last look. `effort` is 1 flat out, -1 at rest, and 0 while a thermostat regulates."""

    minutes: float
    sign: int
    effort: int
    kw: float
    outdoor_c: float


class TemperatureEstimator:
    """Runs the model from the last change of the reading."""

    def __init__(self, hass: HomeAssistant, settings: RoomSettings) -> None:
        self.monitor = monitor(hass, settings.temperature_entity or settings.climate_entity, AIR)
        self._window = monitor(hass, settings.window_entity, Physics())
        self._outdoors = monitor(hass, settings.outdoor_entity, OUTDOORS)
        self._flat_out_shows_in = THERMOSTAT_SHOWS_IN if settings.climate_entity else SWITCH_SHOWS_IN
        self._others: dict[str, float] = {}
        self._shut_c: float | None = None
        self._read_c: float | None = None
        self.estimate_c: float | None = None

    def advance(self, stretch: Stretch, learnt: Learnt) -> None:
        """Say what the sensor should show by now. Call this before reading it."""
        model = learnt.model
        settles_c = stretch.outdoor_c + model.free_heat_c + model.gain_c_per_kw * stretch.kw
        share = 1 - math.exp(-stretch.minutes / 60 / model.time_constant_hours)
        if self.estimate_c is not None:
            self.estimate_c += share * (settles_c - self.estimate_c)
        if self._shut_c is not None:
            self._shut_c += share * (settles_c - self._shut_c)
        gap_k = 0 if self._read_c is None else settles_c - self._read_c
        cools = stretch.effort < 0 and stretch.sign * gap_k < -CLEAR_LOSS_K
        change_k = share * gap_k
        if not learnt.trusted:
            change_k *= UNTRUSTED_MODEL_SHARE
        self.monitor.expect(change_k if cools else None, "rest")
        self.monitor.must_move(stretch.effort > 0, self._flat_out_shows_in, "flat out")

    def note(self, celsius: float | None, outdoor_c: float | None, *, window_open: bool) -> None:
        """Take the reading. An open window must let the room drift faster than a shut one would."""
        if celsius is not None and celsius != self._read_c:
            self.estimate_c = self._read_c = celsius
        if not window_open:
            self._shut_c = None
        elif self._shut_c is None:
            self._shut_c = celsius
        self._window.must_move(self._window_is_unfelt(celsius, outdoor_c), WINDOW_SHOWS_IN)

    def _window_is_unfelt(self, celsius: float | None, outdoor_c: float | None) -> bool:
        if celsius is None or outdoor_c is None or self._shut_c is None:
            return False
        outwards = math.copysign(1, outdoor_c - self._shut_c)
        gap_k = abs(outdoor_c - self._shut_c)
        drift_k = outwards * (celsius - self._shut_c)
        return gap_k > CLEAR_LOSS_K and drift_k < WINDOW_SHARE * gap_k

    def compare(self, thermostat_c: float | None, weather_c: float | None) -> None:
        """Let other thermometers witness."""
        if thermostat_c is not None:
            self._witness("dial", thermostat_c, self.monitor, THERMOSTAT_SHARE)
        if weather_c is not None:
            self._witness("sky", weather_c, self._outdoors, WEATHER_SHARE)

    def _witness(self, key: str, celsius: float, sensor: SensorMonitor, share: float) -> None:
        change_k = celsius - self._others.get(key, celsius)
        # Rooms may share a sensor, and what each sees of one change must not add up.
        sensor.expect(share * change_k, f"{key} {id(self)}")
        self._others[key] = celsius
