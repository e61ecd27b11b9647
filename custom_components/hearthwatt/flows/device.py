"""What the flows of all devices share: forms made from a device's settings, for adding and for changing."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields as dataclass_fields
from datetime import time
from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigSubentry, ConfigSubentryFlow, SubentryFlowResult
from homeassistant.const import CONF_CURRENCY, CONF_NAME, UnitOfPower
from homeassistant.data_entry_flow import section
from homeassistant.helpers import config_validation as cv, entity_registry as er, selector
import probatio

from ..const import DOMAIN, EntryKind
from ..devices.base import Settings
from ..devices.base.settings import PHASES
from ..engine.rolling.windows import MONTHS, WEEKDAYS
from ..hardware.controls import roles_in
from ..hardware.profiles import PROFILES
from ..hardware.profiles.finding import harm
from .doubts import MEASURED, Doubts
from .fields import choice, entity, given, has_other_unit, number, presented
from .money import MONEY_KEYS, in_currency
from .signs import async_setup_preview

type Fields = Mapping[str, Any]  # A selector for each setting, or more fields for a collapsed section.
type Errors = dict[str, str]

NAME = selector.TextSelector()
FLAG = selector.BooleanSelector()
CLOCK = selector.TimeSelector()
ACTIONS = selector.ActionSelector()
SWITCH = entity("switch", "input_boolean", "light", "fan")
NUMBER = entity("number", "input_number")
POWER_SENSOR = entity("sensor", device_class=["power"])
PERCENT = number(0, 100, "%")
PRIORITY = selector.NumberSelector({"min": -10, "max": 10, "step": 1})
DAYS = {"weekdays": choice(WEEKDAYS, "weekday", many=True), "months": choice(MONTHS, "month", many=True)}
PHASE = choice(PHASES, "phase")
LONGEST_NAME = 60
# Two devices must not drive one of these.
DRIVEN = [
    f"{part}_entity"
    for kind in (
        "switch start climate current limit phase",
        "mode setpoint enable charge_power discharge_power",
        "heater boost force chp boiler remote knob",
    )
    for part in kind.split()
]


def minutes(low: float, high: float) -> selector.NumberSelector:
    """Return a box for minutes."""
    return number(low, high, "min")


HOLD = minutes(1, 1440)


def rows(translation_key: str, fields: Fields, required: tuple[str, ...]) -> selector.ObjectSelector:
    """Return an editor for a list of records."""
    described = {key: {"selector": field, "required": key in required} for key, field in fields.items()}
    config: Any = {"multiple": True, "translation_key": translation_key, "fields": described}
    return selector.ObjectSelector(config)


def actions_error(data: Mapping[str, Any]) -> Errors:
    """Find a list of actions that Home Assistant could not run."""
    for key in (key for key in data if key.endswith("_actions")):
        try:
            cv.SCRIPT_SCHEMA(data[key])
        except probatio.Invalid:
            return {key: "bad_actions"}
    return {}


def own_actions_error(data: Mapping[str, Any], needed: tuple[str, ...], entities: tuple[str, ...]) -> Errors:
    """Demand that the user's own actions, if there are any, are complete and take the place of the entities."""
    if not any(key.endswith("_actions") for key in data):
        return {}
    if any(key in data for key in entities):
        return {"base": "actions_or_entities"}
    return next(({key: "actions_missing"} for key in needed if key not in data), {})


