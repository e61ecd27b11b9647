"""The parsers on awkward, recorded and arbitrary input."""

from contextlib import suppress
from datetime import UTC, date
import json

from homeassistant.core import State
from hypothesis import given, settings, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.inputs.errors import SourceError
from custom_components.hearthwatt.inputs.prices import awattar, energy_charts, entsoe, octopus
from custom_components.hearthwatt.inputs.prices.attributes import parse_attributes
from custom_components.hearthwatt.inputs.prices.integrations import omie, pvpc
from custom_components.hearthwatt.inputs.prices.rows import from_keys
from custom_components.hearthwatt.inputs.solar_forecast import parse_wh_hours
from custom_components.hearthwatt.inputs.weather import parse_forecast, parse_open_meteo
from tests.inputs.common import at, rows
from tests.inputs.server import MIDNIGHT, body, entsoe_document, entsoe_series, stamp
from tests.shared import SHARED, needs_shared


def test_entsoe_repeats_omitted_points_and_ignores_the_second_auction():
    second = entsoe_series([(1, 999)], 2, "PT15M", auction=2)
    document = entsoe_document(second, entsoe_series([(1, 5)], 2), entsoe_series([(1, 80), (3, -10)], 1, "PT15M"))
    assert entsoe.parse(document).steps.value.tolist() == [0.08, 0.08, -0.01, -0.01, 0.005]
    assert not len(entsoe.parse(entsoe_document(second)).steps)


@pytest.mark.parametrize(
    "document",
    [b'<!DOCTYPE a [<!ENTITY b "c">]>' + entsoe_document(), entsoe_document(entsoe_series([(1, 1)], 200_000))],
)
def test_entsoe_refuses_documents_that_would_grow(document):
    with pytest.raises(SourceError):
        entsoe.parse(document)


def test_octopus_rates_with_no_end_and_two_ways_to_pay():
    rates = [
        {"valid_from": stamp(0), "valid_to": None, "value_inc_vat": pence, "payment_method": method}
        for pence, method in ((27, "NON_DIRECT_DEBIT"), (25, "DIRECT_DEBIT"))
    ]
    assert octopus.parse(rates, MIDNIGHT + 7200).rows() == [(MIDNIGHT, MIDNIGHT + 7200, 0.25)]


LEAVES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=4),
    st.datetimes(timezones=st.sampled_from([None, UTC])),
    st.sampled_from([stamp(1), "2026-13-01T00:00", "0001-01-01T00:00+23:59", "2026-06-10", MIDNIGHT, 10**400, "1e999"]),
)
JUNK = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


def damaged(data, value):
    """Replace or drop one part, at any depth."""
    if not isinstance(value, list | dict) or not value or data.draw(st.integers(0, 5)) == 5:
        return data.draw(JUNK)
    key, copy = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))), value.copy()
    if data.draw(st.integers(0, 5)) == 5:
        del copy[key]
    else:
        copy[key] = damaged(data, value[key])
    return copy


def state(attributes):
    return State("sensor.a", "sunny", attributes if isinstance(attributes, dict) else {"prices": attributes})


ROWS = rows(stamp(0), [1, 2, 3])
FORECAST = [
    {"datetime": stamp(h), "temperature": 4, "templow": 1, "condition": "sunny", "wind_speed": 3} for h in (1, 25)
]
PARSERS = {
    "energy_charts": (json.loads(body("energy_charts", [1, 2, 3])), lambda reply: energy_charts.parse(reply).steps),
    "awattar": (json.loads(body("awattar", [1, 2, 3])), lambda reply: awattar.parse(reply).steps),
    "octopus": (json.loads(body("octopus", [1, 2, 3]))["results"], lambda reply: octopus.parse(reply, MIDNIGHT)),
    "open_meteo": (json.loads(body("open_meteo", [1, 2, 3])), lambda reply: parse_open_meteo(reply).temperature),
    "attributes": (
        {"unit_of_measurement": "EUR/kWh", "currency": "EUR", "prices": ROWS, "today": [[stamp(4), 1]]},
        lambda reply: parse_attributes(state(reply)).steps,
    ),
    "action": (ROWS, lambda reply: from_keys(reply, "", "start", "end")),
    "omie": (ROWS, lambda reply: omie.parse_day(reply, date(2026, 3, 29), "")),
    "pvpc": ({"price_00h": 1, "price_next_day_02h_d": 2}, lambda reply: pvpc.parse(state(reply))),
    "solar": ({"wh_hours": {stamp(1): 5, stamp(2): 7}}, lambda reply: parse_wh_hours(reply, "")),
    "weather": (FORECAST, lambda reply: parse_forecast(reply, "daily", state({}), MIDNIGHT).temperature),
}


