"""Actions."""

import asyncio
from datetime import datetime, timedelta
from functools import partial
import threading
from typing import Any

from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.exceptions import HomeAssistantError, Unauthorized
from homeassistant.helpers import config_validation as cv, entity_registry as er
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids
from homeassistant.util import dt as dt_util
import probatio

from . import backtest, inputs
from .const import DOMAIN
from .devices.appliance import Appliance
from .devices.base import AnyDevice, Schedule
from .devices.car import CarDevice
from .engine import DEFAULT_GAP, METHODS, CaseError, plan_case
from .engine.casefile import parse_homes
from .engine.rolling.windows import DayRule, periods
from .engine.simulate.what_if import Offers
from .engine.trading import Neighbourhood, plan_neighbourhood
from .frontend.overview import overview
from .home import HomeCoordinator, async_check_reader, loaded_homes
from .issues import refusal
from .savings import actions

LONGEST_HOLD = timedelta(days=7)

_DURATION = probatio.All(cv.time_period, probatio.Range(min=timedelta(minutes=1), max=LONGEST_HOLD))
GET_PLAN = probatio.Schema({probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string})
OPTIMIZE = probatio.Schema(
    {
        probatio.Required("case"): dict,
        probatio.Optional("method", default="auto"): probatio.In(METHODS),
        probatio.Optional("gap", default=DEFAULT_GAP): probatio.All(probatio.Coerce(float), probatio.Range(0, 1)),
        probatio.Optional("time_limit", default=20): probatio.All(probatio.Coerce(float), probatio.Range(0.1, 300)),
    }
)
REQUEST_RUN = cv.make_entity_service_schema(
    {
        probatio.Optional("earliest"): probatio.Any(cv.datetime, cv.time),
        probatio.Optional("ready_by"): probatio.Any(cv.datetime, cv.time),
        probatio.Optional("duration"): probatio.All(_DURATION, probatio.Range(max=timedelta(days=1))),
    }
)
OVERRIDE = cv.make_entity_service_schema(
    {probatio.Required("mode"): cv.string, probatio.Optional("duration"): _DURATION}
)


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register every action, whether or not a home is set up."""
    register, turn = partial(hass.services.async_register, DOMAIN), asyncio.Lock()
    register("get_plan", _get_plan, GET_PLAN, SupportsResponse.ONLY)
    register("optimize", partial(_optimize, turn), OPTIMIZE, SupportsResponse.ONLY)
    register("compare_tariffs", partial(_compare_tariffs, turn), actions.COMPARE_TARIFFS, SupportsResponse.ONLY)
    register("compare_window", partial(_compare_window, turn), actions.COMPARE_WINDOW, SupportsResponse.ONLY)
    register("request_run", _request_run, REQUEST_RUN)
    register("cancel_run", _cancel_run, cv.make_entity_service_schema({}))
    register("override", _override, OVERRIDE)
    inputs.async_setup_services(hass)
    backtest.async_setup_services(hass, _home)


async def _home(call: ServiceCall) -> HomeCoordinator:
    wanted = call.data.get(ATTR_CONFIG_ENTRY_ID)
    homes = [home for home in loaded_homes(call.hass) if wanted in (None, home.config_entry.entry_id)]
    if len(homes) != 1:
        raise refusal("which_home" if homes else "no_home")
    await async_check_reader(call, homes[0])
    return homes[0]


def _schedule(home: HomeCoordinator) -> Schedule:
    if (schedule := home.schedule) is None:
        raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_plan")
    return schedule


async def _get_plan(call: ServiceCall) -> ServiceResponse:
    return overview(home := await _home(call), _schedule(home))


async def _optimize(turn: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    options = dict(call.data)
    case = options.pop("case")

    def solve(stop: threading.Event) -> dict[str, Any]:
        if isinstance(homes := parse_homes(case), Neighbourhood):
            return plan_neighbourhood(homes, **options, stop=stop).as_dict()
        return plan_case(homes, **options, stop=stop).as_dict()

    return await _in_turn(call.hass, turn, solve)


async def _compare_tariffs(turn: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    home, offers = (
        await _home(call),
        Offers(**{key: value for key, value in call.data.items() if key != ATTR_CONFIG_ENTRY_ID}),
    )
    if offers.peak_start == offers.peak_end:
        raise refusal("no_peak_period")
    return await _in_turn(call.hass, turn, actions.compare_tariffs(home, _schedule(home), offers))


async def _compare_window(turn: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    device, *others = await _targets(call)
    if others or not isinstance(device, Appliance | CarDevice):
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


async def _targets(call: ServiceCall) -> list[AnyDevice]:
    """Return the devices that a call names, by themselves or by any of their entities, if the user may control them."""
    hass, registry = call.hass, er.async_get(call.hass)
    selected = async_extract_referenced_entity_ids(hass, TargetSelection(call.data))
    entries = (registry.async_get(entity_id) for entity_id in selected.referenced | selected.indirectly_referenced)
    named = [entry for entry in entries if entry and entry.platform == DOMAIN and entry.config_subentry_id]
    if call.context.user_id:
        user = await hass.auth.async_get_user(call.context.user_id)
        for entry in named:
            if not (user and user.permissions.check_entity(entry.entity_id, POLICY_CONTROL)):
                raise Unauthorized(context=call.context, entity_id=entry.entity_id, permission=POLICY_CONTROL)
    keys = {entry.config_subentry_id for entry in named}
    if devices := [device for home in loaded_homes(hass) for key, device in home.devices.items() if key in keys]:
        return devices
    raise refusal("no_device")


async def _appliances(call: ServiceCall) -> list[Appliance[Any, Any]]:
    if appliances := [device for device in await _targets(call) if isinstance(device, Appliance)]:
        return appliances
    raise refusal("no_appliance")


def _moment(value: Any, after: datetime) -> datetime | None:
    """Read a date and time, or a clock time as the next such."""
    if value is None or isinstance(value, datetime):
        return value and dt_util.as_utc(value)
    return next(periods([DayRule(ready_by=value)], dt_util.get_default_time_zone(), after)).end


async def _request_run(call: ServiceCall) -> None:
    earliest = _moment(call.data.get("earliest"), dt_util.utcnow())
    ready_by = _moment(call.data.get("ready_by"), earliest or dt_util.utcnow())
    minutes = duration / timedelta(minutes=1) if (duration := call.data.get("duration")) else None
    for appliance in await _appliances(call):
        appliance.request_run(earliest, ready_by, minutes if appliance.divisible else None)


async def _cancel_run(call: ServiceCall) -> None:
    for appliance in await _appliances(call):
        appliance.cancel_run()


async def _override(call: ServiceCall) -> None:
    for device in await _targets(call):
        device.override(call.data["mode"], call.data.get("duration"))
