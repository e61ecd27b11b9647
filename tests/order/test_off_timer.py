"""A freezer on a radio switch that has a timer of its own."""

from homeassistant.config_entries import ConfigSubentryData
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.const import DOMAIN
from tests.fhem.conftest import client, clock, radio, server, set_up  # noqa: F401
from tests.house import HOME, without
from tests.safety.kit import FREEZER


async def test_a_freezers_rest_ends_while_home_assistant_is_dead(house, radio, set_up, clock):  # noqa: F811
    hass, contact, bridge = house.hass, radio.pump.contact, await set_up()
    settings = without(FREEZER, "subentry_type") | {"switch_entity": "switch.pump"}
    freezer = ConfigSubentryData(data=settings, subentry_type="appliance", title="Freezer", unique_id=None)
    house.entry = MockConfigEntry(domain=DOMAIN, title="Home", data=HOME, subentries_data=[freezer])
    house.entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(house.entry.entry_id)
    for mode in ("on", "off"):
        wish = {"entity_id": "switch.freezer_control", "mode": mode, "duration": {"hours": 5}}
        await hass.services.async_call(DOMAIN, "override", wish, blocking=True)
        await clock.advance(6 * 60)
        assert contact.on is (mode == "on")

    await house.home.controller.async_stop(hand_back=False)
    for entry in (house.entry, bridge):
        await clock.finish(hass.config_entries.async_unload(entry.entry_id))
    await clock.advance(80 * 60)
    assert not contact.on
    await clock.advance(40 * 60)
    assert contact.on
