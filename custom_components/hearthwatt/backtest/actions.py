"""The actions that start and cancel a backtest."""

import asyncio
from collections.abc import Awaitable, Callable

from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
import probatio

from ..const import DOMAIN
from ..home import HomeCoordinator
from ..inputs.prices.energy_charts import ZONES
from .job import Backtests
from .year import LEAST_DAYS, MOST_DAYS, Wish

MOST_SIZES = 4

_HOME = {probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string}
_SIZE = probatio.All(probatio.Coerce(float), probatio.Range(0.1, 1000))
BACKTEST = probatio.Schema(
    {
        **_HOME,
        probatio.Optional("days"): probatio.All(probatio.Coerce(int), probatio.Range(LEAST_DAYS, MOST_DAYS)),
        probatio.Optional("battery_sizes"): probatio.All(cv.ensure_list, probatio.Length(max=MOST_SIZES), [_SIZE]),
        probatio.Optional("flat_price"): probatio.All(probatio.Coerce(float), probatio.Range(0, 1e5)),
        probatio.Optional("price_zone"): probatio.In(ZONES),
    }
)


@callback
def async_setup_services(hass: HomeAssistant, home_of: Callable[[ServiceCall], Awaitable[HomeCoordinator]]) -> None:
    """Register them for automations and administrators, since a run can take a core for an hour."""

    async def start(call: ServiceCall) -> ServiceResponse:
        """Return at once, unless a response is asked for."""
        wish = Wish(**{key: value for key, value in call.data.items() if key != ATTR_CONFIG_ENTRY_ID})
        backtest = await Backtests.of(hass).async_start(await home_of(call), wish)
        if not (call.return_response and backtest.task):
            return None
        await asyncio.wait([backtest.task])
        if backtest.status == "failed":
            reason = {"error": backtest.error}
            raise HomeAssistantError(
                translation_domain=DOMAIN, translation_key="backtest_failed", translation_placeholders=reason
            )
        return backtest.state() if backtest.status == "done" else {"status": backtest.status}

    async def cancel(call: ServiceCall) -> None:
        await (await Backtests.of(hass).async_get((await home_of(call)).config_entry)).async_cancel()

    async_register_admin_service(hass, DOMAIN, "backtest", start, BACKTEST, SupportsResponse.OPTIONAL)
    async_register_admin_service(hass, DOMAIN, "cancel_backtest", cancel, probatio.Schema(_HOME))
