"""Renew the parts of the manual that are made from the code. Usage: scripts/manual.

Such a part stands between `<!-- Made from the code: NAME -->` and `<!-- End -->`, where NAME is a key of `PARTS`.
"""

from argparse import Action, ArgumentParser
from collections.abc import Callable, Iterable
from datetime import timedelta
import json
from pathlib import Path
import re
from typing import Any

import yaml

from custom_components.hearthwatt import entity, wishes
from custom_components.hearthwatt.devices.appliance import base as appliance
from custom_components.hearthwatt.devices.base import overrides
from custom_components.hearthwatt.devices.car import trips
from custom_components.hearthwatt.engine import case, casefile, cli, schema
from custom_components.hearthwatt.engine.rolling.claims import RANK_TEXTS, Rank
from custom_components.hearthwatt.engine.simulate.backtest import year, yearfile
from custom_components.hearthwatt.engine.trading import neighbourhood
from custom_components.hearthwatt.home import coordinator, wishes as home_wishes
from custom_components.hearthwatt.inputs import actions as price_actions, history, values, web
from custom_components.hearthwatt.inputs.prices import rows
from custom_components.hearthwatt.optimize import size, worker
from custom_components.hearthwatt.savings import charges, diary

from . import hardware_page
from .hacs_zip import INTEGRATION, ROOT

DOCS = ROOT / "docs"
TEXTS = json.loads((INTEGRATION / "translations/en.json").read_text())
MADE = re.compile(r"(<!-- Made from the code: (.+?) -->\n).*?(<!-- End -->)", re.DOTALL)
NOT_OF_THE_SENSOR = ("release", "doubt_")  # These reasons are for a dialog and for repair issues.
# Their reasons' keys speak for themselves.
KINDS = ("battery_", "boiler_", "car_", "plant_", "pump_", "room_", "tank_")


def table(head: list[str], body: Iterable[Iterable[object]]) -> str:
    """Return a Markdown table."""
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (head, *body)]
    lines.insert(1, "|---" * len(head) + "|")
    return "\n".join(lines) + "\n"


def ranks() -> str:
    """List the order of claims."""
    return table(["Rank", "What wants something of the device"], ([rank.value, RANK_TEXTS[rank]] for rank in Rank))


def reasons() -> str:
    """List the keys of the Reason sensor. A variant has a text of its own, but no key."""
    source = "".join(path.read_text() for path in INTEGRATION.rglob("*.py"))
    variants = tuple(f"{key}_" for key in re.findall(r'Reason\("(\w+)"[^()]*variant=', source))
    texts = {key.removeprefix("reason_"): text for key, text in TEXTS["common"].items() if key.startswith("reason_")}
    keys = [key for key in sorted(texts) if not key.startswith(variants + NOT_OF_THE_SENSOR)]
    lines = [f"`{key}`: {re.sub(r'\{\w+\}', '…', texts[key])}" for key in keys if not key.startswith(KINDS)]
    lines += [", ".join(f"`{key}`" for key in keys if key.startswith(kind)) for kind in KINDS]
    return "".join(f"- {line}\n" for line in lines)


def disabled_sensors() -> str:
    """Name the sensors that a new device has disabled."""
    return ", ".join(sorted(TEXTS["entity"]["sensor"][key]["name"] for key in entity.RARELY_WANTED)) + ".\n"


def _field(name: str, field: dict[str, Any], description: str) -> str:
    notes = ["required"] if field.get("required") else []
    number = field["selector"].get("number", {})
    if {"min", "max"} <= number.keys():
        notes.append(f"{number['min']} to {number['max']}")
    notes += [f"`{option}`" for option in field["selector"].get("select", {}).get("options", [])]
    if "default" in field:
        notes.append(f"by default `{field['default']}`")
    bracket = f" ({', '.join(notes)})" if notes else ""
    return f"- `{name}`{bracket}: {description}\n"


def actions() -> str:
    """Describe each action as Home Assistant's editor does."""
    sections = []
    for name, action in sorted(yaml.safe_load((INTEGRATION / "services.yaml").read_text()).items()):
        texts, fields = TEXTS["services"][name], (action or {}).get("fields", {})
        target = " It takes a target." if "target" in (action or {}) else ""
        own = (key for key in fields if key != "config_entry_id")
        listed = "".join(_field(key, fields[key], texts["fields"][key]["description"]) for key in own)
        sections.append(f"### `{name}`\n\n{texts['description']}{target}\n\n{listed}".rstrip())
    return "\n\n".join(sections) + "\n"


