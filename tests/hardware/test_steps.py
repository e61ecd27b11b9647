"""What steps say of a device, and what they do without a reading."""

import pytest

from custom_components.hearthwatt.hardware.controls import Controls
from custom_components.hearthwatt.hardware.steps import Perform, Restore, Set
from custom_components.hearthwatt.hardware.values import AMOUNT, OFFSET, shown


@pytest.mark.parametrize(("value", "settable"), [("{{ current }}", True), ("{{current*1000}}", True), (16, False)])
async def test_actions_set_a_current_only_if_a_template_uses_it(hass, value, settable):
    actions = [{"action": "a.set_current", "data": {"entity_id": "number.current", "current": value}}]
    controls = Controls(hass, "", {"charge": [Perform("charge", actions, {"current": AMOUNT})]}, {}, {})
    assert controls.takes_amount("charge") is settable


async def test_the_steps_after_a_missing_reading_wait(hass):
    steps = [Set("reserve", shown("level")), Set("enable", True)]
    entities = {"level": "sensor.level", "reserve": "number.reserve", "enable": "switch.enable"}
    controls = Controls(hass, "", {"hold": steps}, entities, {})
    assert [each.value for each in controls.commands("hold")] == [None]  # It only waits, and writes nothing.
    hass.states.async_set("sensor.level", 42)
    assert [each.value for each in controls.commands("hold")] == [42, "on"]


async def test_an_offset_stays_relative_to_the_owners_value(hass):
    intents = {"shift": [Set("curve", OFFSET)], "release": [Restore("curve")]}
    controls = Controls(hass, "", intents, {"curve": "number.curve"}, {})
    hass.states.async_set("number.curve", -1)
    assert controls.commands("shift", 3)[0].value == 2
    hass.states.async_set("number.curve", 2)
    assert (controls.commands("shift", 1)[0].value, controls.commands("release")[0].value) == (0, -1)
