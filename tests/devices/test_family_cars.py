"""Several cars and guests on a charger, their trips, and cars with a will of their own."""

from datetime import timedelta

from homeassistant.config_entries import ConfigSubentry
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events, async_mock_service

from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from custom_components.hearthwatt.engine.rolling.returns import Outing
from custom_components.hearthwatt.hardware.pace import Pace
from custom_components.hearthwatt.savings import SAVINGS
from demo.house import async_add
from demo.house.entities import Gauge
from demo.house.model import House
from tests.flows.test_devices import answer
from tests.house import CAR, cheap, without
from tests.inputs import common

SWITCH, CHOICE = CAR["switch_entity"], "select.car_plugged_in_car"
FIRST, VAN = (CAR | {"level_entity": f"sensor.{name}_level"} for name in ("first", "van"))
DRAW = House.wallbox_kw.fget


async def family(house, first=40, van=20, plugged="van", at="22:00"):
    """Give the house two cars with so many kWh. The model's own is the one on the charger."""
    house.begin_at(f"2027-01-11 {at}")
    house.price = cheap("01:00-05:00")
    kwh = {"first": first, "van": van}

    def level(name):
        return property(lambda model: model.car_kwh if name == plugged else kwh[name])

    house.model.__class__ = type("Family", (House,), {name: level(name) for name in kwh})
    house.model.car_kwh = kwh.get(plugged, 10)
    await async_add(house.hass, [Gauge(house.model, f"sensor.{name}_level", name, name, 50) for name in kwh])


def draws_if(monkeypatch, condition):
    monkeypatch.setattr(House, "wallbox_kw", property(lambda model: DRAW(model) * condition(model)))


async def test_the_car_whose_level_rises_is_charged_and_the_charger_counts_once(house):
    await family(house, first=10.5, van=25)
    await house.start(car=FIRST, van=VAN)
    assert (house.state(CHOICE), house.hass.states.get(CHOICE).attributes["sure"]) == ("Car", False)
    await house.run_to("01:30", 15)
    assert (house.state(CHOICE), house.state("binary_sensor.van_scheduled_now")) == ("Van", "on")
    assert house.state("sensor.car_reason") == "Not plugged in; Van is on the charger"
    assert [any(lane["power_kw"]) for lane in (await house.plan())["devices"]] == [False, True]
    assert house.home.metered().load_entities == [CAR["power_entity"]]
    await house.restart()
    await house.run_to("04:00", 15)
    assert (house.state("sensor.van_reason"), house.issues) == ("Charged", [])
    assert house.model.car_kwh == pytest.approx(40, abs=1)
    assert [event["name"] for event in house.fired("run_finished") if event["completed"]] == ["Van"]


async def test_a_car_that_never_tells_its_level_is_charged_whichever_is_guessed(house):
    await family(house, first=40, van=40, plugged="neither", at="23:30")
    await house.start(car=FIRST, van=VAN)
    await house.run_to("06:30", 15)
    assert house.model.car_kwh >= 10 + 0.9 * 19.5


async def test_a_blink_keeps_the_stay_of_one_of_two_cars_and_a_quick_swap_charges_the_other(house):
    house.price = cheap("12:00-18:00")
    blind = without(CAR, "level_entity") | {"energy_kwh": 5.5}
    await house.start(car=blind, van=blind)
    stay = house.home.devices["car"].stay
    since = stay.since
    for minutes, car, is_same_stay in ((15, "Van", True), (45, "Car", False)):
        await house.call("select.select_option", CHOICE, option="Van")
        await house.run(minutes, 5)
        await house.change(car_plugged_in=False)
        await house.change(car_plugged_in=True)
        assert (house.state(CHOICE), stay.since == since, house.model.wallbox_kw > 0) == (car, is_same_stay, True)


