"""The stand-in and the client, each against what a real FHEM answered."""

import asyncio
from itertools import groupby
import json
import re

import pytest

from custom_components.hearthwatt.fhem.client import Event, parse_event
from custom_components.hearthwatt.fhem.model import FIELDS, Kind, Node, find_devices
from demo.fhem import Fs20Switch, Plug, Relay, Stick, Valve, WallThermostat
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def recording(number):
    [path] = (SHARED / "samples" / "fhem").glob(f"{number:02}-*.json")
    return json.loads(path.read_text())


def results(number):
    return json.loads(recording(number)["response"]["body"])["Results"]


@pytest.fixture
async def house(clock, server):
    """The devices that were recorded."""
    fhem = server.fhem
    server.token = dict(recording(1)["response"]["headers"])["X-FHEM-csrfToken"]
    slow, stick, none = Stick(fhem, "CUL_FS", dummy=True), Stick(fhem, "CUL_HM0"), Stick(fhem, "CUL_NONE", dummy=True)
    stick.set_credit(900)
    devices = [
        Fs20Switch(fhem, slow, "fs20_pump", "1234 01"),
        Fs20Switch(fhem, slow, "fs20_follow", "1234 02"),
        Plug(fhem, stick, "plug", "4A0001"),
        Plug(fhem, stick, "deadplug", "4A0002"),
        Relay(fhem, none, "noio", "4A0003"),
        Relay(fhem, stick, "relay", "4A0004"),
        Valve(fhem, stick, "trv", "4B0001"),
        WallThermostat(fhem, stick, "wall", "4C0001"),
    ]
    house = {device.device.name: device for device in devices}
    house["deadplug"].answers = False
    house["fs20_pump"].device.attributes["alias"] = 'Umwälzpumpe Küche "groß"'
    house["trv"].control.attributes["alias"] = "Heizkörper Büro"
    return house


def request_bytes(number):
    request = recording(number)["request"]
    lines = [request["line"], *(": ".join(header) for header in request["headers"]), "", request["body"]]
    return "\r\n".join(lines).encode()


async def replay(server, number):
    """Send a recorded request as it was, and read until the server closes."""
    reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
    writer.write(request_bytes(number))
    head, _, body = (await reader.read()).decode().partition("\r\n\r\n")
    writer.close()
    status, *headers = head.split("\r\n")
    return int(status.split()[1]), dict(header.split(": ", 1) for header in headers), body


def comparable(body):
    """Leave out time stamps, and the lists of verbs, which have no fixed order."""
    if body.startswith("{"):
        return json.loads(body, object_hook=lambda item: {key: item[key] for key in item if key != "Time"})
    return body.partition("choose one of")[0]


async def assert_as_recorded(server, number):
    expected = recording(number)["response"]
    status, headers, body = await replay(server, number)
    assert (status, comparable(body)) == (expected["status"], comparable(expected["body"])), number
    for name in ("X-FHEM-csrfToken", "WWW-Authenticate"):
        assert headers.get(name) == dict(expected["headers"]).get(name), (number, name)


async def test_replies(house, server):
    for number in range(1, 33):
        await assert_as_recorded(server, number)


async def test_replies_without_a_token_and_to_a_restricted_user(house, server):
    server.fhem.run("set fs20_pump off")
    server.token = None
    await assert_as_recorded(server, 34)
    server.token = dict(recording(35)["response"]["headers"]).get("X-FHEM-csrfToken")
    server.login = None
    server.allowed_commands, server.allowed_devices = ("set", "get", "jsonlist2"), ["fs20_pump"]
    for number in (35, 36, 37):
        await assert_as_recorded(server, number)


def course(events):
    """The values that each reading takes in turn, for the readings that the bridge decides by."""
    values = {}
    for name, reading, value in events:
        if reading in ("state", "commState", "level", "timedOn", "desired-temp", "controlMode"):
            values.setdefault((name, reading), []).append(value)
    return {key: [value for value, _ in groupby(series)] for key, series in values.items()}


