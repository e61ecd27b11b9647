"""The next contract and offers in the forms. It is 10 June 2026."""

import pytest

from tests.inputs.common import FLAT, SENSOR, set_prices

from .test_steps import TODAY, stored_home

NOTHING = {"source": {"type": "fixed", "price": 0}}
OFFER = {"contract_name": "Sunny", "buy": {"source": {"type": "fixed", "price": 0.25}}, "sell": NOTHING}
FREE = {"start": "11:00:00", "end": "14:00:00", "price": 0.01, "cap_kwh": 24}


@pytest.fixture
def home(hass):
    return stored_home(hass, buy={"source": FLAT}, sell=NOTHING, contracts={"sunny": OFFER})


@pytest.fixture
def open_contract(open_form):
    async def open_(entry, key, **basics):
        return await (await open_form(entry)).submit(other_contracts={"chosen_contract": key}, **basics)

    return open_


async def test_the_next_contract_has_its_own_source_and_leaves_the_others(hass, home, open_contract):
    set_prices(hass, TODAY, [0.1] * 24)
    before = dict(home.data)
    form = await open_contract(home, "new", name="Hut")
    await form.submit(since="2026-07-01", price_source="sensor.price")
    await form.submit(markup=0.15, export_price=0.07, standing_charge=12)
    assert (form.rows["At this time of day"][1], form.rows["Standing charge, each month"][0]) == ("0.07", "**12**")
    assert ("`Contract from 2026-07-01`" in form.rows, "Now" in form.rows) == (True, False)
    await form.save()
    offer, new = home.data["contracts"].values()
    assert (home.title, home.data["buy"], offer) == ("Hut", before["buy"], OFFER)
    assert new["since"] == "2026-07-01"
    assert new["buy"] == {"source": SENSOR | {"currency": "EUR"}, "markup": 0.15, "standing_charge": 12}


async def test_a_date_takes_an_offer_up_and_then_it_is_the_one_that_is_changed(home, open_contract, open_form):
    form = await (await open_contract(home, "sunny")).submit(since="2026-06-10")
    assert form.values["price"] == 0.25
    await (await form.submit()).save()
    assert home.data["contracts"] == {"sunny": OFFER | {"since": "2026-06-10"}}
    form = await (await open_form(home)).submit()
    assert form.values["price"] == 0.25
    await (await form.submit(price=0.26)).save()
    changed = OFFER | {"since": "2026-06-10", "buy": {"source": {"type": "fixed", "price": 0.26}}}
    assert (home.data["buy"], home.data["contracts"]) == ({"source": FLAT}, {"sunny": changed})


async def test_a_first_day_in_the_past_is_asked_about_once(home, open_contract):
    form = await (await open_contract(home, "sunny")).submit(since="2026-06-01")
    assert form.error == "contract_day_past"
    await (await (await form.submit()).submit()).save()
    assert home.data["contracts"] == {"sunny": OFFER | {"since": "2026-06-01"}}
    assert "Now" in (await (await (await open_contract(home, "sunny")).submit()).submit()).rows


async def test_removing_the_last_offer_leaves_a_plain_home(home, open_contract):
    await (await open_contract(home, "sunny")).submit(remove=True)
    assert (home.data["buy"], "contracts" in home.data) == ({"source": FLAT}, False)


async def test_two_dialogs_keep_each_others_contracts_and_cannot_take_one_day(home, open_contract):
    new = await (await (await open_contract(home, "new")).submit(since="2026-07-01")).submit(price=0.2)
    await (await (await (await open_contract(home, "sunny")).submit(since="2026-07-01")).submit()).save()
    assert (await new.save()).error == "contract_day_taken"
    await (await (await new.submit(since="2026-08-01")).submit()).save()
    assert [(each["since"], each["buy"]["source"]["price"]) for each in home.data["contracts"].values()] == [
        ("2026-07-01", 0.25),
        ("2026-08-01", 0.2),
    ]


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ({"contract_name": " "}, "offer_name_needed"),
        ({"contract_name": "Sunny"}, "contract_name_taken"),
        ({"contract_name": "x" * 61}, "contract_name_long"),
        ({"since": "0026-07-01"}, "contract_year_unlikely"),
    ],
)
async def test_a_contract_must_be_told_from_the_others(home, open_contract, answers, error):
    assert (await (await open_contract(home, "new")).submit(**answers)).error == error


@pytest.mark.parametrize(
    ("periods", "error"),
    [
        ([FREE | {"price": 0.4}], "cap_not_cheaper"),
        ([FREE, FREE | {"start": "02:00:00", "cap_kwh": 10}], "caps_differ"),
        ([FREE], "usage_meter_needed"),
    ],
)
async def test_a_cap_needs_a_cheaper_price_one_amount_and_a_meter(open_form, periods, error):
    form = await (await open_form()).submit(price_source="fixed")
    assert (await form.submit(price=0.3, periods=periods)).error == error


async def test_the_form_knows_the_end_of_dutch_net_metering(hass, freezer, open_form, open_contract):
    hass.config.country = "NL"
    netted = {"source": {"type": "fixed", "price": 0.05}, "net_metering": "jan"}
    home = stored_home(hass, buy={"source": FLAT}, sell=netted, grid_power_entity="sensor.grid")
    freezer.move_to("2027-01-04T12:00+01:00")
    form = await (await open_form(home)).submit()
    assert (await form.submit(selling={"net_metering": "jan"})).error == "net_metering_ended"
    await (await form.submit(selling={"net_metering": None})).save()
    assert home.data["contracts"]["after_net_metering"]["sell"]["unconfirmed"]
    await (await (await (await open_form(home)).submit()).submit(export_price=0.01)).save()
    assert home.data["contracts"]["after_net_metering"]["sell"] == {"source": {"type": "fixed", "price": 0.01}}
    earlier = await (await open_contract(home, "first")).submit()
    await (await earlier.submit(price=0.28)).save()
    assert (home.data["buy"]["source"]["price"], home.data["sell"]) == (0.28, netted)
