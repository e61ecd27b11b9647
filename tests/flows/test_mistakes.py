"""Mistakes that owners made in the forms, and what the forms must do about them."""

from homeassistant.helpers import entity_registry as er
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.hardware.stand_in import StandIn
from tests.inputs.common import FLAT, set_prices
from tests.test_translations import ENGLISH

from .home.test_steps import SENSOR, TODAY, stored_home
from .test_found import listed

CELLS = {"name": "Cells", "level_entity": "sensor.level"}
TANK = {"name": "Tank", "temperature_entity": "sensor.water"}
WASHER = {"name": "Washer", "preset": "washer"}
NIGHT = {"start": "22:00:00", "end": "06:00:00"}
UNTOUCHED = {"start": "00:00:00", "end": "00:00:00", "price": 0}


@pytest.fixture
def home(hass):
    return stored_home(hass, buy={"source": FLAT})


@pytest.fixture
def fill(open_form, home):
    """Answer a device's forms."""

    async def fill_(kind, *answers, change=None):
        form = await open_form(home, kind, change)
        for each in answers:
            await form.submit(**each)
        return form

    return fill_


@pytest.fixture
async def dynamic(hass, open_form):
    """The tariff form of a new home with market prices."""
    set_prices(hass, TODAY, [0.1] * 24)
    return await (await open_form()).submit()


def change(hass, home, **settings):
    hass.config_entries.async_update_entry(home, data=home.data | settings)


async def test_a_flat_price_in_cents_is_stopped_at_its_field(open_form):
    form = await (await (await open_form()).submit(price_source="flat")).submit(price=30, export_price=0.08)
    assert form["errors"] == {"price": "too_many_cents"}
    assert form.message == "Price (30 EUR/kWh): That is too much. If you mean 30 cents, enter 0.3."
    assert (await form.submit(price=0.3)).rows["Now"] == ("**0.3**", "0.08")


@pytest.mark.parametrize(
    ("answers", "field", "advice"),
    [
        ({"grid_fee": 9.5}, "Grid fee (9.5 EUR/kWh)", "9.5 cents, enter 0.095."),
        ({"export_price": 8.2}, "What export earns (8.2 EUR/kWh)", "8.2 cents, enter 0.082."),
        ({"vat_percent": 1.19}, "VAT (1.19 %)", "19 %, enter 19."),
        ({"vat_percent": 1.081}, "VAT (1.081 %)", "8.1 %, enter 8.1."),
        ({"markup": 0.22, "export_price": 0.8}, "What export earns (0.8 EUR/kWh)", "at most 0.32 in"),
        ({"grid_fee_periods": [UNTOUCHED]}, "Grid fee by time of day", "its price of 0 counts all day"),
        ({"vat_percent": 0.19}, "VAT (0.19 %)", "19 %, enter 19."),
        ({"grid_fee_periods": [NIGHT | {"price": 2.9}]}, "Grid fee by time of day, Price (2.9 EUR/kWh)", "0.029."),
        ({"markup": 2.5}, "Markup (2.5 EUR/kWh)", "2.5 cents, enter 0.025."),
        ({"buying": {"factor": 103}}, "More about buying, Factor (103)", "103 %, enter 1.03."),
        ({"selling": {"markup": -1.5}}, "Selling, Markup (-1.5 EUR/kWh)", "enter -0.015."),
    ],
)
async def test_a_slip_in_the_tariff_is_named_with_what_was_meant(dynamic, answers, field, advice):
    await dynamic.submit(**answers)
    assert dynamic.message.startswith(f"{field}: ")
    assert advice in dynamic.message


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ({"periods": [UNTOUCHED]}, "period_always"),
        ({"periods": [NIGHT | {"price": 0}]}, "period_free"),
        ({"export_price": 0.8}, "sells_above_buying"),
        ({"periods": [UNTOUCHED | {"price": 0.2, "days": ["sun"]}], "export_price": 0.32}, None),
    ],
)
async def test_a_slip_in_typed_prices_is_questioned_once(open_form, answers, error):
    form = await (await open_form()).submit(price_source="fixed")
    await form.submit(**{"price": 0.32, "periods": [NIGHT | {"price": 0.2}]} | answers)
    if error:
        assert form.error == error
        await form.submit()
    assert form["step_id"] == "home_tariff_check"


