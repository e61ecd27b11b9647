"""Adds recognised devices: tick them, enable their entities, and answer only what they cannot say themselves."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from types import MappingProxyType
from typing import Any

from homeassistant.config_entries import SOURCE_USER, ConfigEntry, ConfigSubentry, SubentryFlowResult
from homeassistant.const import CONF_DEVICE, CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er, selector
import probatio

from ..const import DOMAIN
from ..devices.base import Settings
from ..devices.kinds import KINDS
from ..issues import as_code, common_text
from .device import CLOCK, LONGEST_NAME, NAME, POWER_SENSOR, DeviceFlow, Errors, Fields
from .fields import INDOORS, entity, has_other_unit, number
from .money import MONEY_KEYS, in_currency
from .offers import GRID, NEEDED, SOLAR, Offer, open_offers
from .prefill import prefill
from .pump_fields import EMITTER, POWER, STEERING, indoor_errors

FOUND = "found"  # Offered like a kind of device, but never stored.
ENABLING_SECONDS = 40
KILOWATTS = number(0.05, 1000, "kW")
# By kind, what is asked if the device does not say it, and the value that is suggested.
ASKED: dict[str, dict[str, tuple[Any, object]]] = {
    "battery": {
        "capacity_kwh": (number(0.1, 10_000, "kWh"), None),
        "charge_kw": (KILOWATTS, None),
        "discharge_kw": (KILOWATTS, None),
    },
    "car": {
        "capacity_kwh": (number(1, 500, "kWh"), None),
        "level_entity": (entity("sensor", device_class=["battery"]), None),
        "ready_by": (CLOCK, "07:00:00"),
    },
    "heat_pump": {
        "steering": (STEERING, "offset"),
        "temperature_entity": (INDOORS, None),
        "power_entity": (POWER_SENSOR, None),
        "power_kw": (POWER, None),
        "emitter": (EMITTER, "radiators"),
    },
    "hot_water": {"litres": (number(5, 20_000, "L"), 200)},
    SOLAR: {
        "peak_kw": (number(0.01, 10_000, "kWp"), None),
        "tilt": (number(0, 90, "°"), None),
        "azimuth": (number(0, 360, "°"), None),
    },
}

type _Input = dict[str, Any] | None


async def async_start_for(hass: HomeAssistant, home: ConfigEntry) -> str | None:
    """Start the flow for a new home, if anything is found, and return its id."""
    if not any(open_offers(hass, home)):
        return None
    form = await hass.config_entries.subentries.async_init((home.entry_id, FOUND), context={"source": SOURCE_USER})
    return form["flow_id"]


class FoundFlow(DeviceFlow):
    """Lists all that was found. The flow of one kind lists its own first, and goes on to its forms with none ticked."""

    def __init__(self) -> None:
        super().__init__()
        self._listed = self._picked = False
        self._ticked: list[Offer] = []
        self._ready: list[tuple[str, dict[str, Any]]] = []

    async def async_step_user(self, user_input: _Input = None) -> SubentryFlowResult:
        """List what was found, or say that there is nothing."""
        return self.listing() or self.async_abort(reason="nothing_added" if self._offers() else "nothing_found")

    def _offers(self) -> dict[str, Offer]:
        offers = open_offers(self.hass, self._get_entry())
        return {each.id: each for each in offers if self._subentry_type in (FOUND, each.kind)}

    def listing(self) -> SubentryFlowResult | None:
        """Return the list, once, if a device is being added and there is anything to list."""
        listed, self._listed = self._listed, True
        if listed or self.own_id or not (offers := self._offers()):
            return None
        hass, ready = self.hass, {key: each for key, each in offers.items() if each.is_meter or each.found.complete}
        labels = {key: each.label(hass) for key, each in ready.items()}
        twice = {label for label in labels.values() if list(labels.values()).count(label) > 1}
        options = [
            selector.SelectOptionDict(
                value=key, label=f"{label} ({ready[key].found.name})" if label in twice else label
            )
            for key, label in labels.items()
        ]
        ticks = selector.SelectSelector(
            {"options": options, "multiple": True, "mode": selector.SelectSelectorMode.LIST}
        )
        missing = (
            common_text(hass, "found_needs_option", name=each.name(hass), option=each.found.profile.option or "")
            for key, each in offers.items()
            if key not in ready
        )
        return self.async_show_form(
            step_id=FOUND,
            data_schema=probatio.Schema({probatio.Optional("devices"): ticks} if options else {}),
            description_placeholders={"missing": "\n\n".join(missing)},
            last_step=False,
        )

    async def async_step_found(self, user_input: _Input = None) -> SubentryFlowResult:
        """Take the ticks. With no answer, the frontend is asking for the list of a flow that a new home started."""
        self._listed = user_input is not None
        self._ticked = [each for key, each in self._offers().items() if key in (user_input or {}).get("devices", ())]
        return await (self.async_step_enable() if self._ticked else self.async_step_user())

    async def async_step_enable(self, user_input: _Input = None) -> SubentryFlowResult:
        """Offer to enable the entities that are needed."""
        disabled = list(dict.fromkeys(each for offer in self._ticked for each in offer.disabled(self.hass)))
        if disabled and user_input is None:
            entities = "\n".join(f"- `{each}`" for each in disabled)
            return self.async_show_form(
                step_id="enable", description_placeholders={"entities": entities}, last_step=False
            )
        await _async_enable(self.hass, disabled)
        return await self.async_step_details()

    async def async_step_details(self, user_input: _Input = None) -> SubentryFlowResult:
        """Go through the ticked devices, and ask for what is not known of each."""
        while self._ticked:
            offer = self._ticked[0]
            if offer.kind == "heat_pump" and offer.kind in (kind for kind, _ in self._ready):  # A home has one.
                del self._ticked[0]
                continue
            known = offer.settings(self.hass)
            asked = {key: each for key, each in ASKED.get(offer.kind, {}).items() if offer.is_meter or key not in known}
            if user_input is None:
                suggested = {key: value for key, (_, value) in asked.items() if value}
                self.data = {CONF_NAME: self._free_name(offer), **self._money(offer), **suggested, **known}
            fields = {CONF_NAME: NAME} | {key: field for key, (field, _) in asked.items()}
            check = partial(self._check_details, offer.kind)
            if asked and (
                form := self.ask("details", user_input, Settings, fields, check, last_step=len(self._ticked) == 1)
            ):
                return form
            self._ready.append((self._ticked.pop(0).kind, self.data))
            user_input = None
        return self._add()

    def _check_details(self, kind: str, data: dict[str, Any]) -> Errors:
        """Demand what is needed. A capacity is of no use without a level."""
        needed = (key for key in NEEDED.get(kind, ()) if key != "capacity_kwh" or "level_entity" in data)
        if errors := _missing(needed, data):
            return errors
        if kind == "heat_pump" and (errors := indoor_errors(self.hass, data)):
            return errors
        if data[CONF_NAME].strip().casefold() in (each[CONF_NAME].strip().casefold() for _, each in self._ready):
            return {CONF_NAME: "name_taken"}
        return {"level_entity": "not_percent"} if has_other_unit(self.hass, data.get("level_entity"), {"%"}) else {}

    def _money(self, offer: Offer) -> dict[str, float]:
        """Return the default amounts of an offer's kind, where they differ in the home's currency."""
        defaults = KINDS[offer.kind].settings_type if offer.kind in KINDS else Settings
        euros = {key: getattr(defaults, key) for key in MONEY_KEYS if hasattr(defaults, key)}
        return {key: own for key, each in euros.items() if (own := in_currency(each, self.currency)) != each}

    def _free_name(self, offer: Offer) -> str:
        titles = [*(other.title for other in self.others()), *(data[CONF_NAME] for _, data in self._ready)]
        name, taken = offer.name(self.hass)[: LONGEST_NAME - 3].strip(), {title.casefold() for title in titles}
        return next(each for n in count(1) if (each := f"{name} {n}" if n > 1 else name).casefold() not in taken)

    def _add(self) -> SubentryFlowResult:
        entries, home = self.hass.config_entries, self._get_entry()
        titled = [(kind, data.pop(CONF_NAME).strip(), data) for kind, data in self._ready]
        for kind, title, data in titled:
            if kind == GRID:
                entries.async_update_entry(home, data={**home.data, **data})
            elif kind == self._subentry_type and data is titled[-1][2]:
                return self.async_create_entry(title=title, data=data)
            else:
                subentry = ConfigSubentry(data=MappingProxyType(data), subentry_type=kind, title=title, unique_id=None)
                entries.async_add_subentry(home, subentry)
        names = ", ".join(f"`{as_code(title)}`" for _, title, _ in titled)
        return self.async_abort(reason="added", description_placeholders={"names": names})

    def ask_first(
        self,
        user_input: _Input,
        settings: type[Settings],
        fields: Fields,
        check: Callable[[dict[str, Any]], Errors] = lambda data: {},
        required: tuple[str, ...] = (),
    ) -> SubentryFlowResult | None:
        """Ask a kind's first form, after the list. Picking a Home Assistant device there fills it in."""
        if listing := self.listing():
            return listing
        if device_id := (user_input or {}).get(CONF_DEVICE):
            typed = {key: value for key, value in (user_input or {}).items() if key == CONF_NAME or key in required}
            self.data = self.data | prefill(self.hass, self._subentry_type, device_id) | typed
            self._picked, user_input = True, None
        if self._picked or self.own_id:
            return self.ask("user", user_input, settings, fields, check, required=required, last_step=False)
        fields = {CONF_DEVICE: selector.DeviceSelector(), **fields}
        return self.ask(
            "user",
            user_input,
            settings,
            fields,
            lambda data: _missing(required, data) or check(data),
            required=None,
            last_step=False,
        )


def _missing(keys: Iterable[str], data: Mapping[str, Any]) -> Errors:
    return {key: "needed" for key in keys if key not in data}


async def _async_enable(hass: HomeAssistant, entity_ids: list[str]) -> None:
    """Enable entities, and give their integrations a while to show values."""
    registry = er.async_get(hass)
    owners = {registry.async_update_entity(each, disabled_by=None).config_entry_id for each in entity_ids}
    reloads = [hass.async_create_task(hass.config_entries.async_reload(each), DOMAIN) for each in owners if each]
    with suppress(TimeoutError):
        async with asyncio.timeout(ENABLING_SECONDS):
            await asyncio.shield(asyncio.gather(*reloads, return_exceptions=True))
            while not all(map(hass.states.get, entity_ids)):  # noqa: ASYNC110
                await asyncio.sleep(0.5)
