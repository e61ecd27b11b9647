"""What must hold for every field of every form."""

import ast
import inspect

from homeassistant.data_entry_flow import InvalidData, section
from homeassistant.helpers import selector
from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
import pytest

from custom_components.hearthwatt.config_flow import DEVICE_FLOWS
from custom_components.hearthwatt.flows import building
from custom_components.hearthwatt.flows.fields import ACTIONS, NumberBox, Rows
from custom_components.hearthwatt.flows.home import basics, connection, contracts, steps, tariff_check
from tests.inputs.common import FLAT, set_prices
from tests.test_translations import ENGLISH

from .home.test_steps import TODAY, stored_home

ACTION = [{"action": "script.do"}]
NIGHT = {"start": "22:00:00", "end": "06:00:00", "price": 0.1}
METERED = {"metering": {"grid_power_entity": "sensor.grid"}}
FUSED = {
    "connection": {
        "fuse_amps": 25,
        "phases": "3",
        "phase_current_entities": ["sensor.l1", "sensor.l2", "sensor.l3"],
        "power_cut_entity": "binary_sensor.grid",
    },
    "metering": {"grid_power_entity": "sensor.in", "grid_export_entity": "sensor.out"},
}
RULES = {
    "selling": {"source": "entity", "entity_id": "sensor.price", "nothing_when_negative": True},
    "peak": {"monthly_price_per_kw": 1, "threshold_kw": 5, "surcharge": 0.1},
    "critical_peak": {"price": 1, "events": [{"entity_id": "calendar.free", "price": 0}]},
}
COLOURS = {
    "price": 0.3,
    "periods": [NIGHT | {"state": "Red"}],
    "selling": {"source": "fixed", "nothing_when_negative": True, "spot_entity": "sensor.price"},
    "peak": {"monthly_steps": [{"above_kw": 0, "price": 10}]},
    "days": {"state_entity": "sensor.colour"},
}
LIMITS = {"switching": {"safe_to_stop": False, "max_off_minutes": 600, "max_run_minutes": 600}}
FUEL = {"fuel_price": 0.1, "fuel_price_entity": "sensor.gas"}
CELLS = {"level_entity": "sensor.level"}
MODES = {"self_use_option": "a", "hold_option": "b", "charge_option": "c", "discharge_option": "d"}
CHARGER = {"switch_entity": "switch.a", "plugged_entity": "sensor.status", "more": {"phase_entity": "switch.b"}}
PHASES = {"plugged_states": ["on"], "one_phase_value": "on", "three_phases_value": "off"}
TANK = {"temperature_entity": "sensor.water"}
CHP = {"chp_entity": "switch.a", "more": {"chp_min_kw": 2}}
# A kind, or None for a home, and the least that each of its pages needs. Together they reach every page and field.
PATHS = {
    "flat": (None, {"price_source": "flat"} | FUSED, {"price": 0.3}),
    "dynamic": (None, METERED, RULES),
    "time of use": (None, {"price_source": "fixed"} | METERED, COLOURS, {"price": 0.1, "periods": [NIGHT]}),
    "programme": ("appliance", {"preset": "washer"}, {}),
    "intercepted": ("appliance", {"preset": "washer", "switch_entity": "switch.a", "power_entity": "sensor.a"}, {}),
    "load": ("appliance", {"preset": "pool_pump", "power_entity": "sensor.a"}, LIMITS),
    "number": ("battery", CELLS | {"method": "number"}, {"setpoint_entity": "number.watts"}),
    "select": ("battery", CELLS | {"method": "select"}, {"mode_entity": "select.mode"}, MODES),
    "actions": ("battery", CELLS | {"method": "actions"}, {key.replace("option", "actions"): ACTION for key in MODES}),
    "car with a level": ("car", CELLS | CHARGER | {"current_entity": "number.amps"}, PHASES),
    "car": ("car", {"actions": {"charge_actions": ACTION, "stop_actions": ACTION}}, {}),
    "room": ("room", {"climate_entity": "climate.a"}, {}, {}),
    "split unit": ("room", {"climate_entity": "climate.a"}, {"more": {"outdoor_unit": "Roof"}}, {}),
    "switched room": ("room", TANK | {"switch_entity": "switch.a"}, {}, {}),
    "boiler room": ("room", {"climate_entity": "climate.a", "heat_source": "boiler"}, FUEL, {}),
    "heat pump": ("heat_pump", {"knob_entity": "number.a", "temperature_entity": "sensor.hall"}, {}, {}),
    "tank": ("hot_water", TANK, {}),
    "tank on contacts": ("hot_water", TANK | {"sg_ready": {"boost_entity": "switch.a"}}, {}),
    "tank on actions": (
        "hot_water",
        TANK | {"actions": {f"{each}_actions": ACTION for each in ("heat", "rest", "release")}},
        {},
    ),
    "plant": ("heat_plant", CHP, {"store_litres": 500, "store_entity": "sensor.store"}, {"gas_price": 0.1}),
    "plant by entity": ("heat_plant", {}, {}, {"gas_price_entity": "sensor.gas"}),
    "boiler": ("boiler", {"gas_price": 0.1}),
    "boiler by entity": ("boiler", {"gas_price_entity": "sensor.gas"}),
    "solar": ("solar", {"peak_kw": 5}),
    "wind": ("wind", {"rated_kw": 5}),
}
# These fill other fields in, or lead to other pages, and have tests of their own.
NOT_STORED = {"device", "starting_point", "price_source", "method", "preset", "heat_source"}
# A small amount that might be typed in cents, where that is more than 1.5.
CENTS = {"events": 15, "monthly_price_per_kw": 150, "monthly_steps": 1200, "start_cost": 15, "standing_charge": 1200}
# What goes with an amount, so that nothing else is wrong.
COMPANIONS = {
    "surcharge": {"peak": {"threshold_kw": 5}},
    "monthly_price_per_kw": {"peak": {}},
    "monthly_steps": {"peak": {}},
    "gas_price": {"gas_price_entity": None},
}
SHARED_ERRORS = {"needed", "own_entity", "sensor_shared", "unlikely", "out_of_range", "out_of_range_unit"}


