import pytest


async def test_measurements(hass, radio, bridge, clock):
    radio.plug.press()
    await clock.advance(1808)
    radio.plug.report()
    await clock.settle()
    for entity_id, value, unit, device_class, state_class in [
        ("sensor.plug_power", 2000, "W", "power", "measurement"),
        ("sensor.plug_energy", 1, "kWh", "energy", "total_increasing"),
        ("sensor.plug_voltage", 230.1, "V", "voltage", "measurement"),
        ("sensor.plug_current", 8.692, "A", "current", "measurement"),
        ("sensor.valve_temperature", 20.5, "°C", "temperature", "measurement"),
        ("sensor.valve_valve_opening", 30, "%", None, "measurement"),
        ("sensor.valve_battery_voltage", 3, "V", "voltage", "measurement"),
        ("sensor.wall_humidity", 45, "%", "humidity", "measurement"),
        ("sensor.garden_temperature", 4.5, "°C", "temperature", "measurement"),
        ("sensor.garden_humidity", 80, "%", "humidity", "measurement"),
    ]:
        state = hass.states.get(entity_id)
        assert float(state.state) == pytest.approx(value), entity_id
        assert [state.attributes.get(key) for key in ("unit_of_measurement", "device_class", "state_class")] == [
            unit,
            device_class,
            state_class,
        ]

    radio.plug.power_cut()
    radio.plug.report()
    await clock.settle()
    assert float(hass.states.get("sensor.plug_energy").state) == pytest.approx(1)


@pytest.mark.parametrize("value", ["", "???", "nan", "inf", "<BINARY>"])
async def test_a_reading_that_is_no_number(radio, server, bridge, clock, shown, value):
    server.fhem.update(radio.plug.channels[2], {"power": value})
    await clock.settle()
    assert shown("sensor.plug_power")[0] == "unknown"


async def test_a_battery_runs_down(hass, radio, server, bridge, clock, shown):
    assert shown("binary_sensor.valve_battery")[0] == "off"
    assert shown("binary_sensor.valve_connectivity")[0] == "on"
    radio.valve.battery = "low"
    radio.valve.report()
    await clock.settle()
    assert shown("binary_sensor.valve_battery")[0] == "on"
    server.fhem.update(radio.valve.device, {"Activity": "dead"})
    await clock.settle()
    assert shown("binary_sensor.valve_connectivity")[0] == "off"
    assert shown("sensor.valve_temperature")[0] == "unavailable"
    assert hass.states.get("climate.valve").attributes["current_temperature"] is None