@pytest.mark.parametrize("meter", [CAR["power_entity"], None])
async def test_a_car_whose_own_cable_is_stuck_is_charged_at_a_charger_that_has_no_such_sensor(house, meter):
    house.begin_at("2027-01-11 01:00")
    house.hass.states.async_set("binary_sensor.own", "off")
    await house.start(car=CAR | {"plugged_entity": None, "cable_entity": "binary_sensor.own", "power_entity": meter})
    await house.run_to("05:00", 30)
    assert house.model.car_kwh >= 39.5


async def test_a_car_is_known_by_its_cable_at_either_charger_and_a_tap_corrects_that(house):
    await family(house)
    states = house.hass.states
    for entity_id, state in {"binary_sensor.van_cable": "on", "binary_sensor.yard": "off"}.items():
        states.async_set(entity_id, state)
    yard = {"subentry_type": "car", "plugged_entity": "binary_sensor.yard", "cable_entity": "binary_sensor.van_cable"}
    await house.start(car=FIRST, van=yard | {"level_entity": "sensor.van_level", "capacity_kwh": 50})
    assert (house.state(CHOICE), house.state("sensor.van_reason")) == ("Van", "Starts at 01:00 tomorrow")
    await house.call("select.select_option", CHOICE, option="Car")
    await house.run(1)
    assert (house.state(CHOICE), house.state("sensor.van_reason")) == ("Car", "Not plugged in")


async def test_a_guest_is_charged_at_once_or_as_requested(house):
    await family(house, plugged="guest")
    house.hass.states.async_set("device_tracker.car", "work")
    await house.start(car=FIRST | {"place_entity": "device_tracker.car"})
    await house.run(45, 15)
    assert house.state("sensor.car_reason") == "Charges a guest's car at once"
    assert (house.model.wallbox_kw, house.fired("run_started")[0]["guest"]) == (pytest.approx(11.04), True)
    before = house.model.car_kwh
    await house.call("hearthwatt.request_run", "switch.car_control", energy_kwh=11, ready_by="07:00")
    assert house.clock("sensor.car_next_start") == "01:00"
    await house.run_to("02:30", 15)
    assert (house.model.car_kwh - before, house.fired("shortfall")) == (pytest.approx(9.9, abs=0.3), [])
    await house.call("hearthwatt.set_car", "switch.car_control", car=house.home.devices["car"].device_id)
    assert (await house.plan())["devices"][0]["plugged_in"]["name"] == "Car"
    await house.change(car_plugged_in=False)
    assert house.state("sensor.car_reason") == "Not at home"


async def test_control_and_overrides_are_the_chargers_and_it_outlives_its_first_car(house):
    await family(house)
    await house.change(wallbox_amps=10)
    await house.start(car=FIRST, van=VAN)
    await house.call("hearthwatt.override", "switch.van_control", mode="on")
    assert (house.model.wallbox_amps, house.told(SWITCH)) == (16, [("22:00", True)])
    await house.call("switch.turn_off", "switch.van_control")
    assert (house.state("switch.car_control"), house.model.wallbox_amps) == ("off", 10)
    await house.call("switch.turn_on", "switch.van_control")
    await house.call("hearthwatt.override", "switch.van_control", mode="on")
    await house.call("select.select_option", CHOICE, option="Van")
    await house.run(16, 4)
    cost, commands = float(house.state("sensor.car_measured_cost")), len(house.model.commands)
    house.hass.config_entries.async_remove_subentry(house.entry, "car")
    await house.run(1)
    assert (house.model.commands[commands:], house.model.wallbox_amps) == ([], 16)
    assert float(house.state("sensor.van_measured_cost")) == cost > 1
    savings = house.hass.data[SAVINGS][house.entry.entry_id]
    day = await savings.diary.async_read(dt_util.now().date())
    assert (set(day.kwh), {each.device for each in day.entries}) == ({"van"}, {"van"})
    await house.run_to("22:31", 5)
    [charge] = savings.log.charges
    assert (charge.charger, charge.plugged.car) == ("van", "van")
    assert charge.figures.cost == pytest.approx(savings.cost("van"), abs=0.001)
    assert charge.figures.cost > cost + 0.9
    await house.call("switch.turn_off", "switch.van_control")
    assert (house.model.wallbox_amps, house.model.wallbox_on) == (10, True)


