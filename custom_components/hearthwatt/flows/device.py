"""What the flows of all devices share: forms made from a device's settings, for adding and for changing."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import fields as dataclass_fields
from types import MappingProxyType
from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigSubentry, ConfigSubentryFlow, SubentryFlowResult
from homeassistant.const import CONF_NAME

from ..devices.base import Settings
from ..hardware.profiles import PROFILES
from ..inputs.const import SUBENTRY_SOLAR, SUBENTRY_WIND
from ..inputs.dashboard import Dashboard
from .checks import DRIVEN, Unsaved, driving_errors, shared_sensors
from .defaults import currency_of, local_defaults, plain_defaults
from .fields import PHASE, Errors, Fields
from .form import Form, Problems, in_sections, merged, places, with_answers
from .sensors import KnownSensors
from .signs import async_setup_preview

LONGEST_NAME = 60
ONE_IN_A_HOME = ("heat_pump", "heat_plant", "boiler")


def own_actions_error(data: Mapping[str, Any], needed: tuple[str, ...], entities: tuple[str, ...]) -> Errors:
    """Demand that the user's own actions, if there are any, are complete and take the place of the entities."""
    if not _has_actions(data):
        return {}
    if clash := next((key for key in entities if key in data), None):
        return {clash: "actions_or_entities"}
    return {key: "actions_missing" for key in needed if key not in data}


def _has_actions(data: Mapping[str, Any]) -> bool:
    return any(key.endswith("_actions") for key in data)


def is_advice_only(kind: str, data: Mapping[str, Any]) -> bool:
    """Tell whether a device that could be driven has been given no way for that."""
    is_driven = "profile" in data or _has_actions(data) or any(key in data for key in DRIVEN)
    return not is_driven and kind not in (SUBENTRY_SOLAR, SUBENTRY_WIND)


