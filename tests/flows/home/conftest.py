from unittest.mock import patch

from homeassistant.helpers import config_validation as cv, translation
import probatio
import pytest

from tests.inputs.conftest import berlin, server  # noqa: F401


class Form:
    """Goes through a flow as the frontend does, and checks that each form has all its texts."""

    def __init__(self, hass, manager, result, prefix):
        self.hass, self.manager, self.result, self.prefix = hass, manager, result, prefix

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
        if self["type"] == "form":
            texts = await translation.async_get_translations(self.hass, "en", self.prefix.split(".")[0], {"hearthwatt"})
            root = f"component.hearthwatt.{self.prefix}"
            wanted = [f"{root}.error.{error}" for error in (self["errors"] or {}).values()]
            for key in (*wanted, *_text_keys(f"{root}.step.{self['step_id']}", self.fields)):
                assert texts[key].format(**self["description_placeholders"] or {})
        return self


def _text_keys(path, fields):
    for field in fields:
        if "schema" in field:
            yield from _text_keys(f"{path}.sections.{field['name']}", field["schema"])
        else:
            yield from (f"{path}.{kind}.{field['name']}" for kind in ("data", "data_description"))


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
            return Form(hass, manager, result, f"config_subentries.{kind}")
        manager = hass.config_entries.flow
        if entry:
            return Form(hass, manager, await entry.start_reconfigure_flow(hass), "config")
        menu = await manager.async_init("hearthwatt", context={"source": "user"})
        return Form(hass, manager, await manager.async_configure(menu["flow_id"], {"next_step_id": "home"}), "config")

    with (
        patch("custom_components.hearthwatt.async_setup_entry", return_value=True),
        patch("custom_components.hearthwatt.async_unload_entry", return_value=True),
    ):
        yield open_