def _option(option: Action) -> list[str]:
    value = option.metavar or ",".join(map(str, option.choices or ()))
    name = f"{''.join(option.option_strings)} {value}".strip()
    return [f"`{name}`", str(option.help) % vars(option)]


def commands() -> str:
    """Describe each subcommand as `--help` does."""
    subparsers = ArgumentParser(prog="hearthwatt").add_subparsers()
    for command in cli.COMMANDS:
        command.register(subparsers)
    sections = []
    for parser in subparsers.choices.values():
        options = (_option(each) for each in parser._actions if each.dest != "help")
        sections.append(f"## {parser.prog}\n\n{parser.description}\n\n{table(['Argument', 'Meaning'], options)}")
    return "\n".join(sections)


def _limit(what: str, most: float | timedelta, unit: str = "") -> list[str]:
    if isinstance(most, timedelta):
        return [what, f"{most.days} days"]
    return [what, f"{most:,.0f} {unit}".strip()]


def _limits(*limits: list[str]) -> str:
    return table(["What", "At most"], limits)


def home_limits() -> str:
    """List what a home takes, keeps and waits for."""
    return _limits(
        _limit("Requests that wait, for an appliance", appliance.MOST_REQUESTS),
        _limit("A request's deadline, from now", appliance.FURTHEST_REQUEST),
        _limit("Trips that are added to a car", trips.MOST_TRIPS),
        _limit("Overrides of a device", overrides.MOST_OVERRIDES),
        _limit("An override's length, and its start from now", wishes.LONGEST_HOLD),
        _limit("An absence, or a pause with an end", home_wishes.LONGEST_ABSENCE),
        _limit("Coming one-off prices", price_actions.MOST_EVENTS),
        _limit("Rows of a price entity", rows.MAX_ROWS),
        _limit("Past days on the page", diary.DAYS_KEPT),
        _limit("Charges in the log", charges.MOST_CHARGES),
        _limit("The wait for another integration", values.ANSWER_SECONDS, "s"),
        _limit("The wait for a web service", web.TIMEOUT_SECONDS, "s"),
        _limit("A web service's reply", web.MAX_BYTES / 2**20, "MiB"),
        _limit("The wait for the recorder", history.RECORDER_SECONDS, "s"),
        _limit("The search for a plan", coordinator.TIME_LIMIT_SECONDS, "s"),
        _limit("A whole replan", coordinator.REPLAN_LIMIT_SECONDS, "s"),
    )


def file_limits() -> str:
    """List what the command line takes."""
    return _limits(
        _limit("A case's file", casefile.MAX_BYTES / 1e6, "MB"),
        _limit("Slots", schema.MAX_SLOTS),
        _limit("Assets", schema.MAX_ITEMS),
        _limit("Homes that trade", neighbourhood.MAX_HOMES),
        _limit("(Assets + homes that trade) × slots", case.MAX_ASSET_SLOTS),
        _limit("Slots × the sum of all profile lengths, and minimum and longest times", case.MAX_SPAN_SLOTS),
        _limit("Any number, plus or minus", schema.LARGEST),
        _limit("Days in a year file", year.MOST_DAYS),
        _limit("Assets of each kind in a year file", yearfile.MOST_ASSETS),
        _limit("Battery sizes to compare", yearfile.MOST_SIZES),
    )


def optimize_limits() -> str:
    """List what the action `optimize` takes."""
    return _limits(
        _limit("Slots", size.MOST_SLOTS),
        _limit("Size", size.MOST_SIZE),
        _limit("Memory, at which the search ends with its best plan so far", worker.SEARCH_MB, "MB"),
    )


PARTS: dict[str, Callable[[], str]] = {
    part.__name__: part
    for part in (ranks, reasons, disabled_sensors, actions, commands, home_limits, file_limits, optimize_limits)
}


def _renewed(part: re.Match[str]) -> str:
    opening, name, closing = part.groups()
    return f"{opening}\n{PARTS[name]()}\n{closing}"


def pages() -> dict[Path, str]:
    """Return each page as it should be."""
    texts = {path: MADE.sub(_renewed, path.read_text()) for path in DOCS.rglob("*.md")}
    return texts | {hardware_page.PAGE: hardware_page.page()}


if __name__ == "__main__":
    for path, text in pages().items():
        if path.read_text() != text:
            path.write_text(text)
            print(f"Renewed {path.relative_to(ROOT)}")
