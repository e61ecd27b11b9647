"""Price lists in attributes, read through the action with no home set up."""

from datetime import timedelta
import json

from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
import pytest

from tests.inputs.common import at, rows, set_prices
from tests.shared import SHARED, needs_shared

A, B, C = (at("2026-06-10T10:00+02:00") + timedelta(minutes=15 * index) for index in range(3))
EXPECTED = rows("2026-06-10T10:00+02:00", [0.25, -0.05], 15)


def listed(start, end, price, values=(0.25, -0.05), stamp=lambda time: time, **more):
    return [
        {start: stamp(begins), **({end: stamp(ends)} if end else {}), price: value, **more}
        for begins, ends, value in zip((A, B), (B, C), values, strict=True)
    ]


def iso(time):
    return time.isoformat()


SHAPES = {
    "nordpool": ("SEK/kWh", {"today": [1, 2], "raw_today": listed("start", "end", "value"), "raw_tomorrow": []}),
    "nordpool öre": ("Öre/kWh", {"price_in_cents": True, "raw_today": listed("start", "end", "value", (25, -5))}),
    "nordpool MWh": ("EUR/MWh", {"unit": "MWh", "raw_today": listed("start", "end", "value", (250, -50))}),
    "nordpool no unit": (None, {"unit": "kWh", "currency": "NOK", "raw_today": listed("start", "end", "value")}),
    "entsoe": ("€/kWh", dict.fromkeys(("prices", "prices_today"), listed("time", None, "price", stamp=str))),
    "epex": ("€/kWh", {"data": listed("start_time", "end_time", "price_per_kwh", stamp=iso)}),
    "epex 2024": ("ct/kWh", {"data": listed("start_time", "end_time", "price_eur_per_mwh", (250, -50))}),
    "octopus": (None, {"rates": listed("start", "end", "value_inc_vat", is_capped=False)}),
    "energi data service": (
        "DKK/kWh",
        {
            "use_cent": True,
            "raw_today": listed("hour", None, "price", (25, -5)),
            "raw_tomorrow": None,
            "forecast": [{"hour": C, "price": 99}],
        },
    ),
    "frank": ("€/kWh", {"prices": listed("from", "till", "price"), "tomorrow_prices": [{"message": "later"}]}),
    "zonneplan": (
        "€/kWh",
        {
            "forecast": listed(
                "start_date", "end_date", "price_tax_included", ({"amount": 2500000}, {"amount": -500000})
            )
        },
    ),
    "zonneplan, older": (
        "€/kWh",
        {"forecast": listed("datetime", None, "electricity_price", (2500000, -500000), electricity_price_excl_tax=1)},
    ),
    "amber": (
        "$/kWh",
        {
            "forecasts": listed(
                "start_time", "end_time", "per_kwh", stamp=lambda t: t + timedelta(seconds=1), duration=15
            )
        },
    ),
    "tibber by template": ("NOK/kWh", {"today": listed("startsAt", None, "total", level="CHEAP")}),
    "newest first": ("p/kWh", {"slots": listed("valid_from", "valid_to", "rate", ("25", "-5"))[::-1]}),
    "milliseconds": ("EUR / MWh", {"x": listed("ts", None, "cost", (250, -50), lambda t: t.timestamp() * 1000)}),
    "local times": ("EUR/kWh", {"prices": listed("start", None, "price", stamp=lambda t: f"{t:%Y-%m-%d %H:%M}")}),
    "unit in the rows": (
        "ct/kWh",
        {"data": listed("start_timestamp", None, "marketprice", (250, -50), unit="Eur/MWh")},
    ),
    "mapping": ("c/kWh", {"curve": {iso(A): 25, iso(B): -5}}),
    "pairs": ("EUR/Wh", {"curve": [[iso(A), 0.00025], [iso(B), -0.00005]]}),
}


@pytest.mark.parametrize("shape", SHAPES)
async def test_shape_and_unit_are_recognised(hass, read_prices, shape):
    unit, attributes = SHAPES[shape]
    hass.states.async_set("sensor.price", "unknown", {"unit_of_measurement": unit, **attributes})
    assert await read_prices("sensor.price") == EXPECTED