def recorded_events(number):
    body = recording(number)["response"]["body"]
    if "<br>" not in body:
        return [event for line in body.encode().splitlines() if (event := parse_event(line))]
    lines = re.findall(r"^\S+ \S+ \S+ (\S+) (?:([\w-]{2,}): )?(.*)<br>$", body, re.MULTILINE)
    return [Event(name, reading or "state", value) for name, reading, value in lines]


async def act(house, server, clock, number):
    now = 0
    for at, action in recording(number)["actions_at_seconds"]:
        await clock.advance(at - now)
        now = at
        if action.startswith("set "):
            assert server.fhem.run(action) == ""
        else:
            house["trv" if "valve" in action else "wall" if "wall" in action else "plug"].report()
    await clock.advance(61)


@pytest.mark.parametrize(
    ("number", "names"),
    [
        (38, {"plug_Sw", "fs20_pump"}),
        (40, {"plug", "plug_Sw", "relay", "fs20_pump"}),
        (42, {"trv_Clima", "wall_Climate"}),
        (45, {"deadplug", "deadplug_Sw"}),
        (46, {"noio"}),
    ],
)
async def test_events(house, server, clock, client, number, names):
    async with client.events() as stream:
        await act(house, server, clock, number)
        events = await anext(aiter(stream))
    expected = course(event for event in recorded_events(number) if event.name in names)
    assert expected
    assert course(event for event in events if event.name in names) == expected


async def test_listings_of_a_pending_setpoint_and_of_failures(house, server, clock):
    house["trv"].report()
    server.fhem.run("set trv_Clima desired-temp 21.5;set deadplug_Sw on;set noio on")
    await clock.advance(61)
    for number in (41, 47):
        ours = json.loads((await replay(server, number))[2])["Results"]
        for node, expected in zip(map(Node.from_json, ours), map(Node.from_json, results(number)), strict=True):
            assert node.name == expected.name
            assert node.readings.items() <= expected.readings.items()
            assert node.readings["state"] == expected.readings["state"]
            assert node.internals.get("protState") == expected.internals.get("protState")
            assert node.internals.get("protResnd", "")[:2] == expected.internals.get("protResnd", "")[:2]


async def test_the_stand_in_shows_the_bridge_nothing_that_fhem_does_not(house, server, clock, client):
    for number in (40, 42):
        await act(house, server, clock, number)
    ours = {node.name: node for node in await client.read()}
    for real in (Node.from_json(item) for number in range(48, 53) for item in results(number)):
        node = ours[real.name]
        assert node.readings.keys() <= real.readings.keys() & set(FIELDS), node.name
        assert node.attributes.items() <= real.attributes.items(), node.name
        for key in ("TYPE", "DEF", "XMIT", "BTN", "IODev", "protState"):
            assert node.internals.get(key) == real.internals.get(key), (node.name, key)


def test_devices_in_a_real_listing():
    devices = find_devices(Node.from_json(item) for number in range(48, 54) for item in results(number))
    assert {address: (device.kind, device.title, device.stick) for address, device in devices.items()} == {
        "FS20-123401": (Kind.FS20, 'Umwälzpumpe Küche "groß"', "CUL_FS"),
        "FS20-123402": (Kind.FS20, "fs20_follow", "CUL_FS"),
        "HM-4A0001": (Kind.PLUG, "plug", "CUL_HM0"),
        "HM-4A0004": (Kind.SWITCH, "relay", "CUL_HM0"),
        "HM-4B0001": (Kind.VALVE, "Heizkörper Büro", "CUL_HM0"),
        "HM-4C0001": (Kind.WALL, "wall", "CUL_HM0"),
    }
    assert devices["HM-4A0001"].channels[2].number("power") == 2000
    assert devices["HM-4B0001"].channels[4].name == "trv_Clima"