async def test_a_car_that_takes_a_deleted_ones_place_owes_the_hand_back_that_was_left_open(house):
    await house.change(wallbox_amps=10)
    await house.start(car=CAR)
    await house.call("hearthwatt.override", "switch.car_control", mode="on")
    await house.change(unavailable={CAR["current_entity"]})
    house.hass.config_entries.async_remove_subentry(house.entry, "car")
    await house.run(1)
    successor = ConfigSubentry(data=without(CAR, "subentry_type"), subentry_type="car", title="Van", unique_id=None)
    house.hass.config_entries.async_add_subentry(house.entry, successor)
    await house.run(1)
    await house.change(unavailable=set())
    await house.call("hearthwatt.override", "switch.van_control", mode="on")
    await house.run(2)
    assert house.model.wallbox_amps == 16
    await house.call("switch.turn_off", "switch.van_control")
    assert (house.model.wallbox_amps, house.issues) == (10, [])


async def test_of_two_cars_that_need_the_night_the_first_is_ready_before_bedtime(house):
    await family(house, first=20, van=35, at="19:30")
    asked = async_capture_events(house.hass, "hearthwatt_plug_in")
    await house.start(car=FIRST, van=VAN)
    await house.call("select.select_option", CHOICE, option="Van")
    first, _ = (await house.plan())["devices"]
    assert (first["handover"]["name"], first["handover"]["at"][11:16]) == ("Car", "20:00")  # In UTC.
    assert (house.clock("sensor.car_next_start"), house.home.devices["van"].shown.reason.because) == (
        "01:00",
        "car_handover",
    )
    assert asked == []
    await house.run_to("21:00", 15)
    assert (house.model.car_kwh, house.fired("shortfall")) == (pytest.approx(40, abs=0.7), [])
    assert [(each.data["name"], each.data["instead_of"]) for each in asked] == [("Car", "Van")]


async def test_a_car_that_can_be_ready_by_bedtime_goes_before_one_that_cannot(house):
    await family(house, first=33, van=11, at="20:00")
    asked = async_capture_events(house.hass, "hearthwatt_plug_in")
    await house.start(car=FIRST, van=VAN)
    await house.call("select.select_option", CHOICE, option="Van")
    assert [(each.data["name"], each.data["instead_of"]) for each in asked] == [("Car", "Van")]
    assert (house.model.wallbox_kw, house.fired("shortfall")) == (pytest.approx(11.04), [])


async def test_a_car_that_was_just_unplugged_is_named_for_a_trip_tonight(house):
    await family(house, first=40, van=40, at="18:00")
    asked = async_capture_events(house.hass, "hearthwatt_plug_in")
    await house.start(car=FIRST, van=VAN)
    await house.change(car_plugged_in=False)
    await house.call("hearthwatt.add_trip", "switch.car_control", target_percent=100, ready_by="20:00")
    first, van = (await house.plan())["devices"]
    assert (first["plug_in"]["energy_kwh"], van["plug_in"]) == (11.1, None)
    await house.run_to("18:30", 15)
    assert [(each.data["name"], each.data["why"]) for each in asked] == [("Car", "trip")]


async def test_a_wrong_guess_is_found_out_while_the_cable_can_be_moved(house):
    await family(house, first=20, van=40, at="19:30")
    asked = async_capture_events(house.hass, "hearthwatt_plug_in")
    await house.start(car=FIRST, van=VAN)
    assert house.state(CHOICE) == "Car"
    await house.run_to("21:00", 15)
    assert (house.state(CHOICE), house.model.car_kwh < 43) == ("Van", True)
    assert [(each.data["name"], each.data["instead_of"]) for each in asked] == [("Car", "Van")]


