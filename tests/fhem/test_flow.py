from datetime import UTC, datetime
import ssl

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import device_registry as dr
import pytest

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.flows.fhem import parse_address
from demo.fhem import Server

LOGIN = {"username": "demo", "password": "demopass"}


@pytest.fixture
async def submit(hass, enable_custom_integrations, radio):
    """Fill in the forms of a new bridge."""
    flow = await hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"})

    async def submit(**fields):
        return await hass.config_entries.flow.async_configure(flow["flow_id"], fields)

    assert (await submit(next_step_id="fhem"))["step_id"] == "fhem"
    return submit


async def test_the_user_picks_from_the_devices_found(hass, radio, server, clock, submit):
    radio.valve.control.attributes["alias"] = "Heizkörper Büro"
    form = await submit(url=server.url, **LOGIN)
    labels = {option["value"]: option["label"] for option in form["data_schema"].schema["devices"].config["options"]}
    assert len(labels) == 6
    assert labels["HM-4B0001"] == "Heizkörper Büro (HM-CC-RT-DN)"
    assert (await submit(devices=[]))["errors"] == {"base": "fhem_none_chosen"}
    entry = (await submit(devices=["HM-4B0001", "FS20-123401"]))["result"]
    await clock.settle()
    assert hass.states.async_entity_ids(["switch", "climate"]) == ["switch.pump", "climate.heizkorper_buro"]
    await hass.config_entries.async_unload(entry.entry_id)


@pytest.mark.parametrize(
    ("settings", "fields", "errors"),
    [
        ({}, {"url": "ftp://127.0.0.1"}, {"url": "fhem_invalid_url"}),
        ({}, {"password": "wrong"}, {"base": "fhem_invalid_auth"}),
        ({}, {"username": "a:b"}, {"username": "fhem_invalid_username"}),
        ({"hang_ups": 3}, {}, {"base": "fhem_cannot_connect"}),
        ({"token_header": False}, {}, {"base": "fhem_token"}),
        ({"allowed_commands": ["set"]}, {}, {"base": "fhem_refused"}),
        ({"allowed_devices": []}, {}, {"base": "fhem_no_devices"}),
    ],
)
async def test_errors_name_their_cause_and_can_be_put_right(server, submit, settings, fields, errors):
    before = {key: getattr(server, key) for key in settings}
    vars(server).update(settings)
    assert (await submit(**{"url": server.url, **LOGIN, **fields}))["errors"] == errors
    vars(server).update(before)
    assert (await submit(url=server.url, **LOGIN))["step_id"] == "fhem_devices"


async def test_a_wrong_path(server, submit):
    assert (await submit(url=server.url + "/other", **LOGIN))["errors"] == {"base": "fhem_not_found"}


async def test_the_same_server_is_not_set_up_twice(server, bridge, submit):
    assert (await submit(url=f" 127.0.0.1:{server.port} ", **LOGIN))["reason"] == "fhem_already_configured"


@pytest.fixture
def tls(tmp_path):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=fhem")
    valid = datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (tmp_path / "fhem.pem").write_bytes(private + certificate.public_bytes(pem))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(tmp_path / "fhem.pem")
    return context


async def test_https_with_a_home_made_certificate(server, submit, tls):
    secure = Server(server.fhem, tls=tls)
    await secure.start()
    assert (await submit(url=secure.url))["errors"] == {"base": "fhem_certificate"}
    assert (await submit(url=secure.url, verify_ssl=False))["step_id"] == "fhem_devices"
    await secure.stop()


@pytest.mark.parametrize(
    ("typed", "settings"),
    [
        ("pi.local", {"url": "http://pi.local:8083/fhem"}),
        ("192.168.1.20:8084/", {"url": "http://192.168.1.20:8084/fhem"}),
        ("HTTPS://Pi.example/home/fhem/?room=all#top", {"url": "https://pi.example/home/fhem"}),
        ("http://[::1]:8083", {"url": "http://[::1]:8083/fhem"}),
        ("http://me:p%40ss@pi:8083/fhem?cmd=x", {"url": "http://pi:8083/fhem", "username": "me", "password": "p@ss"}),
    ],
)
def test_addresses_as_people_type_them(typed, settings):
    assert parse_address(typed) == settings


@pytest.mark.parametrize("typed", ["", "http://", "my pi", "http://pi:port", "http://pi:99999", "file:///etc"])
def test_what_is_no_address(typed):
    with pytest.raises(ValueError):  # noqa: PT011
        parse_address(typed)


@pytest.mark.parametrize("running", [True, False])
async def test_a_changed_password_is_asked_for(hass, server, bridge, clock, shown, running):
    server.login = "demo:new"
    await (clock.advance(125) if running else hass.config_entries.async_reload(bridge.entry_id))
    await clock.settle()
    [flow] = hass.config_entries.flow.async_progress()
    configure = hass.config_entries.flow.async_configure
    assert (await configure(flow["flow_id"], LOGIN))["errors"] == {"base": "fhem_invalid_auth"}
    assert (await configure(flow["flow_id"], LOGIN | {"password": "new"}))["reason"] == "reauth_successful"
    await clock.settle()
    assert shown("switch.plug") == ("off", "confirmed")


async def test_reconfiguring_moves_the_bridge_and_drops_devices(hass, server, bridge, clock, shown):
    await server.stop()
    server.port, server.login = 0, None
    await server.start()
    form = await bridge.start_reconfigure_flow(hass)
    configure = hass.config_entries.flow.async_configure
    await configure(form["flow_id"], {"url": server.url})
    assert (await configure(form["flow_id"], {"devices": ["HM-4A0001"]}))["reason"] == "reconfigure_successful"
    await clock.settle()
    assert bridge.state is ConfigEntryState.LOADED
    assert "password" not in bridge.data
    assert hass.states.async_entity_ids("switch") == ["switch.plug"]
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), bridge.entry_id)
    assert {device.name for device in devices} == {"FHEM", "plug"}
