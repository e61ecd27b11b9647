"""Adds what was found: tick it, and answer only what it cannot say itself."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

from homeassistant.config_entries import SOURCE_USER, ConfigEntry, ConfigSubentry, SubentryFlowResult
from homeassistant.const import CONF_DEVICE, CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er, selector

from ..const import DOMAIN
from ..devices.base import Settings
from ..devices.car import charger_settings
from ..devices.kinds import kind_of
from ..inputs.dashboard import Dashboard
from ..issues import as_code, common_text
from . import essentials
from .checks import Problem, Unsaved
from .dashboard import power_sensor
from .device import LONGEST_NAME, ONE_IN_A_HOME, DeviceFlow, is_advice_only
from .fields import FLAG, NAME, Fields, choice, given, missing
from .form import Form, Place, Problems, in_sections, places, with_answers
from .limits import limit_fields, present_limits, within_limits
from .offers import GRID, Offer, async_open_offers, is_open
from .prefill import prefill
from .vehicles import with_own_entities

FOUND = "found"  # Offered like a kind of device, but never stored.
EVERYTHING = "everything"
ENABLING_SECONDS = 40

type _Input = dict[str, Any] | None


async def async_start_for(hass: HomeAssistant, home: ConfigEntry) -> str | None:
    """Start the flow for a new home, if anything is found, and return its id."""
    if not await async_open_offers(hass, home):
        return None
    form = await hass.config_entries.subentries.async_init((home.entry_id, FOUND), context={"source": SOURCE_USER})
    return form["flow_id"]


@dataclass
class _Ticked:
    """An offer on its way to being a device, and what is still to be asked of it."""

    offer: Offer
    data: dict[str, Any]
    fields: Fields

    @property
    def settings(self) -> type[Settings]:
        """The class of its settings."""
        settings: type[Settings] = kind_of(self.offer.kind, self.data).settings_type
        return settings

    @property
    def shared_charger(self) -> dict[str, Any]:
        """What a further car takes from the first."""
        return charger_settings(self.offer.beside.data) if self.offer.beside else {}


class FoundFlow(DeviceFlow):
    """Lists all that was found. The flow of one kind lists its own first, and goes on to its forms with none ticked."""

    def __init__(self) -> None:
        super().__init__()
        self._listed = self._picked = False
        self._offers: dict[str, Offer] = {}
        self._ticked: list[_Ticked] = []

    async def async_step_user(self, user_input: _Input = None) -> SubentryFlowResult:
        """List what was found, or say that there is nothing."""
        listing = await self.async_listing()
        return listing or self.async_abort(reason="nothing_added" if self._offers else "nothing_found")

    async def async_listing(self) -> SubentryFlowResult | None:
        """Return the list, once, if a device is being added and there is anything to list."""
        if self._listed:
            return None
        self._listed = True
        await self.async_load_sensors()
        if self.own_id:
            return None
        offers = await async_open_offers(self.hass, self._get_entry())
        # A kind's own forms start from the Energy dashboard, and ask more.
        own = [each for each in offers if each.kind == self._subentry_type and each.found]
        self._offers = {each.id: each for each in (offers if self._subentry_type == FOUND else own)}
        return self._list() if self._offers else None

    def _addable(self) -> dict[str, Offer]:
        return {key: each for key, each in self._offers.items() if each.missing_option is None}

    def _everything(self) -> list[str]:
        """List what one tick adds. An offer with a caution needs a tick of its own."""
        return [key for key, each in self._addable().items() if not each.caution]

    def _list(self) -> SubentryFlowResult:
        offers = self._addable()
        labels = [each.label(self.hass) for each in offers.values()]
        options = [
            {"value": key, "label": label if labels.count(label) == 1 else f"{label} ({_origin(offer)})"}
            for (key, offer), label in zip(offers.items(), labels, strict=True)
        ]
        fields: dict[str, Any] = {}
        if self._subentry_type == FOUND and len(options) > 1 and self._everything():
            fields[EVERYTHING] = FLAG
        if options:
            fields["devices"] = choice(options, many=True, listed=True)
        notes = "\n\n".join(filter(None, map(self._note, self._offers.values())))
        return self.async_show_form(last_step=False, **Form(self, FOUND, fields, {}).shown(notes=notes))

    def _note(self, offer: Offer) -> str | None:
        """Say what its integration lacks, or which entities a tick will enable."""
        name = offer.name(self.hass)
        if offer.missing_option is not None:
            return common_text(self.hass, "found_needs_option", name=name, option=offer.missing_option)
        entities = ", ".join(f"`{each}`" for each in offer.disabled(self.hass))
        return common_text(self.hass, "found_enables", name=name, entities=entities) if entities else None

    async def async_step_found(self, user_input: _Input = None) -> SubentryFlowResult:
        """Take the ticks. With no answer, the frontend is asking for the list of a flow that a new home started."""
        if user_input is None:
            return self._list()
        wanted = set(user_input.get("devices", ()))
        if user_input.get(EVERYTHING):
            wanted.update(self._everything())
        if not (offers := [each for key, each in self._offers.items() if key in wanted]):
            return await self.async_step_user()
        await _async_enable(self.hass, {each for offer in offers for each in offer.disabled(self.hass)})
        for offer in offers:
            is_second = offer.kind in ONE_IN_A_HOME and any(each.offer.kind == offer.kind for each in self._ticked)
            if not is_second and is_open(self.hass, self._get_entry(), offer):
                self._ticked.append(self._begin(offer))
        for each in list(filter(self._has_doubtful_meter, self._ticked)):
            del each.data["power_entity"]
        if any(each.fields for each in self._ticked):  # With no page to ask on, the owner's limits are kept.
            for each in self._ticked:
                each.fields = {**each.fields, **limit_fields(each.data)}
        return await self.async_step_details()

    def _has_doubtful_meter(self, ticked: _Ticked) -> bool:
        """Tell whether the power sensor that was guessed for a machine or a car measures something else too."""
        offer = ticked.offer
        is_guessed = offer.kind in ("appliance", "car") and "power_entity" not in offer.read(self.hass)
        return is_guessed and "power_entity" in self.sensor_doubts(offer.kind, ticked.data, self._beside(ticked))

    def _beside(self, ticked: _Ticked) -> list[Unsaved]:
        others = (each.data for each in self._ticked if each is not ticked)
        return [Unsaved(data.get(CONF_NAME, "").strip(), data) for data in others]

    def _begin(self, offer: Offer) -> _Ticked:
        read = offer.read(self.hass)
        asked = {key: box for key, box in essentials.fields_of(self.hass, offer.kind).items() if key not in read}
        if offer.kind == "appliance" and offer.found:  # Its profile starts it.
            asked = {}
        data = offer.settings(self.hass) | {CONF_NAME: self._free_name(offer)}
        if offer.found and not offer.is_meter:
            data |= present_limits(self.hass, offer.found)
        return _Ticked(offer, data, self.with_phase({CONF_NAME: NAME, **asked}) if asked else {})

    def _free_name(self, offer: Offer) -> str:
        titles = [*(other.title for other in self.others()), *(each.data[CONF_NAME] for each in self._ticked)]
        taken = {title.casefold() for title in titles}
        name = offer.name(self.hass)[: LONGEST_NAME - 3].strip()
        return next(each for n in count(1) if (each := f"{name} {n}" if n > 1 else name).casefold() not in taken)

    async def async_step_details(self, user_input: _Input = None) -> SubentryFlowResult:
        """Ask for what is not known. A page has a section for each kind, so a second of one kind takes another."""
        waiting = [each for each in self._ticked if each.fields]
        if not waiting:
            return self._add()
        page: dict[str, _Ticked] = {}
        for each in waiting:
            page.setdefault(each.offer.kind, each)
        form = self._details_form(page)
        problems: Problems = {}
        if user_input is not None:
            form.take(user_input)
            for kind, each in page.items():
                each.data = with_answers(each.data, each.fields, form.values.get(kind, form.values))
            if not (problems := form.problems(self._doubts, partial(self._judge_details, page))):
                for each in page.values():
                    each.fields = {}
                return await self.async_step_details()
        return self.async_show_form(last_step=len(page) == len(waiting), **form.shown(problems))

    async_step_all_details = async_step_details

    def _details_form(self, page: dict[str, _Ticked]) -> Form:
        fields = {kind: each.fields for kind, each in page.items()}
        values = {kind: in_sections(each.fields, each.data) for kind, each in page.items()}
        defaults = {kind: in_sections(each.fields, self._harmless_defaults(each)) for kind, each in page.items()}
        if len(page) > 1:
            return Form(self, "all_details", fields, values, defaults, required=(CONF_NAME,), opened=page)
        [kind] = page
        return Form(self, "details", fields[kind], values[kind], defaults[kind], required=(CONF_NAME,))

    def _harmless_defaults(self, ticked: _Ticked) -> dict[str, Any]:
        needed = essentials.NEEDED.get(ticked.offer.kind, ())
        return {key: value for key, value in self.defaults(ticked.settings).items() if key not in needed}

    def _judge_details(self, page: dict[str, _Ticked]) -> Problems:
        found: dict[str, str | Problem] = {}
        for kind, each in page.items():
            check = partial(essentials.check, self.hass, kind)
            problems = self.judge(kind, each.data, each.fields, check, self._beside(each))
            found |= {f"{kind}.{key}" if len(page) > 1 else key: problem for key, problem in problems.items()}
        return found

    def _add(self) -> SubentryFlowResult:
        """Add all that no other dialog has added meanwhile."""
        entries = self.hass.config_entries
        home = self._get_entry()
        ticked = [each for each in self._ticked if is_open(self.hass, home, each.offer)]
        meter = next((each for each in ticked if each.offer.kind == GRID), None)
        for car in (each for each in ticked if each.offer.kind == "car"):
            car.data = with_own_entities(self.hass, car.data)
        devices = [
            self.new_device(each.offer.kind, each.settings, within_limits(each.data) | each.shared_charger)
            for each in ticked
            if each.offer.kind != GRID and not self.is_added(each.offer.kind, each.data)
        ]
        if not devices and not meter:
            return self.async_abort(reason="added_meanwhile")
        if meter:
            entries.async_update_entry(home, data={**home.data, **meter.offer.settings(self.hass)})
        last = devices.pop() if self._subentry_type != FOUND else None
        for device in devices:
            entries.async_add_subentry(home, device)
        return self.create(last) if last else self._added(devices, meter)

    def _added(self, devices: list[ConfigSubentry], meter: _Ticked | None) -> SubentryFlowResult:
        names = [each.title for each in devices] + ([meter.data[CONF_NAME]] if meter else [])
        undriven = [each.title for each in devices if is_advice_only(each.subentry_type, each.data)]
        notes = common_text(self.hass, "found_advice_only", names=_as_list(undriven)) if undriven else ""
        return self.async_abort(reason="added", description_placeholders={"names": _as_list(names), "notes": notes})

    async def async_ask_first(
        self,
        user_input: _Input,
        settings: type[Settings],
        fields: Fields,
        check: Callable[[dict[str, Any]], Problems] = lambda data: {},
        required: tuple[str, ...] = (),
    ) -> SubentryFlowResult | None:
        """Ask a kind's first form, after the list. Picking a Home Assistant device there fills it in."""
        if listing := await self.async_listing():
            return listing
        if user_input and CONF_DEVICE in user_input:
            await self._async_fill_in(self.form("user", settings, fields), user_input)
            self._picked = True
            user_input = None
        if self._picked or self.own_id:
            return self.ask("user", user_input, settings, fields, check, required=required, last_step=False)
        return self.ask(
            "user",
            user_input,
            settings,
            {CONF_DEVICE: selector.DeviceSelector(), **fields},
            lambda data: missing(required, data) or check(data),
            required=None,
            last_step=False,
        )

    async def _async_fill_in(self, form: Form, user_input: dict[str, Any]) -> None:
        """Fill in what a Home Assistant device suggests, around what was typed."""
        device_id = user_input[CONF_DEVICE]
        meter = power_sensor(self.hass, await Dashboard.async_load_or_empty(self.hass), device_id)
        guessed = prefill(self.hass, self._subentry_type, device_id) | given({"power_entity": meter})
        before: dict[Place, Any] = {place: form.value(place) for place in places(form.fields)}
        form.take(user_input)
        typed = {str(place.key): form.value(place) for place in before if form.value(place) != before[place]}
        self.data = with_answers(self.data, form.fields, form.values) | guessed | given(typed)


def _origin(offer: Offer) -> str:
    return offer.found.name if offer.found else offer.id


def _as_list(names: list[str]) -> str:
    return ", ".join(f"`{as_code(name)}`" for name in names)


async def _async_enable(hass: HomeAssistant, entity_ids: set[str]) -> None:
    """Enable entities, and give their integrations a while to show values."""
    registry = er.async_get(hass)
    owners = {registry.async_update_entity(each, disabled_by=None).config_entry_id for each in entity_ids}
    reloads = [hass.async_create_task(hass.config_entries.async_reload(each), DOMAIN) for each in owners if each]
    with suppress(TimeoutError):
        async with asyncio.timeout(ENABLING_SECONDS):
            await asyncio.shield(asyncio.gather(*reloads, return_exceptions=True))
            while not all(map(hass.states.get, entity_ids)):  # noqa: ASYNC110
                await asyncio.sleep(0.5)
