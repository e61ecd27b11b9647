"""Sets up a building: its flats, and then the same forms as a home, for the connection that they share."""

from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_CURRENCY

from ..building.metering import grid_meters
from ..const import CONF_HOMES, CONF_KIND, DOMAIN, EntryKind
from ..inputs.const import CONF_BUY, CONF_SELL, CONF_WEATHER_ENTITY, CONF_YEARLY_KWH
from ..inputs.dated import as_today
from .fields import choice, given
from .form import Form, Problems
from .home import HomeSteps, basics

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
        options = [{"value": home, "label": each.title} for home, each in free.items()]
        form = Form(self, "building", {CONF_HOMES: choice(options, many=True, listed=True)}, {CONF_HOMES: chosen})
        form.required = (CONF_HOMES,)
        return self._show(form, {CONF_HOMES: error} if error else {})

    async def async_step_reconfigure_building(self) -> ConfigFlowResult:
        """Go through the same forms, filled in."""
        return await self.async_step_building()

    async def async_step_reauth_building(self) -> ConfigFlowResult:
        """Ask for a new token."""
        return await self.async_step_reauth_home()

    async def _async_first_connection(self, entry: ConfigEntry | None) -> ConfigFlowResult:
        """Fill the form in. A new building starts with the prices and the weather of its first flat."""
        if entry:
            self._begin_again("building_connection", entry)
        else:
            flat = as_today(self.hass, self._flats[0].data)
            self._stored = {key: flat[key] for key in (CONF_BUY, CONF_SELL, CONF_CURRENCY) if key in flat}
            own = given({CONF_WEATHER_ENTITY: flat.get(CONF_WEATHER_ENTITY), CONF_YEARLY_KWH: COMMON_YEARLY_KWH})
            self._begin("building_connection", basics.from_data("Building", self._stored) | own, self._stored)
        return await self.async_step_building_connection()

    async def async_step_building_connection(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the basics, of which the main meter is a must."""
        return await self.async_step_home_basics(user_input)

    def _check_basics(self) -> Problems:
        own = _sensors(self._basics)
        if self._flats and (not own or any(own & _sensors(flat.data) for flat in self._flats)):
            return {basics.METERING: "needs_main_meter"}
        return super()._check_basics()

    def _flats_error(self) -> str | None:
        sensors = [_sensors(flat.data) for flat in self._flats]
        if not self._flats:
            return "no_homes_chosen"
        if not all(sensors) or len(set().union(*sensors)) < sum(map(len, sensors)):
            return "homes_need_meters"
        return "other_currency" if len(self._currencies()) > 1 else None

    def _currencies(self) -> set[str]:
        return {flat.data.get(CONF_CURRENCY, self.hass.config.currency) for flat in self._flats}

    def _check_page(self) -> Problems:
        if self._currencies() - {self._tariff[CONF_CURRENCY]}:
            return {CONF_CURRENCY: "other_currency"}
        return super()._check_page()


def _sensors(settings: Any) -> set[str]:
    return {name for live in (False, True) for name, _ in grid_meters(settings, live=live)}
