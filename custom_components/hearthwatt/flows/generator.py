"""What the flows of a solar array and a wind turbine share: one form, to add or to change."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigSubentryFlow, SubentryFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter
import probatio

from ..inputs.const import CONF_PRODUCTION_ENTITY
from .fields import entity, given, has_other_unit

PRODUCTION = entity("sensor", device_class=["power", "energy"])


class GeneratorFlow(ConfigSubentryFlow):
    """A generator's form. Its name is the subentry's title."""

    async def _async_fields(self) -> dict[Any, Any]:
        """Return the fields that follow the name."""
        raise NotImplementedError

    async def _async_suggest(self) -> dict[str, Any]:
        """Return the values that a new generator's form starts with."""
        return {}

    def _check(self, data: Mapping[str, Any]) -> dict[str, str]:
        """Return the errors of this kind of generator."""
        raise NotImplementedError

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Add a generator."""
        return await self._async_form("user", user_input, await self._async_suggest())

    async def async_step_reconfigure(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Change a generator."""
        subentry = self._get_reconfigure_subentry()
        return await self._async_form("reconfigure", user_input, {CONF_NAME: subentry.title, **subentry.data})

    def _taken(self, key: str) -> list[Any]:
        """Return what the home's other subentries have under a key."""
        own = self._get_reconfigure_subentry() if self.source == SOURCE_RECONFIGURE else None
        values = (other.data.get(key) for other in self._get_entry().subentries.values() if other is not own)
        return [item for value in values if value for item in (value if isinstance(value, list) else [value])]

    async def _async_form(
        self, step: str, user_input: dict[str, Any] | None, start: dict[str, Any]
    ) -> SubentryFlowResult:
        errors: dict[str, str] = {}
        if user_input is not None:
            data = given(user_input)
            title, sensor = data.pop(CONF_NAME, "").strip(), data.get(CONF_PRODUCTION_ENTITY)
            errors = self._check(data) | ({} if title else {CONF_NAME: "name_needed"})
            if has_other_unit(self.hass, sensor, PowerConverter.VALID_UNITS | EnergyConverter.VALID_UNITS):
                errors[CONF_PRODUCTION_ENTITY] = "not_power_or_energy"
            elif sensor in self._taken(CONF_PRODUCTION_ENTITY):
                errors[CONF_PRODUCTION_ENTITY] = "counted_twice"
            if not errors and self.source == SOURCE_RECONFIGURE:
                subentry = self._get_reconfigure_subentry()
                data["control"] = subentry.data.get("control", False)  # The control switch's, not the form's.
                return self.async_update_and_abort(self._get_entry(), subentry, title=title, data=data)
            if not errors:
                return self.async_create_entry(title=title, data=data)
        schema = probatio.Schema({probatio.Required(CONF_NAME): selector.TextSelector(), **await self._async_fields()})
        return self.async_show_form(
            step_id=step, data_schema=self.add_suggested_values_to_schema(schema, user_input or start), errors=errors
        )
