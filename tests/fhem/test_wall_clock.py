import pytest


@pytest.mark.parametrize("hours", [24, -24])
@pytest.mark.parametrize(("during", "after"), [("on", "off"), ("off", "on")])
async def test_an_fs20_timer_runs_as_long_as_it_would(wall_clock, bridge, clock, call, shown, hours, during, after):
    await call(f"hearthwatt.turn_{during}_for", "switch.pump", duration=640)
    await clock.advance(10)
    wall_clock.set(hours=hours)
    await clock.advance(620)
    assert shown("switch.pump")[0] == during
    await clock.advance(20)
    assert shown("switch.pump")[0] == after


@pytest.mark.parametrize("hours", [24, -24])
async def test_a_waiting_command_is_neither_dropped_nor_held(wall_clock, radio, bridge, clock, call, hours):
    await call("switch.turn_on", "switch.pump")
    wall_clock.set(hours=hours)
    await clock.advance(1)
    assert radio.pump.contact.on


async def test_airtime_keeps_its_spacing_after_a_start_in_the_past(wall_clock, hass, bridge, clock, call):
    for action in ("switch.turn_on", "switch.turn_off"):
        await clock.advance(1800)
        await call(action, "switch.pump")
    await clock.advance(1)
    await hass.config_entries.async_unload(bridge.entry_id)
    wall_clock.set(days=-1)
    await hass.config_entries.async_setup(bridge.entry_id)
    await clock.advance(1810)
    outbox = bridge.runtime_data.outbox
    assert outbox.budgets[outbox.stick_id("CUL_FS")].left(hass.loop.time()) == pytest.approx(27 - 0.21)
