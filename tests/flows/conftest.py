from homeassistant.config_entries import ConfigSubentryFlow
from homeassistant.data_entry_flow import FlowHandler, section
from homeassistant.helpers import translation
import pytest

from tests.test_translations import ENGLISH


def _check(schema, texts, where):
    for key, field in schema.schema.items():
        if isinstance(field, section):
            _check(field.schema, texts["sections"][str(key)], f"{where}.{key}")
        else:
            assert str(key) in texts["data"].keys() & texts["data_description"].keys(), f"{where}.{key} lacks a text"


@pytest.fixture(autouse=True)
async def _every_form_has_its_texts(hass, enable_custom_integrations, monkeypatch):
    """Check each form that a test of the flows comes to see."""
    await translation.async_load_integrations(hass, {"hearthwatt"})
    show = FlowHandler.async_show_form

    def checked(flow, **arguments):
        form = show(flow, **arguments)
        device = isinstance(flow, ConfigSubentryFlow)
        if form["data_schema"] and (device or flow.handler == "hearthwatt"):
            texts = ENGLISH["config_subentries"][flow.handler[1]] if device else ENGLISH["config"]
            step = texts["step"][form["step_id"]]
            _check(form["data_schema"], step, form["step_id"])
            for text in (
                step.get("description", ""),
                *map(texts["error"].__getitem__, (form["errors"] or {}).values()),
            ):
                text.format(**form["description_placeholders"] or {})
        return form

    monkeypatch.setattr(FlowHandler, "async_show_form", checked)
