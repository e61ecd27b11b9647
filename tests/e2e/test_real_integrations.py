"""Home Assistant's own integrations, with their libraries, between Hearthwatt and simulated devices."""

import asyncio
from contextlib import AsyncExitStack
import json
from typing import ClassVar

from homeassistant.util import slugify
import pytest

from demo.client import DemoError, eventually
from demo.devices import bsblan, fronius, solaredge
from demo.devices.lektrico import Lektrico
from demo.devices.nrgkick import NrgKick
from demo.devices.openevse import OpenEvse
from demo.devices.peblar import Peblar
from demo.furnish import SAVE, TARIFF
from demo.instance import free_port, running, write_configuration

from .conftest import complaints

SUBENTRY_FLOW = "/api/config/config_entries/subentries/flow"
LOAD_W = 600
TYPED = {"heat_pump": {"temperature_entity": "sensor.heating_circuit_1_temperature", "power_kw": 3}}


class Rig:
    """A device as its owner has set it. `expected` has, for each override, what must arrive and the power then."""

    async def reaches(self, settings, watts):
        async def there():
            return self.settings().items() >= settings.items() and self.watts == pytest.approx(watts, abs=1)

        try:
            await eventually(there, self.name, 75)
        except DemoError:
            pytest.fail(f"{self.name} has {self.settings()} and {self.watts} W, not {settings} and {watts} W")


class Battery(Rig):
    kind = "battery"
    watts = property(lambda self: self.device.battery_w)


class Charger(Rig):
    kind = "car"
    watts = property(lambda self: self.device.watts)


class BsbLanRig(Rig):
    """The pump and its tank are behind one adapter, which measures no power."""

    device_type, watts = bsblan.BsbLan, 0

    def settings(self):
        return {each: self.device.celsius[each] for each in self.setpoints} | self.device.choices

    def set_by_owner(self):
        self.device.celsius |= self.setpoints


class BsbLanPumpRig(BsbLanRig):
    name, kind = "BSB-LAN heat pump", "heat_pump"
    setpoints: ClassVar = {bsblan.COMFORT: 20.5, bsblan.REDUCED: 19}
    expected: ClassVar = {"off": ({bsblan.COMFORT: 19}, 0), "on": ({bsblan.COMFORT: 23}, 0)}


class BsbLanTankRig(BsbLanRig):
    name, kind = "BSB-LAN hot water", "hot_water"
    setpoints: ClassVar = {bsblan.WATER_NOMINAL: 52, bsblan.WATER_REDUCED: 38}
    expected: ClassVar = {"off": ({bsblan.WATER_NOMINAL: 38}, 0), "on": ({bsblan.WATER_NOMINAL: 60}, 0)}


class SolarEdgeRig(Battery):
    name, device_type = "SolarEdge battery", solaredge.SolarEdge
    expected: ClassVar = {
        "charge": ({"control": 4, "policy": 1, "command": 3, "charge_w": 5000, "discharge_w": 4200}, 5000),
        "hold": ({"control": 4, "command": 7, "charge_w": 3300, "discharge_w": 0}, 0),
        "self_use": ({"control": 1, "policy": 0, "charge_w": 3300, "discharge_w": 4200}, -LOAD_W),
        "discharge": ({"control": 4, "command": 4, "charge_w": 3300, "discharge_w": 5000}, -5000),
    }

    def set_by_owner(self):
        self.device.registers[solaredge.CONTROL_MODE] = 2  # Time of use.
        self.device.put_float(solaredge.CHARGE_LIMIT, 3300)
        self.device.put_float(solaredge.DISCHARGE_LIMIT, 4200)

    def settings(self):
        words = {"control": 57348, "policy": 57349, "reserve": 57353, "default": 57354, "command": 57357}
        limits = {"charge_w": self.device.float_at(57358), "discharge_w": self.device.float_at(57360)}
        return {name: self.device.registers[address] for name, address in words.items()} | limits


class FroniusRig(Battery):
    name, device_type = "Fronius battery", fronius.Fronius
    expected: ClassVar = {
        "charge": ({"limits_on": 0b10, "discharge": -10_000, "from_grid": 1}, 5000),
        "hold": ({"limits_on": 0b10, "discharge": 0, "from_grid": 0}, 0),
        "self_use": ({"limits_on": 0, "from_grid": 0}, -LOAD_W),
        "discharge": ({"limits_on": 0b01, "charge": -10_000}, -5000),
    }

    def set_by_owner(self):
        self.device.registers.update({fronius.LIMITS_ON: 0b01, fronius.CHARGE_LIMIT: 7000})

    def settings(self):
        offsets = {"limits_on": 5, "reserve": 7, "discharge": 12, "charge": 13, "from_grid": 17}
        return {name: self.device.registers.signed(fronius.STORAGE + each) for name, each in offsets.items()}


class OpenEvseRig(Charger):
    name, device_type = "OpenEVSE charger", OpenEvse
    expected: ClassVar = {"off": ({"state": "disabled"}, 0), "on": ({"state": "active", "charge_current": 16}, 11_040)}

    def set_by_owner(self):
        """It has no override."""

    def settings(self):
        return {"state": None, "charge_current": None} | self.device.override


