"""Shows recorded states to a home in a real Home Assistant. Control is off, and with no prices nothing is solved."""

import asyncio
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
import logging
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.hardware.doubt import Grade, known_monitor
from custom_components.hearthwatt.home import HomeCoordinator
from tests.simulation.economies import economies
from tests.simulation.machine import Clock, Machine, entry_of

HOME = {
    "kind": "home",
    "currency": "EUR",
    "buy": {"source": {"type": "entity", "entity_id": "sensor.no_price"}},
    "weather_entity": "weather.absent",
}
OF_THE_PRICES = ("no_plan", "price_source_failed", "forecast_source_failed")
FOUND_HEAD = "Freezes | Suspect | Median hours | Reported | Median hours"


@dataclass
class Freeze:
    """The minutes for which a sensor is frozen, and after how many it was suspect and reported."""

    start: float
    end: float
    suspect_after: float | None = None
    reported_after: float | None = None


def freezes(seed, first, last, minutes):
    """Freeze once in each stretch of twice that length, at a random time."""
    luck, starts = Random(seed), range(int(first + minutes / 2), int(last - 1.5 * minutes), 2 * minutes)
    return [Freeze(at, at + minutes) for at in (start + luck.uniform(0, minutes / 2) for start in starts)]


def found_cells(all_freezes):
    """Return the cells under FOUND_HEAD."""
    cells = [str(len(all_freezes))]
    for key in ("suspect_after", "reported_after"):
        hours = [getattr(each, key) / 60 for each in all_freezes if getattr(each, key) is not None]
        cells += [str(len(hours)), f"{median(hours):.1f}" if hours else ""]
    return " | ".join(cells)


def replay(start, home, devices, rows, frozen):
    """Return the issues that began, by device and entity, and note in `frozen` when each freeze was found.

    A row has a minute, and the state and attributes of each entity. An issue about a gap in the record is left out.
    """
    clock, issues, standing, held = Clock(start), Counter(), set(), {}

    async def furnish(hass):
        assert await async_setup_component(hass, DOMAIN, {})
        await hass.config_entries.async_add(entry_of(HOME | home, devices, control=False))

    async def show(hass, minute, states):
        nonlocal standing
        freezing = {key: each for key, all_ in frozen.items() for each in all_ if each.start <= minute < each.end}
        for entity_id, (state, attributes) in states.items():
            if entity_id not in freezing or held.get(entity_id, "unavailable") == "unavailable":
                held[entity_id] = state
            hass.states.async_set(entity_id, held[entity_id], attributes)
        await asyncio.sleep(1)
        raised = _issues(hass)
        issues.update(each for each in raised - standing if held.get(each[1]) != "unavailable")
        standing = raised
        for entity_id, freeze in freezing.items():
            if freeze.suspect_after is None and known_monitor(hass, entity_id).reading.grade in _DOUBTED:
                freeze.suspect_after = minute - freeze.start
            if freeze.reported_after is None and any(named == entity_id for _, named in raised):
                freeze.reported_after = minute - freeze.start

    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        no_plans = patch.object(HomeCoordinator, "replan", lambda _: None)
        for context in (clock.in_force(), *economies(), no_plans):
            stack.enter_context(context)
        logging.disable(logging.ERROR)  # That there are no prices is logged.
        stack.callback(logging.disable, logging.NOTSET)
        machine = Machine(clock, folder, furnish)
        stack.callback(machine.crash)
        for minute, states in rows:
            clock.seconds = max(clock.seconds, 60 * minute + 0.6)
            machine.run(show(machine.hass, minute, states))
    return issues


_DOUBTED = (Grade.SUSPECT, Grade.PROVEN)


def _issues(hass):
    ours = (each for each in ir.async_get(hass).issues.values() if each.domain == DOMAIN)
    words = (each.translation_placeholders for each in ours if each.translation_key not in OF_THE_PRICES)
    return {(each["name"], each.get("entity_id")) for each in words}
