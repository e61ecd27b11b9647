from homeassistant.config_entries import ConfigSubentryFlow
from homeassistant.data_entry_flow import FlowHandler, section
import pytest

from tests.test_translations import ENGLISH


def _check(schema, texts, where):
    for key, field in schema.schema.items():
        if isinstance(field, section):
            _check(field.schema, texts["sections"][str(key)], f"{where}.{key}")
        else:
            assert str(key) in texts["data"].keys() & texts["data_description"].keys(), f"{where}.{key} lacks a text"


@pytest.fixture(autouse=True)
def _every_field_has_a_label_and_help(monkeypatch):
    """Check each form that a test of the flows comes to see."""
    show = FlowHandler.async_show_form

    def checked(flow, **arguments):
        form = show(flow, **arguments)
        device = isinstance(flow, ConfigSubentryFlow)
        if form["data_schema"] and (device or flow.handler == "hearthwatt"):
            texts = ENGLISH["config_subentries"][flow.handler[1]] if device else ENGLISH["config"]
            _check(form["data_schema"], texts["step"][form["step_id"]], form["step_id"])
            assert set((form["errors"] or {}).values()) <= texts.get("error", {}).keys()
        return form

    monkeypatch.setattr(FlowHandler, "async_show_form", checked)
