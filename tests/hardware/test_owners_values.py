"""Values that could not be put back, modes of a device's own, and whose power a number takes."""

from dataclasses import asdict
import json

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.hardware.controls import RELEASE, Controls
from custom_components.hearthwatt.hardware.driver import Driver
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.release import Release, steps_as_data
from custom_components.hearthwatt.hardware.steps import LeaveAlone, Restore, Set
from custom_components.hearthwatt.hardware.values import AMOUNT, OFFSET
from custom_components.hearthwatt.home.handback import HandBack

from .test_single_profiles import driven

ENTITIES = {"limit": "number.limit", "force": "switch.force", "status": "sensor.status"}
RANGE = {"min": 5, "max": 100, "step": 5}


def controls_of(hass, limit, restore, shown):
    hass.states.async_set("switch.force", "off")
    hass.states.async_set("number.limit", shown, RANGE)
    return Controls(hass, "", {"run": [Set("force", True), limit], RELEASE: [restore]}, ENTITIES, {})


def written(controls, intent, amount=20):
    return [each.value for each in controls.commands(intent, amount)]


@pytest.mark.parametrize("shown", ["unknown", 0, 4294967.295, 95])
async def test_an_intent_that_would_lose_a_value_waits_until_that_can_be_read(hass, shown):
    controls = controls_of(hass, Set("limit", AMOUNT), Restore("limit", placeholders=("95",)), shown)
    assert (written(controls, "run"), controls.unreadable("run")) == ([], "number.limit")
    hass.states.async_set("number.limit", 50, RANGE)
    assert (written(controls, "run"), controls.unreadable("run"), written(controls, RELEASE)) == (
        ["on", 20],
        None,
        [50],
    )


@pytest.mark.parametrize(("shown", "back"), [("unknown", 10), (101, 10), (20, 20)])
async def test_a_profile_may_say_what_to_restore_in_its_place(hass, shown, back):
    controls = controls_of(hass, Set("limit", 20), Restore("limit", if_unreadable=10), shown)
    assert (written(controls, "run"), written(controls, RELEASE)) == (["on", 20], [back])


async def test_but_that_is_no_base_for_an_offset(hass):
    controls = controls_of(hass, Set("limit", OFFSET), Restore("limit", 10), 0)
    assert (written(controls, "run"), written(controls, RELEASE)) == ([], [])


@pytest.mark.parametrize(("shown", "told", "settable"), [(101, ["on"], False), (100, ["on", 20], True)])
async def test_an_optional_step_is_passed_over_and_the_power_is_then_fixed(hass, shown, told, settable):
    controls = controls_of(hass, Set("limit", AMOUNT, optional=True), Restore("limit"), shown)
    assert (written(controls, "run"), controls.takes_amount("run")) == (told, settable)


async def test_a_value_between_the_steps_comes_back_exactly(hass):
    controls = controls_of(hass, Set("limit", 10), Restore("limit"), 12)
    controls.commands("run")
    hass.states.async_set("number.limit", 10, RANGE)
    [restoring] = controls.commands(RELEASE)
    assert (restoring.value, restoring.holds(hass.states.get("number.limit"))) == (12, False)


async def test_a_stored_hand_back_waits_for_the_end_of_an_own_mode(hass):
    steps = [LeaveAlone("status", unless=("heating",)), Restore("limit")]
    controls = Controls(hass, "", {RELEASE: steps}, ENTITIES, {})
    data = steps_as_data(steps, controls.ask(RELEASE, 0))
    stored = json.dumps(asdict(Release(title="", steps=data, entities=ENTITIES, saved={"limit": "35"})))
    release, hand_back = Release(**json.loads(stored)), HandBack(Driver(hass, ""))
    hass.states.async_set("sensor.status", "cooling")
    hass.states.async_set("number.limit", 35, RANGE)  # Another setpoint, which proves nothing.
    assert (hand_back.due(release.commands(hass), dt_util.utcnow()), hand_back.is_done) == ([], False)
    assert controls.commands(RELEASE) == []  # With nothing to put back, there is nothing to wait for.
    hass.states.async_set("sensor.status", "heating")
    hass.states.async_set("number.limit", 20, RANGE)
    assert [each.value for each in hand_back.due(release.commands(hass), dt_util.utcnow())] == [35]


