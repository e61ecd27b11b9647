"""A control that is no FHEM device, and shows what it was told only after a while."""

from homeassistant.core import Context
import pytest

from .kit import HEAT_PUMP, OFFSET, why

AUTOMATION = Context(parent_id="trigger")


class SlowNumbers:
    """It takes the place of `number.set_value`, and keeps the values until `arrive`."""

    def __init__(self, house):
        self.house, self.waiting = house, []
        house.hass.services.async_register("number", "set_value", self._take)

    async def _take(self, call):
        self.waiting.append(call.data["value"])

    async def arrive(self):
        while self.waiting:
            await self.house.change(curve_offset=self.waiting.pop(0))


@pytest.fixture
async def slow(central):
    await central.start(pump=HEAT_PUMP)
    await central.run(5)
    return SlowNumbers(central)


@pytest.mark.parametrize("context", [AUTOMATION, None])
async def test_a_value_given_while_ours_is_under_way_stands(central, slow, context):
    await central.call("hearthwatt.override", "switch.pump_control", mode="off")
    assert slow.waiting
    await central.call("number.set_value", OFFSET, context, value=5)
    assert (why(central), central.home.devices["pump"].memory.hold.state) == ("by_hand", "5")
    await central.run(2)
    await slow.arrive()
    await central.run(10)
    assert (central.model.curve_offset, slow.waiting, why(central)) == (5, [], "by_hand")


async def test_a_value_given_during_a_hand_back_stays(central, slow):
    await central.call("hearthwatt.override", "switch.pump_control", mode="off")
    await slow.arrive()
    await central.call("switch.turn_off", "switch.pump_control")
    assert slow.waiting == [0]
    await central.call("number.set_value", OFFSET, AUTOMATION, value=-1)
    await central.run(2)
    await slow.arrive()
    await central.run(20)
    assert (central.model.curve_offset, slow.waiting, central.issues) == (-1, [], [])
