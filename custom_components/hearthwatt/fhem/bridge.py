"""One FHEM server as a config entry: its state, its queue and the airtime it has used."""

from collections.abc import Collection, Mapping
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_DEVICES, CONF_PASSWORD, CONF_URL, CONF_USERNAME, CONF_VERIFY_SSL
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from .airtime import Charge
from .client import FhemClient
from .const import CONF_CSRF_TOKEN
from .mirror import Mirror
from .outbox import Outbox

type BridgeConfigEntry = ConfigEntry[Bridge]
type StoredAirtime = dict[str, list[tuple[float, float]]]  # by stick: Unix time and seconds

STICKS = "sticks"
SAVE_DELAY = 30


def create_client(hass: HomeAssistant, data: Mapping[str, Any]) -> FhemClient:
    """Return a client for a bridge's settings."""
    return FhemClient(
        async_get_clientsession(hass, verify_ssl=data[CONF_VERIFY_SSL]),
        data[CONF_URL],
        data.get(CONF_USERNAME, ""),
        data.get(CONF_PASSWORD, ""),
        data.get(CONF_CSRF_TOKEN, ""),
    )


def airtime_store(hass: HomeAssistant, entry: ConfigEntry) -> Store[StoredAirtime]:
    """Return the store that keeps a restart from bringing a fresh budget."""
    return Store(hass, 1, f"{DOMAIN}.{entry.entry_id}.airtime")


class Bridge:
    """What the entities of a bridge share."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, mirror: Mirror, hub_id: str) -> None:
        self.entry = entry
        self.mirror = mirror
        self.hub_id = hub_id
        self.outbox = Outbox(hass, entry, mirror, self._changed)
        self._hass = hass
        self._store = airtime_store(hass, entry)
        self._absent = set(entry.data[CONF_DEVICES]) - mirror.devices.keys()
        self._saved: Charge | None = None

    async def start(self) -> None:
        """Take up the last hour's airtime, and begin to follow FHEM."""
        now = self._hass.loop.time()
        for stick, charges in (await self._store.async_load() or {}).items():
            # With no clock battery, the past can lie in the future after a boot. The charges keep their spacing.
            latest = max([time.time(), *(at for at, _ in charges)])
            self.outbox.budgets[stick].charges = [Charge(now - (latest - at), seconds) for at, seconds in charges]
        self.mirror.start()

    async def stop(self) -> None:
        """Send the last commands and let go of FHEM."""
        await self.outbox.close()
        await self.mirror.stop()
        await self._store.async_save(self._airtime())

    def subscribe(self, address: str, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call back when a device may have changed; with `STICKS`, when any may have."""
        return async_dispatcher_connect(self._hass, self._signal(address), listener)

    @callback
    def _changed(self, addresses: Collection[str]) -> None:
        for address in (*addresses, STICKS):
            async_dispatcher_send(self._hass, self._signal(address))
        charges = [charge for budget in self.outbox.budgets.values() for charge in budget.charges[-1:]]
        if charges and (last := max(charges, key=lambda charge: charge.at)) is not self._saved:
            self._saved = last
            self._store.async_delay_save(self._airtime, SAVE_DELAY)
        if self._absent & self.mirror.devices.keys():  # it has no entities yet
            self._absent.clear()
            self._hass.config_entries.async_schedule_reload(self.entry.entry_id)

    def _signal(self, address: str) -> str:
        return f"{DOMAIN}_{self.entry.entry_id}_{address}"

    def _airtime(self) -> StoredAirtime:
        offset = time.time() - self._hass.loop.time()
        return {
            stick: [(charge.at + offset, charge.seconds) for charge in budget.charges]
            for stick, budget in self.outbox.budgets.items()
        }
