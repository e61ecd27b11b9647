"""The test run's forms: choose a device, wait, read the result, and take a correction."""

import asyncio
from typing import Any

from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow
from homeassistant.helpers import selector
import probatio

from ..devices.base import AnyDevice
from ..hardware.trial import GRID, HOLD, MODES, SENSOR, explanations, measured_kw
from ..home import Home
from ..home.trial import Trial
from ..inputs.const import CONF_GRID_POWER_INVERTED
from ..issues import common_text

NOTHING = "nothing"

type _Input = dict[str, Any] | None


class TrialFlow(OptionsFlow):
    """Closing the dialog ends the run."""

    _device: AnyDevice
    _trial: Trial
    _waiting: asyncio.Task[None]

    async def async_step_init(self, user_input: _Input = None) -> ConfigFlowResult:
        """Ask which device, and start."""
        if self.config_entry.state is not ConfigEntryState.LOADED:
            return self.async_abort(reason="not_running")
        home: Home = self.config_entry.runtime_data
        if not (devices := {key: each for key, each in home.devices.items() if each.drivable and each.test_run}):
            return self.async_abort(reason="nothing_to_test")
        errors = {}
        if device := devices.get((user_input or {}).get("device", "")):
            if not (obstacle := home.controller.trial_obstacle(device)):
                self._device, self._trial = device, home.controller.start_trial(device)
                self._waiting = asyncio.create_task(self._async_wait())  # The flow cancels it when it is closed.
                return await self.async_step_running()
            errors = {"device": obstacle}
        schema = _one_of("device", {key: each.title for key, each in devices.items()})
        return self.async_show_form(step_id="init", data_schema=schema, errors=errors, last_step=False)

    async def _async_wait(self) -> None:
        try:
            await self._trial.over.wait()
        finally:
            self._trial.end()

    async def async_step_running(self, user_input: _Input = None) -> ConfigFlowResult:
        """Wait for the run."""
        if self._waiting.done():
            return self.async_show_progress_done(next_step_id="result")
        return self.async_show_progress(step_id="running", progress_action="running", progress_task=self._waiting)

    async def async_step_result(self, user_input: _Input = None) -> ConfigFlowResult:
        """Show what was measured beside what was expected, with the corrections that would explain it."""
        record, corrections = self._trial.record, self._corrections()
        if record.verdict is None:
            return self.async_abort(reason="interrupted")
        if user_input is not None:
            return self._correct(corrections.get(user_input["correction"], ()))
        rows = (
            f"| {self._text(each.name)} | {_kw(each.expected_kw)} | {_kw(measured_kw(record.outcomes, each))} |"
            for each in record.outcomes
        )
        shown = {"rows": "\n".join(rows), "verdict": self._text(record.verdict)}
        if record.verdict != "reversed" or not corrections:
            return self.async_abort(reason="tested", description_placeholders=shown)
        labels = {key: " ".join(map(self._text, faults)) for key, faults in corrections.items()}
        schema = _one_of("correction", labels | {NOTHING: self._text(NOTHING)})
        return self.async_show_form(step_id="result", data_schema=schema, description_placeholders=shown)

    def _text(self, key: str) -> str:
        return common_text(self.hass, f"trial_{key}")

    def _corrections(self) -> dict[str, tuple[str, ...]]:
        """Return the explanations that settings can mend."""
        found = explanations(self._trial.record.outcomes) if self._trial.record.verdict else ()
        return {"+".join(each): each for each in found if all(fault == GRID or self._mended(fault) for fault in each)}

    def _mended(self, fault: str) -> dict[str, Any]:
        """Return the device's settings that mend a fault, if any do."""
        device = self._device
        if fault == SENSOR:
            inverted = getattr(device.settings, "power_inverted", None)
            return {} if inverted is None else {"power_inverted": not inverted}
        if device.test_run and fault in (MODES, HOLD) and not device.profile:
            return device.test_run.swapped(fault == HOLD)
        return {}

    def _correct(self, faults: tuple[str, ...]) -> ConfigFlowResult:
        entries, entry = self.hass.config_entries, self.config_entry
        if not faults or (subentry := entry.subentries.get(self._device.id)) is None:
            return self.async_abort(reason="unchanged")
        changes = {key: value for fault in faults for key, value in self._mended(fault).items()}
        entries.async_update_subentry(entry, subentry, data={**subentry.data, **changes})
        if GRID in faults:
            inverted = not entry.data.get(CONF_GRID_POWER_INVERTED)
            entries.async_update_entry(entry, data={**entry.data, CONF_GRID_POWER_INVERTED: inverted})
        return self.async_abort(reason="corrected")


def _one_of(key: str, labels: dict[str, str]) -> probatio.Schema:
    options = [selector.SelectOptionDict(value=value, label=label) for value, label in labels.items()]
    field = selector.SelectSelector({"options": options, "mode": selector.SelectSelectorMode.LIST})
    return probatio.Schema({probatio.Required(key, default=next(iter(labels))): field})


def _kw(kw: float | None) -> str:
    return "–" if kw is None else f"{round(kw, 1) + 0:.1f} kW"
