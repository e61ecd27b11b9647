"""Actions."""

import asyncio
from datetime import timedelta
from functools import partial
import threading

from homeassistant.const import ATTR_CONFIG_ENTRY_ID, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
import probatio

from . import backtest, inputs, optimize, wishes
from .const import DOMAIN
from .devices.appliance import Appliance
from .devices.base import Schedule
from .devices.car import Car
from .engine import CaseError
from .engine.simulate.what_if import Offers
from .flows.offers import describe_devices
from .frontend.overview import overview
from .home import HomeCoordinator, async_check_reader
from .home.targets import async_devices_of, async_home_of
from .issues import refusal
from .savings import actions

GET_PLAN = probatio.Schema({probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string})


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register every action, whether or not a home is set up."""
    register, turn = partial(hass.services.async_register, DOMAIN), asyncio.Lock()
    async_register_admin_service(hass, DOMAIN, "find_devices", _find_devices, supports_response=SupportsResponse.ONLY)
    register("get_plan", _get_plan, GET_PLAN, SupportsResponse.ONLY)
    register("compare_tariffs", partial(_compare_tariffs, turn), actions.COMPARE_TARIFFS, SupportsResponse.ONLY)
    register("compare_window", partial(_compare_window, turn), actions.COMPARE_WINDOW, SupportsResponse.ONLY)
    optimize.async_setup_services(hass, turn)
    inputs.async_setup_services(hass)
    wishes.async_setup_services(hass)
    backtest.async_setup_services(hass, async_home_of)


def _schedule(home: HomeCoordinator) -> Schedule:
    if (schedule := home.schedule) is None:
        raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_plan")
    return schedule


async def _get_plan(call: ServiceCall) -> ServiceResponse:
    return overview(home := await async_home_of(call), _schedule(home))


async def _find_devices(call: ServiceCall) -> ServiceResponse:
    return {"devices": list(describe_devices(call.hass))}


async def _compare_tariffs(turn: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    home, offers = (
        await async_home_of(call),
        Offers(**{key: value for key, value in call.data.items() if key != ATTR_CONFIG_ENTRY_ID}),
    )
    if offers.peak_start == offers.peak_end:
        raise refusal("no_peak_period")
    return await _in_turn(call.hass, turn, actions.compare_tariffs(home, _schedule(home), offers))


async def _compare_window(turn: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    device, *others = await async_devices_of(call)
    if others or not isinstance(device, Appliance | Car):
        raise refusal("one_window")
    schedule = _schedule(home := device.home.config_entry.runtime_data)
    await async_check_reader(call, home)
    earlier, later = (call.data.get(key, timedelta()) for key in ("earlier", "later"))
    if max(earlier, later) < schedule.grid.step:
        raise refusal("not_wider")
    if not (names := schedule.names(device.id)):
        raise device.refusal("nothing_planned")
    return await _in_turn(call.hass, turn, actions.compare_window(home, schedule, names, earlier, later))


async def _in_turn(hass: HomeAssistant, turn: asyncio.Lock, job: actions.Job) -> ServiceResponse:
    """Make plans that drive nothing. Jobs take turns, so that they cannot fill the executor."""
    stop = threading.Event()
    stop_listening = hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, callback(lambda _: stop.set()))
    try:
        async with turn:
            return await hass.async_add_executor_job(job, stop)
    except CaseError as error:
        raise refusal("bad_case", error=str(error)) from error
    finally:
        stop.set()
        stop_listening()