async def test_charge_now_is_planned_past_the_target_and_does_not_pass_to_the_next_car(house):
    await family(house, van=40)
    await house.start(car=FIRST, van=VAN)
    await house.call("select.select_option", CHOICE, option="Van")
    await house.call("hearthwatt.override", "switch.van_control", mode="on", duration={"minutes": 45})
    assert sum((await house.plan())["devices"][1]["power_kw"]) / 4 == pytest.approx(8.3, abs=0.4)
    await house.change(car_plugged_in=False)
    await house.change(car_plugged_in=True)
    assert house.home.devices["car"].overrides.mode == "on"
    await house.call("select.select_option", CHOICE, option="Car")
    assert house.home.devices["car"].overrides.mode is None


async def test_a_trip_that_a_pause_cuts_short_is_reported(house):
    await house.start(car=CAR)
    await house.call("hearthwatt.add_trip", "switch.car_control", target_percent=80, ready_by="13:30")
    await house.call("hearthwatt.override", "switch.car_control", mode="off", duration={"hours": 2})
    assert [(each["what"], round(each["amount"])) for each in house.fired("shortfall")] == [("energy", 11)]


@pytest.mark.parametrize(("distance", "unit"), [(180, "km"), (111.85, "mi")])
async def test_a_distance_is_counted_by_the_cars_own_range(house, distance, unit):
    """3 km a percent, less 15 % for a long trip: 153 km take 60 points, on top of the minimum."""
    house.hass.states.async_set("sensor.range", distance, {"unit_of_measurement": unit})
    await house.start(car=CAR | {"range_entity": "sensor.range", "target_percent": 60})
    await house.call("hearthwatt.add_trip", "switch.car_control", distance_km=153, ready_by="06:00")
    assert house.state("sensor.car_energy_needed") == "11.1"
    await house.call("hearthwatt.add_trip", "switch.car_control", distance_km=500, ready_by="06:30")
    assert [each["reach_km"] for each in (await house.plan())["devices"][0]["trips"][:2]] == [None, 255]


async def test_what_a_kwh_adds_is_learnt_for_a_battery_that_is_larger_than_was_said(house):
    house.price = cheap("12:00-16:00")
    await house.change(car_kwh=25)
    await house.start(car=CAR | {"capacity_kwh": 40})
    await house.run(90, 10)
    assert house.home.devices["car"].memory.gain == pytest.approx((1 + 40 / 50) / 2, abs=0.02)


async def test_the_form_copies_a_charger_and_keeps_it_the_same_for_its_cars(house):
    await family(house)
    await house.start(car=FIRST | {"max_amps": 13})
    van = {"name": "Van", "same_charger_as": "car", "level_entity": "sensor.van_level"}
    step = await answer(house, "car", van, {"plans": {"trips": [{"ready_by": "09:00:00", "distance_km": 80}]}})
    assert without(VAN, "subentry_type", "capacity_kwh").items() | {("max_amps", 13)} <= step["data"].items()
    assert step["description"] == "shared"
    await answer(house, "car", {"max_amps": 10}, {}, change=list(house.entry.subentries)[1])
    assert [each.data["max_amps"] for each in house.entry.subentries.values()] == [10, 10]


async def test_a_row_of_a_form_names_its_weekdays(house):
    await house.start(car=CAR)
    needs = await answer(house, "car", {}, change="car")
    trips = needs["data_schema"].schema["plans"].schema.schema["trips"].serialize()["selector"]["object"]
    assert trips["fields"]["weekdays"]["selector"]["select"]["options"][0] == {"value": "mon", "label": "Monday"}


