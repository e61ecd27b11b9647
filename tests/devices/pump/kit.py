"""Settings for the simulated heat pump."""

from dataclasses import replace

OFFSET, HALL = "number.heat_pump_curve_offset", "sensor.hall_temperature"
HEAT_PUMP = {
    "subentry_type": "heat_pump",
    "knob_entity": OFFSET,
    "temperature_entity": HALL,
    "power_entity": "sensor.heat_pump_draw",
    "outdoor_entity": "sensor.heat_pump_outdoors",
    "min_kw": 0.4,
    "control": True,
}
TANK = {"subentry_type": "hot_water", "heater_entity": "water_heater.heat_pump_tank", "control": True}


async def start_learnt(house, settings=HEAT_PUMP, **more):
    """Start with the simulated house's own values as a trusted model."""
    await house.start(pump=settings | {"control": False})
    pump = house.home.devices["pump"]
    true = {"loss_kw_per_k": 0.35, "time_constant_hours": 39, "lag_hours": 1, "at_once": 9, "free_heat_c": 2.3}
    model = replace(pump.learner.learnt.model, flow_lag_share=0, own_c=20.4, **true, **more)
    pump.memory.learnt = replace(pump.learner.learnt, model=model, trusted=True)
    await house.call("switch.turn_on", "switch.pump_control")


def offsets(house):
    return [value for _, value in house.told(OFFSET)]


def why(house, name="pump"):
    return house.hass.states.get(f"sensor.{name}_reason").attributes["reason"]
