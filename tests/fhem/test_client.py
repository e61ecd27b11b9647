import asyncio

import aiohttp
from aiohttp import web
import pytest

from custom_components.hearthwatt.fhem import client as client_module
from custom_components.hearthwatt.fhem.client import (
    AuthError,
    Event,
    FhemClient,
    FhemError,
    NotFhemError,
    RefusedError,
    TokenError,
    parse_event,
)
from custom_components.hearthwatt.fhem.commands import OFF, ON
from custom_components.hearthwatt.fhem.model import Kind, find_devices
from demo.fhem import Fs20Switch, Relay

from .test_commands import NOT_NAMES


@pytest.fixture
async def session():
    async with aiohttp.ClientSession() as session:
        yield session


async def test_the_token_is_fetched_once_and_renewed_after_a_restart(radio, server, client):
    await client.send("pump", ON)
    await client.send("pump", OFF)
    assert server.requests == 3
    await server.stop()
    await server.start()
    await client.send("pump", ON)
    assert server.fhem.commands == ["set pump on", "set pump off", "set pump on"]


async def test_no_token_and_no_login(radio, server, session):
    server.token = server.login = None
    await FhemClient(session, server.url).send("pump", ON)
    assert radio.pump.contact.on


async def test_a_hidden_token_must_be_given(radio, server, client, session):
    server.token_header = False
    with pytest.raises(TokenError):
        await client.read()
    assert await FhemClient(session, server.url, "demo", "demopass", server.token).read()


async def test_a_password_may_hold_any_character(radio, server, session):
    server.login = "jörg:pä:ss; €"
    assert await FhemClient(session, server.url, "jörg", "pä:ss; €").read()
    with pytest.raises(AuthError):
        await FhemClient(session, server.url, "jörg", "other").read()


async def test_errors_come_with_status_200(radio, server, client):
    with pytest.raises(RefusedError, match="Please define nosuch first"):
        await client.send("nosuch", ON)
    with pytest.raises(RefusedError, match="Unknown argument on"):
        await client.send("plug", ON)
    server.allowed_commands = ["set"]
    with pytest.raises(RefusedError, match="Forbidden command jsonlist2"):
        await client.read()
    assert await client.credit("CUL_FS") is None


async def test_a_closed_connection_is_tried_again(radio, server, client):
    assert await client.credit("CUL_FS") == 4.5
    server.hang_ups = 1
    await client.send("pump", ON)
    assert server.fhem.commands == ["set pump on"]
    server.hang_ups = 3
    with pytest.raises(FhemError):
        await client.send("pump", OFF)


async def test_a_server_that_closes_after_each_answer(radio, server, client):
    server.closes_connections = True
    for _ in range(5):
        await asyncio.gather(client.send("pump", ON), client.read())
    assert server.fhem.commands == ["set pump on"] * 5


async def test_a_redirect_is_not_followed(server, session):
    with pytest.raises(NotFhemError, match="302"):
        await FhemClient(session, server.url + "x", "demo", "demopass").read()
    assert server.requests == 1


@pytest.mark.parametrize("body", ["", "<html>", "[]", '{"Results": [1]}', '{"Results": [{"Name": "a"}]}', "{"])
async def test_another_server_is_told_from_fhem(socket_enabled, aiohttp_raw_server, session, body):
    async def answer(_):
        return web.Response(text=body)

    other = await aiohttp_raw_server(answer)
    with pytest.raises(NotFhemError):
        await FhemClient(session, str(other.make_url("/fhem"))).read()


async def test_an_endless_reply_is_refused(radio, client, monkeypatch):
    monkeypatch.setattr(client_module, "MAX_BYTES", 1000)
    with pytest.raises(NotFhemError, match="longer than"):
        await client.read()


@pytest.mark.parametrize("name", NOT_NAMES)
async def test_a_name_cannot_add_a_command(server, client, name):
    for request in (client.send(name, ON), client.credit(name), client.read([name])):
        with pytest.raises(ValueError, match="Not a FHEM device name"):
            await request
    assert server.requests == 0


async def test_the_stream_brings_readings_and_ends_with_the_server(radio, server, client):
    events = []

    async def follow():
        async with client.events() as stream:
            await client.send("pump", ON)
            async for batch in stream:
                events.extend(batch)
                await server.stop()

    await asyncio.gather(follow(), return_exceptions=True)
    assert [event.reading for event in events] == ["", "state", "state-ts"]
    assert events[1] == Event("pump", "state", "on")


@pytest.mark.parametrize(
    ("line", "event"),
    [
        (b'["trv_Clima-desired-temp","21.5","21.5"]', Event("trv_Clima", "desired-temp", "21.5")),
        (b'["a-state","gr\xfcn","x"]', Event("a", "state", "gr\ufffdn")),
        (b'["trv_Clima-desired-temp-ts","2026-01-01","x"]', Event("trv_Clima", "desired-temp-ts", "2026-01-01")),
        (b'["trv_Clima","on","<div>"]', Event("trv_Clima", "", "on")),
        (b'["#FHEMWEB:WEB-1","x",""]', None),
        (b"", None),
        (b"[1,2,3]", None),
        (b"17", None),
    ],
)
def test_lines_of_the_stream(line, event):
    assert parse_event(line) == event


async def test_devices_are_found_by_model_and_address(radio, server, client):
    Fs20Switch(server.fhem, radio.slow, "remote", "1234 02").device.attributes["model"] = "fs20s8"
    Fs20Switch(server.fhem, radio.slow, "unlabelled", "12ab 03").device.attributes.clear()
    Fs20Switch(server.fhem, radio.slow, "a;set pump on", "1234 04")
    Relay(server.fhem, radio.homematic, "blind", "4E0001").device.attributes["subType"] = "blindActuator"
    devices = find_devices(await client.read())
    assert {address: (device.kind, device.actuators) for address, device in devices.items()} == {
        "FS20-123401": (Kind.FS20, [1]),
        "FS20-12AB03": (Kind.FS20, [1]),
        "HM-4A0001": (Kind.PLUG, [1]),
        "HM-4A0004": (Kind.SWITCH, [1]),
        "HM-4B0001": (Kind.VALVE, [4]),
        "HM-4C0001": (Kind.WALL, [2]),
        "HM-4D0001": (Kind.THERMOMETER, []),
    }


async def test_a_stream_that_never_begins(clock, server, client, monkeypatch):
    monkeypatch.setattr(server, "_stream", lambda reader, *_: reader.read())
    opening = asyncio.create_task(client.events().__aenter__())
    await clock.advance(21)
    with pytest.raises(FhemError, match="No answer in time"):
        opening.result()
