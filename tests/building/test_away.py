from tests.house import cheap

from .test_hot_water import BY_RELAY, start


async def test_a_tank_cools_while_nobody_is_there_and_is_hot_on_the_return(block):
    block.price, block.model.flats[0].tank_c = cheap("15:00-18:00"), 35
    tank = await start(block, BY_RELAY, ready_by="14:00")
    await block.call("hearthwatt.away", until="2027-01-11 18:00")
    await block.run_to("14:30", step=15)
    assert tank.tank_c < 36
    await block.run_to("18:00", step=15)
    assert (tank.tank_c >= 49, block.fired("shortfall")) == (True, [])
