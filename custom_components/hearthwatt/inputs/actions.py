"""The actions that read prices and announce one-off prices."""

from dataclasses import replace
import math

from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_ENTITY_ID, CONF_NAME, CONF_TYPE
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN
from ..issues import async_check_right, refusal
from .errors import SourceError
from .events import AMOUNTS, LONGEST_NAME, PriceEvent, amounts
from .home import HOMES, HomeInputs
from .prices import ENTITY
from .prices.feed import async_fetch_prices

_READ_PRICES = probatio.Schema(
    {probatio.Required(ATTR_ENTITY_ID): probatio.All(cv.entity_ids, probatio.Length(min=1, max=1))}
)
_ONE_HOME = probatio.Schema({probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string})
_PRICE = probatio.All(probatio.Coerce(float), probatio.Range(min=-1e6, max=1e6))
_TIMED = _ONE_HOME.extend({probatio.Required("start"): cv.datetime, probatio.Required("end"): cv.datetime})
_CRITICAL_PEAK = _TIMED.extend(
    {probatio.Optional("price"): probatio.All(_PRICE, probatio.Range(min=0)), probatio.Optional("sell_price"): _PRICE}
)
_EVENT = _TIMED.extend(
    {probatio.Optional(key): _PRICE for key in AMOUNTS}
    | {probatio.Optional(CONF_NAME): probatio.All(cv.string, probatio.Length(max=LONGEST_NAME))}
)
MOST_EVENTS = 200


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    hass.services.async_register(DOMAIN, "read_prices", _async_read_prices, _READ_PRICES, SupportsResponse.ONLY)
    async_register_admin_service(hass, DOMAIN, "announce_critical_peak", _async_critical_peak, _CRITICAL_PEAK)
    async_register_admin_service(hass, DOMAIN, "announce_price_event", _async_event, _EVENT)
    async_register_admin_service(hass, DOMAIN, "clear_critical_peaks", _async_clear, _ONE_HOME)


async def _async_read_prices(call: ServiceCall) -> ServiceResponse:
    (entity_id,) = call.data[ATTR_ENTITY_ID]
    await async_check_right(call, POLICY_READ, [entity_id])
    try:
        prices = await async_fetch_prices(call.hass, {CONF_TYPE: ENTITY, ATTR_ENTITY_ID: entity_id}, history=False)
    except SourceError as error:
        raise refusal(error.key, **error.placeholders) from error
    return {
        "prices": [
            {"start": _iso(start), "end": _iso(end), "price": round(price, 9)}
            for start, end, price in prices.steps.rows()
        ]
    }


async def _async_critical_peak(call: ServiceCall) -> None:
    home, event = _home(call), replace(_event(call), price=None)
    price = call.data.get("price", home.contract.critical_price(event.start))
    if price is None and event.sell_price is None:
        raise refusal("critical_peak_no_price")
    if not home.contract.is_changed_by(event := replace(event, least_price=price)):
        raise refusal("critical_peak_no_change")
    home.contract.events.announce(event)
    await home.async_save_and_replan()


async def _async_event(call: ServiceCall) -> None:
    home, event = _home(call), _event(call)
    if not amounts(call.data) or not home.contract.is_changed_by(event):
        raise refusal("event_no_change")
    if len(home.contract.events.between(dt_util.utcnow().timestamp(), math.inf)) >= MOST_EVENTS:
        raise refusal("too_many_events", most=str(MOST_EVENTS))
    home.contract.events.announce(event)
    await home.async_save_and_replan()


def _event(call: ServiceCall) -> PriceEvent:
    start, end = (dt_util.as_utc(call.data[key]).timestamp() for key in ("start", "end"))
    if end <= max(start, dt_util.utcnow().timestamp()):
        raise refusal("critical_peak_over")
    return PriceEvent(start=start, end=end, name=call.data.get(CONF_NAME, ""), **amounts(call.data))


async def _async_clear(call: ServiceCall) -> None:
    home = _home(call)
    home.contract.events.clear()
    await home.async_save_and_replan()


def _home(call: ServiceCall) -> HomeInputs:
    """Return the home that is named, or the only one."""
    homes = call.hass.data.get(HOMES, {})
    found = [home for entry_id, home in homes.items() if call.data.get(ATTR_CONFIG_ENTRY_ID, entry_id) == entry_id]
    if len(found) != 1:
        raise refusal("critical_peak_which_home" if found else "critical_peak_no_home")
    return found[0]


def _iso(time: float) -> str:
    return dt_util.utc_from_timestamp(time).isoformat()
