"""Homematic devices that come through a CCU's integration, and need no bridge."""

from homeassistant.components.climate import ClimateEntityFeature
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import async_mock_service

from tests.house import PUMP, cheap


def add_thermostat(hass):
    """As Homematic(IP) Local: it ignores a mode given with a setpoint, and picks its own setpoint on entering heat."""
    shown, calls = {"mode": "auto", "temperature": 19}, []

    def write():
        attributes = {"hvac_modes": ["auto", "heat", "off"], "min_temp": 4.5, "max_temp": 30.5, "target_temp_step": 0.5}
        attributes |= {"supported_features": ClimateEntityFeature.TARGET_TEMPERATURE, "current_temperature": 20.2}
        hass.states.async_set("climate.ccu", shown["mode"], attributes | {"temperature": shown["temperature"]})

    async def obey(call):
        if call.service == "set_hvac_mode":
            shown.update(mode=call.data["hvac_mode"], temperature=12 if call.data["hvac_mode"] == "heat" else 19)
        else:
            shown["temperature"] = call.data["temperature"]
        calls.append((call.service, shown["mode"]))
        write()

    write()
    for service in ("set_hvac_mode", "set_temperature"):
        hass.services.async_register("climate", service, obey)
    return shown, calls


async def test_mode_before_setpoint_and_the_mode_restored(hass, house):
    await house.start()
    await house.unload()  # The climate platform has now registered its actions, which the thermostat replaces.
    shown, calls = add_thermostat(hass)
    await house.start(room={"subentry_type": "room", "climate_entity": "climate.ccu", "control": True})
    await house.run(5)
    assert calls[:2] == [("set_hvac_mode", "heat"), ("set_temperature", "heat")]
    assert 20 <= shown["temperature"] <= 22
    await house.unload()
    assert shown == {"mode": "auto", "temperature": 19}


async def test_the_on_time_is_set_before_switching_on(hass, house):
    er.async_get(hass).async_get_or_create("switch", "homematicip_local", "relay", suggested_object_id="ccu")
    hass.states.async_set("switch.ccu", "off")
    timers = async_mock_service(hass, "homematicip_local", "switch_set_on_time")
    timers_at_switching = []

    async def turn_on(call):
        timers_at_switching.append([timer.data["on_time"] for timer in timers])
        hass.states.async_set("switch.ccu", "on")

    hass.services.async_register("switch", "turn_on", turn_on)
    house.price = cheap("12:00-14:00")
    await house.start(pump=PUMP | {"switch_entity": "switch.ccu", "power_entity": None, "safe_to_stop": True})
    await house.run(20)
    assert timers_at_switching == [[1800], [1800, 1800]]
