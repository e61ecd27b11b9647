"""A simulated house, as the integration `demo_house`."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from homeassistant.core import HomeAssistant, callback, split_entity_id
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_component import DATA_INSTANCES
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.typing import ConfigType
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from .boiler import BoilerHouse, boiler_devices
from .building import Building, building_devices
from .central import central_house
from .entities import CHANGED, Plug, Price, devices, make_untidy
from .family import FamilyHouse, family_devices
from .hybrid import HybridHouse, hybrid_devices
from .past import async_record_past
from .prices import made_up


async def async_add(hass: HomeAssistant, entities: Iterable[Entity]) -> None:
    """Add entities of any domain."""
    for entity in entities:
        domain = split_entity_id(entity.entity_id)[0]
        await async_setup_component(hass, domain, {})
        await hass.data[DATA_INSTANCES][domain].async_add_entities([entity])


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Build the house and let it run. The options `name` and `prices` (start, end, price) replace the made-up curve."""
    options = config["demo_house"] or {}
    kinds = {"building": Building, "heat_pump": BoilerHouse, "hybrid": HybridHouse}
    house = next((kind for key, kind in kinds.items() if options.get(key)), FamilyHouse)(dt_util.now())
    if isinstance(house, BoilerHouse):
        parts = central_house(house) + boiler_devices(house)
    else:
        parts = building_devices(house) if isinstance(house, Building) else devices(house)
    parts += hybrid_devices(house) if isinstance(house, HybridHouse) else []
    parts += family_devices(house) if isinstance(house, FamilyHouse) else []
    if options.get("untidy"):
        house.become_untidy()
        make_untidy(parts)
        parts.append(Plug(house, "switch.inverter_calibration", "Inverter calibration", "calibrating"))
    recorded = [
        {"start": datetime.fromisoformat(start), "end": datetime.fromisoformat(end), "price": price}
        for start, end, price in options.get("prices", [])
    ]

    def published() -> list[dict[str, Any]]:
        midnight = dt_util.start_of_local_day()
        rows = recorded or made_up(midnight.date())
        return [row for row in rows if midnight <= row["start"] < midnight + timedelta(days=2)]

    @callback
    def advance(now: datetime) -> None:
        house.advance(dt_util.as_local(now))
        del house.commands[:]
        async_dispatcher_send(hass, CHANGED)

    await async_add(hass, [*parts, Price(house, options.get("name", "Made-up electricity price"), published)])
    if days := options.get("past_days"):
        async_record_past(hass, days, recorded or published())
    async_track_time_interval(hass, advance, timedelta(seconds=10), cancel_on_shutdown=True)
    return True
