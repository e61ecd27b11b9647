"""What a grid meter that reports every second costs a running home. `live_share` runs this."""

from time import process_time

from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import callback
import numpy as np
import pytest

from custom_components.hearthwatt.home.controller import Controller
from tests.devices.test_spare import ROD, begin
from tests.house import BATTERY, CAR, PUMP, ROOM, cheap

from .timing import header, row

WATTS = {"unit_of_measurement": "W"}
HOME = {"grid_power_entity": "sensor.meter", "sell": {"source": {"type": "fixed", "price": 0.05}}}
VAN = {"subentry_type": "car", "power_entity": "sensor.van", "energy_kwh": 20}
SMALL = {"subentry_type": "battery", "level_entity": "sensor.level", "power_entity": "sensor.small", "method": "none"}
MINUTES, SECONDS = 10, 50


@pytest.mark.parametrize("shares", [False, True])
async def test_a_report_each_second(house, monkeypatch, shares):
    hass, random, counts = house.hass, np.random.default_rng(0), {"steps": 0, "writes": 0}
    house.price = cheap("00:00-06:00", low=0.3)
    await begin(house, 13, battery_mode="Self-consumption", battery_kwh=10)
    for name, value, unit in (("van", 0, "W"), ("small", 0, "W"), ("level", 100, "%")):
        hass.states.async_set(f"sensor.{name}", value, {"unit_of_measurement": unit})
    hass.states.async_set("sensor.meter", -7000, WATTS)
    follows = {"follow_surplus": shares}
    takers = {"car": CAR | follows, "van": VAN | follows} | ({"rod": ROD} if shares else {})
    await house.start(HOME, battery=BATTERY, small=SMALL, pump=PUMP, room=ROOM, **takers)
    step = Controller.step

    def counted_step(controller):
        counts["steps"] += 1
        step(controller)

    @callback
    def is_own(data):
        counts["writes"] += data["entity_id"].endswith("_reason")
        return False

    monkeypatch.setattr(Controller, "step", counted_step)
    for event in (EVENT_STATE_CHANGED, EVENT_STATE_REPORTED):
        hass.bus.async_listen(event, callback(lambda _: None), event_filter=is_own)
    seconds, between = [], dict.fromkeys(counts, 0)
    for _ in range(MINUTES):
        await house.run(1)
        before = dict(counts)
        for _ in range(SECONDS):
            house.freezer.tick(1)
            watts = round(1000 * house.model.grid_kw + random.normal(0, 100))
            began = process_time()
            hass.states.async_set("sensor.meter", watts, WATTS)
            await hass.async_block_till_done(wait_background_tasks=True)
            seconds.append(process_time() - began)
        between = {key: between[key] + counts[key] - before[key] for key in counts}
    assert (house.model.wallbox_on, all(counts.values())) == (shares, True)
    print()
    header("Share-out", "Reports", "Median, ms", "Mean, ms", "Steps of the whole home", "Reasons written", "Commands")
    row(
        "on" if shares else "off",
        len(seconds),
        1e3 * np.median(seconds),
        1e3 * np.mean(seconds),
        *between.values(),
        len(house.model.commands),
    )
