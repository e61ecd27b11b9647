"""The house with a heat pump, in place of the rig's usual one."""

from homeassistant.util import dt as dt_util
import pytest

from demo.house import async_add
from demo.house.central import CentralHouse, central_devices
from tests.house import cheap


@pytest.fixture
async def central(house):
    model = house.model
    vars(model).update(vars(CentralHouse(dt_util.now())))
    model.__class__ = CentralHouse  # The rig's entities keep their house.
    await async_add(house.hass, central_devices(model))
    house.price = cheap("12:00-15:00")
    return house
