"""The fuses, the operator's signals, a pair of grid sensors and a hybrid inverter in the forms."""

from homeassistant.config_entries import ConfigSubentry
import pytest

from tests.inputs.common import FLAT

from .test_steps import stored_home

PHASES = ["sensor.l1", "sensor.l2", "sensor.l3"]


@pytest.fixture
def home(hass):
    units = dict.fromkeys(PHASES, "A") | {"sensor.in": "W", "sensor.out": "W", "sensor.share": "%"}
    for entity_id, unit in units.items():
        hass.states.async_set(entity_id, 1, {"unit_of_measurement": unit})
    hass.states.async_set("sensor.net", -800, {"unit_of_measurement": "W"})
    hass.states.async_set("binary_sensor.grid_is_there", "on")
    return stored_home(hass, buy={"source": FLAT})


async def saved(form, **answers):
    await form.submit(**answers)
    while form["type"] == "form":
        assert not form["errors"]
        await form.submit()
    if form["type"] == "menu":
        await form.save()


async def test_the_grids_status_is_learnt_once_and_not_in_a_later_power_cut(hass, open_form, home):
    connection = {"fuse_amps": 25, "phase_current_entities": PHASES, "power_cut_entity": "binary_sensor.grid_is_there"}
    pair = {"grid_power_entity": "sensor.in", "grid_export_entity": "sensor.out"}
    await saved(await open_form(home), connection=connection, metering=pair)
    hass.states.async_set("binary_sensor.grid_is_there", "off")
    await saved(await open_form(home))
    assert dict(home.data).items() >= (connection | pair | {"power_cut_state": "off"}).items()


@pytest.mark.parametrize(
    ("section", "answers", "error"),
    [
        ("connection", {"phase_current_entities": PHASES}, "fuse_needed"),
        ("connection", {"fuse_amps": 25}, "phases_needed"),
        ("connection", {"fuse_amps": 25, "phases": "3", "phase_current_entities": PHASES[:2]}, "one_sensor_a_phase"),
        ("connection", {"fuse_amps": 25, "phase_current_entities": ["sensor.share"]}, "phase_unit"),
        ("connection", {"export_limit_entity": "sensor.share"}, "limit_entity_unit"),
        ("connection", {"power_cut_entity": "binary_sensor.gone"}, "power_cut_unknown"),
        ("metering", {"grid_export_entity": "sensor.out"}, "not_a_pair"),
        ("metering", {"grid_power_entity": "sensor.net", "grid_export_entity": "sensor.out"}, "not_a_pair"),
    ],
)
async def test_wrong_answers_are_refused(open_form, home, section, answers, error):
    assert (await (await open_form(home)).submit(**{section: answers}))["errors"]["base"] == error


async def test_an_array_shares_an_inverter_only_with_a_battery_that_is_there(hass, open_form, home):
    battery = ConfigSubentry(data={}, subentry_type="battery", title="Cellar", unique_id=None)
    hass.config_entries.async_add_subentry(home, battery)
    form = await (await open_form(home, "solar")).submit(name="Roof", peak_kw=7, battery=battery.subentry_id)
    assert form["errors"]["inverter_kw"] == "inverter_needed"
    assert (await form.submit(inverter_kw=5))["data"]["battery"] == battery.subentry_id
    hass.config_entries.async_remove_subentry(home, battery.subentry_id)
    (roof,) = home.subentries
    await (await open_form(home, "solar", roof)).submit()
    assert "battery" not in home.subentries[roof].data


async def test_a_device_is_asked_for_its_phase_only_behind_fuses(hass, open_form, home):
    assert "phase" not in (await open_form(home, "solar")).values
    hass.config_entries.async_update_entry(home, data={**home.data, "fuse_amps": 25, "phases": "3"})
    form = await (await open_form(home, "solar")).submit(name="Roof", peak_kw=3, phase="l2")
    assert form["data"]["phase"] == "l2"