def fields_of(form):
    for key, field in form["data_schema"].schema.items():
        inner = field.schema.schema if isinstance(field, section) else None
        yield from [((str(key), str(each)), box) for each, box in inner.items()] if inner else [((str(key),), field)]


def at(values, place):
    return values.get(place[0], {}).get(place[1]) if len(place) == 2 else values.get(place[0])


def put(answers, place, value):
    return answers | {place[0]: answers.get(place[0], {}) | {place[1]: value} if len(place) == 2 else value}


def another(box, now):
    """Make up an answer other than the one that a field has."""
    if isinstance(box, NumberBox):
        if not now:
            return max(box.limits[0], min(box.usual[1] / 2, 2), box.usual[0])
        return next(filter(box.allows, (now + (0.01 if now < 1 else 1), now - 1)))
    if isinstance(box, Rows):
        needed = (key for key, field in box.config["fields"].items() if field["required"])
        return [(now or [{}])[0] | {key: another(box.fields[key], None) for key in needed}]
    if isinstance(box, selector.SelectSelector):
        values = (each["value"] if isinstance(each, dict) else each for each in box.config["options"])
        return next((each for each in values if each != now), now)
    if isinstance(box, selector.EntitySelector | selector.StatisticSelector):
        domain = box.config.get("domain", ["calendar" if "filter" in box.config else "sensor"])[0]
        return [f"{domain}.other"] if box.config.get("multiple") else f"{domain}.other"
    if box is ACTIONS:
        return [{"action": "script.other"}]
    simple = {"boolean": not now, "time": "03:15:00", "number": 3}
    return simple.get(box.selector_type, ["Other"] if box.config.get("multiple") else "Other")


class Walker:
    """Goes along one path as often as wanted, in a home that is not started."""

    def __init__(self, hass, open_, name):
        self.hass, self.open = hass, open_
        self.kind, first, *rest = PATHS[name]
        self.answers = [{"name": "It"} | first, *rest]
        self.texts = ENGLISH["config_subentries"][self.kind] if self.kind else ENGLISH["config"]
        self.home = self.kind and stored_home(
            hass, buy={"source": FLAT}, weather_entity="weather.home", fuse_amps=25, grid_power_entity="sensor.grid"
        )

    async def page(self, index):
        form = await self.open(self.home or None, self.kind)
        for answers in self.answers[:index]:
            assert not (await form.submit(**answers)).result.get("errors"), form.message
        return form

    async def fields(self):
        for index in range(len(self.answers)):
            form = await self.page(index)
            for place, box in fields_of(form):
                yield index, form, place, box

    async def shown_again(self, index, place, value):
        """Store an answer, insisting on it. Return what a change then starts from, or None if it is refused."""
        form = await self.page(index)
        for answers in (put(self.answers[index], place, value), *self.answers[index + 1 :]):
            try:
                if (await form.submit(**answers)).result.get("errors"):
                    await form.submit()
            except InvalidData:  # The answer has led to other fields.
                return None
            if form.result.get("errors"):
                return None
        if form["type"] == "form":
            return None
        entry = self.home or (await form.save())["result"]
        again = await self.open(entry, self.kind, next(iter(entry.subentries), None))
        for _ in range(index):
            await again.submit()
        shown = at(again.values, place)
        if self.kind:
            self.hass.config_entries.async_remove_subentry(entry, next(iter(entry.subentries)))
        else:
            await self.hass.config_entries.async_remove(entry.entry_id)
        return [shown]


