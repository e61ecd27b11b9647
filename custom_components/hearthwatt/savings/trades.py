"""How a home's trades with its neighbours reach its account."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.signal_type import SignalType

from ..const import DOMAIN
from ..engine.simulate.journal import Trade

ABOUT_TO_BOOK = SignalType[()](f"{DOMAIN}_about_to_book")
"""Asks for the trades of the quarter-hour that has just ended."""
TRADED = SignalType[()](f"{DOMAIN}_traded")

_WAITING: HassKey[dict[str, list[tuple[int, Trade]]]] = HassKey(f"{DOMAIN}_trades")


@callback
def post_trade(hass: HomeAssistant, entry_id: str, quarter: int, trade: Trade) -> None:
    """Tell a home of a trade. If it is being reloaded, that waits for it."""
    hass.data.setdefault(_WAITING, {}).setdefault(entry_id, []).append((quarter, trade))
    async_dispatcher_send(hass, TRADED)


def take_trades(hass: HomeAssistant, entry_id: str) -> list[tuple[int, Trade]]:
    """Return those that wait for a home, each with its quarter-hour."""
    return hass.data.get(_WAITING, {}).pop(entry_id, [])
