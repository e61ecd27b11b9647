"""The whole path in the newest Home Assistant, through its HTTP and websocket API."""

from datetime import UTC, datetime, timedelta
import json
import subprocess
import sys

import pytest

from demo.client import eventually
from demo.furnish import DEVICES, HOME, add_devices, controls
from demo.instance import ROOT, free_port, running, write_configuration

from .conftest import complaints

QUARTER = timedelta(minutes=15)
AUTOMATION = {
    "triggers": [{"trigger": "state", "entity_id": "binary_sensor.dishwasher_scheduled_now", "to": "on"}],
    "actions": [{"action": "input_boolean.turn_on", "target": {"entity_id": "input_boolean.noticed"}}],
}


def prices(start):
    """Cheap for the next hour, so that the battery charges; cheapest five to seven hours from now; else dear."""
    by_slot = dict.fromkeys(range(-4, 4), 0.0) | dict.fromkeys(range(20, 28), -0.05)
    moments = {slot: start + slot * QUARTER for slot in range(-96, 192)}
    return [[at.isoformat(), (at + QUARTER).isoformat(), by_slot.get(slot, 0.6)] for slot, at in moments.items()]


async def test_from_the_forms_to_the_devices(tmp_path):
    now = datetime.now(UTC)
    start, port = now.replace(minute=now.minute // 15 * 15, second=0, microsecond=0), free_port()
    write_configuration(tmp_path, port, {"prices": prices(start)}, {"input_boolean": {"noticed": {}}})
    async with running(tmp_path, port) as client:
        entry_id = await client.add_entry(*HOME)
        await add_devices(client, entry_id, DEVICES[:1])
        await client.http("POST", "/api/config/automation/config/notice", AUTOMATION)
        await client.call("automation.reload")

        due = (start + 48 * QUARTER).isoformat()
        await client.call("hearthwatt.request_run", entity_id="sensor.dishwasher_reason", ready_by=due)
        planned = await client.wait_for("sensor.dishwasher_next_start")
        assert datetime.fromisoformat(planned["state"]) == start + 20 * QUARTER
        assert (await client.states())["input_boolean.noticed"]["state"] == "off"
        await client.call("button.press", entity_id="button.dishwasher_cancel_run")

        await add_devices(client, entry_id, DEVICES[1:])
        states = await client.states()
        assert states["select.inverter_mode"]["state"] == "Self-consumption"
        assert states["climate.living_room_thermostat"]["attributes"]["temperature"] == 20

        await client.call("switch.turn_on", entity_id=controls())
        await client.call("number.set_value", entity_id="number.battery_backup_reserve", value=90)
        await client.wait_for("select.inverter_mode", "Forced charge")

        band = {"target_temp_low": 23, "target_temp_high": 25}
        await client.call("climate.set_temperature", entity_id="climate.living_room", **band)

        async def setpoint_sent():
            return (await client.states())["climate.living_room_thermostat"]["attributes"]["temperature"] >= 23

        await eventually(setpoint_sent, "a setpoint in the new band")

        await client.call("button.press", entity_id="button.dishwasher_run_now")
        await client.wait_for("switch.dishwasher_plug", "on")
        await client.wait_for("input_boolean.noticed", "on")

        download = tmp_path / "diagnostics.json"
        download.write_text(json.dumps(await client.http("GET", f"/api/diagnostics/config_entry/{entry_id}")))

        await client.websocket("config_entries/disable", entry_id=entry_id, disabled_by="user")
        states = await client.states()
        assert states["select.inverter_mode"]["state"] == "Self-consumption"
        assert states["switch.dishwasher_plug"]["state"] == "on"

    assert complaints(tmp_path) == []
    assert "Dishwasher" in run(f"{sys.prefix}/bin/hearthwatt", "plan", download).stdout


def run(*command, check=True):
    return subprocess.run(command, capture_output=True, text=True, check=check, cwd=ROOT)


def test_the_demo_checks_itself():
    output = run("scripts/demo", "--check").stdout
    assert all(line in output for line in ("Login: demo / demo", "Prices: made up", "Plan: 192", "Switched: "))


@pytest.mark.parametrize("arguments", [["--prices", "missing.csv", "--day", "2026-05-01"], ["--port", "99999"]])
def test_the_demo_names_what_is_wrong(arguments):
    result = run("scripts/demo", "--check", *arguments, check=False)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert arguments[1] in result.stderr
