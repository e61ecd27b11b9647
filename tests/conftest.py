from datetime import UTC
import gc
import logging
from unittest.mock import patch

import freezegun
from homeassistant.util import dt as dt_util
from hypothesis import settings
import pytest
from pytest_homeassistant_custom_component import patch_time
from pytest_homeassistant_custom_component.common import CLIENT_ID

# Imported before the test plugin can put its own folder of that name in its place.
import custom_components  # noqa: F401

LONG_TESTS = ("tests/e2e/", "tests/test_weekend.py", "tests/fhem/test_day.py", "tests/simulation/")
# These read Hearthwatt's entities between two runs of the house, and do not listen to them.
NOT_LISTENING = ("tests/building/", "tests/devices/", "tests/order/", "tests/safety/", "tests/wishes/")

# The solver's time limit and pytest's durations go by the real clock. Both import it by name, which is enough to
# spare them, so freezegun need not search the stack at each look at the clock.
freezegun.configure(extend_ignore_list=["custom_components.hearthwatt.engine", "_pytest.timing"])
freezegun.api.call_stack_inspection_limit = 0
# Before each test it checks all modules for new names. To count them is far quicker than to hash them.
patch_time.ha_get_module_attributes_hash = lambda module: (id(module), len(getattr(module, "__dict__", ())))

gc.set_threshold(50_000)

logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)  # The test plugin has every statement logged.

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start with the long tests, so that the workers share out short ones at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(LONG_TESTS))


@pytest.fixture
def freezer(freezer):
    """Home Assistant tells the frozen time in plain datetimes: freezegun's own do their arithmetic in Python."""

    def utcnow():
        return freezegun.api.real_datetime.combine(freezer(), freezer().time(), UTC)

    def now(time_zone=None):
        return utcnow().astimezone(time_zone or dt_util.DEFAULT_TIME_ZONE)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dt_util, "utcnow", utcnow)
        patch.setattr(dt_util, "now", now)
        yield freezer


@pytest.fixture
def all_entities():
    """Enable the entities that a new device has disabled. `stop()` ends that."""
    enabling = patch("custom_components.hearthwatt.entity.RARELY_WANTED", set())
    enabling.start()
    yield enabling
    enabling.stop()


@pytest.fixture
def shows_each_step(request):
    return not request.node.nodeid.startswith(NOT_LISTENING)


@pytest.fixture
async def house(hass, freezer, enable_custom_integrations, all_entities, caplog, shows_each_step):
    """The simulated house at noon on a Monday in Berlin, with Hearthwatt not yet set up."""
    from tests.house import Rig  # noqa: PLC0415

    rig = Rig(hass, freezer)
    rig.shows_each_step = shows_each_step
    await rig.build()
    yield rig
    await rig.close()
    errors = [record for record in caplog.get_records("call") if record.levelname == "ERROR"]
    assert rig.errors_expected or not errors


@pytest.fixture
def viewer(hass, hass_admin_user, hass_client, hass_ws_client, caplog):
    """An administrator at the page."""
    from tests.savings.views import Viewer  # noqa: PLC0415

    caplog.set_level("WARNING", "aiohttp.access")  # It cannot write a frozen clock's time.
    return Viewer(hass, hass_admin_user, hass_client, hass_ws_client)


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