@pytest.mark.parametrize(
    ("unit", "attributes", "key"),
    [
        ("EUR/kWh", {}, "no_list"),
        ("EUR/kWh", {"today": [0.1] * 24}, "no_list"),
        ("EUR/kWh", {"prices": listed("start", "end", "level", ("low", "high"))}, "no_price_key"),
        ("EUR/kWh", {"prices": listed("start", "end", "net", gross=0.3)}, "ambiguous"),
        ("EUR/kWh", {"buy": EXPECTED, "sell": listed("start", "end", "price", (0, 0))}, "ambiguous"),
        ("EUR/kWh", {"prices": [*EXPECTED, EXPECTED[0] | {"price": 1}]}, "conflict"),
        ("EUR/kWh", {"prices": listed("start", "end", "price", (None, "nan"))}, "empty"),
        ("EUR/kWh", {"prices": listed("start", "end", "price", (25, 31))}, "implausible"),
        ("EUR/kWh", {"prices": EXPECTED * 3000}, "too_large"),
        (None, {"prices": EXPECTED}, "no_unit"),
        ("EUR/m³", {"prices": EXPECTED}, "bad_unit"),
        ("gCO2/kWh", {"prices": EXPECTED}, "bad_unit"),
    ],
)
async def test_the_error_says_what_is_missing(hass, read_prices, unit, attributes, key):
    hass.states.async_set("sensor.price", "0.1", {"unit_of_measurement": unit, **attributes})
    with pytest.raises(ServiceValidationError, match=r"sensor\.price") as error:
        await read_prices("sensor.price")
    assert error.value.translation_key == f"source_{key}"


@pytest.mark.parametrize(
    ("minutes", "lengths"),
    [
        ([0, 15, 30, 45, 120, 135], [15] * 6),
        ([0, 15, 45, 75, 90, 105, 120], [15] * 7),
        ([0, 60, 120, 180, 195, 210, 225], [60] * 3 + [15] * 4),
        ([0, 15, 30, 45, 60, 120, 180, 240], [15] * 4 + [60] * 4),
    ],
)
async def test_a_row_with_no_end_is_not_stretched_over_a_gap(hass, read_prices, minutes, lengths):
    prices = [{"time": A + timedelta(minutes=minute), "price": 0.1} for minute in minutes]
    hass.states.async_set("sensor.price", "0.1", {"unit_of_measurement": "EUR/kWh", "prices": prices})
    assert [(at(row["end"]) - at(row["start"])).seconds / 60 for row in await read_prices("sensor.price")] == lengths


async def test_a_state_in_cents_over_a_list_in_euros_is_refused(hass, read_prices):
    hass.states.async_set("sensor.price", "25", {"unit_of_measurement": "ct/kWh", "prices": EXPECTED})
    with pytest.raises(ServiceValidationError, match="different units"):
        await read_prices("sensor.price")


async def test_the_repeated_hour_in_local_times(hass, read_prices):
    hours = [1, 2, 2, 3, 4]
    prices = [
        {"start": f"2026-10-25T0{hours[index]}:00", "end": f"2026-10-25T0{hours[index + 1]}:00", "price": index}
        for index in range(4)
    ]
    hass.states.async_set("sensor.price", "0.1", {"unit_of_measurement": "EUR/kWh", "prices": prices})
    assert await read_prices("sensor.price") == rows("2026-10-25T01:00+02:00", range(4))


async def test_a_user_reads_only_entities_that_they_may_see(hass, berlin, hass_admin_user):
    set_prices(hass, iso(A), [0.1])
    hass_admin_user.mock_policy({})
    with pytest.raises(Unauthorized):
        await hass.services.async_call(
            "hearthwatt",
            "read_prices",
            {"entity_id": "sensor.price"},
            blocking=True,
            context=Context(user_id=hass_admin_user.id),
            return_response=True,
        )


@needs_shared
async def test_recorded_amber_states(hass, read_prices):
    for state in json.loads((SHARED / "samples/amberelectric/ha_states.json").read_text()):
        hass.states.async_set(state["entity_id"], state["state"], state["attributes"])
        prices, forecasts = await read_prices(state["entity_id"]), state["attributes"]["forecasts"]
        assert [row["price"] for row in prices] == [row["per_kwh"] for row in forecasts]
        assert [row["start"] for row in prices[1:]] == [row["end_time"] for row in forecasts[:-1]]
