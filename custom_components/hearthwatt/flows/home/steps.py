"""The order of a home's forms: basics, the price source's own if it has one, and the tariff."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigFlow, ConfigFlowResult
from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_NAME, CONF_SOURCE, CONF_TOKEN, CONF_TYPE, CONF_ZONE
from homeassistant.setup import async_setup_component
import probatio

from ...const import CONF_KIND, DOMAIN, EntryKind
from ...engine.billing.clock import Calendar
from ...engine.forecast.series import Steps
from ...inputs.const import (
    CONF_BUY,
    CONF_CRITICAL_PEAK,
    CONF_DAYS,
    CONF_EVENTS,
    CONF_PEAK,
    CONF_PRICE,
    CONF_SELL,
    CONF_SPOT_ENTITY,
    SAME_SOURCE,
)
from ...inputs.dashboard import Dashboard
from ...inputs.errors import SourceError
from ...inputs.prices import ENTITY, FIXED, SOURCES
from ...inputs.prices.discovery import find_price_entities
from ...inputs.prices.feed import async_fetch_prices
from ...inputs.tariff import SPOT
from ...inputs.values import async_in_time
from ..doubts import Doubt, Doubts
from ..fields import given, presented
from ..signs import async_setup_preview
from . import basics, connection, rules, sources, tariff, tariff_check

type _Input = dict[str, Any] | None


class HomeSteps(ConfigFlow):
    """Sets up, reconfigures and reauthenticates a home."""

    _kind: Mapping[str, Any] = {CONF_KIND: EntryKind.HOME}
    """What the entry stores beside the answers to these forms."""
    _basics: dict[str, Any]
    _tariff: dict[str, Any]
    _before: Mapping[str, Any]
    """The stored settings, or what the Energy dashboard suggests for a new home."""
    _sources: dict[str, dict[str, Any]]
    _known: dict[str, Steps]
    _calendar: Calendar
    _shown: dict[str, Any]
    """The tariff whose prices the user has seen."""
    _side = CONF_BUY
    _sell_form: str | None = None
    """The kind of selling source that was last submitted."""

    async_setup_preview = staticmethod(async_setup_preview)

    def __init__(self) -> None:
        self._doubts = Doubts()

    async def async_step_home(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the basics of a new home."""
        if user_input is None:
            # With no entry yet the integration is not loaded, and `read_prices` helps most at this point.
            with suppress(SourceError):
                await async_in_time(self.hass, DOMAIN, async_setup_component(self.hass, DOMAIN, {}), shared=True)
            dashboard = await Dashboard.async_load_or_empty(self.hass)
            self._basics = basics.suggest(self.hass, dashboard, find_price_entities(self.hass))
            keys = {CONF_BUY: "number_energy_price", CONF_SELL: "number_energy_price_export"}
            prices = {side: next(iter(dashboard.values("grid", key)), None) for side, key in keys.items()}
            self._before = {
                side: {CONF_SOURCE: given({CONF_TYPE: FIXED, CONF_PRICE: price})} for side, price in prices.items()
            }
            self._before = {**self._before, CONF_CRITICAL_PEAK: given({CONF_EVENTS: rules.found_events(self.hass)})}
            if entity_id := dashboard.entity("grid", "entity_energy_price_export"):
                with suppress(SourceError):
                    await async_fetch_prices(self.hass, source := {CONF_TYPE: ENTITY, CONF_ENTITY_ID: entity_id})
                    self._before = {**self._before, CONF_SELL: {CONF_SOURCE: source}}
        return await self._async_basics("home", user_input)

    async def async_step_reconfigure_home(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the basics again."""
        if user_input is None:
            entry = self._get_reconfigure_entry()
            self._basics, self._before = basics.from_data(entry.title, entry.data), entry.data
        return await self._async_basics("reconfigure_home", user_input)

    async def async_step_home_energy_charts(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the bidding zone."""
        return await self._async_source("energy_charts", user_input)

    async def async_step_home_awattar(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the country."""
        return await self._async_source("awattar", user_input)

    async def async_step_home_octopus(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the product and the region."""
        return await self._async_source("octopus", user_input)

    async def async_step_home_entsoe(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the bidding zone and a token."""
        return await self._async_source("entsoe", user_input)

    async def async_step_home_fixed(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for a flat price and its exceptions."""
        return await self._async_source(FIXED, user_input)

    async def async_step_home_tariff(self, user_input: dict[str, Any]) -> ConfigFlowResult:
        """Take the tariff, and the source of selling prices."""
        self._tariff = {key: self._tariff[key] for key in tariff.SECTIONS} | user_input
        if self._tariff[CONF_PEAK].get(rules.STARTING_POINT):
            self._tariff[CONF_PEAK] = rules.started(self._tariff[CONF_PEAK])
            return self._tariff_form({CONF_PEAK: "starting_point_filled"})
        if error := await self._async_look_up():
            return self._tariff_form({tariff.SELLING: error.key}, error)
        selling = self._tariff[tariff.SELLING]
        kind = selling.get(CONF_SOURCE) or (ENTITY if CONF_ENTITY_ID in selling else tariff.FLAT)
        if kind == ENTITY and CONF_ENTITY_ID not in selling:
            return self._tariff_form({tariff.SELLING: "sell_entity_needed"})
        if kind != ENTITY and CONF_ENTITY_ID in selling:
            return self._tariff_form({tariff.SELLING: "sell_entity_unused"})
        asked, self._sell_form = self._sell_form, kind
        if kind in (*SOURCES, FIXED):
            if asked != kind:
                self._side = CONF_SELL
                return await self._async_source(kind, None)
        elif kind == tariff.FLAT:
            self._sources[CONF_SELL] = {CONF_TYPE: FIXED, CONF_PRICE: selling.get(CONF_PRICE, 0)}
        elif error := await self._async_try(
            CONF_SELL, given({CONF_TYPE: kind, CONF_ENTITY_ID: selling.get(CONF_ENTITY_ID)})
        ):
            return self._tariff_form({tariff.SELLING: error.key}, error)
        return self._save_if_seen()

    async_step_home_tariff_check = async_step_home_tariff

    async def async_step_reauth_home(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for a new ENTSO-E token."""
        entry, error = self._get_reauth_entry(), None
        if user_input is not None:
            token = {CONF_TOKEN: user_input[CONF_TOKEN].strip()}
            updates = {
                side: {**terms, CONF_SOURCE: {**terms[CONF_SOURCE], **token}}
                for side in (CONF_BUY, CONF_SELL)
                if CONF_TOKEN in (terms := entry.data.get(side, {})).get(CONF_SOURCE, {})
            }
            try:
                for terms in updates.values():
                    await async_fetch_prices(self.hass, terms[CONF_SOURCE])
            except SourceError as failure:
                error = failure
            else:
                return self.async_update_and_abort(entry, data_updates=updates)
        schema = probatio.Schema({probatio.Required(CONF_TOKEN): sources.TOKEN})
        return self._home_form("reauth_home", schema, {}, {"base": error.key} if error else {}, error)

    async def _async_basics(self, step: str, user_input: _Input) -> ConfigFlowResult:
        errors, error = {}, None
        if user_input is not None:
            form = self._basics = basics.with_sections(self._basics, user_input)
            if form[basics.CONF_PRICE_SOURCE] not in (ENTITY, FIXED, *SOURCES):
                form[basics.CONF_PRICE_ENTITY], form[basics.CONF_PRICE_SOURCE] = form[basics.CONF_PRICE_SOURCE], ENTITY
            self._sources, self._known = {}, {}
            if not (errors := basics.check(self.hass, form)):
                own = self._get_reconfigure_entry() if self.source == SOURCE_RECONFIGURE else None
                if doubt := self._doubts.first(self.hass, schema := self._basics_schema(), basics.to_data(form), own):
                    return self._home_form(step, schema, form, {doubt.key: doubt.error}, None, **doubt.placeholders)
                if (kind := form[basics.CONF_PRICE_SOURCE]) != ENTITY:
                    return await self._async_source(kind, None)
                source = {CONF_TYPE: ENTITY, CONF_ENTITY_ID: form[basics.CONF_PRICE_ENTITY]}
                if (error := await self._async_try(CONF_BUY, source)) is None:
                    return await self._async_first_tariff()
                errors = {basics.CONF_PRICE_ENTITY: error.key}
        return self._home_form(step, self._basics_schema(), self._basics, errors, error)

    def _basics_schema(self) -> probatio.Schema:
        return basics.schema(self.hass, find_price_entities(self.hass))

    async def _async_source(self, kind: str, user_input: _Input) -> ConfigFlowResult:
        error = None
        if user_input is not None:
            typed = {key: value.strip() if isinstance(value, str) else value for key, value in user_input.items()}
            source = {CONF_TYPE: kind} | {key: value for key, value in typed.items() if value != []}
            if (error := await self._async_try(self._side, source)) is None:
                return await self._async_first_tariff() if self._side == CONF_BUY else self._save_if_seen()
        stored = self._stored_source(self._side)
        currency = self._before.get(CONF_CURRENCY, self.hass.config.currency)
        suggested = stored if stored.get(CONF_TYPE) == kind else given({CONF_ZONE: sources.home_zone(self.hass)})
        errors = {"base": error.key} if error else {}
        return self._home_form(f"home_{kind}", sources.schema(kind, currency), user_input or suggested, errors, error)

    async def _async_try(self, side: str, source: dict[str, Any]) -> SourceError | None:
        """Take a source that gives prices. The one in use is kept even while it is down."""
        if source[CONF_TYPE] not in (FIXED, SAME_SOURCE):
            try:
                prices = await async_fetch_prices(self.hass, source)
            except SourceError as error:
                if not source.items() <= (stored := self._stored_source(side)).items():
                    return error
                source, self._known[side] = dict(stored), Steps.of()
            else:
                source, self._known[side] = source | given({CONF_CURRENCY: prices.currency}), prices.steps
        self._sources[side] = source
        return None

    async def _async_first_tariff(self) -> ConfigFlowResult:
        sell = dict(self._stored_source(CONF_SELL)) or {CONF_TYPE: FIXED}
        await self._async_try(CONF_SELL, {CONF_PRICE: 0} | sell if sell[CONF_TYPE] == FIXED else sell)
        self._tariff = tariff.from_data(self._before)
        self._tariff[tariff.BUYING][CONF_CURRENCY] = self._tariff_data()[CONF_CURRENCY]
        await self._async_look_up()
        return self._tariff_form({})

    async def _async_look_up(self) -> SourceError | None:
        """Read the days and the spot price that the tariff goes by."""
        self._calendar = await tariff.async_calendar(self.hass, self._tariff_data())
        if not (entity_id := self._tariff[tariff.SELLING].get(CONF_SPOT_ENTITY)):
            return None
        error = await self._async_try(SPOT, {CONF_TYPE: ENTITY, CONF_ENTITY_ID: entity_id})
        return None if entity_id == self._before.get(CONF_SELL, {}).get(CONF_SPOT_ENTITY) else error

    def _save_if_seen(self) -> ConfigFlowResult:
        """Save a tariff once its prices have been shown."""
        data = {**self._kind, **basics.to_data(self._basics), **self._tariff_data()}
        data |= connection.learnt(self.hass, data, self._before)
        if errors := tariff_check.check(self.hass, data):
            return self._tariff_form(errors, states=", ".join(tariff_check.day_states(self.hass, data)))
        if doubt := self._tariff_doubt():
            return self._tariff_form({doubt.key: doubt.error}, None, **doubt.placeholders)
        if any(data.get(key) != self._shown.get(key) for key in (CONF_BUY, CONF_SELL, CONF_CURRENCY, CONF_DAYS)):
            return self._tariff_form({}, step="home_tariff_check")
        title = self._basics.get(CONF_NAME, "").strip()
        if self.source == SOURCE_RECONFIGURE:
            entry = self._get_reconfigure_entry()
            return self.async_update_and_abort(entry, title=title or entry.title, data=data)
        return self.async_create_entry(
            title=title or self.hass.config.location_name, data=data, description="next_steps"
        )

    def _tariff_doubt(self) -> Doubt | None:
        """Question a new VAT or power that is unlikely."""
        form, before = ({**each, **each[CONF_PEAK]} for each in (self._tariff, tariff.from_data(self._before)))
        changed = {key: value for key, value in form.items() if before.get(key) != value}
        doubt = self._doubts.first(self.hass, tariff.schema(self._tariff_data()[CONF_CURRENCY]), changed, None)
        return doubt and replace(doubt, key=CONF_PEAK if doubt.key in self._tariff[CONF_PEAK] else "base")

    def _tariff_data(self) -> dict[str, Any]:
        currency = self._sources[CONF_BUY].get(CONF_CURRENCY, self.hass.config.currency)
        return tariff.to_data(self._tariff, self._sources, currency)

    def _stored_source(self, side: str) -> Mapping[str, Any]:
        source: Mapping[str, Any] = self._before.get(side, {}).get(CONF_SOURCE, {})
        return source

    def _tariff_form(
        self, errors: dict[str, str], error: SourceError | None = None, step: str = "home_tariff", **more: str
    ) -> ConfigFlowResult:
        self._shown = self._tariff_data()
        schema, prices = (
            tariff.schema(self._shown[CONF_CURRENCY]),
            tariff.preview(self._shown, self._known, self._calendar),
        )
        return self._home_form(step, schema, self._tariff, errors, error, **prices, **more)

    def _home_form(
        self,
        step: str,
        schema: probatio.Schema,
        values: Mapping[str, Any],
        errors: dict[str, str],
        error: SourceError | None,
        **placeholders: str,
    ) -> ConfigFlowResult:
        return self.async_show_form(
            step_id=step,
            description_placeholders=placeholders | (error.placeholders if error else {}),
            **presented(self.add_suggested_values_to_schema(schema, values), errors),
        )