async def test_trips_from_all_sources_hold_together_and_outlast_a_failing_calendar(house):
    house.begin_at("2027-01-11 20:00")
    house.price = cheap("01:00-05:00")
    event = {"start": "2027-01-13", "end": "2027-01-14", "summary": "Coast, 150 km"}
    house.hass.states.async_set("calendar.car", "off")
    weekly = [{"weekdays": ["tue"], "ready_by": "05:00:00", "energy_kwh": 5}]
    await house.start(car=CAR | {"trips": weekly, "calendar_entity": "calendar.car"})
    common.answer(house.hass, "calendar.get_events", lambda _: {"calendar.car": {"events": [event]}})
    await house.run(15, 15)
    await house.call("hearthwatt.request_run", "switch.car_control", target_percent=90, ready_by="2027-01-12 10:00")
    await house.call("hearthwatt.add_trip", "switch.car_control", target_percent=100, ready_by="2027-01-12 12:00")
    house.hass.services.async_remove("calendar", "get_events")
    await house.restart()
    trips = [(each["ready_by"][8:13], each["source"]) for each in (await house.plan())["devices"][0]["trips"]]
    assert trips[:5] == [
        ("12T04", "weekly"), ("12T06", "usual"), ("12T09", "request"), ("12T11", "once"), ("13T06", "calendar")
    ]  # fmt: skip
    assert house.state("sensor.car_energy_needed") == "22.2"
    assert "Coast" not in str(await async_get_config_entry_diagnostics(house.hass, house.entry))
    await house.call("hearthwatt.remove_trip", "switch.car_control", ready_by="12:00")
    assert house.state("sensor.car_energy_needed") == "16.7"
    with pytest.raises(ServiceValidationError, match="no such trip"):
        await house.call("hearthwatt.remove_trip", "switch.car_control")


async def test_a_car_that_is_out_is_planned_by_its_habit_and_asked_for_when_it_stays_unplugged(house):
    house.begin_at("2027-01-15 07:00")
    house.price = cheap("01:00-05:00")
    asked = async_capture_events(house.hass, "hearthwatt_plug_in")
    await house.change(car_kwh=40)
    await house.start(car=CAR)
    lefts = (dt_util.utcnow() - timedelta(days=days) for days in (3, 2, 1))
    outings = [Outing(left=left, back=left + timedelta(hours=10), used_kwh=11) for left in lefts]
    house.home.devices["car"].memory.outings = outings
    await house.change(car_plugged_in=False)
    assert house.state("sensor.car_reason") == "Not plugged in; expected back at 17:00"
    lane = (await house.plan())["devices"][0]
    assert (sum(lane["power_kw"]) / 4, house.clock("sensor.car_next_start")) == (pytest.approx(10.9), "01:00")
    await house.change(car_kwh=30)
    await house.run_to("20:00", 240)
    assert asked == []
    await house.run_to("22:00", 60)
    assert [(each.data["name"], each.data["why"], each.data["energy_kwh"]) for each in asked] == [("Car", "trip", 11.1)]


@pytest.mark.parametrize(("ceiling", "kwh"), [({}, 40), ({"ceiling_percent": 90}, 45)])
async def test_unusually_cheap_power_is_taken_up_to_the_ceiling(house, ceiling, kwh):
    house.price = lambda local: 0.05 if (local.day, local.hour) == (11, 12) else 0.3
    await house.change(car_kwh=40)
    await house.start(car=CAR | ceiling)
    await house.run(60, 5)
    assert house.model.car_kwh == pytest.approx(kwh, abs=0.8)


async def test_a_car_that_has_enough_waits_for_a_cheaper_night(house):
    house.price = lambda local: 0.2 if (local.day, local.hour) == (13, 2) else 0.3
    await house.start(car=CAR | {"enough_percent": 50})
    assert house.state("sensor.car_reason") == "Has enough, and waits for a cheaper day"
    await house.call("hearthwatt.override", "switch.car_control", mode="on", duration={"minutes": 30})
    assert (await house.plan())["assets"]["Car"]["power_kw"][:3] == pytest.approx([11.04, 11.04, 0], abs=0.1)