class DeviceFlow(ConfigSubentryFlow):
    """Gathers a device's settings in `data`, flat, whatever the sections. A kind begins with `async_step_user`."""

    async_setup_preview = staticmethod(async_setup_preview)

    def __init__(self) -> None:
        self.data: dict[str, Any] = {}
        self._sensors = KnownSensors()
        self._opened: dict[str, Any] = {}  # What was stored when the flow began.
        self._doubts: set[str] = set()

    async def async_step_reconfigure(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Go through the same forms, filled in."""
        self._opened = _with_name(self._get_reconfigure_subentry())
        self.data = dict(self._opened)
        return await self.async_step_user()

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Show the first form."""
        raise NotImplementedError

    async def async_load_sensors(self) -> None:
        """Learn what the home's sensors measure, before a form asks for one."""
        self._sensors = KnownSensors.of(self.hass, await Dashboard.async_load_or_empty(self.hass))

    def ask(
        self,
        step_id: str,
        user_input: Mapping[str, Any] | None,
        settings: type[Settings],
        fields: Fields,
        check: Callable[[dict[str, Any]], Problems] = lambda data: {},
        *,
        required: tuple[str, ...] | None = (),
        last_step: bool = True,
    ) -> SubentryFlowResult | None:
        """Return the form while it is unanswered, wrong or in doubt. Then keep the answers and return None.

        The name is `required` too, unless that is None.
        """
        form = self.form(step_id, settings, fields, () if required is None else (CONF_NAME, *required))
        problems: Problems = {}
        if user_input is not None:
            form.take(user_input)
            data = with_answers(self.data, form.fields, form.values)
            asked = [str(place.key) for place in places(form.fields)]
            if not (
                problems := form.problems(self._doubts, lambda: self.judge(self._subentry_type, data, asked, check))
            ):
                self.data = data
                return None
        return self.async_show_form(last_step=last_step, **form.shown(problems))

    def form(self, step_id: str, settings: type[Settings], fields: Fields, required: Collection[str] = ()) -> Form:
        """Make a form, filled with what is known so far."""
        if step_id == "user":
            fields = self.with_phase(fields)
        return Form(
            self,
            step_id,
            fields,
            in_sections(fields, self.data),
            defaults=in_sections(fields, self.defaults(settings)),
            required=required,
            stored=in_sections(fields, self._opened),
        )

    def defaults(self, settings: type[Settings]) -> dict[str, Any]:
        """Return the defaults. A stored device keeps those that it has run on."""
        local = {} if self.own_id else local_defaults(self.hass, self._get_entry().data, settings)
        return plain_defaults(settings) | local

    def with_phase(self, fields: Fields) -> Fields:
        """Add the phase, if the home has fuses on several."""
        home = self._get_entry().data
        if not home.get("fuse_amps") or home.get("phases") == "1":
            return fields
        sections = {key: field for key, field in fields.items() if isinstance(field, Mapping)}
        return {**{key: fields[key] for key in fields if key not in sections}, "phase": PHASE, **sections}

    def judge(
        self,
        kind: str,
        data: dict[str, Any],
        asked: Collection[str],
        check: Callable[[dict[str, Any]], Problems],
        unsaved: Collection[Unsaved] = (),
    ) -> Problems:
        """Check what was `asked` against the home's other devices, and then as its kind does."""
        answers = {key: data[key] for key in asked if key in data}
        driving = driving_errors(self.hass, answers, self._own, unsaved, self.sharing_hardware(data))
        if errors := self._name_errors(data, unsaved) or driving:
            return errors
        return {**self.sensor_doubts(kind, answers, unsaved), **check(data)}

    def sensor_doubts(self, kind: str, data: Mapping[str, Any], unsaved: Collection[Unsaved]) -> Problems:
        """Question the sensors that measure something else."""
        known, beside = self._sensors.foreign_to(kind), self.sharing_hardware({**self.data, **data})
        return shared_sensors(self.hass, data, self._own, known, unsaved, beside)

    def sharing_hardware(self, data: Mapping[str, Any]) -> list[ConfigSubentry]:
        """List the home's devices with which these settings may share their entities."""
        return []

    def _name_errors(self, data: Mapping[str, Any], unsaved: Collection[Unsaved] = ()) -> Errors:
        name = data.get(CONF_NAME, "").strip()
        if not 0 < len(name) <= LONGEST_NAME:
            return {CONF_NAME: "bad_name"}
        titles = [other.title for other in self.others()] + [other.title for other in unsaved]
        is_taken = name.casefold() in map(str.casefold, titles)
        return {CONF_NAME: "name_taken"} if is_taken else {}

    def finish(self, settings: type[Settings], *also: str) -> SubentryFlowResult:
        """Store the settings that this kind has, and those named."""
        known = {CONF_NAME, *also, *(field.name for field in dataclass_fields(settings))}
        if profile := PROFILES.get(self.data.get("profile", "")):
            known |= {*profile.settings, *(f"{role}_entity" for role in profile.roles)}
        data = {key: value for key, value in self.data.items() if key in known}
        if self._own:
            return self._change(self._own, settings, data)
        if self.is_added(self._subentry_type, data):
            return self.async_abort(reason="added_meanwhile")
        return self.create(self.new_device(self._subentry_type, settings, data))

    def is_added(self, kind: str, data: Mapping[str, Any]) -> bool:
        """Tell whether another dialog has added this device while this one was open."""
        is_second = kind in ONE_IN_A_HOME and any(other.subentry_type == kind for other in self.others())
        by_hand = {} if "profile" in data else data
        driving = driving_errors(self.hass, by_hand, None, beside=self.sharing_hardware(data))
        return is_second or bool(self._name_errors(data) or driving)

    def new_device(self, kind: str, settings: type[Settings], data: Mapping[str, Any]) -> ConfigSubentry:
        """Make a device, whether it was found or typed in."""
        local = local_defaults(self.hass, self._get_entry().data, settings)
        if "phase_entity" in data:  # A charger that can change its phases has three, wherever it is.
            local.pop("phases", None)
        stored = local | dict(data)
        title = stored.pop(CONF_NAME).strip()
        return ConfigSubentry(data=MappingProxyType(stored), subentry_type=kind, title=title, unique_id=None)

    def create(self, device: ConfigSubentry) -> SubentryFlowResult:
        """End with a new device of the flow's own kind, and say what to do next."""
        advice = "advice_only" if is_advice_only(device.subentry_type, device.data) else None
        return self.async_create_entry(title=device.title, data=dict(device.data), description=advice)

    def _change(self, own: ConfigSubentry, settings: type[Settings], answered: dict[str, Any]) -> SubentryFlowResult:
        """Store the answers. The device's own entities may have changed settings while the form was open."""
        shown = {key: value for key, value in plain_defaults(settings).items() if key in answered}
        data = merged(shown | self._opened, answered, shown | _with_name(own))
        data["control"] = own.data.get("control", False)
        title = data.pop(CONF_NAME).strip()
        return self.async_update_and_abort(self._get_entry(), own, title=title, data=data)

    def unless_recognised(self, fields: Fields, *keys: str) -> Fields:
        """Leave out the fields that a recognised device's profile settles."""
        return {
            key: self.unless_recognised(field, *keys) if isinstance(field, Mapping) else field
            for key, field in fields.items()
            if key not in keys or "profile" not in self.data
        }

    @property
    def _own(self) -> ConfigSubentry | None:
        return self._get_reconfigure_subentry() if self.source == SOURCE_RECONFIGURE else None

    @property
    def own_id(self) -> str | None:
        """The id of the subentry that is being changed."""
        return self._own.subentry_id if self._own else None

    @property
    def currency(self) -> str:
        """The home's currency."""
        return currency_of(self.hass, self._get_entry().data)

    def others(self) -> list[ConfigSubentry]:
        """List the home's other devices."""
        return [each for key, each in self._get_entry().subentries.items() if key != self.own_id]


def _with_name(subentry: ConfigSubentry) -> dict[str, Any]:
    return {**subentry.data, CONF_NAME: subentry.title}