async def test_a_selling_price_is_compared_on_the_other_pages_that_ask_for_one(dynamic, fill):
    await (await dynamic.submit(selling={"source": "fixed"})).submit(price=0.08, periods=[NIGHT | {"price": 0.8}])
    solar = await fill("solar", {"name": "Roof", "peak_kw": 5, "export_price": 0.8})
    assert dynamic.error == solar.error == "sells_above_buying"


async def test_the_frontend_leaves_a_periods_price_in_cents_to_the_form(dynamic):
    (periods,) = (each for each in dynamic.fields if each["name"] == "grid_fee_periods")
    assert "max" not in periods["selector"]["object"]["fields"]["price"]["selector"]["number"]
    assert "22 cents, enter 0.22." in (await dynamic.submit(grid_fee_periods=[NIGHT | {"price": 22}])).message


@pytest.mark.parametrize("is_previewed", [False, True])
async def test_the_preview_shows_what_another_dialog_has_saved(hass, open_form, is_previewed):
    set_prices(hass, TODAY, [0.1] * 24)
    home = stored_home(hass, buy={"source": SENSOR, "markup": 0.015})
    first = await (await open_form(home)).submit(name="Villa")
    if is_previewed:
        await first.submit()
    await (await (await (await open_form(home)).submit()).submit(markup=0.03)).save()
    await (first.save() if is_previewed else first.submit())
    assert first.rows["Now"][0] == "0.1 + 0.03 + 0 + 0 = **0.13**"
    assert (await first.choose("home_tariff")).values["markup"] == 0.03
    await (await first.submit()).save()
    assert (home.title, home.data["buy"]["markup"]) == ("Villa", 0.03)


async def test_a_limit_that_the_owner_has_set_is_filled_in_and_can_be_lifted(hass, home, fill):
    charger = await StandIn(hass, PROFILES["nrgkick"]).build()
    battery = await StandIn(hass, PROFILES["huawei_solar"]).build(without=("grid", "solar"))
    charger.parts["current"].show(10)
    battery.parts["charge_limit"].show(3300)
    form = await fill("found", {"everything": True})
    assert (form.values["car"]["limit_amps"], form.values["battery"]["charge_limit_kw"]) == (10, 3.3)
    await form.submit(battery={"discharge_limit_kw": None})
    stored = {each.subentry_type: each.data for each in home.subentries.values()}
    assert (stored["car"]["max_amps"], stored["battery"]["charge_kw"], stored["battery"]["discharge_kw"]) == (
        10,
        3.3,
        5,
    )
    assert "limit_amps" not in stored["car"]


@pytest.mark.parametrize(
    ("key", "role", "watts", "kw"),
    [
        ("huawei_solar", "charge_limit", 3300, 3.3),
        ("huawei_solar", "charge_limit", 0, 5),
        ("marstek_modbus", "charge_power", 800, 5),
    ],
)
async def test_a_battery_with_no_page_keeps_its_limit_but_no_pause_or_setpoint(hass, fill, key, role, watts, kw):
    (await StandIn(hass, PROFILES[key]).build()).parts[role].show(watts)
    form = await fill("battery")
    assert (await form.submit(devices=list(listed(form).values())))["data"]["charge_kw"] == kw


async def test_what_may_be_a_gas_boiler_says_so_and_needs_its_own_tick(hass, fill):
    assert all(each.caution for each in PROFILES.values() if "do not add" in each.note)
    for key in ("mypyllant_tank", "marstek_modbus"):
        await StandIn(hass, PROFILES[key]).build()
    form = await fill("found")
    (tank,) = (value for label, value in listed(form).items() if "a gas boiler looks the same" in label)
    assert "litres" in (await fill("found", {"everything": True, "devices": [tank]})).values
    assert (await form.submit(everything=True))["description_placeholders"]["names"] == "`Marstek battery`"


