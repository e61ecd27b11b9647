"""The one button: a real recorder's statistics, through the real worker, to the page and the download."""

import asyncio
from io import BytesIO
import json
from zipfile import ZipFile

from homeassistant.components.recorder import get_instance
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.backtest import Backtests, job
from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.inputs import history
from demo.house.past import async_record_past
from tests.house import BATTERY, CAR, PUMP, ROOM

METERED = {"grid_power_entity": "sensor.grid_power"}
ROOF = {"subentry_type": "solar", "peak_kw": 6, "production_entity": "sensor.pv_power"}


@pytest.fixture(autouse=True)
async def recorder(recorder_mock, hass, tmp_path, caplog):
    caplog.set_level("WARNING", "aiohttp.access")  # Its time format fails under a frozen clock.
    hass.config.config_dir = str(tmp_path)


async def with_past(house, days, home=METERED, **devices):
    async_record_past(house.hass, days, house._published())
    await async_wait_recording_done(house.hass)
    await house.start(home, **devices)


def replay(house, **data):
    return house.hass.services.async_call("hearthwatt", "backtest", data, blocking=True, return_response=True)


async def test_the_download_gives_the_same_result_on_the_command_line(house, hass_client, tmp_path, capsys):
    hass = house.hass
    await async_setup_component(hass, "http", {})
    await with_past(house, 7, battery=BATTERY, pump=PUMP, car=CAR, room=ROOM, roof=ROOF)
    del house.model.commands[:]
    reply = await replay(house, days=3, battery_sizes=[5], flat_price=0.3)
    result, notes = reply["result"], [note["key"] for note in reply["notes"]]
    assert (result["days"], result["flat"]["price"], result["sizes"][0]["max_kwh"]) == (pytest.approx(3, abs=1), 0.3, 5)
    assert result["cost"]["perfect_foresight"] < result["cost"]["planned"] < result["cost"]["self_use"]
    assert notes == ["prices_recorded", "habit", "habit", "as_they_ran", "no_sun_forecast", "terms", "hourly"]
    assert not house.model.commands

    archive = await (await (await hass_client()).get(reply["download"])).read()
    ZipFile(BytesIO(archive)).extractall(tmp_path / "files")
    capsys.readouterr()
    assert await hass.async_add_executor_job(main, ["backtest", str(tmp_path / "files/year.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result

    restarted = await Backtests(hass).async_get(house.entry)
    assert (restarted.state()["result"], restarted.state()["contracts_changed"]) == (result, False)
    dearer = house.entry.data["buy"] | {"standing_charge": 31}
    hass.config_entries.async_update_entry(house.entry, data=house.entry.data | {"buy": dearer})
    await hass.async_block_till_done()
    assert restarted.state()["contracts_changed"]
    await hass.config_entries.async_remove(house.entry.entry_id)
    assert not restarted.archive.exists()


async def test_it_shows_progress_lets_the_home_replan_and_can_be_cancelled(house, hass_ws_client, monkeypatch):
    hass, processes, spawn = house.hass, [], asyncio.create_subprocess_exec

    async def watched(*arguments, **keys):
        processes.append((await spawn(*arguments, **keys), keys["cwd"]))
        return processes[0][0]

    monkeypatch.setattr(job.asyncio, "create_subprocess_exec", watched)
    await with_past(house, 20, battery=BATTERY)
    page, finished = await hass_ws_client(), async_capture_events(hass, "hearthwatt_backtest_finished")
    await page.send_json_auto_id({"type": "hearthwatt/subscribe_backtest", "config_entry_id": house.entry.entry_id})
    assert (await page.receive_json())["success"]
    assert (await page.receive_json())["event"]["status"] == "idle"
    await hass.services.async_call("hearthwatt", "backtest", blocking=True)
    while (state := (await page.receive_json())["event"])["percent"] < 6:
        assert state["status"] == "running"
    with pytest.raises(ServiceValidationError, match="already running"):
        await replay(house)
    before = house.home.data
    await house.home.async_refresh()
    assert house.home.data is not before

    await hass.services.async_call("hearthwatt", "cancel_backtest", blocking=True)
    ((process, folder),) = processes
    assert process.returncode == -9
    assert not folder.exists()
    await hass.async_block_till_done()
    assert [event.data["status"] for event in finished] == ["cancelled"]


@pytest.mark.parametrize(
    ("days", "home", "cause"),
    [(2, METERED, "fewer than 3 days of long-term statistics"), (5, {}, "choose a grid power")],
)
async def test_too_little_history_is_refused_with_its_cause(house, days, home, cause):
    await with_past(house, days, home=home)
    with pytest.raises(HomeAssistantError, match=cause):
        await replay(house)


async def test_a_user_who_is_no_administrator_cannot_start_or_cancel(house, hass_read_only_user):
    await house.start()
    for action in ("backtest", "cancel_backtest"):
        with pytest.raises(Unauthorized):
            await house.hass.services.async_call(
                "hearthwatt", action, blocking=True, context=Context(user_id=hass_read_only_user.id)
            )
    assert (await Backtests.of(house.hass).async_get(house.entry)).state()["status"] == "idle"


async def test_a_user_who_may_not_read_the_home_gets_nothing(house, hass_client, hass_ws_client, hass_admin_user):
    await async_setup_component(house.hass, "http", {})
    house.errors_expected = True  # Home Assistant logs the refusal.
    await house.start()
    page, web = await hass_ws_client(), await hass_client()
    url = job.DOWNLOAD_URL.format(entry_id=house.entry.entry_id)
    assert (await web.get(url)).status == 404
    hass_admin_user.groups = []
    hass_admin_user.mock_policy({"entities": {"entity_ids": {"light.hall": True}}})
    assert (await web.get(url)).status == 401
    await page.send_json_auto_id({"type": "hearthwatt/subscribe_backtest", "config_entry_id": house.entry.entry_id})
    assert (await page.receive_json())["error"]["code"] == "unauthorized"


async def test_a_recorder_that_hangs_ends_the_run_and_is_named(house, monkeypatch):
    await house.start(METERED)
    monkeypatch.setattr(history, "RECORDER_SECONDS", 0)
    monkeypatch.setattr(get_instance(house.hass), "async_add_executor_job", lambda *_: asyncio.Future())
    with pytest.raises(HomeAssistantError, match="Recorder did not answer"):
        await replay(house)
