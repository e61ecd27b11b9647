"""A setting that is stored as null was not chosen."""

import pytest

from custom_components.hearthwatt.inputs import const

OPTIONAL = (
    *(const.CONF_WEATHER_ENTITY, const.CONF_OPEN_METEO, const.CONF_IMPORT_LIMIT, const.CONF_EXPORT_LIMIT),
    *(const.CONF_GRID_POWER_ENTITY, const.CONF_IMPORT_METERS, const.CONF_EXPORT_METERS, const.CONF_YEARLY_KWH),
    *(const.CONF_SELL, const.CONF_PEAK, const.CONF_CRITICAL_PEAK, const.CONF_DAYS),
)
IN_SECTIONS = {
    const.CONF_DAYS: dict.fromkeys((const.CONF_STATE_ENTITY, const.CONF_HOLIDAY_ENTITY)),
    const.CONF_SELL: dict.fromkeys(("source", const.CONF_SPOT_ENTITY, const.CONF_VAT)),
    const.CONF_PEAK: dict.fromkeys((const.CONF_THRESHOLD, const.CONF_MONTHLY_MINUTES)),
}


@pytest.mark.parametrize("settings", [dict.fromkeys(OPTIONAL), IN_SECTIONS, {const.CONF_WEATHER_ENTITY: ""}])
async def test_the_home_plans_and_no_request_leaves_it(house, aioclient_mock, settings):
    await house.start(settings)
    await house.run(15, 5)
    assert (aioclient_mock.call_count, house.home.status, house.issues) == (0, "ok", [])


async def test_a_null_limit_entity_does_not_make_an_array_curtailable(house):
    nulls = dict.fromkeys((const.CONF_LIMIT_ENTITY, const.CONF_PRODUCTION_ENTITY))
    await house.start(roof={"subentry_type": "solar", "peak_kw": 6} | nulls)
    assert not house.home.schedule.inputs.generators[0].curtailable
