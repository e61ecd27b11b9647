"""Handing back goes on until it is done."""

from unittest.mock import patch

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.hearthwatt.home.pending import PENDING, PendingHandBacks
from demo.house.entities import InverterMode
from tests.house import BATTERY, cheap, without

from .kit import MODE, confirm


@pytest.fixture
async def forced(house):
    house.price = cheap("12:00-15:00", low=0.01)
    await house.start(battery=BATTERY | {"charge_kw": 1})
    assert house.model.battery_mode == "Forced charge"
    return house


async def let_go(house, how):
    if how == "shutdown":
        await house.hass.async_stop()
    elif how == "control":
        await house.call("switch.turn_off", "switch.battery_control")
    elif how == "unload":
        await house.unload()
    elif how == "remove_device":
        house.hass.config_entries.async_remove_subentry(house.entry, "battery")
        await house.settle()
    else:
        await house.hass.config_entries.async_remove(house.entry.entry_id)


@pytest.mark.parametrize("how", ["shutdown", "remove_device"])
async def test_a_refused_write_is_made_again_at_once(forced, monkeypatch, how):
    async def busy(*_):
        monkeypatch.undo()
        raise HomeAssistantError("busy")

    monkeypatch.setattr(InverterMode, "async_select_option", busy)
    await let_go(forced, how)
    assert (forced.model.battery_mode, forced.issues) == ("Self-consumption", [])


@pytest.mark.parametrize("how", ["control", "unload", "remove_device", "remove_home"])
async def test_a_device_that_is_away_is_reported_and_handed_back_when_it_returns(forced, hass_storage, how):
    await forced.change(unavailable={MODE})
    await let_go(forced, how)
    await forced.run(30, 15)
    assert forced.issues == ["not_handed_back"]
    assert all(
        issue.is_persistent for issue in ir.async_get(forced.hass).issues.values() if issue.domain == "hearthwatt"
    )
    await forced.change(unavailable=set())
    await forced.run(2)
    assert (forced.model.battery_mode, forced.issues) == ("Self-consumption", [])
    assert "hearthwatt.leftovers" not in hass_storage


async def test_it_is_remembered_across_a_restart_with_no_home_left(forced):
    await forced.change(unavailable={MODE})
    await let_go(forced, "remove_home")
    forced.hass.data[PENDING]._stop_trying()  # The process ends.
    await PendingHandBacks.async_setup(forced.hass)
    await forced.change(unavailable=set())
    await forced.run(2)
    assert forced.model.battery_mode == "Self-consumption"


async def test_a_device_that_is_deleted_after_a_crash_is_handed_back(forced):
    await forced.home.controller.async_stop(hand_back=False)
    await forced.unload()
    forced.hass.config_entries.async_remove_subentry(forced.entry, "battery")
    await forced.load()
    assert forced.model.battery_mode == "Self-consumption"


@pytest.mark.parametrize("how", ["control", "remove_device"])
async def test_the_user_can_end_the_tries(forced, how):
    forced.model.deaf.add(MODE)
    await let_go(forced, how)
    await forced.run(5)
    await confirm(forced)
    told = len(forced.told(MODE))
    await forced.run(30, 15)
    assert (len(forced.told(MODE)), forced.issues) == (told, [])


async def test_old_settings_do_not_fight_the_new_ones(forced):
    await forced.change(unavailable={MODE})
    data = without(BATTERY, "subentry_type") | {"charge_kw": 2}
    forced.hass.config_entries.async_update_subentry(forced.entry, forced.entry.subentries["battery"], data=data)
    await forced.settle()
    await forced.change(unavailable=set())
    await forced.run(3)
    assert ([mode for _, mode in forced.told(MODE)], forced.issues) == (["Forced charge"], [])


@pytest.mark.parametrize("method", ["assets", "observe", "commands"])
async def test_an_exception_hands_the_device_back(forced, method):
    forced.errors_expected = True
    with patch.object(forced.home.devices["battery"], method, side_effect=ValueError):
        await forced.call("button.press", "button.home_replan")
        await forced.run(2)
        assert (forced.model.battery_mode, forced.issues) == ("Self-consumption", ["device_error"])
    await forced.run(30, 15)
    assert (forced.model.battery_mode, forced.issues) == ("Forced charge", [])
