from tests.house import ROOM, cheap

THERMOSTAT = "climate.living_room_thermostat"


async def test_it_heats_ahead_at_the_end_of_the_cheap_hours(house):
    house.price = cheap("13:00-16:00")
    await house.start(room=ROOM)
    await house.run_to("17:00")
    assert [value for _, value in house.told(THERMOSTAT)] == [21, 20]
    assert house.told(THERMOSTAT)[1][0] == "16:00"
    assert house.state("sensor.room_reason").startswith("Warm enough; heats again at 19:")