async def test_a_rooms_power_sensor_is_refused_with_the_field_to_change(fill):
    room = {"name": "Den", "climate_entity": "climate.den", "heat_source": "boiler", "power_entity": "sensor.heater"}
    label = ENGLISH["config_subentries"]["room"]["step"]["user"]["data"]["heat_source"]
    assert label in (await fill("room", room)).message


async def test_a_night_fee_that_is_insisted_on_is_in_the_preview(dynamic):
    await (await dynamic.submit(grid_fee=0.1, grid_fee_periods=[NIGHT | {"price": 2.9}])).submit()
    assert dynamic.rows["22:00–06:00"][0].startswith("0.1 + 0 + 2.9 + 0 = ")


@pytest.mark.parametrize(("currency", "wear", "is_questioned"), [("EUR", 4, 1), ("SEK", 25, 1), ("HUF", 25, 0)])
async def test_what_is_a_lot_of_wear_depends_on_the_currency(hass, home, fill, currency, wear, is_questioned):
    change(hass, home, currency=currency)
    form = await fill("battery", CELLS | {"more": {"wear_cost": wear}})
    assert form.result.get("errors", {}).get("more") == ("in_cents" if is_questioned else None)


async def test_an_appliance_keeps_its_phase(hass, home, fill):
    change(hass, home, fuse_amps=25, phases="3")
    assert (await fill("appliance", WASHER | {"phase": "l2"}, {}))["data"]["phase"] == "l2"


async def test_a_tank_asks_before_its_hygiene_run_may_pass_the_highest_temperature(home, fill):
    form = await fill("hot_water", TANK, {"max_c": 52})
    assert form.message.startswith("Never above (52 °C): The hygiene run heats to 60 °C")
    assert (await form.submit())["data"]["max_c"] == 52
    assert (await fill("hot_water", {}, {}, change=next(iter(home.subentries))))["type"] == "abort"
    assert (await fill("hot_water", TANK | {"name": "Other"}, {"max_c": 52, "hygiene_days": 0}))["data"]
    assert (await fill("hot_water", {}, {"hygiene_days": 7}, change=[*home.subentries][1])).error == "hygiene_above"


@pytest.mark.parametrize(("kind", "answers"), [("battery", [CELLS]), ("appliance", [WASHER, {}])])
async def test_a_device_with_no_way_to_drive_it_is_told_how_to_get_one(fill, kind, answers):
    text = ENGLISH["config_subentries"][kind]["create_entry"][(await fill(kind, *answers))["description"]]
    assert "reconfigure it and choose" in text


async def test_a_recognised_tank_is_asked_like_any_other(hass, fill):
    hass.config.units = US_CUSTOMARY_SYSTEM
    await StandIn(hass, next(each for each in PROFILES.values() if each.kind == "hot_water")).build()
    form = await fill("hot_water")
    await form.submit(devices=list(listed(form).values()))
    assert (await form.submit(litres=50))["data"]["litres"] == 189.27


async def test_filling_in_from_a_device_keeps_what_was_typed(hass, fill):
    device = await StandIn(hass, PROFILES["peblar"]).build()
    typed = {"name": "Van", "phases": "1", "level_entity": "sensor.van", "max_amps": 10}
    form = await fill("car", {}, {"device": device.device_id, "more": {"volts": 240}} | typed)
    assert form.values.items() >= typed.items()
    assert (form.values["more"]["volts"], form.values["current_entity"]) == (240, device.parts["current"].id)


