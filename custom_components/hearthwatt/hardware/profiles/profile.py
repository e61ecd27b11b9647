"""What a profile says of an integration: how to find a device's entities, and its steps for each intent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
import re
from typing import Any, Literal

from homeassistant.helpers.entity_registry import RegistryEntry

from ..controls import Intents
from ..pace import Pace


@dataclass(frozen=True)
class Find:
    """An entity, known by its translation key or its unique id, and never by its name or entity id."""

    domain: str
    key: str | None = None
    uid: str | None = None  # `*` stands for any text, and `#` for any without an underscore.
    model: str | None = None  # Of its device, where two devices use one key.
    device_class: str | None = None
    optional: bool = False
    absent_at: float | None = None  # What it shows for a part that the device does not have.
    inverted: bool = False  # Of a meter for the home: it shows export, or generation below zero, as positive.

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(re.escape(self.uid or "*").replace(r"\*", ".*").replace(r"\#", "[^_]*"))

    def matches(self, entry: RegistryEntry, model: str | None) -> bool:
        """Tell whether an entity, on a device of that model, is the one."""
        if entry.domain != self.domain or self.key not in (None, entry.translation_key):
            return False
        if self.device_class not in (None, entry.original_device_class):
            return False
        return self.model in (None, model) and self._pattern.fullmatch(str(entry.unique_id)) is not None


binary_sensor = partial(Find, "binary_sensor")
button = partial(Find, "button")
number = partial(Find, "number")
select = partial(Find, "select")
sensor = partial(Find, "sensor")
switch = partial(Find, "switch")
tracker = partial(Find, "device_tracker")


@dataclass(frozen=True, kw_only=True)
class Profile:
    """One kind of device in one integration. docs/hardware.md lists each kind's roles and intents."""

    key: str  # It is stored with the device, like the names of the roles, so neither may change.
    maker: str
    kind: str  # The subentry type.
    integration: str
    also_in: tuple[str, ...] = ()  # Other platforms that its entities belong to.
    source: str | None = None  # The repository and commit that it was checked against, unless it is built in.
    tested: Literal["source", "simulator", "hardware"] = "source"
    # Each entity that fits the first role is a device. A role is stored as the setting `<role>_entity`.
    roles: Mapping[str, Find]
    intents: Intents
    # Settings that are read once: a sensor's value, the highest that a number takes, or a constant for each unit.
    figures: Mapping[str, Find | float] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)  # Those that are always the same, such as signs.
    meters: Mapping[Literal["grid", "solar"], Find] = field(default_factory=dict)  # Power sensors for the home.
    option: str | None = None  # What must be turned on in the integration before its controls exist.
    locked: Callable[[Mapping[str, Any]], object] | None = None  # Tells from the entry's data that it is still off.
    within: Literal["device", "entry", "integration"] = "entry"  # Where the first role's fellows are looked for.
    one_per_entry: bool = False  # Where one device shows under several ids.
    mark: Find | None = None  # An entity, enabled or not, that only this type of device has.
    unless: Find | None = None  # An entity that shows that the device cannot be driven in this way.
    only_while: tuple[Find, str] | None = None  # An entity, and the mode that it must show to be offered.
    pace: Pace = field(default_factory=Pace)
    refuses: Mapping[Find, Literal["wears_flash", "no_effect", "not_a_room"]] = field(
        default_factory=dict
    )  # In the manual forms.
    caution: Literal["gas_boiler"] | None = None  # What looks the same, and must not be added. The list says so.
    note: str = ""  # What an owner should know, for the page of supported hardware.

    @property
    def platforms(self) -> tuple[str, ...]:
        """The platforms that its entities belong to."""
        return self.integration, *self.also_in
