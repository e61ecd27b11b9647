"""Sets up a building: its flats, and then the same forms as a home, for the connection that they share."""

from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_CURRENCY, CONF_NAME
from homeassistant.helpers import selector
import probatio

from ..building.metering import grid_meters
from ..const import CONF_HOMES, CONF_KIND, DOMAIN, EntryKind
from ..inputs.const import CONF_YEARLY_KWH
from .home import HomeSteps, basics, connection

COMMON_YEARLY_KWH = 1000

type _Input = dict[str, Any] | None


class BuildingSteps(HomeSteps):
    """Sets up, reconfigures and reauthenticates a building, or a home."""

    _flats: tuple[ConfigEntry, ...] = ()

    async def async_step_building(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask which homes join."""
        entry = self._get_reconfigure_entry() if self.source == SOURCE_RECONFIGURE else None
        entries = [each for each in self.hass.config_entries.async_entries(DOMAIN) if each is not entry]
        taken = {home for each in entries for home in each.data.get(CONF_HOMES, ())}
        free = {e.entry_id: e for e in entries if e.data[CONF_KIND] == EntryKind.HOME and e.entry_id not in taken}
        if not free:
            return self.async_abort(reason="no_free_homes")
        error, chosen = None, [home for home in (entry.data[CONF_HOMES] if entry else free) if home in free]
        if user_input is not None:
            chosen = [home for home in dict.fromkeys(user_input[CONF_HOMES]) if home in free]
            self._flats = tuple(free[home] for home in chosen)
            if not (error := self._flats_error()):
                self._kind = {CONF_KIND: EntryKind.BUILDING, CONF_HOMES: chosen}
                return await self._async_first_connection(entry)
        options = [selector.SelectOptionDict(value=home, label=each.title) for home, each in free.items()]
        homes = selector.SelectSelector(
            {"options": options, "multiple": True, "mode": selector.SelectSelectorMode.LIST}
        )
        schema = probatio.Schema({probatio.Required(CONF_HOMES, default=chosen): homes})
        errors = {CONF_HOMES: error} if error else {}
        return self.async_show_form(step_id="building", data_schema=schema, errors=errors, last_step=False)

    async def async_step_reconfigure_building(self) -> ConfigFlowResult:
        """Go through the same forms, filled in."""
        return await self.async_step_building()

    async def async_step_reauth_building(self) -> ConfigFlowResult:
        """Ask for a new token."""
        return await self.async_step_reauth_home()

    async def _async_first_connection(self, entry: ConfigEntry | None) -> ConfigFlowResult:
        """Fill the form in. A new building starts with the prices and the weather of its first flat."""
        self._before = entry.data if entry else self._flats[0].data
        self._basics = basics.from_data(entry.title if entry else "", self._before)
        if not entry:
            self._basics |= {CONF_NAME: "Building", basics.METERING: {CONF_YEARLY_KWH: COMMON_YEARLY_KWH}}
            self._basics.pop("import_limit_kw", None)
            self._basics.pop(connection.SECTION, None)
            self._before = {key: self._before[key] for key in ("buy", "sell", CONF_CURRENCY) if key in self._before}
        return await self.async_step_building_connection()

    async def async_step_building_connection(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the basics, of which the main meter is a must."""
        if user_input is not None:
            form = basics.with_sections(self._basics, user_input)
            if not (own := _sensors(basics.to_data(form))) or any(own & _sensors(flat.data) for flat in self._flats):
                self._basics = form
                schema = self._basics_schema()
                return self._home_form("building_connection", schema, form, {"base": "needs_main_meter"}, None)
        return await self._async_basics("building_connection", user_input)

    def _flats_error(self) -> str | None:
        sensors = [_sensors(flat.data) for flat in self._flats]
        if not self._flats:
            return "no_homes_chosen"
        if not all(sensors) or len(set().union(*sensors)) < sum(map(len, sensors)):
            return "homes_need_meters"
        return "other_currency" if len(self._currencies()) > 1 else None

    def _currencies(self) -> set[str]:
        return {flat.data.get(CONF_CURRENCY, self.hass.config.currency) for flat in self._flats}

    def _save_if_seen(self) -> ConfigFlowResult:
        if self._currencies() - {self._tariff_data()[CONF_CURRENCY]}:
            return self._tariff_form({"base": "other_currency"})
        return super()._save_if_seen()


def _sensors(settings: Any) -> set[str]:
    return {name for live in (False, True) for name, _ in grid_meters(settings, live=live)}
