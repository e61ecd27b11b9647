"""The texts: hassfest's rules for them, and that both languages are whole."""

import ast
import json
import re
from string import Formatter

from homeassistant.helpers import config_validation as cv
from probatio import Any, Match, Required, Schema
import pytest

from custom_components.hearthwatt.config_flow import DEVICE_FLOWS
from scripts.hacs_zip import INTEGRATION

LANGUAGES = {path.stem: json.loads(path.read_text()) for path in (INTEGRATION / "translations").glob("*.json")}
ENGLISH = LANGUAGES["en"]

KEY = Match(r"^[a-z0-9]+([_-][a-z0-9]+)*$")
WORDS = {KEY: str}
FIELDS = {"description": str, "data": WORDS, "data_description": WORDS}
STEP = FIELDS | {"title": str, "submit": str, "menu_options": WORDS, "menu_option_descriptions": WORDS}
FLOW = {
    Required("step"): {KEY: STEP | {"sections": {KEY: FIELDS | {Required("name"): str}}}},
    **dict.fromkeys(("error", "abort", "progress", "create_entry"), WORDS),
    "flow_title": str,
}
ADDABLE = {Required("entry_type"): str, Required("initiate_flow"): {Required("user"): str, "reconfigure": str}}
NAMED = {"name": str, "state": WORDS}
DESCRIBED = {Required("name"): str, Required("description"): str}
SHAPE = Schema(
    {
        "title": str,
        "common": WORDS,
        "config": FLOW | {"entry_type": str, "initiate_flow": WORDS},
        "config_subentries": {KEY: FLOW | ADDABLE},
        "options": FLOW,
        "device": {KEY: {"name": str}},
        "entity": {KEY: {KEY: NAMED | {"state_attributes": {KEY: NAMED}, "unit_of_measurement": str}}},
        "exceptions": {KEY: {Required("message"): str}},
        "issues": {KEY: Any({"title": str, "description": str}, {"title": str, "fix_flow": FLOW})},
        "selector": {KEY: {"options": WORDS, "fields": {KEY: {"name": str, "description": str}}}},
        "services": {KEY: DESCRIBED | {"fields": {KEY: DESCRIBED}}},
        "system_health": {"info": WORDS},
    }
)


def flat(texts, path=""):
    if isinstance(texts, str):
        return {path: texts}
    return {key: text for name, part in texts.items() for key, text in flat(part, f"{path}/{name}").items()}


def placeholders(texts):
    return {key: {name for _, name, _, _ in Formatter().parse(text) if name is not None} for key, text in texts.items()}


def card_texts(language):
    source = (INTEGRATION / "frontend/texts.js").read_text()
    return dict(re.findall(r'^  (\w+): "(.*)",$', source.split(f"const {language} = ")[1].split("\n};")[0], re.M))


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_texts_keep_hassfests_rules(language):
    SHAPE(LANGUAGES[language])
    texts = flat(LANGUAGES[language])
    for key, text in texts.items():
        assert cv.string_with_no_html(text) == text.strip() != "", key
        assert not re.search(r"\[%|'{\w+}'|\w://|\bwww\.", text), key
    assert all(name.isidentifier() for names in placeholders(texts).values() for name in names)


def test_german_has_the_same_keys_and_placeholders():
    assert placeholders(flat(LANGUAGES["de"])) == placeholders(flat(ENGLISH))


def test_the_card_has_the_same_keys_and_placeholders_and_every_text_that_it_asks_for():
    assert placeholders(card_texts("de")) == placeholders(card_texts("en"))
    source = "".join(path.read_text() for path in (INTEGRATION / "frontend").glob("*.js"))
    assert {"price", "ready_by"} < set(re.findall(r'\btext\("(\w+)"', source)) <= card_texts("en").keys()


def test_german_puts_the_day_before_the_clock_time():
    common = LANGUAGES["de"]["common"]
    tomorrow = common["time_tomorrow"].format(clock="01:00")
    assert common["reason_starts"].format(time=tomorrow) == "Start: morgen um 01:00"
    assert card_texts("de")["time_tomorrow"] == common["time_tomorrow"]
    assert not [text for text in (*common.values(), *card_texts("de").values()) if "um {time}" in text]


def test_charging_at_once_names_no_minimum_as_run_now_asks_for_it_too():
    assert card_texts("en")["short_at_once"] == "cannot charge at full power, and falls up to {amount} behind"
    assert "Mindest" not in card_texts("de")["short_at_once"]


def test_every_label_has_a_help_text():
    keys = flat(ENGLISH)
    labels = {key.replace("/data/", "/") for key in keys if "/data/" in key}
    assert labels == {key.replace("/data_description/", "/") for key in keys if "/data_description/" in key}


def test_every_form_that_names_a_device_can_ask_for_its_phase():
    electric = (flow for kind, flow in ENGLISH["config_subentries"].items() if kind != "boiler")
    steps = [step for flow in electric for step in flow["step"].values()]
    assert all("phase" in step["data"] for step in steps if "name" in step.get("data", {}))


def test_every_kind_of_device_has_texts():
    assert ENGLISH["config_subentries"].keys() == DEVICE_FLOWS.keys()


def test_every_error_that_a_user_can_meet_is_translated():
    for path in INTEGRATION.rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
            name = ast.unparse(call.func)
            if name in ("HomeAssistantError", "ServiceValidationError", "ConfigEntryNotReady", "ConfigEntryAuthFailed"):
                (key,) = (each.value for each in call.keywords if each.arg == "translation_key")
            elif name.endswith("refusal"):
                key = call.args[0]
            else:
                continue
            assert not isinstance(key, ast.Constant) or key.value in ENGLISH["exceptions"], f"{path}:{call.lineno}"