@pytest.fixture
def walk(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 24)
    hass.states.async_set("select.mode", "a", {"options": list("abcd")})
    hass.states.async_set("binary_sensor.grid", "on")
    hass.states.async_set("sensor.gas", "0.1", {"unit_of_measurement": "EUR/kWh"})
    for name in ("watts", "other"):
        hass.states.async_set(f"number.{name}", "0", {"unit_of_measurement": "W", "min": -5000, "max": 5000})
    return lambda name: Walker(hass, open_form, name)


@pytest.mark.parametrize("kind", dict.fromkeys(kind for kind, *_ in PATHS.values()))
async def test_every_field_survives_a_round_trip(hass, walk, kind):
    hass.config.units = US_CUSTOMARY_SYSTEM if kind in ("hot_water", "room") else METRIC_SYSTEM
    seen, survived = set(), set()
    for walker in (walk(name) for name, path in PATHS.items() if path[0] == kind):
        async for index, form, place, box in walker.fields():
            field = form["step_id"], *place
            # The solar form's price goes to the home.
            if field in survived or place[-1] in NOT_STORED or (kind and place == ("export_price",)):
                continue
            seen.add(field)
            value = at(walker.answers[index], place) or another(box, at(form.values, place))
            if shown := await walker.shown_again(index, place, value):
                assert shown == [value], field
                survived.add(field)
    assert seen == survived


@pytest.mark.parametrize("name", PATHS)
async def test_every_amount_in_cents_and_every_number_out_of_range_is_named_and_kept(walk, name):
    walker = walk(name)
    async for index, form, place, field in walker.fields():
        boxes = field.fields if isinstance(field, Rows) else {None: field}
        for key, box in ((key, box) for key, box in boxes.items() if isinstance(box, NumberBox)):
            assert {slip.error for slip in box.slips} <= walker.texts["error"].keys()
            step = walker.texts["step"][form["step_id"]]
            label = (step["sections"][place[0]] if len(place) == 2 else step)["data"][place[-1]]
            wrong = {box.limits[1] * 1000 + 1000: "Enter a value from"}
            if box.unit.startswith("EUR"):
                cents = CENTS.get(place[-1], 50 if "critical_peak" in place else 1.5)
                wrong[cents] = f"enter {cents / 100:g}."
            for number, words in wrong.items():
                typed = [another(field, None)[0] | {key: number}] if key else number
                answers = walker.answers[index] | COMPANIONS.get(place[-1], {})
                page = await (await walker.page(index)).submit(**put(answers, place, typed))
                assert all(each in page.message for each in (label, f"({number:.10g}", words)), page.message
                assert at(page.values, place) == typed
                assert place[0] in page["errors"]
                assert label in step["title"].format(**page["description_placeholders"])


async def test_the_paths_reach_every_page_that_has_texts_and_each_picker_has_its_error(walk):
    reached = set()
    for walker in map(walk, PATHS):
        async for _, form, _, box in walker.fields():
            reached.add((walker.kind, form["step_id"]))
            assert getattr(box, "error", "") in {"", *walker.texts["error"]}
    pages = {(kind, step) for kind, texts in ENGLISH["config_subentries"].items() for step in texts["step"]}
    assert {step for _, step in pages - reached} == {"found", "details", "all_details"}


def errors_in(module):
    """Find the keys of the errors that a module's checks return."""
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.FunctionDef) and ast.unparse(node.returns).strip("_") in ("Errors", "Problems"):
            for part in ast.walk(node):
                if isinstance(part, ast.Call) and ast.unparse(part.func) in ("Problem", "doubt"):
                    yield part.args[0]
                elif isinstance(part, ast.Yield) and isinstance(part.value, ast.Tuple):
                    yield part.value.elts[1]
                elif isinstance(part, ast.Dict | ast.DictComp):
                    yield from part.values if isinstance(part, ast.Dict) else [part.value]


@pytest.mark.parametrize("kind", [*DEVICE_FLOWS, None])
def test_every_error_has_a_text_that_names_its_field(kind):
    texts = (ENGLISH["config_subentries"][kind] if kind else ENGLISH["config"])["error"]
    modules = (
        [inspect.getmodule(DEVICE_FLOWS[kind])]
        if kind
        else [basics, building, connection, contracts, steps, tariff_check]
    )
    returned = {each.value for module in modules for each in errors_in(module) if isinstance(each, ast.Constant)} - {0}
    assert (returned | SHARED_ERRORS) - texts.keys() == set()
    assert all(text.startswith("{field}: ") for key, text in texts.items() if not key.startswith("fhem_"))
