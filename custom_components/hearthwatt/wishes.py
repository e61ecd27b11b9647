"""The actions by which people say what they want: a run, a trip, an override, a pause, or to be away."""

from datetime import datetime, timedelta
from functools import partial
from itertools import combinations
from typing import Any

from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio

from .const import DOMAIN
from .devices.appliance import FURTHEST_REQUEST, Appliance
from .devices.base import AnyDevice, Request, Requests
from .devices.car import Car
from .engine.rolling.recognition import GUEST
from .engine.rolling.trips import Trip
from .engine.rolling.windows import DayRule, periods
from .home.targets import async_devices_of, async_home_of
from .home.wishes import LONGEST_ABSENCE, Wishes
from .issues import async_check_right, refusal

LONGEST_HOLD = timedelta(days=7)
AMOUNTS = ("target_percent", "energy_kwh")
TRIP_AMOUNTS = (*AMOUNTS, "distance_km")


def _dated(value: Any) -> datetime:
    """Read a date and time; one without an offset is local."""
    moment: datetime = cv.datetime(value)
    if not 2000 <= moment.year < 3000:
        raise probatio.Invalid("the year must be from 2000 to 2999")
    return dt_util.as_utc(moment)


_WHEN = probatio.Any(_dated, cv.time)
_DURATION = probatio.All(cv.time_period, probatio.Range(min=timedelta(minutes=1), max=LONGEST_HOLD))
_HOME = {probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string}
_AMOUNTS = {
    probatio.Optional("target_percent"): probatio.All(probatio.Coerce(float), probatio.Range(1, 100)),
    probatio.Optional("energy_kwh"): probatio.All(probatio.Coerce(float), probatio.Range(0.5, 500)),
}
REQUEST_RUN = cv.make_entity_service_schema(
    {
        **{probatio.Optional(key): _WHEN for key in ("earliest", "ready_by", "keep_until")},
        probatio.Optional("duration"): probatio.All(_DURATION, probatio.Range(max=timedelta(days=1))),
        **_AMOUNTS,
    }
)
ADD_TRIP = cv.make_entity_service_schema(
    {
        probatio.Required("ready_by"): _WHEN,
        **_AMOUNTS,
        probatio.Optional("distance_km"): probatio.All(probatio.Coerce(float), probatio.Range(1, 2000)),
        probatio.Optional("name"): probatio.All(cv.string, probatio.Length(max=100)),
    }
)
OVERRIDE = cv.make_entity_service_schema(
    {probatio.Required("mode"): cv.string, probatio.Optional("duration"): _DURATION, probatio.Optional("start"): _WHEN}
)
PAUSE = probatio.Schema({**_HOME, probatio.Optional("until"): _WHEN, probatio.Optional("duration"): cv.time_period})
AWAY = probatio.Schema(
    {
        **_HOME,
        **{probatio.Optional(key): _WHEN for key in ("start", "until")},
        probatio.Optional("calendar"): cv.entity_domain("calendar"),
    }
)
END_AWAY = probatio.Schema({**_HOME, probatio.Optional("calendar", default=False): cv.boolean})


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    register = partial(hass.services.async_register, DOMAIN)
    register("request_run", _request_run, REQUEST_RUN)
    register("cancel_run", _cancel_run, cv.make_entity_service_schema({}))
    register("add_trip", _add_trip, ADD_TRIP)
    register("remove_trip", _remove_trip, cv.make_entity_service_schema({probatio.Optional("ready_by"): _WHEN}))
    register("set_car", _set_car, cv.make_entity_service_schema({probatio.Optional("car"): cv.string}))
    register("override", _override, OVERRIDE)
    register("pause", _pause, PAUSE)
    register("away", _away, AWAY)
    register("end_away", _end_away, END_AWAY)


def _moment(call: ServiceCall, key: str, after: datetime | None = None) -> datetime | None:
    """Read a date and time, or a clock time as the next such."""
    if (value := call.data.get(key)) is None or isinstance(value, datetime):
        return value
    return next(periods([DayRule(ready_by=value)], dt_util.get_default_time_zone(), after or dt_util.utcnow())).end


def _refuse_both(call: ServiceCall, one: str, other: str) -> None:
    if one in call.data and other in call.data:
        raise refusal("not_both", one=one, other=other)


async def _with_runs(call: ServiceCall) -> list[AnyDevice]:
    """Return the devices that take requests. Beside appliances, a car or a battery is meant only with an amount."""
    devices = await async_devices_of(call)
    appliances: list[AnyDevice] = [device for device in devices if isinstance(device, Appliance)]
    stores = [device for device in devices if device.requests]
    if call.data.keys() & {*AMOUNTS, "keep_until"}:
        chosen = stores
    else:
        chosen = appliances or (stores if "ready_by" in call.data or call.service == "cancel_run" else [])
    if chosen:
        return chosen
    raise refusal("no_store" if appliances else "no_appliance")


