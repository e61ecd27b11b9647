"""Write the tables of docs/hardware.md from the profiles. Usage: python -m scripts.hardware_page."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import product
import json
from pathlib import Path
import re

from custom_components.hearthwatt.hardware.controls import RELEASE
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.profile import Profile
from custom_components.hearthwatt.hardware.profiles.vehicles import VEHICLES, VehicleProfile
from custom_components.hearthwatt.hardware.steps import Steps, flat
from custom_components.hearthwatt.hardware.values import Value

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/hardware.md"
MADE = re.compile(r"(?<=<!-- Made from the profiles -->\n).*(?=<!-- End of the tables -->)", re.DOTALL)
SENTENCE_END = re.compile(r"(?<=\.) ")
HEAD = "| Hardware | Integration | Commands | Tested | Good to know |\n|---|---|---|---|---|"
VEHICLES_HEAD = """
## Cars' own integrations

Choose a car's **Charge level** from one of these, and the form fills in those of the car's other entities that are enabled. They were read in each integration's source.

| Car | Integration | Entities |
|---|---|---|"""  # noqa: E501
HEADINGS = {"battery": "Batteries", "car": "Chargers and cars", "appliance": "Appliances"}
INTENTS = {"self_use": "self-use", "limit_charge": "charging limit", "one_phase": "one or three phases"}
UNLISTED = (RELEASE, "three_phases")
FIXED = {"battery": " (at its own power)", "car": " (at its own current)"}


def _heading(kind: str) -> str:
    texts = json.loads((ROOT / "custom_components/hearthwatt/translations/en.json").read_text())["config_subentries"]
    return HEADINGS.get(kind) or f"{texts.get(kind, {}).get('entry_type', kind.replace('_', ' ').capitalize())}s"


def _name(profile: Profile) -> str:
    """Name a built-in integration by its domain, and a custom one by its repository."""
    return profile.source.partition("@")[0] if profile.source else f"`{profile.integration}`"


def _built_in_link(integration: str) -> str:
    return f"[`{integration}`](https://www.home-assistant.io/integrations/{integration}/)"


def _link(profile: Profile) -> str:
    if profile.source is None:
        return _built_in_link(profile.integration)
    return f"[{_name(profile)}](https://github.com/{profile.source.replace('@', '/tree/')})"


def _intent(profile: Profile, intent: str, steps: Steps) -> str:
    settable = any(isinstance(each, Value) and each.follows_amount for step in flat(steps) for each in step.values)
    fixed = intent in ("charge", "discharge") and not settable
    return INTENTS.get(intent, intent.replace("_", " ")) + FIXED.get(profile.kind, "") * fixed


def _commands(profile: Profile) -> list[str]:
    return [_intent(profile, intent, steps) for intent, steps in profile.intents.items() if intent not in UNLISTED]


def _tested(profile: Profile) -> list[str]:
    return [profile.tested.capitalize()]


def _notes(profile: Profile) -> Iterator[str]:
    if profile.option:
        yield f'Needs the option "{profile.option}".'
    if profile.note:
        yield from SENTENCE_END.split(profile.note)


def _limits(profile: Profile) -> Iterator[str]:
    if profile.pace.gap:
        yield f"At most one change in {profile.pace.gap // timedelta(minutes=1)} minutes."
    if profile.pace.calls_a_day:
        yield f"At most {profile.pace.calls_a_day} calls a day."


def _cell(profiles: list[Profile], separator: str, *topics: Callable[[Profile], Iterable[str]]) -> str:
    """Give each fact once: first those of all of a device's integrations, then a line for those of only some."""
    holders: dict[str, set[str]] = defaultdict(set)
    for facts_of, profile in product(topics, profiles):
        for fact in facts_of(profile):
            holders[fact].add(_name(profile))
    everyone = set(map(_name, profiles))
    lines: dict[str, list[str]] = {"": []}
    for fact, names in holders.items():
        label = "" if names == everyone else f"With {' or '.join(sorted(names))}: "
        lines.setdefault(label, []).append(fact)
    return "<br>".join(label + separator.join(facts) for label, facts in lines.items() if facts)


def _row(maker: str, profiles: list[Profile]) -> str:
    presets = sorted({str(each.settings["preset"]) for each in profiles if "preset" in each.settings})
    cells = [
        f"{maker} {', '.join(presets)}".strip(),
        "<br>".join(dict.fromkeys(map(_link, profiles))),
        _cell(profiles, ", ", _commands),
        _cell(profiles, ", ", _tested),
        _cell(profiles, " ", _notes, _limits),
    ]
    return f"| {' | '.join(cells)} |"


def _table(kind: str) -> str:
    """Give each maker's device one row, however many integrations and profiles it has."""
    by_maker: dict[str, list[Profile]] = defaultdict(list)
    for profile in sorted(PROFILES.values(), key=lambda each: (each.maker.casefold(), each.integration)):
        if profile.kind == kind:
            by_maker[profile.maker].append(profile)
    rows = [_row(maker, profiles) for maker, profiles in by_maker.items()]
    return "\n".join([f"\n## {_heading(kind)}\n", HEAD, *rows])


def _vehicle_row(vehicle: VehicleProfile) -> str:
    roles = ", ".join(role.replace("_", " ") for role in vehicle.roles)
    return f"| {vehicle.maker} | {_built_in_link(vehicle.integration)} | {roles} |"


def page() -> str:
    """Return the page with its tables as the profiles are now."""
    kinds = dict.fromkeys([*HEADINGS, *sorted(each.kind for each in PROFILES.values())])
    return MADE.sub(
        lambda _: "\n".join([*map(_table, kinds), VEHICLES_HEAD, *sorted(map(_vehicle_row, VEHICLES))]) + "\n\n",
        PAGE.read_text(),
    )


if __name__ == "__main__":
    PAGE.write_text(page())