async def test_saving_a_form_undoes_nothing_that_an_entity_has_changed_meanwhile(hass, home, fill):
    await fill("car", {"name": "Car", "level_entity": "sensor.car"}, {})
    (car,) = home.subentries.values()
    form = await fill("car", {}, change=car.subentry_id)
    elsewhere = {"ready_by": "05:30:00", "target_percent": 90, "control": True}
    hass.config_entries.async_update_subentry(home, car, data=car.data | elsewhere)
    await form.submit(target_percent=70)
    assert car.data.items() >= (elsewhere | {"target_percent": 70}).items()


async def test_a_charger_that_is_ticked_in_two_dialogs_is_added_once(hass, home, fill):
    await StandIn(hass, PROFILES["peblar"]).build()
    forms = [await fill(kind) for kind in ("car", "found")]
    for form in forms:
        await form.submit(devices=list(listed(form).values()))
    for name, form in zip(("One", "Two"), forms, strict=True):
        await form.submit(name=name)
    assert (forms[1]["reason"], len(home.subentries)) == ("added_meanwhile", 1)


async def test_a_plug_that_is_chosen_in_two_dialogs_is_driven_once(home, fill):
    forms = [await fill("appliance", WASHER | {"name": name, "switch_entity": "switch.plug"}) for name in "AB"]
    assert [(await form.submit())["type"] for form in forms] == ["create_entry", "abort"]


async def test_a_range_is_said_in_words(fill):
    form = await fill("appliance", WASHER, {"more": {"margin_minutes": 900}})
    assert form.message == "More settings, Finish early by (900 min): Enter a value from 0 to 720 min."


async def test_a_home_in_the_us_has_its_own_units_and_chargers(hass, fill):
    hass.config.units, hass.config.country = US_CUSTOMARY_SYSTEM, "US"
    tank = await fill("hot_water", TANK)
    assert (tank.values["hot_c"], tank.values["daily_litres"]) == (122, 31.7)
    data = (await tank.submit(hot_c=131))["data"]
    assert (data["hot_c"], data["litres"], data["daily_litres"]) == (55, 200, 120)
    by_hand = await fill("car", {"name": "Car"}, {})
    await StandIn(hass, PROFILES["easee"]).build()
    found = await fill("car")
    await (await found.submit(devices=list(listed(found).values()))).submit()
    assert {(each["data"]["phases"], each["data"]["volts"]) for each in (by_hand, found)} == {("1", 240)}


@pytest.mark.parametrize(
    ("kind", "answers", "error"),
    [
        ("room", [{"name": "Den", "climate_entity": "climate.den", "heat_source": "boiler"}, {}], "fuel_price_needed"),
        ("appliance", [WASHER, {"earliest": "18:00:00"}], "window_too_short"),
        ("appliance", [WASHER, {"more": {"margin_minutes": 700}}], "window_too_short"),
        ("appliance", [WASHER | {"preset": "pool_pump"}, {"switching": {"min_on_minutes": 900}}], "window_too_short"),
        ("appliance", [WASHER | {"switch_entity": "switch.power_cut"}], "is_a_signal"),
    ],
)
async def test_what_cannot_work_is_refused(hass, home, fill, kind, answers, error):
    change(hass, home, power_cut_entity="switch.power_cut")
    assert (await fill(kind, *answers)).error == error


async def test_a_home_takes_neither_its_own_sensor_nor_a_devices_switch(hass, home, fill, open_form):
    own = er.async_get(hass).async_get_or_create("sensor", "hearthwatt", "planned", config_entry=home).entity_id
    assert (await (await open_form(home)).submit(metering={"grid_power_entity": own})).error == "own_entity"
    hass.states.async_set("switch.plug", "off")
    await fill("appliance", WASHER | {"switch_entity": "switch.plug"}, {})
    assert (await (await open_form(home)).submit(connection={"power_cut_entity": "switch.plug"})).error == "is_driven"


async def test_the_last_page_points_to_the_sidebar(dynamic):
    text = ENGLISH["config"]["create_entry"][(await (await dynamic.submit()).save())["description"]]
    assert "sidebar" in text
    assert "card" not in text
