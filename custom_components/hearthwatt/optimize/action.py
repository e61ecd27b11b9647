"""Checks a case, and hands it to the worker."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
import json
import os
from pathlib import Path
import sys
from typing import Any

from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.service import async_register_admin_service
import probatio

from ..const import DOMAIN, LOGGER
from ..engine import DEFAULT_GAP, METHODS, CaseError
from ..engine.casefile import parse_homes
from ..issues import refusal
from .size import MOST_SIZE, MOST_SLOTS, size_of, slots_of

WORKER = Path(__file__).with_name("worker.py")
OVERRUN_SECONDS = 60
"""Beyond the time limit: for the worker's start, and for checking the plan."""

OPTIMIZE = probatio.Schema(
    {
        probatio.Required("case"): dict,
        probatio.Optional("method", default="auto"): probatio.In(METHODS),
        probatio.Optional("gap", default=DEFAULT_GAP): probatio.All(probatio.Coerce(float), probatio.Range(0, 1)),
        probatio.Optional("time_limit", default=20): probatio.All(probatio.Coerce(float), probatio.Range(0.1, 300)),
    }
)


@callback
def async_setup_services(hass: HomeAssistant, turn: asyncio.Lock) -> None:
    """Register it for automations and administrators. It waits for `turn`, so that one worker runs at a time."""
    async_register_admin_service(hass, DOMAIN, "optimize", partial(_optimize, turn), OPTIMIZE, SupportsResponse.ONLY)


async def _optimize(turn: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    job = await call.hass.async_add_executor_job(_checked, call.data)
    async with turn:
        reply = await _async_work(call.hass, job, call.data["time_limit"] + OVERRUN_SECONDS)
    plan: dict[str, Any] = await call.hass.async_add_executor_job(json.loads, reply)
    return plan


def _checked(fields: Mapping[str, Any]) -> bytes:
    """Return the worker's input. Refuse a case that is too large or malformed."""
    case = fields["case"]
    if (slots := slots_of(case)) > MOST_SLOTS:
        raise refusal("case_too_long", slots=str(slots), limit=str(MOST_SLOTS))
    if (size := size_of(case)) > MOST_SIZE:
        raise refusal("case_too_large", size=str(size), limit=str(MOST_SIZE))
    try:
        parse_homes(case)
    except CaseError as error:
        raise refusal("bad_case", error=str(error)) from error
    return json.dumps(dict(fields)).encode()


async def _async_work(hass: HomeAssistant, job: bytes, seconds: float) -> bytes:
    """Run the worker, and return what it printed."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-I", WORKER, json.dumps(sys.path)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )

    @callback
    def kill(_cause: object = None) -> None:
        with suppress(ProcessLookupError):
            process.kill()

    stop_listening = hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, kill)
    try:
        async with asyncio.timeout(seconds):
            reply, log = await process.communicate(job)
    except TimeoutError as error:
        raise _failure("TimeoutError") from error
    finally:
        stop_listening()
        kill()
        await process.wait()
    if log:
        LOGGER.warning("While planning a case: %s", log.decode(errors="replace").strip())
    if process.returncode:
        raise _failure(f"exit status {process.returncode}")
    return reply


def _failure(error: str) -> HomeAssistantError:
    return HomeAssistantError(
        translation_domain=DOMAIN, translation_key="optimize_failed", translation_placeholders={"error": error}
    )
