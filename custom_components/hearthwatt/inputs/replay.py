"""Goes through the recorder's last days, and shows some entities and a meter as they were at each moment."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import attrgetter

from homeassistant.components.recorder.history import get_significant_states
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers.recorder import DATA_INSTANCE

from ..hardware.doubt import doubted_spans
from .history import async_read_recorder

DAY = timedelta(days=1)
SAMPLE_SECONDS = 60
STATISTICS_SECONDS = 300


@dataclass(kw_only=True)
class Past:
    """A day's record, as it was at the POSIX time `at`."""

    meter: str | None
    states: Mapping[str, Sequence[State]]
    means: Mapping[float, float | None]
    doubted: Mapping[str | None, Iterable[tuple[float, float]]]
    at: float = 0

    def state(self, entity_id: str) -> State | None:
        """Return an entity's state."""
        rows = self.states.get(entity_id, [])
        index = bisect_right(rows, self.at, key=attrgetter("last_updated_timestamp"))
        return rows[index - 1] if index else None

    def believed(self, entity_id: str | None, value: float | None) -> float | None:
        """Return a value, unless its sensor was doubted."""
        was_doubted = any(first <= self.at < last for first, last in self.doubted.get(entity_id, ()))
        return None if was_doubted else value

    @property
    def kw(self) -> float | None:
        """The meter's power."""
        return self.believed(self.meter, self.means.get(self.at - self.at % STATISTICS_SECONDS))

    @property
    def was_down(self) -> bool:
        """Whether Home Assistant was down, which shows as a gap among a meter's readings."""
        return bool(self.means) and self.kw is None


async def async_replay(
    hass: HomeAssistant,
    entity_ids: Iterable[str | None],
    meter: str | None,
    until: datetime,
    days: int,
    note: Callable[[Past], None],
) -> None:
    """Call `note` for each minute, in the recorder's thread. A read that hangs may call it after its `SourceError`.

    It reads a day at a time, so that little is in memory and others get their turn at the database.
    """
    if DATA_INSTANCE not in hass.data:
        return
    named = [each for each in entity_ids if each]
    for ago in range(days, 0, -1):
        await async_read_recorder(hass, _replay_day, hass, named, meter, until - ago * DAY, note)


def _replay_day(
    hass: HomeAssistant, entity_ids: list[str], meter: str | None, start: datetime, note: Callable[[Past], None]
) -> None:
    end = start + DAY
    before = start - timedelta(seconds=1)  # The recorder leaves out a state from the very start of a period.
    found = get_significant_states(hass, before, end, entity_ids, significant_changes_only=False)
    states = {key: [each for each in rows if isinstance(each, State)] for key, rows in found.items()}
    if not any(states.values()):
        return
    doubted = {each: doubted_spans(hass, each) for each in (*entity_ids, meter)}
    past = Past(meter=meter, states=states, means=_mean_powers(hass, meter, start, end), doubted=doubted)
    for at in range(int(start.timestamp()), int(end.timestamp()), SAMPLE_SECONDS):
        past.at = at
        note(past)


def _mean_powers(hass: HomeAssistant, meter: str | None, start: datetime, end: datetime) -> dict[float, float | None]:
    """Return the power by its period's start. It comes from statistics, as a meter may have a state every second."""
    if not meter:
        return {}
    since = start - timedelta(seconds=STATISTICS_SECONDS)
    rows = statistics_during_period(hass, since, end, {meter}, "5minute", {"power": "kW"}, {"mean"})
    return {row["start"]: row.get("mean") for row in rows.get(meter, ())}
