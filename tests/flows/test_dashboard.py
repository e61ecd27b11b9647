"""What the Energy dashboard saves an owner from typing."""

from homeassistant.components.energy.data import async_get_manager
from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.hardware.stand_in import StandIn
from tests.inputs.common import FLAT, set_prices

from .conftest import Form
from .home.test_steps import TODAY, stored_home
from .test_found import listed

GRID = {"type": "grid", "stat_energy_from": "sensor.bought", "stat_rate": "sensor.grid"}
ROOF = {"type": "solar", "stat_energy_from": "sensor.roof_kwh", "stat_rate": "sensor.roof"}
CELLS = {"type": "battery", "stat_soc": "sensor.cells", "capacity": 7, "stat_rate": "sensor.cells_w"}


def plug(hass, name):
    """Add a metering plug with a child lock, and return its line on the dashboard."""
    entry = MockConfigEntry(domain="plugs")
    entry.add_to_hass(hass)
    device = dr.async_get(hass).async_get_or_create(
        config_entry_id=entry.entry_id, identifiers={("p", name)}, name=name
    )

    def add(domain, key, **more):
        return er.async_get(hass).async_get_or_create(
            domain, "plugs", f"{name} {key}", device_id=device.id, suggested_object_id=f"{name} {key}", **more
        )

    add("switch", "relay")
    add("switch", "lock", entity_category=er.EntityCategory.CONFIG)
    add("sensor", "power", original_device_class="power")
    return {"stat_consumption": add("sensor", "energy", original_device_class="energy").entity_id}


async def set_dashboard(hass, *sources, devices=()):
    (await async_get_manager(hass)).data = {"energy_sources": list(sources), "device_consumption": list(devices)}


def open_fields(fields):
    return sum(open_fields(each["schema"]) * each["expanded"] if "schema" in each else 1 for each in fields)


async def test_a_whole_home_takes_at_most_6_forms_and_25_open_fields(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 24)
    for key in ("huawei_solar", "easee"):
        await StandIn(hass, PROFILES[key]).build()
    await set_dashboard(hass, GRID, ROOF, devices=[plug(hass, "Dishwasher"), plug(hass, "Hair dryer")])
    counts = [0]  # The menu that leads to a home counts as a form, like the one with the prices.
    form = await open_form()
    for answers in ({}, {"markup": 0.15, "vat_percent": 19, "export_price": 0.08}):
        counts.append(open_fields(form.fields))
        await form.submit(**answers)
    counts.append(0)
    home = (await form.save())["result"]
    manager = hass.config_entries.subentries
    form = Form(manager, await manager.async_configure(form["next_flow"][1]))
    for answers in ({"everything": True}, {"solar": {"peak_kw": 8}}):
        counts.append(open_fields(form.fields))
        await form.submit(**answers)

    assert form["reason"] == "added"
    assert len(counts) <= 6
    assert sum(counts) <= 25
    stored = {each.title: each.data for each in home.subentries.values()}
    assert stored.keys() == {"Solar panels", "Huawei battery", "Easee charger", "Dishwasher"}
    assert (home.data["grid_power_entity"], stored["Solar panels"]["production_entity"]) == (
        "sensor.grid",
        "sensor.roof",
    )
    assert [stored["Dishwasher"][key] for key in ("preset", "switch_entity", "power_entity")] == [
        "dishwasher",
        "switch.dishwasher_relay",
        "sensor.dishwasher_power",
    ]
    assert (await open_form(home, "found"))["reason"] == "nothing_found"


async def test_a_battery_that_only_the_dashboard_knows_is_added_for_advice(hass, open_form):
    await set_dashboard(hass, CELLS)
    home = stored_home(hass, buy={"source": FLAT})
    form = await open_form(home, "found")
    await form.submit(devices=[listed(form)["Battery, 7 kWh (Energy dashboard)"]])
    await form.submit(charge_kw=3, discharge_kw=3)
    assert "can only advise on `Battery`" in form["description_placeholders"]["notes"]
    (battery,) = home.subentries.values()
    assert battery.data.items() >= {"level_entity": "sensor.cells", "capacity_kwh": 7, "power_inverted": True}.items()


async def test_nothing_is_offered_twice_and_a_recognised_machine_gets_its_meter(hass, open_form):
    for key in ("marstek_modbus", "miele_dishwasher"):
        await StandIn(hass, PROFILES[key]).build()
    await set_dashboard(hass, CELLS, devices=[plug(hass, "Geschirrspüler")])
    home = stored_home(hass, buy={"source": FLAT})
    form = await open_form(home, "found")
    assert not [label for label in listed(form) if "dashboard" in label]
    await form.submit(everything=True)
    (machine,) = (each for each in home.subentries.values() if each.subentry_type == "appliance")
    assert machine.data["power_entity"] == "sensor.geschirrspuler_power"


@pytest.mark.parametrize(("sensor", "offered"), [("sensor.roof_kwh", 1), ("sensor.unknown", 0), (None, 0)])
async def test_an_array_that_may_be_there_already_is_not_offered(hass, open_form, sensor, offered):
    await set_dashboard(hass, ROOF, {"type": "solar", "stat_energy_from": "sensor.shed", "name": "Shed"})
    home = stored_home(hass, buy={"source": FLAT})
    await (await open_form(home, "solar")).submit(name="Roof", peak_kw=5, production_entity=sensor)
    form = await open_form(home, "found")
    assert (list(listed(form)) if form["type"] == "form" else []) == ["Shed (Energy dashboard)"] * offered
