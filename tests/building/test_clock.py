import pytest

from tests.clocks import pass_seconds


@pytest.mark.parametrize("minutes", [5, 180, -5, -1440])
async def test_setting_the_clock_neither_adds_energy_nor_stops_the_metering(wall_clock, block, minutes):
    await block.add_flats()
    await block.add_building()
    block.model.flats[0].extra_kw = 10
    await block.run_to("12:15")
    kw, before = block.model.flats[0].grid_kw, await block.ledger()

    wall_clock.set(minutes=minutes)
    for _ in range(30):  # No meter changes, so only the minute's reading can count them.
        await pass_seconds(block.hass, block.freezer, 60)
        await block.hass.async_block_till_done(wait_background_tasks=True)
    await block.entry.runtime_data.metering.async_stop()

    first, last = (
        next(home["grid_import_kwh"] + home["bought_kwh"] for home in ledger["homes"] if home["name"] == "Flat 1")
        for ledger in (before, await block.ledger())
    )
    assert last - first == pytest.approx(kw / 2, rel=0.01)