class DeviceFlow(ConfigSubentryFlow):
    """Gathers a device's settings in `data`, flat, whatever the sections. A kind begins with `async_step_user`."""

    async_setup_preview = staticmethod(async_setup_preview)

    def __init__(self) -> None:
        self.data: dict[str, Any] = {}
        self.doubts = Doubts()

    async def async_step_reconfigure(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Go through the same forms, filled in."""
        subentry = self._get_reconfigure_subentry()
        self.data = {**subentry.data, CONF_NAME: subentry.title}
        return await self.async_step_user()

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Show the first form."""
        raise NotImplementedError

    def ask(
        self,
        step_id: str,
        user_input: Mapping[str, Any] | None,
        settings: type[Settings],
        fields: Fields,
        check: Callable[[dict[str, Any]], Errors] = lambda data: {},
        *,
        required: tuple[str, ...] | None = (),
        last_step: bool = True,
    ) -> SubentryFlowResult | None:
        """Return the form while it is unanswered, wrong or in doubt. Then keep the answers and return None.

        The name is `required` too, unless that is None.
        """
        if step_id == "user" and (home := self._get_entry().data).get("fuse_amps") and home.get("phases") != "1":
            sections = {key: field for key, field in fields.items() if isinstance(field, Mapping)}
            fields = {**{key: fields[key] for key in fields if key not in sections}, "phase": PHASE, **sections}
        answers = dict(_flat(fields, user_input)) if user_input is not None else {}
        values = {key: value for key, value in self.data.items() if key not in answers} | given(answers)
        schema = _schema(
            fields, _defaults(settings, self.currency), values, () if required is None else (CONF_NAME, *required)
        )
        errors: Errors = {}
        placeholders: dict[str, str] = {}
        if user_input is not None and not (
            errors := self._common_errors(values, answers) or actions_error(values) or check(values)
        ):
            own = self._get_reconfigure_subentry() if self.own_id else None
            if (doubt := self.doubts.first(self.hass, schema, answers, own)) is None:
                self.data = values
                return None
            errors, placeholders = {doubt.key: doubt.error}, doubt.placeholders
        return self.async_show_form(
            step_id=step_id, description_placeholders=placeholders, last_step=last_step, **presented(schema, errors)
        )

    def finish(self, settings: type[Settings], *also: str) -> SubentryFlowResult:
        """Store the settings that this kind has, and those named."""
        known = {field.name for field in dataclass_fields(settings)} | set(also)
        if profile := PROFILES.get(self.data.get("profile", "")):
            known |= {*profile.settings, *(f"{role}_entity" for role in profile.roles)}
        title, data = self.data[CONF_NAME].strip(), {key: value for key, value in self.data.items() if key in known}
        if self.source != SOURCE_RECONFIGURE:
            return self.async_create_entry(title=title, data=data)
        subentry = self._get_reconfigure_subentry()
        data["control"] = subentry.data.get("control", False)  # It may have been switched while the form was open.
        return self.async_update_and_abort(self._get_entry(), subentry, title=title, data=data)

    def unless_recognised(self, fields: Fields, *keys: str) -> Fields:
        """Leave out the fields that a recognised device's profile settles."""
        return {
            key: self.unless_recognised(field, *keys) if isinstance(field, Mapping) else field
            for key, field in fields.items()
            if key not in keys or "profile" not in self.data
        }

    @property
    def own_id(self) -> str | None:
        """The id of the subentry that is being changed."""
        return self._get_reconfigure_subentry().subentry_id if self.source == SOURCE_RECONFIGURE else None

    @property
    def currency(self) -> str:
        """The home's currency."""
        return str(self._get_entry().data.get(CONF_CURRENCY, self.hass.config.currency))

    def others(self) -> list[ConfigSubentry]:
        """List the home's other devices."""
        return [each for key, each in self._get_entry().subentries.items() if key != self.own_id]

    def _common_errors(self, data: Mapping[str, Any], answers: Mapping[str, Any]) -> Errors:
        name = data.get(CONF_NAME, "").strip()
        if not 0 < len(name) <= LONGEST_NAME:
            return {CONF_NAME: "bad_name"}
        if name.casefold() in (other.title.casefold() for other in self.others()):
            return {CONF_NAME: "name_taken"}
        if has_other_unit(self.hass, answers.get("power_entity"), set(UnitOfPower)):
            return {"power_entity": "not_power"}
        entries = self.hass.config_entries.async_entries(DOMAIN)
        others = [each for entry in entries for key, each in entry.subentries.items() if key != self.own_id]
        taken = {other.data.get(key) for other in others for key in DRIVEN}
        taken |= {each for other in others if "profile" in other.data for each in roles_in(other.data).values()}
        homes = {entry.entry_id for entry in entries if entry.data["kind"] != EntryKind.FHEM}
        for key in (key for key in (*DRIVEN, *MEASURED) if answers.get(key)):
            registered = er.async_get(self.hass).async_get(answers[key])
            if registered and registered.config_entry_id in homes:
                return {key: "own_entity"}
            if key in DRIVEN and answers[key] in taken:
                return {key: "driven_twice"}
            if key in DRIVEN and key != "knob_entity" and (reason := harm(self.hass, answers[key])):
                return {key: reason}
        return {}


def _flat(fields: Fields, answers: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, field in fields.items():
        if not isinstance(field, Mapping):
            yield key, answers.get(key)
        elif key in answers:
            yield from _flat(field, answers[key])


def _defaults(settings: type[Settings], currency: str) -> dict[str, Any]:
    found = {field.name: field.default for field in dataclass_fields(settings) if field.default is not MISSING}
    found |= {key: in_currency(found[key], currency) for key in MONEY_KEYS if key in found}
    return given({key: value.isoformat() if isinstance(value, time) else value for key, value in found.items()})


def _schema(
    fields: Fields, defaults: Mapping[str, Any], values: Mapping[str, Any], required: tuple[str, ...]
) -> probatio.Schema:
    """Make a form. A setting with a default cannot be left empty; any other can be cleared."""
    schema: dict[Any, Any] = {}
    for key, field in fields.items():
        if isinstance(field, Mapping):
            marker = probatio.Required if field.keys() & defaults.keys() else probatio.Optional
            schema[marker(key)] = section(_schema(field, defaults, values, required), {"collapsed": True})
        elif key in defaults or (key in required and key in values):
            schema[probatio.Required(key, default=values.get(key, defaults.get(key)))] = field
        else:
            marker = probatio.Required if key in required else probatio.Optional
            schema[marker(key, description={"suggested_value": values[key]} if key in values else None)] = field
    return probatio.Schema(schema)
