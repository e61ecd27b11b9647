"""How a make is declared. `sessy.py` is a short example, `huawei.py` has actions, and `melcloud.py` thermostats.

A device holds one value for each of its parts, in a plain dict that every function here gets as `it`.
All makes show the same moment: a 10 kWh battery at 50 % takes 1 kW, the sun gives 3 kW and the grid 2 kW; a car
draws 1 kW; it is 5 °C outside and 45 °C in the tank.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

SUN_KW = 3
TARGET = 1  # The feature of a climate entity or a water heater whose temperature can be set.


@dataclass(frozen=True, kw_only=True)
class Part:
    """An entity, or with no domain something that the device holds and no entity shows."""

    domain: str | None
    value: object = None  # What it holds at first, if not the first of `own`. It need not come back.
    own: Sequence = ()  # What an owner may have set, the usual value first. Each must come back.
    odd: Sequence = ()  # These must come back too, but the device need not obey from them.
    # Off, cooling or another mode of its own, in which it must be told nothing. It may be given for each profile.
    aloof: Sequence | Mapping[str, Sequence] = ()
    ended: Sequence = ()  # A forced run or a stop, which may come back as one of `own`.
    shows: Callable | None = None  # (it) -> its value, if that is not what it holds.
    takes: Callable | None = None  # (it, value), if a write does more than to set what it holds.
    key: str | None = None  # The integration's, if that is not the part's name.
    uid: str | None = None  # In place of the make's.
    translation_key: str | None = None  # If that is not the key.
    device: str | None = None  # Its model, if it is not on the make's main device.
    entry: str = ""  # Names another config entry of the integration.
    platform: str | None = None  # Of an entity from YAML, which has no entry and no device.
    disabled: bool = False
    active: Sequence[str] | None = None  # Of a status: the states with a car plugged in, or a programme running.
    attributes: Mapping[str, object] = field(default_factory=dict)  # As Home Assistant's entity classes name them.

    def aloof_for(self, profile_key):
        return self.aloof.get(profile_key, ()) if isinstance(self.aloof, Mapping) else self.aloof


def _part(domain, **given):
    """Any keyword that `Part` lacks is an attribute, such as `available`. It may be a function of `it`."""
    fields = {key: given.pop(key) for key in list(given) if key in Part.__dataclass_fields__}
    return Part(domain=domain, attributes=given, **fields)


def hidden(value=None, **more):
    return _part(None, value=value, **more)


def sensor(value=None, unit=None, **more):
    return _part("sensor", value=value, native_unit_of_measurement=unit, **more)


def status(active, idle, value=None, **more):
    """A sensor of states. It shows the first that is `active`, unless it is given a value."""
    return _part(
        "sensor", value=value or active[0], active=active, device_class="enum", options=[*active, *idle], **more
    )


def binary_sensor(value=True, **more):
    return _part("binary_sensor", value=value, **more)


def tracker(**more):
    return _part("device_tracker", **more)


def number(least, most, step=1, unit=None, **more):
    limits = {"native_min_value": least, "native_max_value": most, "native_step": step}
    return _part("number", native_unit_of_measurement=unit, **limits, **more)


def select(options, **more):
    return _part("select", options=options, **more)


def switch(**more):
    return _part("switch", **more)


def button(takes, **more):
    return _part("button", takes=lambda it, _: takes(it), **more)


def climate(least, most, step=None, mode="heat", supported_features=TARGET, **more):
    """It holds its target."""
    limits = {"min_temp": least, "max_temp": most, "target_temperature_step": step}
    more = {"preset_mode": None, "preset_modes": None} | more
    return _part("climate", hvac_mode=mode, supported_features=supported_features, **limits, **more)


def water_heater(least, most, step=None, mode="heat_pump", supported_features=TARGET, **more):
    """It holds its target, and `takes` an operation mode as text."""
    limits = {"min_temp": least, "max_temp": most, "target_temperature_step": step, "current_temperature": 45}
    return _part("water_heater", current_operation=mode, supported_features=supported_features, **limits, **more)


@dataclass(frozen=True, kw_only=True)
class Make:
    """One variant of a device, as its integration shows it.

    `offered` has the keys of the profiles that must be offered, each with a function that says what the device does:

    - a battery: "self_use", "hold", or "charge", "discharge" or "limit_charge" with the kW, as in `("charge", 2)`
    - a charger: its amperes, 0 if it is stopped, or True if it chooses them itself. One that switches its
      phases has a part "phases", which shows 1 or 3
    - a heat pump or a tank: the value that it heats by, or for a boost whether that is on
    - an appliance: whether it runs
    """

    integration: str
    offered: Mapping[str, Callable]
    parts: Mapping[str, Part]
    uid: str = "SN1_{}"  # With the place of a part's key.
    translated: bool = True  # Its entities have their keys as translation keys.
    model: str | None = None
    entry_data: Mapping[str, object] = field(default_factory=dict)
    # Each is named like its action, and takes `it` and the action's fields. It asserts what the real one refuses.
    # A `device_id` comes as the device's model, an `entity_id` as the part's name, and an entry's id as its name.
    actions: Sequence[Callable] = ()

    def but(self, parts=None, without=(), **changes):
        """Return a variant, with other parts or without some."""
        kept = {name: part for name, part in self.parts.items() if name not in without}
        return replace(self, parts=kept | (parts or {}), **changes)


def forced(kw):
    """Say what a battery does at a fixed power, which is positive while it charges."""
    if kw == 0:
        return "hold"
    return ("charge", kw) if kw > 0 else ("discharge", -kw)


def limited(charge_kw, discharge_kw, full_kw=2.5):
    """Say what a battery in self-use does under its two limits."""
    if discharge_kw < 0.02:
        return "hold"
    return ("limit_charge", charge_kw) if charge_kw < full_kw else "self_use"
