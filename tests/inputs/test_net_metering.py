"""The end of Dutch net metering."""

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.setup import async_setup_component
import pytest

from tests.house import BATTERY, HOME

from .common import issues

NETTED = {"source": {"type": "fixed", "price": 0.05}, "net_metering": "jan"}


@pytest.mark.parametrize(("country", "then"), [("NL", 0.05), ("US", 0.3)])
async def test_export_earns_the_buying_price_only_until_the_law_ends_that(hass, freezer, start_home, country, then):
    hass.config.country = country
    home = await start_home(sell=NETTED)
    await home.read()
    assert not issues(hass)
    freezer.move_to("2026-12-31T23:45+01:00")
    assert (await home.read()).grid.sell[:2] == (0.3, then)
    assert len(issues(hass)) == (country == "NL")


@pytest.mark.parametrize(
    ("answer", "evening"), [({"export_price": 0.02}, 0.02), ({"export_price": -0.11, "dynamic": True}, 0.79)]
)
async def test_a_dutch_home_sells_nothing_that_it_bought_until_it_says_what_export_earns(house, answer, evening):
    hass = house.hass
    hass.config.country = "NL"
    house.price = lambda local: 0.9 if 17 <= local.hour < 20 else 0.2
    house.begin_at("2027-01-11 17:00")
    sell = {"source": {"type": "same"}, "net_metering": "jan"}
    await house.start({"sell": sell}, battery=BATTERY)
    assert max(house.home.data.plan.export_kw) == 0
    assert await async_setup_component(hass, "repairs", {})
    flows, (issue,) = repairs_flow_manager(hass), issues(hass)
    form = await flows.async_init("hearthwatt", data={"issue_id": issue.issue_id})
    for wrong, error in (({}, "needed"), ({"export_price": 5}, "too_high")):
        assert (await flows.async_configure(form["flow_id"], wrong))["errors"] == {"export_price": error}
    await flows.async_configure(form["flow_id"], answer)
    await house.settle()
    assert (house.home.data.sell[0], issues(hass)) == (evening, [])
    assert (house.entry.data["buy"], house.entry.data["sell"]) == (HOME["buy"], sell)