class NrgKickRig(Charger):
    name, device_type = "NRGkick charger", NrgKick
    expected: ClassVar = {"off": ({"charge_pause": 1}, 0), "on": ({"charge_pause": 0, "current_set": 16}, 11_040)}

    def set_by_owner(self):
        self.device.control["current_set"] = 9.5

    def settings(self):
        return dict(self.device.control)


class PeblarRig(Charger):
    name, device_type = "Peblar charger", Peblar
    expected: ClassVar = {"off": ({"ChargeCurrentLimit": 0}, 0), "on": ({"ChargeCurrentLimit": 16_000}, 11_040)}

    def set_by_owner(self):
        self.device.control["ChargeCurrentLimit"] = 10_000

    def settings(self):
        return dict(self.device.control)


class LektricoRig(Charger):
    name, device_type = "Lektrico charger", Lektrico
    expected: ClassVar = {"off": ({"dynamic_current": 0}, 0), "on": ({"dynamic_current": 16}, 11_040)}

    def set_by_owner(self):
        self.device.control["dynamic_current"] = 13

    def settings(self):
        return dict(self.device.control)


def may_listen_on(port):
    """Peblar's library knows only port 80, so it is left out for a user who may not listen there."""
    try:
        return bool(free_port(port))
    except DemoError:
        return False


async def add_home(client, name, rigs):
    """Add a home, tick its devices, and type nothing that they can say themselves. Return all the list's labels."""
    home = {"name": name, "price_source": "sensor.electricity_price"}
    entry_id = await client.add_entry({"next_step_id": "home"}, home, TARIFF, SAVE)
    names = tuple(rig.name for rig in rigs)
    step = await client.http("POST", SUBENTRY_FLOW, {"handler": [entry_id, "found"]})
    options = {each["label"]: each["value"] for each in step["data_schema"][-1]["selector"]["select"]["options"]}
    answer = {"devices": [value for label, value in options.items() if label.startswith(names)]}
    while step["type"] == "form":
        step = await client.http("POST", f"{SUBENTRY_FLOW}/{step['flow_id']}", answer)
        assert not step.get("errors")
        sections = [each for each in step.get("data_schema") or [] if "schema" in each]
        answer = {each["name"]: TYPED.get(each["name"], {}) for each in sections}
        assert "charge_kw" not in json.dumps(step.get("data_schema"))
    return set(options)


async def drive(client, rig):
    """Go through the overrides and hand back, then leave the device driven."""
    control = f"switch.{slugify(rig.name)}_control"
    await client.wait_for(control)
    assert rig.settings() == rig.own
    await client.call("switch.turn_on", entity_id=control)
    for mode, outcome in rig.expected.items():
        await client.call("hearthwatt.override", entity_id=control, mode=mode)
        await rig.reaches(*outcome)
    await client.call("switch.turn_off", entity_id=control)
    await rig.reaches(rig.own, rig.own_watts)

    mode, outcome = next(iter(rig.expected.items()))
    await client.call("switch.turn_on", entity_id=control)
    await client.call("hearthwatt.override", entity_id=control, mode=mode)
    await rig.reaches(*outcome)


async def test_from_recognition_to_the_registers_and_back(tmp_path):
    tank = BsbLanTankRig()
    rigs = [SolarEdgeRig(), FroniusRig(), OpenEvseRig(), NrgKickRig(), LektricoRig(), BsbLanPumpRig(), tank]
    if may_listen_on(Peblar.port):
        rigs.append(PeblarRig())
    devices = {rig.device_type: rig.device_type() for rig in rigs}
    write_configuration(tmp_path, port := free_port())
    async with AsyncExitStack() as servers:
        for device in devices.values():
            await servers.enter_async_context(device)
        for rig in rigs:
            rig.device = devices[rig.device_type]
            rig.set_by_owner()
            rig.own, rig.own_watts = rig.settings(), rig.watts

        async with running(tmp_path, port) as client:
            for device in devices.values():
                await device.add(client)
            assert "Fronius battery, 10 kWh" in await add_home(client, "Home", [rig for rig in rigs if rig is not tank])
            # Beside its pump, the compressor's shortest run would outrank the tank's overrides at some hours.
            await add_home(client, "Annexe", [tank])
            found = (await client.call("hearthwatt.find_devices", response=True))["devices"]
            assert sorted((each["integration"], each["kind"], each["name"]) for each in found) == sorted(
                (rig.device.integration, rig.kind, rig.name) for rig in rigs
            )
            await asyncio.gather(*(drive(client, rig) for rig in rigs))

            issues = (await client.websocket("repairs/list_issues"))["issues"]
            assert not [each for each in issues if each["domain"] == "hearthwatt"]
            loaded = (await client.websocket("get_config"))["components"]
            assert not {"bluetooth", "dhcp", "ssdp", "zeroconf"} & set(loaded)

        assert [rig.settings() for rig in rigs] == [rig.own for rig in rigs], "handed back as Home Assistant stops"

    entries = json.loads((tmp_path / ".storage/core.config_entries").read_text())["data"]["entries"]
    stored = {each["title"]: each["data"] for entry in entries for each in entry["subentries"]}
    for name, inverted in (("SolarEdge battery", False), ("Fronius battery", True)):
        figures = [stored[name][key] for key in ("capacity_kwh", "charge_kw", "discharge_kw")]
        assert (figures, stored[name].get("power_inverted", False)) == ([10, 5, 5], inverted)
    assert not complaints(tmp_path)
