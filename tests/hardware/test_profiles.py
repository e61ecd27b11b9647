"""What every profile must name, and what a built-in integration must have for it."""

import json
from pathlib import Path
import re

import pytest
import yaml

from custom_components.hearthwatt.hardware.controls import RELEASE
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.profile import Find, Profile
from custom_components.hearthwatt.hardware.profiles.vehicles import VEHICLES
from custom_components.hearthwatt.hardware.steps import Call, Restore, Set, flat

from .stand_in import options_of, steps_of

CORE = next((Path(__file__).parents[2] / ".venv-ha/lib").glob("*/site-packages/homeassistant/components"), None)
FROM_LIBRARY = {
    "nibe_tank": {"hw1"},
    "nibe_f": {"47011", "40004"},
    "nibe_s": {"40031", "30002"},
    "nibe_s_room": {"40031", "30002", "s1"},
    "goodwe": {"pbattery1"},
    "myuplink": {"40004"},
    "myuplink_tank": set(),
}  # Keys that an integration takes from its library, which is not installed.
needs_source = pytest.mark.skipif(CORE is None, reason="the newest Home Assistant is not installed")
every_profile = pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)


@every_profile
def test_a_profile_names_only_its_own_roles_and_restores_on_release_what_it_saves(profile):
    steps = steps_of(profile)
    assert {step.role for step in steps} <= set(profile.roles)
    kept = {step.role for step in steps if isinstance(step, Restore)}
    assert kept <= {step.role for step in flat(profile.intents.get(RELEASE, ())) if isinstance(step, Restore)}
    assert {step.role for step in steps if isinstance(step, Set) and getattr(step.value, "from_saved", False)} <= kept


def unknown_names(profile, folder):
    """List what a profile names and an integration's source does not."""
    files = [path for path in folder.rglob("*") if path.suffix in (".py", ".yaml") or path.name == "en.json"]
    source = "\n".join(path.read_text() for path in files)
    texts = json.loads((folder / "translations/en.json").read_text()).get("entity", {})
    finds = [*profile.roles.values(), *profile.figures.values(), *profile.meters.values(), *profile.refuses]
    for find in (each for each in (*finds, profile.unless, profile.mark) if isinstance(each, Find)):
        if find.key and find.key not in texts.get(find.domain, {}) and f'"{find.key}"' not in source:
            yield find.key
        words = re.split(r"[*#-]", find.uid or "")
        yield from (word for word in words if word.strip("_").lower() not in source.lower())
    for role, find in profile.roles.items():
        states = texts.get(find.domain, {}).get(find.key, {}).get("state")
        named = options_of(profile, role) if find.domain == "select" else []
        named += profile.settings.get({"state": "running_states"}.get(role, f"{role}_states"), [])
        yield from (each for each in named if (each not in states if states else each not in source))
    for step in (step for step in steps_of(profile) if isinstance(step, Call)):
        domain, name = step.action.split(".")
        action = yaml.safe_load((folder.parent / domain / "services.yaml").read_text())[name] or {}
        fields = action.get("fields", {})
        known = set(fields) | ({"entity_id", "device_id"} if "target" in action else set())
        known |= {inner for field in fields.values() for inner in field.get("fields", {})}
        yield from set(step.data) - known
        yield from (key for key, field in fields.items() if field.get("required") and key not in step.data)


@needs_source
@pytest.mark.parametrize("key", [key for key, profile in PROFILES.items() if profile.source is None])
def test_a_built_in_integration_has_the_keys_options_and_fields_that_its_profile_names(key):
    profile = PROFILES[key]
    assert set(unknown_names(profile, CORE / profile.integration)) == FROM_LIBRARY.get(
        key, FROM_LIBRARY.get(profile.integration, set())
    )


@needs_source
@pytest.mark.parametrize("vehicle", VEHICLES, ids=lambda each: each.integration)
def test_a_cars_integration_has_the_keys_and_states_that_are_read(vehicle):
    states = {"cable_states": list(vehicle.cable_states)}
    profile = Profile(key="", maker="", kind="", integration="", roles=vehicle.roles, intents={}, settings=states)
    assert list(unknown_names(profile, CORE / vehicle.integration)) == []
