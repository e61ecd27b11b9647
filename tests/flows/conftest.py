from unittest.mock import patch

from homeassistant.config_entries import ConfigSubentryFlow
from homeassistant.data_entry_flow import FlowHandler, section
from homeassistant.helpers import config_validation as cv, translation
import probatio
import pytest

from tests.inputs.conftest import berlin, server  # noqa: F401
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
                step["title"],
                step.get("description", ""),
                *map(texts["error"].__getitem__, (form["errors"] or {}).values()),
            ):
                text.format(**form["description_placeholders"] or {})
        return form

    monkeypatch.setattr(FlowHandler, "async_show_form", checked)


class Form:
    """Goes through a flow as the frontend does."""

    def __init__(self, manager, result):
        self.manager, self.result = manager, result

    def __getitem__(self, key):
        return self.result[key]

    @property
    def fields(self):
        return probatio.to_field_list(self["data_schema"], custom_serializer=cv.custom_serializer)

    @property
    def values(self):
        return _values(self.fields)

    async def submit(self, **changes):
        """Submit what the form shows, with changes; None empties a field."""
        self.result = await self.manager.async_configure(self["flow_id"], _merged(self.values, changes))
        return self

    async def choose(self, step):
        self.result = await self.manager.async_configure(self["flow_id"], {"next_step_id": step})
        return self

    async def save(self):
        return await self.choose("home_save")

    @property
    def error(self):
        (error,) = set(self["errors"].values())
        return error

    @property
    def message(self):
        return message(self.result)

    @property
    def rows(self):
        """The table of prices, by its first column."""
        cells = (row.strip("|").split("|") for row in self["description_placeholders"]["prices"].splitlines())
        return {name.strip(): tuple(each.strip() for each in prices) for name, *prices in cells if name != ":--"}


def message(form):
    """Return a form's error as it reads."""
    (error,) = set(form["errors"].values())
    texts = ENGLISH["config"] if form["handler"] == "hearthwatt" else ENGLISH["config_subentries"][form["handler"][1]]
    return texts["error"][error].format(**form["description_placeholders"])


def _values(fields):
    return {
        field["name"]: _values(field["schema"])
        if "schema" in field
        else field.get("description", {}).get("suggested_value", field.get("default"))
        for field in fields
    }


def _merged(values, changes):
    merged = {
        key: _merged(value, changes.get(key, {})) if isinstance(value, dict) else changes.get(key, value)
        for key, value in values.items()
    }
    return {key: value for key, value in (changes | merged).items() if value is not None}


@pytest.fixture
def open_form(hass, berlin):  # noqa: F811
    """Open the form for a new home, or an entry's or subentry's. No home is started."""

    async def open_(entry=None, kind=None, subentry_id=None):
        if kind:
            manager = hass.config_entries.subentries
            context = {"source": "reconfigure", "subentry_id": subentry_id} if subentry_id else {"source": "user"}
            result = await manager.async_init((entry.entry_id, kind), context=context)
            return Form(manager, result)
        manager = hass.config_entries.flow
        if entry:
            context = {"source": "reconfigure", "entry_id": entry.entry_id}
            return Form(manager, await manager.async_init("hearthwatt", context=context))
        menu = await manager.async_init("hearthwatt", context={"source": "user"})
        return Form(manager, await manager.async_configure(menu["flow_id"], {"next_step_id": "home"}))

    with (
        patch("custom_components.hearthwatt.async_setup_entry", return_value=True),
        patch("custom_components.hearthwatt.async_unload_entry", return_value=True),
    ):
        yield open_
