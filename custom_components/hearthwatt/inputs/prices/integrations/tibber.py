"""The Tibber integration."""

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util

from ...errors import SourceError
from ...values import async_ask, reading
from ..base import Prices
from ..entity import ActionSource
from ..rows import from_keys
from ..units import parse_unit


class Tibber(ActionSource):
    """What Tibber charges the entity's home."""

    platform = "tibber"
    includes_vat = True

    async def _async_fetch(self, start: int, end: int) -> Prices:
        state = self.hass.states.get(self.entity_id)
        attributes = dict(state.attributes) if state else {}
        text = attributes.get(ATTR_UNIT_OF_MEASUREMENT) or (self.registered and self.registered.unit_of_measurement)
        if (unit := parse_unit(text, self.hass.config.currency)) is None:
            raise SourceError("bad_unit" if text else "no_unit", self.name, text)
        asked = {key: dt_util.utc_from_timestamp(time).isoformat() for key, time in (("start", start), ("end", end))}
        reply = await async_ask(self.hass, self.name, "tibber.get_prices", asked)
        # Homes are named by their nickname in the app, which is also the device's name.
        # With no nickname, the name is None.
        device_id = self.registered.device_id if self.registered else None
        device = dr.async_get(self.hass).async_get(device_id) if device_id else None
        with reading(self.name):
            homes = reply["prices"]
            names = [name for name in (attributes.get("app_nickname"), device and device.name) if name]
            names += [None] * (attributes.get("app_nickname", "") is None) + list(homes) * (len(homes) == 1)
            if not (found := [name for name in names if name in homes]):
                raise SourceError("empty", self.name)
            return Prices(from_keys(homes[found[0]], self.name, "start_time"), unit.currency)
