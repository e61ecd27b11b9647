"""Write the tables of docs/hardware.md from the profiles. Usage: python -m scripts.hardware_page."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
import json
from pathlib import Path
import re

from custom_components.hearthwatt.hardware.controls import RELEASE
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.profile import Profile
from custom_components.hearthwatt.hardware.steps import Steps, flat
from custom_components.hearthwatt.hardware.values import Value

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/hardware.md"
MADE = re.compile(r"(?<=<!-- Made from the profiles -->\n).*(?=<!-- End of the tables -->)", re.DOTALL)
HEAD = "| Hardware | Integration | Commands | Tested | Good to know |\n|---|---|---|---|---|"
HEADINGS = {"battery": "Batteries", "car": "Chargers and cars", "appliance": "Appliances"}
INTENTS = {"self_use": "self-use", "limit_charge": "charging limit", "one_phase": "one or three phases"}
UNLISTED = (RELEASE, "three_phases")
FIXED = {"battery": " (at its own power)", "car": " (at its own current)"}


def _heading(kind: str) -> str:
    texts = json.loads((ROOT / "custom_components/hearthwatt/translations/en.json").read_text())["config_subentries"]
    return HEADINGS.get(kind) or f"{texts.get(kind, {}).get('entry_type', kind.replace('_', ' ').capitalize())}s"


def _integration(profile: Profile) -> str:
    if profile.source is None:
        return f"[`{profile.integration}`](https://www.home-assistant.io/integrations/{profile.integration}/)"
    repository, commit = profile.source.split("@")
    return f"[{repository}](https://github.com/{repository}/tree/{commit})"


def _intent(profile: Profile, intent: str, steps: Steps) -> str:
    settable = any(isinstance(each, Value) and each.follows_amount for step in flat(steps) for each in step.values)
    fixed = intent in ("charge", "discharge") and not settable
    return INTENTS.get(intent, intent.replace("_", " ")) + FIXED.get(profile.kind, "") * fixed


def _notes(profile: Profile) -> Iterator[str]:
    if profile.option:
        yield f'Needs the option "{profile.option}".'
    if profile.note:
        yield profile.note
    if profile.pace.gap:
        yield f"At most one change in {profile.pace.gap // timedelta(minutes=1)} minutes."
    if profile.pace.calls_a_day:
        yield f"At most {profile.pace.calls_a_day} calls a day."


def _table(profiles: list[Profile]) -> Iterator[str]:
    """Yield the rows. Profiles that differ only in the type of appliance share one."""
    rows: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for profile in sorted(profiles, key=lambda each: (each.maker.casefold(), each.integration, each.key)):
        intents = ", ".join(_intent(profile, *each) for each in profile.intents.items() if each[0] not in UNLISTED)
        cells = profile.maker, _integration(profile), intents, profile.tested.capitalize(), " ".join(_notes(profile))
        rows[cells].add(str(profile.settings.get("preset", "")))
    for (maker, *others), presets in rows.items():
        yield f"| {' | '.join([f'{maker} {", ".join(sorted(presets))}'.strip(), *others])} |"


def page() -> str:
    """Return the page with its tables as the profiles are now."""
    kinds = dict.fromkeys([*HEADINGS, *sorted(each.kind for each in PROFILES.values())])
    tables = (
        "\n".join(
            [f"\n## {_heading(kind)}\n", HEAD, *_table([each for each in PROFILES.values() if each.kind == kind])]
        )
        for kind in kinds
    )
    return MADE.sub(lambda _: "\n".join(tables) + "\n\n", PAGE.read_text())


if __name__ == "__main__":
    PAGE.write_text(page())
