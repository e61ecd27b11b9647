"""Definitions, readings and events, and the commands `set`, `get` and `jsonlist2`."""

import asyncio
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
import json
import re
from typing import Any

type Handler = Callable[[str, list[str]], str]
type Listener = Callable[["Definition", Mapping[str, str]], None]


def time_now() -> str:
    """Return the time as FHEM writes it."""
    return datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S")


def unknown_verb(verb: str, known: str) -> str:
    """Return FHEM's answer to a verb that a definition does not have."""
    return f"Unknown argument {verb}, choose one of {known}"


@dataclass(eq=False)
class Definition:
    """A stick, a device or a channel."""

    name: str
    internals: dict[str, str]
    attributes: dict[str, str] = field(default_factory=dict)
    readings: dict[str, str] = field(default_factory=dict)
    stamps: dict[str, str] = field(default_factory=dict)
    on_set: Handler = lambda verb, _: unknown_verb(verb, "")
    on_get: Handler = lambda verb, _: unknown_verb(verb, "")

    def write(self, readings: Mapping[str, str]) -> None:
        """Write readings, with no event."""
        self.readings |= readings
        self.stamps |= dict.fromkeys(readings, time_now())

    def listing(self, fields: Collection[str]) -> dict[str, Any]:
        """Return its entry in `jsonlist2`."""
        readings = {key: {"Value": value, "Time": self.stamps[key]} for key, value in self.readings.items()}
        internals = {**self.internals, "NAME": self.name, "STATE": self.readings.get("state", "???")}
        maps: dict[str, Mapping[str, Any]] = {
            "Internals": internals,
            "Readings": readings,
            "Attributes": self.attributes,
        }
        return {"Name": self.name} | {
            title: {key: value for key, value in values.items() if not fields or key in fields}
            for title, values in maps.items()
        }


class Fhem:
    """The server's state. Radio devices attach themselves to it."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []
        self.listeners: list[Listener] = []
        self.on_restart: list[Callable[[], None]] = []
        self.commands: list[str] = []  # every `set` received
        self._timers: set[asyncio.TimerHandle] = set()
        self._saved: dict[Definition, tuple[dict[str, str], dict[str, str]]] = {}
        self._global = self.define("global", TYPE="Global")

    def define(self, name: str, **internals: str) -> Definition:
        """Add a definition."""
        self.definitions.append(Definition(name, {**internals, "FUUID": f"6b000000-{len(self.definitions):04x}"}))
        return self.definitions[-1]

    def rename(self, old: str, new: str) -> None:
        """Give a definition another name, also where others refer to it."""
        [definition] = self.select(old)
        definition.name = new
        for other in self.definitions:
            other.internals = {key: new if value == old else value for key, value in other.internals.items()}
        self.update(self._global, {"RENAMED": f"{old} {new}"})

    def update(self, definition: Definition, readings: Mapping[str, str]) -> None:
        """Write readings, and raise the events that the definition's attributes let through."""
        definition.write(readings)
        wanted = definition.attributes.get("event-on-change-reading", ".*").replace(",", "|")
        words = dict(pair.split(":") for pair in definition.attributes.get("eventMap", "").split())
        if events := {key: words.get(value, value) for key, value in readings.items() if re.fullmatch(wanted, key)}:
            self.trigger(definition, events)

    def trigger(self, definition: Definition, events: Mapping[str, str]) -> None:
        """Raise events. One that is no reading shows only as the definition's own line."""
        for listener in self.listeners:
            listener(definition, events)

    def save(self) -> None:
        """Write the state file, which FHEM does only when told to and at a clean stop."""
        self._saved = {each: (dict(each.readings), dict(each.stamps)) for each in self.definitions}

    def restore(self) -> None:
        """Go back to the state file, as after a crash."""
        for definition, (readings, stamps) in self._saved.items():
            definition.readings, definition.stamps = dict(readings), dict(stamps)

    def later(self, seconds: float, action: Callable[[], None]) -> asyncio.TimerHandle:
        """Do something after a while."""

        def fire() -> None:
            self._timers.discard(timer)
            action()

        self._timers = {other for other in self._timers if not other.cancelled()}
        timer = asyncio.get_running_loop().call_later(seconds, fire)
        self._timers.add(timer)
        return timer

    def close(self) -> None:
        """Stop all timers."""
        for timer in self._timers:
            timer.cancel()

    def select(self, selector: str) -> list[Definition]:
        """Resolve a list of names, regular expressions and `KEY=value` terms."""
        found: list[Definition] = []
        for term in selector.split(","):
            key, _, pattern = term.rpartition("=")
            found += [definition for definition in self.definitions if definition.name == term] or sorted(
                (
                    definition
                    for definition in self.definitions
                    if re.fullmatch(pattern, definition.internals.get(key, "") if key else definition.name)
                ),
                key=lambda definition: definition.name,
            )
        return list(dict.fromkeys(found))

    def run(self, line: str, words: Collection[str] | None = None, names: Collection[str] | None = None) -> str:
        """Run commands joined by semicolons, for a user who may be limited to some command words and names."""
        replies = [self._run(command.split(), words, names) for command in line.split(";") if command.strip()]
        return "".join(reply if reply.endswith("\n") else reply + "\n" for reply in replies if reply)

    def _run(self, command: list[str], words: Collection[str] | None, names: Collection[str] | None) -> str:
        word, *rest = command
        if words is not None and word not in words:
            return f"Forbidden command {word}."
        if word not in ("set", "get", "jsonlist2"):
            return f"Unknown command {word}, try help."
        if word != "jsonlist2" and len(rest) < 2:
            return f"Usage: {word} <name> <type-dependent-options>"
        selector, *arguments = rest or [".*"]
        selected = self.select(selector)
        allowed = [definition for definition in selected if names is None or definition.name in names]
        if word == "jsonlist2":
            results = [definition.listing(arguments) for definition in allowed]
            listing = {"Arg": " ".join(rest), "Results": results, "totalResultsReturned": len(results)}
            return json.dumps(listing, ensure_ascii=False)
        if word == "set":
            self.commands.append(" ".join(command))
        if not allowed and "=" not in selector:
            return f"Please define {'' if selected else selector} first"
        handlers = [definition.on_set if word == "set" else definition.on_get for definition in allowed]
        return "\n".join(filter(None, (handler(arguments[0], arguments[1:]) for handler in handlers)))
