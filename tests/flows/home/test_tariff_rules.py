"""The tariff form's rarer rules."""

from homeassistant.data_entry_flow import InvalidData
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.flows.home.rules import STARTING_POINTS
from custom_components.hearthwatt.inputs.tariff import tariff_of
from tests.inputs.common import set_prices

METERED = {"metering": {"grid_power_entity": "sensor.grid"}}
RED = {"start": "06:00:00", "end": "22:00:00", "price": 0.7, "state": "Rouge"}


@pytest.fixture
def tariff_form(hass, open_form):
    async def open_(periods=None, basics=METERED):
        hass.states.async_set("sensor.grid", "1", {"unit_of_measurement": "kW"})
        hass.states.async_set("sensor.colour", "Rouge", {"options": ["Bleu", "Rouge"]})
        form = await (await open_form()).submit(price_source="fixed" if periods else "flat", **basics)
        await form.submit(price=0.3, periods=periods)
        return form if form["type"] == "form" else await form.choose("home_tariff")

    return open_


@pytest.mark.parametrize("name", STARTING_POINTS)
async def test_a_starting_point_fills_the_form_and_waits_for_prices(hass, tariff_form, open_form, name):
    form = await (await tariff_form()).submit(peak={"starting_point": name})
    assert form["errors"]["base"] == "starting_point_filled"
    assert {key: value for key, value in form.values["peak"].items() if value} == STARTING_POINTS[name]
    assert (await form.submit()).error in ("monthly_price_needed", "bad_steps")
    steps = [step | {"price": 10 + step["above_kw"]} for step in STARTING_POINTS[name].get("monthly_steps", ())]
    await form.submit(peak={"monthly_steps": steps} if steps else {"monthly_price_per_kw": 0.4})
    stored = dict((await form.save())["data"])
    await hass.config_entries.async_remove(form["result"].entry_id)
    assert tariff_of(stored).peak.minutes == int(STARTING_POINTS[name]["monthly_minutes"])

    entry = MockConfigEntry(domain="hearthwatt", data=stored)
    entry.add_to_hass(hass)
    again = await (await (await (await open_form(entry)).submit()).submit()).save()
    assert (again["type"], entry.data) == ("abort", stored)


async def test_the_prices_to_check_have_each_colour(tariff_form):
    form = await tariff_form([RED])
    assert (await form.submit())["errors"]["base"] == "state_entity_needed"
    await form.submit(days={"state_entity": "sensor.colour"})
    assert [form.rows[each][0] for each in ("Now", "06:00–22:00 `Rouge`", "Other times")] == ["**0.7**"] * 2 + [
        "**0.3**"
    ]
    assert (await form.save())["data"]["days"] == {"state_entity": "sensor.colour"}


async def test_a_spot_entity_shows_in_the_selling_prices(hass, tariff_form):
    set_prices(hass, "2026-06-10T00:00+02:00", [0.1] * 10 + [-0.1] + [0.1] * 13)
    form = await tariff_form()
    await form.submit(export_price=0.08, selling={"nothing_when_negative": True, "spot_entity": "sensor.price"})
    assert form.rows["Now"][1] == "0"


async def test_joined_octopus_sessions_are_suggested(hass, tariff_form):
    hass.states.async_set("event.power_down", "unknown", {"joined_events": []})
    assert (await (await (await tariff_form()).submit()).save())["data"]["critical_peak"] == {
        "events": [{"entity_id": "event.power_down"}]
    }


STEP = {"above_kw": 0, "price": 10}
BLOCK = {"above_kwh": 500, "surcharge": 0.02}


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ({"peak": {"monthly_steps": [STEP], "monthly_price_per_kw": 4}}, "price_or_steps"),
        ({"peak": {"monthly_steps": [STEP, {"above_kw": 2, "price": 5}]}}, "bad_steps"),
        ({"peak": {"monthly_price_per_kw": 4, "monthly_highest": 2.5}}, "highest_not_whole"),
        ({"peak": {"monthly_price_per_kw": 4, "monthly_minimum_kw": 2500}}, "unlikely_unit"),
        ({"buying": {"vat_percent": 0.19}}, "unlikely_unit"),
        ({"buying": {"blocks": [BLOCK, BLOCK | {"months": ["jan"]}]}}, "bad_blocks"),
        ({"buying": {"blocks": [BLOCK | {"surcharge": 12}]}}, "too_many_cents"),
        ({"selling": {"nothing_when_negative": True}}, "spot_needed"),
        ({"selling": {"nothing_when_negative": True, "spot_entity": "sensor.grid"}}, "source_no_list"),
        ({"critical_peak": {"events": [{"entity_id": "calendar.free"}]}}, "event_price_needed"),
        ({"critical_peak": {"events": [{"entity_id": "event.doorbell"}]}}, "no_sessions"),
        ({"days": {"holiday_entity": "binary_sensor.door"}}, "not_workday"),
        ({"days": {"state_entity": "sensor.colour"}}, "state_unused"),
        (
            {
                "days": {"state_entity": "sensor.colour"},
                "buying": {"grid_fee_periods": [RED | {"state": "red", "price": 0.1}]},
            },
            "unknown_state",
        ),
    ],
)
async def test_a_wrong_answer_is_named(hass, tariff_form, answers, error):
    hass.states.async_set("event.doorbell", "unknown")
    assert (await (await tariff_form()).submit(**answers)).error == error


async def test_net_metering_needs_a_meter(tariff_form):
    form = await (await tariff_form(basics={})).submit(selling={"net_metering": "jan"})
    assert form["errors"]["base"] == "usage_meter_needed"
    await (await form.submit(**METERED)).submit()
    assert (await form.save())["data"]["sell"]["net_metering"] == "jan"


async def test_with_net_metering_the_form_shows_the_buying_price_for_export(tariff_form):
    form = await (await tariff_form()).submit(export_price=0.08, selling={"net_metering": "jan"})
    assert form.rows["Now"] == ("**0.3**", "0.3")


async def test_a_kind_of_day_past_any_states_length_is_refused(tariff_form):
    with pytest.raises(InvalidData):
        await tariff_form([RED | {"state": "x" * 600}])