@pytest.mark.parametrize(
    ("key", "intent", "kw", "role", "watts"),
    [
        ("foxess_modbus", "discharge", 1, "discharge_power", 4000),
        ("foxess_modbus", "charge", 5, "charge_power", 2000),
        ("foxess_modbus", "charge", 1, "charge_power", 0),
        ("zendure_ha", "discharge", 1, "setpoint", 4000),
        ("zendure_ha", "hold", 0, "setpoint", 3000),
        ("zendure_ha", "charge", 5, "setpoint", -2000),
    ],
)
async def test_an_inverter_is_asked_for_the_sun_and_the_battery_together(hass, key, intent, kw, role, watts):
    device, ask = await driven(hass, key)
    panels = [device.parts["solar"]]
    if key == "zendure_ha":
        panels.append(await device.add("solar", PROFILES[key].roles["solar"]))
    for each in panels:
        each._attr_native_unit_of_measurement = "W"
        each.show(3000 / len(panels))
    assert dict(await ask(intent, kw))[role] == watts


@pytest.mark.parametrize(
    "shown", [{"temperature": 21}, {"target_temp_low": 21, "target_temp_high": 25}], ids=["heats", "may also cool"]
)
async def test_a_vaillant_veto_counts_from_the_heating_target_and_never_from_zero(hass, shown):
    pump, ask = await driven(hass, "mypyllant")
    limits = {"min_temp": 7, "max_temp": 35}
    hass.states.async_set(pump.parts["knob"].id, "auto", limits | {"temperature": 0})
    assert not await ask("steer", 2)
    hass.states.async_set(pump.parts["knob"].id, "auto", limits | {"temperature": 25, "hvac_action": "cooling"})
    assert not await ask("steer", 2)
    hass.states.async_set(pump.parts["knob"].id, "auto", limits | shown)
    assert [data["temperature"] for _, data in await ask("steer", 2)] == [23]


@pytest.mark.parametrize("transaction", ["f81d4fae-7dec", "41"])
async def test_an_ocpp_2_charger_gets_a_profile_of_its_own_version(hass, transaction):
    charger, ask = await driven(hass, "ocpp")
    charger.parts["charger"].show("CP-1")
    charger.parts["transaction"].show("")
    assert not await ask("charge", 8)
    charger.parts["transaction"].show(transaction)
    [(_, data)] = await ask("charge", 8)
    assert data["custom_profile"] == {
        "id": 2,
        "transactionId": transaction,
        "stackLevel": 0,
        "chargingProfilePurpose": "TxProfile",
        "chargingProfileKind": "Relative",
        "chargingSchedule": [
            {"id": 2, "chargingRateUnit": "A", "chargingSchedulePeriod": [{"startPeriod": 0, "limit": 8}]}
        ],
    }


async def test_a_keba_is_told_again_each_minute_unless_its_failsafe_cannot_wait_that_long(hass, freezer):
    charger, ask = await driven(hass, "keba")
    await ask("charge", 8)
    freezer.tick(60)
    assert await ask("charge", 8) == [("keba.set_current", {"current": 8})]
    hass.states.async_set(charger.parts["failsafe"].id, "off", {"failsafe_timeout": "30"})
    assert not await ask("stop")


async def test_a_solaredge_falls_back_to_self_use_and_gets_its_own_default_back(hass):
    battery, ask = await driven(hass, "solaredge_modbus")
    own = battery.shown()["fallback"]
    await ask("charge", 1)
    assert battery.shown()["fallback"] == "maximize_self_consumption"
    await ask(RELEASE)
    assert battery.shown()["fallback"] == own
