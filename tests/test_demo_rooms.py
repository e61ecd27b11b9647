"""The rooms of the demo with a heat pump."""

import pytest

from demo.fhem import Fhem
from demo.fhem.radiators import RadiatorHouse


@pytest.mark.parametrize(("setpoint", "flow_c", "rises"), [("22", 33, True), ("22", 20, False), ("17", 33, False)])
async def test_a_room_warms_only_with_an_open_valve_and_warm_water(setpoint, flow_c, rises):
    fhem = Fhem()
    house = RadiatorHouse(fhem)
    fhem.close()
    lounge, house.surroundings.flow_c = house.valves["Lounge"], flow_c
    lounge.setpoint, before_c = setpoint, lounge.celsius
    for _ in range(60):
        house.heat(1 / 60)
    assert (1 if rises else -1) * (lounge.celsius - before_c) > 0.5
