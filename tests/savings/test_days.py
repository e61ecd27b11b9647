"""Savings by day, month and device."""

import random

import pytest

from custom_components.hearthwatt.engine.simulate.journal import Totals
from custom_components.hearthwatt.savings import SAVINGS
from custom_components.hearthwatt.savings.days import statement
from custom_components.hearthwatt.savings.record import Record
from tests.house import PUMP, cheap


async def test_each_day_has_its_own_saving_also_once_it_is_closed(house):
    house.price = cheap("13:00-15:00")
    house.begin_at("2027-01-11 08:00")
    await house.start(pump=PUMP)
    await house.run_to("15:30", step=15)
    await house.restart(down_minutes=4 * 24 * 60 - 7 * 60 - 30)
    await house.run_to("15:30", step=15)
    rows = house.hass.data[SAVINGS][house.entry.entry_id].statement()
    assert rows == [{"period": day, "cents": {"pump": 54}} for day in ("2027-01-11", "2027-01-15")]
    assert float(house.state("sensor.home_measured_saving")) == pytest.approx(1.08, abs=0.005)


def test_the_cents_add_up_to_the_total_with_old_months_and_removed_devices(freezer):
    freezer.move_to("2027-06-15")
    rng, days = random.Random(1), {}
    for day in (f"2027-{month:02}-{day:02}" for month in (1, 6) for day in range(1, 15)):
        saving = {key: rng.uniform(-0.02, 0.05) for key in ("a", "b", "gone")}
        days[day] = Totals(saving=saving | {"home": sum(saving.values())})
    closed = sum(days.values(), Totals(saving={"a": 7, "home": 7}))
    rows = statement(Record(closed=closed, days=days), ["a", "b"])
    assert [row["period"] for row in rows[:3]] == ["", "2027-01", "2027-06-01"]
    assert rows[0]["cents"] == {"a": 700}
    assert sum(cents for row in rows for cents in row["cents"].values()) == round(100 * closed.saving["home"])