def assert_sound(steps):
    assert np.isfinite(steps.value).all()
    assert (steps.start < steps.end).all()
    assert (steps.end[:-1] <= steps.start[1:]).all()


@pytest.mark.parametrize("name", PARSERS)
@settings(max_examples=120)
@given(data=st.data())
def test_a_parser_fails_only_with_its_own_error(name, data):
    good, parse = PARSERS[name]
    with suppress(SourceError):
        assert_sound(parse(damaged(data, damaged(data, good))))


@given(st.data())
def test_the_xml_parser_fails_only_with_its_own_error(data):
    parts = body("entsoe", [1, 2, 3]).replace(b">", b">\0").replace(b"<", b"\0<").split(b"\0")
    parts[data.draw(st.integers(0, len(parts) - 1))] = data.draw(
        st.binary(max_size=4) | LEAVES.map(lambda v: str(v).encode())
    )
    with suppress(SourceError):
        assert_sound(entsoe.parse(b"".join(parts)).steps)


@needs_shared
@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("BE_60M", 24),
        ("BE_60M_15M_mix", 72),
        ("DE_60M_15M_overlap", 48),
        ("ES_day_ahead_price", 96),
        ("NL_2026-03-03_15min", 24),
        ("two_sequences", 48),
        ("acknowledgement_no_data", 0),
    ],
)
def test_recorded_entsoe_documents_cover_whole_days(name, hours):
    steps = entsoe.parse((SHARED / f"samples/entsoe/{name}.xml").read_bytes()).steps
    assert (steps.end - steps.start).sum() == hours * 3600


def recorded(path):
    return json.loads((SHARED / "samples" / path).read_text())


@needs_shared
def test_recorded_prices_match_the_published_german_ones():
    table = [line.split(",") for line in (SHARED / "data/de-day-ahead.csv").read_text().split()[1:]]
    published = {at(start).timestamp(): float(price) / 1000 for start, price in table}
    for steps in (
        entsoe.parse((SHARED / "samples/entsoe/two_sequences.xml").read_bytes()).steps,
        entsoe.parse((SHARED / "samples/entsoe/DE_60M_15M_overlap.xml").read_bytes()).steps,
        energy_charts.parse(recorded("energy-charts/price_2024-12-10_60min.json")).steps,
    ):
        assert steps.value.tolist() == pytest.approx([published[start] for start in steps.start])


@needs_shared
def test_recorded_awattar_and_octopus_replies():
    assert awattar.parse(recorded("awattar/AT_2025-05-11_negative.json")).steps.value.min() == pytest.approx(-0.2526)
    assert len(awattar.parse(recorded("awattar/tomorrow_missing_2025-08-02.json")).steps) == 17
    for name, quarters in (("2025-10-26_dst_autumn", 100), ("2026-03-29_dst_spring", 92)):
        steps = awattar.parse(recorded(f"energy-charts/reshaped_AT_{name}_15min.json")).steps
        assert steps.until - steps.start[0] == len(steps) * 900 == quarters * 900
    rates = recorded("octopus/agile_2026-08_negative.json")["results"]
    assert octopus.parse(rates, 0).value.tolist() == pytest.approx(
        [rate["value_inc_vat"] / 100 for rate in rates[::-1]]
    )


@needs_shared
def test_recorded_solar_forecasts_keep_their_energy():
    for sensor in recorded("solcast/ha_states.json"):
        detail = sensor["attributes"]["detailedForecast"]
        wh_hours = {row["period_start"]: row["pv_estimate"] * 500 for row in detail if row["pv_estimate"]}
        steps = parse_wh_hours({"wh_hours": wh_hours}, "")
        assert steps.value.max() == pytest.approx(max(row["pv_estimate"] for row in detail))
        assert steps.value @ (steps.end - steps.start) / 3600 == pytest.approx(float(sensor["state"]), rel=1e-3)
