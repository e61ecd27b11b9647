"""The fields that all forms are made of. Each knows what it takes, and what is usual."""

from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
import math
from typing import Any, NamedTuple, Self, cast

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, MAX_LENGTH_STATE_STATE, PERCENTAGE, UnitOfPower
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import TemperatureConverter
import probatio

from ..devices.base.settings import PHASES
from ..engine.rolling.windows import MONTHS, WEEKDAYS

type Fields = Mapping[str, Any]  # A selector for each setting, or more fields for a section.
type Errors = dict[str, str]  # For a field's or a section's key, or for "section.key", the key of an error's text.
type Range = tuple[float, float]

ANY_SIZE = (0, math.inf)


class Slip(NamedTuple):
    """A way to get a number wrong: the factor that mends it, the unit that was meant, and the error that says so."""

    factor: float
    unit: str = ""
    error: str = "unlikely_unit"
    offset: float = 0

    def mended(self, value: float) -> float:
        """Return what was meant."""
        return value * self.factor + self.offset


# By unit: the sizes that are usual in a home, and the slips that lead to others.
USUAL: dict[str | None, tuple[Range, tuple[Slip, ...]]] = {
    "kW": ((0, 100), (Slip(0.001, "W"),)),
    "kWp": ((0, 100), (Slip(0.001, "Wp"),)),
    "kWh": ((0, 200), (Slip(0.001, "Wh"), Slip(1000, "MWh"))),
    "%": ((1, 100), (Slip(100),)),
    "min": (ANY_SIZE, (Slip(60, "h"),)),
}


class NumberBox(selector.NumberSelector):
    """A box for a number. It leaves its limits to the form, which can say them in words."""

    def __init__(self, limits: Range, unit: str | None, usual: Range, slips: tuple[Slip, ...]) -> None:
        config = selector.NumberSelectorConfig(
            min=limits[0], max=limits[1], step="any", mode=selector.NumberSelectorMode.BOX
        )
        if unit:
            config["unit_of_measurement"] = unit
        super().__init__(config)
        self.limits = limits
        self.unit = unit or ""
        self.usual = usual
        self.slips = slips

    def allows(self, value: float) -> bool:
        """Tell whether a value is possible."""
        return self.limits[0] <= value <= self.limits[1]

    def is_usual(self, value: float) -> bool:
        """Tell whether a value needs no second look."""
        return self.allows(value) and (not value or self.usual[0] <= abs(value) <= self.usual[1])

    def shown(self, stored: float) -> float:
        """Return a stored value in the box's unit."""
        return stored

    def stored(self, shown: float) -> float:
        """Return a value of the box in the unit that is stored."""
        return shown

    def __call__(self, data: Any) -> float:
        """Take any finite number."""
        if not math.isfinite(value := probatio.Coerce(float)(data)):
            raise probatio.Invalid(f"{value} is no number")
        return float(value)


def number(
    low: float, high: float, unit: str | None = None, *, usual: Range | None = None, slips: tuple[Slip, ...] = ()
) -> NumberBox:
    """Return a box for any number in a range.

    One other than 0 is questioned if it is outside `usual`, which is by default what is usual for the unit.
    """
    usual_for_unit, slips_for_unit = USUAL.get(unit, (ANY_SIZE, ()))
    return NumberBox((low, high), unit, usual or usual_for_unit, slips + slips_for_unit)


def minutes(low: float, high: float) -> NumberBox:
    """Return a box for minutes."""
    return number(low, high, "min")


def choice(
    options: Iterable[Any], translation_key: str | None = None, *, many: bool = False, listed: bool = False
) -> selector.SelectSelector:
    """Return a drop-down list, or one that has all its options `listed`."""
    mode = selector.SelectSelectorMode.LIST if listed else selector.SelectSelectorMode.DROPDOWN
    config = selector.SelectSelectorConfig(options=list(options), multiple=many, mode=mode)
    if translation_key:
        config["translation_key"] = translation_key
    return selector.SelectSelector(config)


class EntityPicker(selector.EntitySelector):
    """A picker for one entity. With `units`, any other gives the `error`."""

    units: Collection[str | None] = ()
    error = ""
    takes_own = False  # Whether one of Hearthwatt's own entities will do.
    usual_c: Range | None = None  # A thermometer that shows anything else is questioned, with the error `unusual`.
    unusual = ""


