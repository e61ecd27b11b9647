"""The order of a home's forms: the basics, the price source's own if it has one, the tariff, and its prices."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigEntry, ConfigFlow, ConfigFlowResult
from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_NAME, CONF_SOURCE, CONF_TOKEN, CONF_TYPE, CONF_ZONE
from homeassistant.core import valid_entity_id
from homeassistant.setup import async_setup_component
from homeassistant.util.ulid import ulid_now

from ...const import CONF_KIND, DOMAIN, EntryKind
from ...engine.forecast.series import Steps
from ...inputs import dated
from ...inputs.const import (
    CONF_BUY,
    CONF_CRITICAL_PEAK,
    CONF_EVENTS,
    CONF_PEAK,
    CONF_PERIODS,
    CONF_PRICE,
    CONF_SELL,
    CONF_SPOT_ENTITY,
)
from ...inputs.dashboard import Dashboard
from ...inputs.errors import SourceError
from ...inputs.prices import ENTITY, FIXED, SOURCES
from ...inputs.prices.feed import async_fetch_prices
from ...inputs.tariff import SPOT, fetched_sources
from ...inputs.values import async_in_time
from ..checks import Problem, shared_sensors
from ..fields import Fields, given, missing
from ..form import Form, Problems, in_sections, merged, with_answers
from ..selling import selling_doubts
from ..sensors import KnownSensors
from ..signs import async_setup_preview
from . import basics, connection, contracts, rules, sources, tariff, tariff_check
from .preview import async_preview

HOME_ASSISTANTS_CURRENCY = "EUR"  # What it has until someone chooses one.
NO_PRICE = {CONF_TYPE: FIXED}

type _Input = dict[str, Any] | None


class HomeSteps(ConfigFlow):
    """Sets up, reconfigures and reauthenticates a home."""

    _kind: Mapping[str, Any] = {CONF_KIND: EntryKind.HOME}
    """What the entry stores beside the answers to these forms."""
    _first_step: str
    _basics: dict[str, Any]
    """The answers of the first form, flat."""
    _tariff: dict[str, Any]
    """The tariff so far, as it is stored."""
    _tariff_form: Form
    _stored: Mapping[str, Any] = {}
    """The settings that were stored when the flow began, with only the contract that is being edited."""
    _contract_id = dated.FIRST
    _chosen: str | None = None
    """What the first form picked in place of the present contract."""
    _heading: dict[str, Any]
    """The contract's name and date."""
    _side = CONF_BUY
    """Whose source is being asked for."""

    async_setup_preview = staticmethod(async_setup_preview)

    def __init__(self) -> None:
        self._doubts: set[str] = set()
        self._known: dict[str, Steps] = {}
        self._has_currency = False
        self._sensors = KnownSensors()

    def _begin(self, first_step: str, answers: dict[str, Any], data: Mapping[str, Any]) -> None:
        """Start from the first form's answers, and from the tariff in some settings."""
        self._first_step = first_step
        self._basics = answers
        self._has_currency = CONF_CURRENCY in data
        start = {CONF_CURRENCY: self.hass.config.currency, CONF_SELL: {CONF_SOURCE: NO_PRICE}}
        self._tariff = start | {key: data[key] for key in tariff.KEYS if key in data}
        self._heading = {key: data[key] for key in contracts.HEADING if key in data}

    def _begin_again(self, first_step: str, entry: ConfigEntry) -> None:
        """Start from an entry's settings, with its present contract."""
        self._contract_id = dated.id_in_force(self._contracts)
        self._stored = self._as_stored(entry)
        self._begin(first_step, basics.from_data(entry.title, self._stored), self._stored)

    @property
    def _contracts(self) -> dict[str, dated.Settings]:
        return dated.contracts_of(self.hass, self._own.data) if self._own else {}

    @property
    def _edited(self) -> dict[str, dated.Settings]:
        """The contracts with the answers so far."""
        return self._contracts | {self._contract_id: self._tariff | self._heading}

    @property
    def _other_contract(self) -> str | None:
        """The name of the contract that is being edited, unless it holds today."""
        edited, key = self._edited, self._contract_id
        return None if key == dated.id_in_force(edited) else dated.label_of(self.hass, edited, key)

    def _as_stored(self, entry: ConfigEntry) -> dict[str, Any]:
        """Return the settings with the name and one contract. A new contract starts as a copy of the present one."""
        known = self._contracts
        copy = contracts.copy_of(known[dated.id_in_force(known)])
        return dated.as_only_contract(entry.data, known.get(self._contract_id, copy)) | {CONF_NAME: entry.title}

    async def async_step_home(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the basics of a new home."""
        if user_input is None:
            # With no entry yet the integration is not loaded, and `read_prices` helps most at this point.
            with suppress(SourceError):
                await async_in_time(self.hass, DOMAIN, async_setup_component(self.hass, DOMAIN, {}), shared=True)
            dashboard = await Dashboard.async_load_or_empty(self.hass)
            self._begin("home", basics.suggest(self.hass, dashboard), await self._async_suggest_tariff(dashboard))
        return await self.async_step_home_basics(user_input)

    async def _async_suggest_tariff(self, dashboard: Dashboard) -> dict[str, Any]:
        data: dict[str, Any] = {CONF_CRITICAL_PEAK: given({CONF_EVENTS: rules.found_events(self.hass)})}
        for side, key in ((CONF_BUY, "number_energy_price"), (CONF_SELL, "number_energy_price_export")):
            price = next(iter(dashboard.values("grid", key)), None)
            data[side] = {CONF_SOURCE: given({**NO_PRICE, CONF_PRICE: price})}
        if entity_id := dashboard.entity("grid", "entity_energy_price_export"):
            with suppress(SourceError):
                await async_fetch_prices(self.hass, source := {CONF_TYPE: ENTITY, CONF_ENTITY_ID: entity_id})
                data[CONF_SELL] = {CONF_SOURCE: source}
        return data

    async def async_step_reconfigure_home(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for the basics again."""
        if user_input is None:
            self._begin_again("reconfigure_home", self._get_reconfigure_entry())
        return await self.async_step_home_basics(user_input)

    async def async_step_home_basics(self, user_input: _Input = None) -> ConfigFlowResult:
        """Show the first form or take its answers, and go on to what the contract needs."""
        form = self._basics_form()
        if user_input is None:
            return self._show(form)
        form.take(user_input)
        self._basics = with_answers(self._basics, form.fields, form.values)
        self._sensors = KnownSensors.of(self.hass, await Dashboard.async_load_or_empty(self.hass))
        if problems := form.problems(self._doubts, self._check_basics):
            return self._show(form, problems)
        if (chosen := self._basics.get(contracts.CHOSEN)) != self._chosen:
            self._turn_to(chosen)
        return await (self.async_step_home_contract() if chosen else self._async_ask_for_source(form))

    def _turn_to(self, chosen: str | None) -> None:
        """Go on with another contract, and keep the answers that are about the home."""
        entry, known = self._get_reconfigure_entry(), self._contracts
        self._chosen = chosen
        self._contract_id = ulid_now() if chosen == contracts.NEW else chosen or dated.id_in_force(known)
        contract = self._as_stored(entry)
        self._stored = dated.without_contracts(self._stored) | {k: v for k, v in contract.items() if k in dated.KEYS}
        if chosen != contracts.NEW:
            self._basics[basics.CONTRACT] = basics.contract_of(contract)
        self._known = {}
        self._begin(self._first_step, self._basics, contract)

    async def async_step_home_contract(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for a contract's name, date and kind."""
        entry, key, kind = self._get_reconfigure_entry(), self._contract_id, self._basics[basics.CONTRACT]
        fields = contracts.fields(self.hass, key, kind, is_stored=key in dated.stored_contracts(entry.data))
        form = Form(self, "home_contract", fields, self._heading | {basics.CONTRACT: kind}, required=(basics.CONTRACT,))
        if user_input is None:
            return self._show(form)
        form.take(_stripped(user_input))
        if form.values.get(contracts.REMOVE):
            await self._async_catch_up()
            return self._update(entry, None)
        self._heading = {name: form.values[name] for name in contracts.HEADING if name in form.values}
        self._basics[basics.CONTRACT] = form.values[basics.CONTRACT]
        problems = contracts.check(self._contracts, key, self._heading)
        doubts = contracts.doubts(self._contracts.get(key, {}), self._heading)
        if problems := problems or form.problems(self._doubts, lambda: doubts):
            return self._show(form, problems)
        return await self._async_ask_for_source(form)

    async def _async_ask_for_source(self, form: Form) -> ConfigFlowResult:
        """Go on from a form with the kind of contract."""
        contract = self._basics[basics.CONTRACT]
        self._side = CONF_BUY
        if contract in tariff.TYPED:
            source = self._source(CONF_BUY)
            return self._with_buying_source(source if source[CONF_TYPE] == FIXED else NO_PRICE)
        if not valid_entity_id(contract):
            return await self._async_source(contract, None)
        try:
            source = await self._async_read(CONF_BUY, {CONF_TYPE: ENTITY, CONF_ENTITY_ID: contract})
        except SourceError as error:
            return self._show(form, {basics.CONTRACT: _problem(error)})
        return self._with_buying_source(source)

    def _basics_form(self) -> Form:
        fields = basics.fields(self.hass, self._basics[basics.CONTRACT])
        if self._own:
            fields = {**fields, **contracts.picker(self.hass, self._contracts)}
        values = in_sections(fields, self._basics)
        stored = in_sections(fields, self._stored)
        return Form(self, self._first_step, fields, values, required=(basics.CONTRACT,), stored=stored)

    def _check_basics(self) -> Problems:
        shared = shared_sensors(self.hass, self._basics, self._own, self._sensors.foreign_to("grid"))
        return {**shared, **basics.check(self.hass, self._basics)}

    async def async_step_home_entity(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for an entity with prices."""
        return await self._async_source(ENTITY, user_input)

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
        """Ask for selling prices by the time of day."""
        return await self._async_source(FIXED, user_input)

    async def _async_source(self, kind: str, user_input: _Input) -> ConfigFlowResult:
        fields = sources.fields(kind, self._tariff[CONF_CURRENCY])
        values = given({CONF_ZONE: sources.home_zone(self.hass)}) if kind == "energy_charts" else {}
        if (earlier := self._source(self._side))[CONF_TYPE] == kind:
            values |= in_sections(fields, earlier)
        required = fields.keys() - {CONF_PRICE, CONF_PERIODS}
        form = Form(self, f"home_{kind}", fields, values, required=required, stored=self._stored_source(self._side))
        if user_input is None:
            return self._show(form)
        form.take(_stripped(user_input))
        if problems := form.problems(self._doubts, lambda: self._check_source(form)):
            return self._show(form, problems)
        try:
            source = await self._async_read(self._side, {CONF_TYPE: kind, **form.values})
        except SourceError as error:
            return self._show(form, {CONF_ENTITY_ID if kind == ENTITY else "base": _problem(error)})
        if self._side == CONF_BUY:
            return self._with_buying_source(source)
        self._tariff = tariff.with_source(self._tariff, CONF_SELL, source)
        return await self._async_show_prices()

    def _check_source(self, form: Form) -> Problems:
        if errors := missing(form.fields, form.values):
            return errors
        highest = max((row[CONF_PRICE] for row in form.values.get(CONF_PERIODS, ())), default=None)
        return selling_doubts(
            self._tariff, self._known, {CONF_PRICE: form.values.get(CONF_PRICE), CONF_PERIODS: highest}
        )

    async def _async_read(self, side: str, source: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return a source with its currency, or raise SourceError. The one in use is kept even while it is down."""
        if source[CONF_TYPE] == FIXED:
            return source
        try:
            prices = await async_fetch_prices(self.hass, source)
        except SourceError:
            if not source.items() <= self._stored_source(side).items():
                raise
            self._known[side] = Steps.of()
            return self._stored_source(side)
        self._known[side] = prices.steps
        return {**source, **given({CONF_CURRENCY: prices.currency})}

    def _with_buying_source(self, source: Mapping[str, Any]) -> ConfigFlowResult:
        """Go on to the tariff. A new home takes its source's currency, unless it has one of its own."""
        if (source[CONF_TYPE] == FIXED) != (self._source(CONF_BUY)[CONF_TYPE] == FIXED):
            self._tariff = tariff.for_other_contract(self._tariff)
        self._tariff = tariff.with_source(self._tariff, CONF_BUY, source)
        if not self._has_currency and self.hass.config.currency == HOME_ASSISTANTS_CURRENCY:
            self._tariff[CONF_CURRENCY] = source.get(CONF_CURRENCY, HOME_ASSISTANTS_CURRENCY)
        self._tariff_form = self._new_tariff_form(tariff.from_data(self._tariff))
        return self._show_tariff()

    def _tariff_fields(self) -> Fields:
        is_one_of_several = len({*self._contracts, self._contract_id}) > 1
        return tariff.fields(self._basics[basics.CONTRACT], self._tariff, is_one_of_several=is_one_of_several)

    def _new_tariff_form(self, values: Mapping[str, Any]) -> Form:
        stored = tariff.from_data(self._stored) if self._stored else {}
        return Form(self, "home_tariff", self._tariff_fields(), values, stored=stored)

    async def async_step_home_tariff(self, user_input: _Input = None) -> ConfigFlowResult:
        """Take the tariff, and ask for the source of selling prices if that has a form."""
        if user_input is None:
            return self._show_tariff()
        answered = self._tariff_form
        answered.take(user_input)
        self._tariff = tariff.to_data(answered.values, answered.fields, self._tariff)
        self._has_currency = True
        # Its units follow the currency, which may have been changed.
        form = self._tariff_form = self._new_tariff_form({**answered.values, **tariff.buying_values(self._tariff)})
        if form.values[CONF_PEAK].get(rules.STARTING_POINT):
            form.values = {**form.values, CONF_PEAK: rules.started(form.values[CONF_PEAK])}
            return self._show_tariff({CONF_PEAK: "starting_point_filled"})
        if problems := await self._async_read_entities() or form.problems(self._doubts, self._check_page):
            return self._show_tariff(problems)
        if (kind := tariff.selling_kind(form.values)) in (*SOURCES, FIXED):
            self._side = CONF_SELL
            return await self._async_source(kind, None)
        return await self._async_show_prices()

    async def _async_read_entities(self) -> Problems:
        """Read the prices of the entities under Selling."""
        if errors := tariff_check.selling_errors(self._tariff_form.values):
            return errors
        fetched = fetched_sources(self._tariff)
        for side, key in ((CONF_SELL, CONF_ENTITY_ID), (SPOT, CONF_SPOT_ENTITY)):
            if fetched.get(side, {}).get(CONF_TYPE) == ENTITY:
                try:
                    source = await self._async_read(side, fetched[side])
                except SourceError as error:
                    return {f"{tariff.SELLING}.{key}": _problem(error)}
                if side == CONF_SELL:
                    self._tariff = tariff.with_source(self._tariff, side, source)
                    self._tariff_form.fields = self._tariff_fields()
        return {}

    def _check_page(self) -> Problems:
        form = self._tariff_form
        needed = [key for key in (CONF_PRICE, CONF_PERIODS) if key in form.fields]
        if problems := missing(needed, form.values) or tariff_check.check_page(self.hass, self._tariff):
            return problems
        if problems := contracts.check_net_metering(self.hass, self._edited, self._contract_id):
            return problems
        is_flat = tariff.selling_kind(form.values) == sources.FLAT
        price = form.values.get(tariff.EXPORT_PRICE) if is_flat else None
        return selling_doubts(self._tariff, self._known, {tariff.EXPORT_PRICE: price})

    async def _async_show_prices(self) -> ConfigFlowResult:
        """Check what needs both sources or the first form, and then show the prices before anything is saved."""
        await self._async_catch_up()
        if problems := tariff_check.check_whole(self.hass, self._tariff):
            self._tariff_form = self._new_tariff_form(self._tariff_form.values)
            return self._show_tariff(problems)
        if error := tariff_check.missing_meter(self._tariff | self._basics):
            return self._show(self._basics_form(), {basics.METERING: error})
        return self.async_show_menu(
            step_id="home_tariff_check",
            menu_options=["home_save", "home_tariff", "home_basics"],
            description_placeholders=await async_preview(self.hass, self._tariff, self._known, self._other_contract),
        )

    async def async_step_home_tariff_check(self, user_input: _Input = None) -> ConfigFlowResult:
        """Show the prices again."""
        return await self._async_show_prices()

    async def async_step_home_save(self, user_input: _Input = None) -> ConfigFlowResult:
        """Store the home, unless its prices are no longer those that were shown."""
        shown = self._tariff
        await self._async_catch_up()
        if self._tariff != shown:
            return await self._async_show_prices()
        data = self._settings()
        if self._own is None:
            return self.async_create_entry(title=data.pop(CONF_NAME), data=data, description="next_steps")
        if self._chosen and contracts.check(self._contracts, self._contract_id, self._heading):
            return await self.async_step_home_contract(self._heading | {basics.CONTRACT: self._basics[basics.CONTRACT]})
        return self._update(self._own, data)

    def _update(self, entry: ConfigEntry, contract: dated.Settings | None) -> ConfigFlowResult:
        """Store the answers about the home, and the contract or its removal. The other contracts stay."""
        home = dated.without_contracts(self._settings())
        title = home.pop(CONF_NAME)
        others = {key: each for key, each in entry.data.items() if key not in dated.without_contracts(entry.data)}
        data = dated.with_contract(home | others, self._contract_id, contract)
        return self.async_update_and_abort(entry, title=title, data=data)

    def _settings(self) -> dict[str, Any]:
        """Return what the answers would store, with the name."""
        data = {**self._kind, **basics.to_data(self._basics), **self._tariff, **self._heading}
        data[CONF_SELL] = contracts.selling(data, self._stored)
        data |= connection.learnt(self.hass, data, self._stored)
        name = self._basics.get(CONF_NAME, "").strip() or self._stored.get(CONF_NAME, self.hass.config.location_name)
        return data | {CONF_NAME: name}

    async def _async_catch_up(self) -> None:
        """Take into the answers what another dialog has saved meanwhile."""
        if self._own is None or (current := self._as_stored(self._own)) == self._stored:
            return
        read = fetched_sources(self._tariff)
        answered = self._settings()
        data = merged(self._stored, answered, current)
        for side in (CONF_BUY, CONF_SELL):
            if answered[side].get(CONF_SOURCE) == current.get(side, {}).get(CONF_SOURCE):
                data[side] = merged(self._stored.get(side, {}), answered[side], current.get(side, {}))
        self._stored = current
        self._begin(self._first_step, basics.from_data(data[CONF_NAME], data), data)
        self._basics |= given({contracts.CHOSEN: self._chosen})
        await self._async_read_sources(read)

    async def _async_read_sources(self, read: Mapping[str, Any]) -> None:
        """Fill the tariff form from the settings, and fetch the prices of the sources that were not `read`."""
        self._tariff_form = self._new_tariff_form(tariff.from_data(self._tariff))
        for side, source in fetched_sources(self._tariff).items():
            if source != read.get(side):
                self._known.pop(side, None)
                with suppress(SourceError):
                    await self._async_read(side, source)

    async def async_step_reauth_home(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask for a new ENTSO-E token."""
        entry = self._get_reauth_entry()
        form = Form(self, "reauth_home", {CONF_TOKEN: sources.TOKEN}, {}, required=(CONF_TOKEN,))
        if user_input is None:
            return self._show(form)
        token = {CONF_TOKEN: user_input[CONF_TOKEN].strip()}
        data = dict(entry.data)
        try:
            for key, contract in dated.stored_contracts(entry.data).items():
                updates = {
                    side: {**terms, CONF_SOURCE: {**terms[CONF_SOURCE], **token}}
                    for side in (CONF_BUY, CONF_SELL)
                    if CONF_TOKEN in (terms := contract.get(side, {})).get(CONF_SOURCE, {})
                }
                for terms in updates.values():
                    await async_fetch_prices(self.hass, terms[CONF_SOURCE])
                data = dated.with_contract(data, key, {**contract, **updates})
        except SourceError as error:
            return self._show(form, {"base": _problem(error)})
        return self.async_update_and_abort(entry, data=data)

    @property
    def _own(self) -> ConfigEntry | None:
        return self._get_reconfigure_entry() if self.source == SOURCE_RECONFIGURE else None

    def _source(self, side: str) -> Mapping[str, Any]:
        source: Mapping[str, Any] = self._tariff[side].get(CONF_SOURCE, NO_PRICE)
        return source

    def _stored_source(self, side: str) -> Mapping[str, Any]:
        if side == SPOT:
            return fetched_sources(self._stored).get(SPOT, {})
        source: Mapping[str, Any] = self._stored.get(side, {}).get(CONF_SOURCE, {})
        return source

    def _show_tariff(self, problems: Problems | None = None) -> ConfigFlowResult:
        return self._show(self._tariff_form, problems, currency=self._tariff[CONF_CURRENCY])

    def _show(self, form: Form, problems: Problems | None = None, **placeholders: str) -> ConfigFlowResult:
        return self.async_show_form(last_step=form.step_id == "reauth_home", **form.shown(problems, **placeholders))


def _problem(error: SourceError) -> Problem:
    return Problem(error.key, error.placeholders)


def _stripped(user_input: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value.strip() if isinstance(value, str) else value for key, value in user_input.items()}
