"""What the scenarios share: a connection with fuses, a limit and a grid status, and ways to look at a device."""

from copy import deepcopy

from homeassistant.core import Context

from demo.house import async_add
from demo.house.hybrid import HybridHouse, hybrid_devices
from tests.safety.kit import GRID

STATUS = "switch.power_cut_signal"
PHASES = [f"sensor.current_l{phase}" for phase in "123"]
LIMITED = GRID | {"import_limit_kw": 7}
FUSED = GRID | {"phase_current_entities": PHASES, "fuse_amps": 16}
BACKED_UP = GRID | {"power_cut_entity": STATUS}


async def wire(house, at="22:00", **values):
    """Give the house its phases and its grid status. Unless told otherwise, it is dark and the heating is off."""
    house.begin_at(f"2027-01-11 {at}")
    house.model.__class__ = HybridHouse
    await async_add(house.hass, hybrid_devices(house.model))
    await house.change(**{"heating": False, "battery_mode": "Standby", "car_kwh": 15} | values)


def reason(house, name):
    return house.hass.states.get(f"sensor.{name}_reason").attributes["reason"]


def a_person():
    return Context(parent_id="a person")


async def override(house, name, mode, **duration):
    await house.call("hearthwatt.override", f"switch.{name}_control", mode=mode, duration=duration)


async def delete(house, name):
    house.hass.config_entries.async_remove_subentry(house.entry, name)
    await house.settle()


async def die(house, hass_storage):
    """End as in a crash, and stay down."""
    stored = deepcopy(hass_storage)
    await house.home.controller.async_stop(hand_back=False)
    await house.unload()
    hass_storage.update(stored)