def entity(
    *domains: str,
    device_class: Iterable[str] = (),
    units: Collection[str | None] = (),
    error: str = "",
    takes_own: bool = False,
) -> EntityPicker:
    """Return a picker for one entity."""
    config = selector.EntitySelectorConfig(domain=list(domains))
    if device_class:
        config["device_class"] = list(device_class)
    picker = EntityPicker(config)
    picker.units = units
    picker.error = error
    picker.takes_own = takes_own
    return picker


def thermometer(usual_c: Range, unusual: str, *, or_thermostat: bool = False) -> EntityPicker:
    """Return a picker for the temperature of one kind of place."""
    picker = entity("sensor", "climate") if or_thermostat else copy(THERMOMETER)
    picker.usual_c = usual_c
    picker.unusual = unusual
    return picker


class Rows(selector.ObjectSelector):
    """An editor for a list of records. Its parent would let a lone record, and numbers as text, through."""

    def __init__(self, translation_key: str, fields: Fields, required: Collection[str], *headings: str) -> None:
        """List a row by the fields in `headings`: a label, and then a description."""
        described = {key: {"selector": field, "required": key in required} for key, field in fields.items()}
        config: Any = {"multiple": True, "translation_key": translation_key, "fields": described}
        super().__init__(config | dict(zip(("label_field", "description_field"), headings, strict=False)))
        self.fields = fields

    def __call__(self, data: Any) -> list[dict[str, Any]]:
        """Validate the rows."""
        found = super().__call__(data if isinstance(data, list) else [data])
        return [{key: self._checked(key, value) for key, value in given(row).items()} for row in found]

    def labelled(self, text_of: Callable[[str], str]) -> Self:
        """Return it with its lists' options in words, as the frontend translates none in a row."""
        shown = copy(self)
        described = {key: dict(each) for key, each in self.config["fields"].items()}
        for key, field in self.fields.items():
            if isinstance(field, selector.SelectSelector) and (name := field.config.get("translation_key")):
                values = field.config["options"]
                options = [{"value": each, "label": text_of(f"selector.{name}.options.{each}")} for each in values]
                described[key]["selector"] = {"select": {**field.config, "options": options}}
        shown.config = cast(Any, {**self.config, "fields": described})
        return shown

    def _checked(self, key: str, value: Any) -> Any:
        if isinstance(value, str) and len(value) > MAX_LENGTH_STATE_STATE:
            raise probatio.Invalid(f"{key} is longer than {MAX_LENGTH_STATE_STATE} characters")
        return self.fields[key](value)


class Periods(Rows):
    """An editor for periods with prices. The frontend starts a new one at midnight to midnight, with the price 0."""

    zero_is_usual = False


NAME = selector.TextSelector()
FLAG = selector.BooleanSelector()
CLOCK = selector.TimeSelector()
ACTIONS = selector.ActionSelector()
SWITCH = entity("switch", "input_boolean", "light", "fan")
NUMBER = entity("number", "input_number")
POWER_SENSOR = entity("sensor", device_class=["power"], units=set(UnitOfPower), error="not_power")
LEVEL = entity("sensor", "number", "input_number", units={PERCENTAGE}, error="not_percent")
THERMOMETER = entity(
    "sensor", device_class=["temperature"], units=TemperatureConverter.VALID_UNITS, error="not_temperature"
)
INDOORS = thermometer((14, 27), "unlikely_indoors", or_thermostat=True)  # It stands for a whole house.
IN_A_ROOM = thermometer((10, 35), "unlikely_indoors")
IN_WATER = thermometer((25, 100), "unlikely_water")
PERCENT = number(0, 100, "%")
PRIORITY = selector.NumberSelector({"min": -10, "max": 10, "step": 1})
DAYS = {"weekdays": choice(WEEKDAYS, "weekday", many=True), "months": choice(MONTHS, "month", many=True)}
PHASE = choice(PHASES, "phase")
HOLD = minutes(1, 1440)


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out what is empty. Zero is a value."""
    return {key: value for key, value in values.items() if value not in (None, "", [], {})}


def missing(keys: Iterable[str], data: Mapping[str, Any]) -> Errors:
    """Demand these fields."""
    return {key: "needed" for key in keys if key not in data}


def has_other_unit(hass: HomeAssistant, entity_id: str | None, units: Collection[Any]) -> bool:
    """Return whether an entity is there and measures something else."""
    state = hass.states.get(entity_id or "")
    return state is not None and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) not in units
