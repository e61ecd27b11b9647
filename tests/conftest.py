import logging
from unittest.mock import patch

import freezegun
from hypothesis import settings
import pytest
from pytest_homeassistant_custom_component.common import CLIENT_ID

# Imported before the test plugin can put its own folder of that name in its place.
import custom_components  # noqa: F401

# The solver keeps its time limit by the real clock.
freezegun.configure(extend_ignore_list=["custom_components.hearthwatt.engine"])

logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)  # The test plugin has every statement logged.

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def all_entities():
    """Enable the entities that a new device has disabled. `stop()` ends that."""
    enabling = patch("custom_components.hearthwatt.entity.RARELY_WANTED", set())
    enabling.start()
    yield enabling
    enabling.stop()


@pytest.fixture
async def house(hass, freezer, enable_custom_integrations, all_entities, caplog):
    """The simulated house at noon on a Monday in Berlin, with Hearthwatt not yet set up."""
    from tests.house import Rig  # noqa: PLC0415

    rig = Rig(hass, freezer)
    await rig.build()
    yield rig
    await rig.close()
    errors = [record for record in caplog.get_records("call") if record.levelname == "ERROR"]
    assert rig.errors_expected or not errors


@pytest.fixture
def subscribe(hass, hass_ws_client, hass_admin_user):
    """Subscribe, and return a function that gives the updates since it was last called."""

    async def connect(user=hass_admin_user, **options):
        token = hass.auth.async_create_access_token(await hass.auth.async_create_refresh_token(user, CLIENT_ID))
        socket = await hass_ws_client(hass, token)
        await socket.send_json_auto_id({"type": "hearthwatt/subscribe_plan", **options})
        assert (await socket.receive_json())["success"]

        async def updates():
            await socket.send_json_auto_id({"type": "ping"})
            found = []
            while (message := await socket.receive_json())["type"] != "pong":
                found.append(message["event"])
            return found

        updates.socket = socket
        return updates

    return connect


@pytest.fixture
def wall_clock(hass, freezer):
    """Sets the clock while no time passes. Name it before any fixture that sets Hearthwatt up."""
    from tests.clocks import WallClock  # noqa: PLC0415

    hass.loop.set_debug(False)
    return WallClock(hass, freezer)