async def _request_run(call: ServiceCall) -> None:
    _refuse_both(call, *AMOUNTS)
    earliest = _moment(call, "earliest")
    ready_by = _moment(call, "ready_by", earliest)
    minutes = duration / timedelta(minutes=1) if (duration := call.data.get("duration")) else None
    for device in await _with_runs(call):
        if isinstance(device, Appliance):
            device.request_run(earliest, ready_by, minutes if device.divisible else None)
        elif device.requests:
            device.requests.take(_once(call, device, device.requests, ready_by))


def _once(call: ServiceCall, device: AnyDevice, requests: Requests, ready_by: datetime | None) -> Request:
    """Read what is asked of a car or a battery."""
    if call.data.keys() & {"earliest", "duration", "keep_until", *AMOUNTS} - set(requests.fields):
        raise device.refusal("other_fields", fields=", ".join(requests.fields))
    now, ready_by = dt_util.utcnow(), ready_by or requests.usual_deadline(dt_util.utcnow())
    keep_until = _moment(call, "keep_until", ready_by)
    if ready_by is None or not now < ready_by <= (keep_until or ready_by) <= now + FURTHEST_REQUEST:
        raise device.refusal("bad_times", days=str(FURTHEST_REQUEST.days))
    return Request(ready_by=ready_by, keep_until=keep_until, **{key: call.data.get(key) for key in AMOUNTS})


async def _cancel_run(call: ServiceCall) -> None:
    for device in await _with_runs(call):
        if isinstance(device, Appliance):
            device.cancel_run()
        elif device.requests and device.requests.standing():
            device.requests.take(None)
        else:
            raise device.refusal("nothing_to_cancel")


async def _cars(call: ServiceCall) -> list[Car]:
    if cars := [device for device in await async_devices_of(call) if isinstance(device, Car)]:
        return cars
    raise refusal("no_car")


async def _add_trip(call: ServiceCall) -> None:
    for one, other in combinations(TRIP_AMOUNTS, 2):
        _refuse_both(call, one, other)
    now, ready_by = dt_util.utcnow(), _moment(call, "ready_by")
    for car in await _cars(call):
        if ready_by is None or not now < ready_by <= now + LONGEST_ABSENCE:
            raise car.refusal("bad_trip")
        if "target_percent" in call.data and not car.settings.level_entity:
            raise car.refusal("other_fields", fields="energy_kwh, distance_km, ready_by, name")
        given = {key: call.data[key] for key in (*TRIP_AMOUNTS, "name") if key in call.data}
        car.vehicle.trips.add(Trip(ready_by=ready_by, **given))


async def _remove_trip(call: ServiceCall) -> None:
    for car in await _cars(call):
        car.vehicle.trips.remove(_moment(call, "ready_by"))


async def _set_car(call: ServiceCall) -> None:
    """Say which car is on a charger. With none named, it is a guest."""
    stay, *others = {car.stay for car in await _cars(call)}
    keys = {each.owner.device_id: each.key for each in stay.possible_cars} | {None: GUEST}
    if others or call.data.get("car") not in keys:
        raise refusal("which_car")
    stay.tell(keys[call.data.get("car")], dt_util.utcnow())


async def _override(call: ServiceCall) -> None:
    if (start := _moment(call, "start")) and start > dt_util.utcnow() + LONGEST_HOLD:
        raise refusal("bad_start", days=str(LONGEST_HOLD.days))
    for device in await async_devices_of(call):
        device.driven_by.override(call.data["mode"], call.data.get("duration"), start)


async def _wishes(call: ServiceCall) -> Wishes:
    home = await async_home_of(call)
    await async_check_right(call, POLICY_CONTROL, [home.pause_entity or ""])
    return home.wishes


async def _pause(call: ServiceCall) -> None:
    _refuse_both(call, "duration", "until")
    wishes = await _wishes(call)
    until = _moment(call, "until")
    if (duration := call.data.get("duration")) is not None:
        if not timedelta() < duration <= LONGEST_ABSENCE:
            raise refusal("bad_pause")
        until = dt_util.utcnow() + duration
    await wishes.async_pause(paused=True, until=until)


async def _away(call: ServiceCall) -> None:
    wishes, start = await _wishes(call), _moment(call, "start")
    if (until := _moment(call, "until", start)) and "calendar" not in call.data:
        await wishes.async_go_away(start, until)
    elif "calendar" in call.data and not (start or until):
        await async_check_right(call, POLICY_READ, [call.data["calendar"]])  # The home shows its events' times.
        await wishes.async_follow(call.data["calendar"])
    else:
        raise refusal("until_or_calendar")


async def _end_away(call: ServiceCall) -> None:
    wishes = await _wishes(call)
    await (wishes.async_follow(None) if call.data["calendar"] else wishes.async_come_home())