async def test_a_cloud_charger_is_planned_no_more_starts_than_its_calls_allow(house):
    house.price = cheap("13:00-13:15", "15:00-15:15", "17:00-17:15", "19:00-19:15")
    await house.start(car=CAR)
    car = house.home.devices["car"]
    assert len(car.spans) == 4
    car.budget.pace = Pace(calls_a_day=10)
    await house.call("button.press", "button.home_replan")
    assert len(car.spans) == 2


async def test_the_cars_own_limit_is_learnt_and_forgotten_when_it_is_raised(house, monkeypatch):
    limit = [40]
    draws_if(monkeypatch, lambda model: model.car_kwh < limit[0])
    house.price = cheap("12:00-16:00")
    await house.change(car_kwh=38)
    await house.start(car=CAR | {"target_percent": 100})
    await house.run(75, 5)
    memory = house.home.devices["car"].memory
    assert (memory.limit_percent, house.issues, len(house.told(SWITCH))) == (80, [], 1)
    limit[0] = 50
    await house.change()
    await house.run(30, 5)
    assert (memory.limit_percent, house.model.wallbox_kw > 0) == (None, True)


async def test_a_learnt_limit_is_reached_early_enough_to_be_wrong(house):
    house.begin_at("2027-01-11 01:00")
    house.price = lambda local: 0.4 - (local.hour + local.minute / 60) / 50
    await house.start(car=CAR | {"target_percent": 100})
    house.home.devices["car"].memory.limit_percent = 80
    await house.call("button.press", "button.home_replan")
    assert house.clock("sensor.car_next_end") == "05:00"


async def test_a_limit_that_is_read_caps_the_need_and_warns_of_a_trip_above_it(house):
    house.hass.states.async_set("number.limit", "70")
    await house.start(car=CAR | {"own_limit_entity": "number.limit"})
    assert (house.state("sensor.car_energy_needed"), house.fired("shortfall")) == ("5.6", [])
    await house.call("hearthwatt.add_trip", "switch.car_control", target_percent=88, ready_by="09:00")
    assert [(each["what"], each["amount"]) for each in house.fired("shortfall")] == [("own_limit", 10)]


async def test_a_sleeping_car_is_called_and_offered_current_anew(house, monkeypatch):
    presses = async_mock_service(house.hass, "input_button", "press")
    house.hass.states.async_set("input_button.wake", "unknown")
    draws_if(monkeypatch, lambda model: len(house.told(SWITCH)) >= 3)
    house.price = cheap("12:00-14:00")
    await house.start(car=CAR | {"wake_entity": "input_button.wake"})
    await house.run(12)
    assert [on for _, on in house.told(SWITCH)] == [True, False, True]
    assert (len(presses), house.model.wallbox_kw > 0, house.fired("shortfall")) == (1, True, [])


async def test_preheating_is_found_by_a_short_offer_and_then_fed_from_the_cable(house):
    house.begin_at("2027-01-11 06:44")
    house.hass.states.async_set("sensor.cloud", "80")
    await house.start(car=CAR | {"level_entity": "sensor.cloud"})
    await house.run(2)
    assert house.state("sensor.car_reason") == "Charges briefly, to check its level"
    house.hass.states.async_set("sensor.cloud", "77")
    await house.run(14)
    assert house.told(SWITCH) == [("06:46", True), ("07:00", False)]


async def test_what_heats_the_cabin_while_the_charger_is_off_is_no_charge(house, monkeypatch):
    monkeypatch.setattr(House, "wallbox_kw", property(lambda model: 3 + model.now.minute / 100))
    house.price = cheap("01:00-05:00")
    house.hass.states.async_set("sensor.cloud", "60")
    await house.start(car=CAR | {"level_entity": "sensor.cloud"})
    await house.run(25)
    assert float(house.state("sensor.car_energy_needed")) > 10.8
