"""The log of charges, for the page and as a CSV file. A user gets those of the cars that they may read."""

from dataclasses import asdict, replace
from http import HTTPStatus
from typing import Any

from aiohttp import web
from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.components.http import KEY_HASS_USER
from homeassistant.components.websocket_api import ActiveConnection
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from homeassistant.setup import async_when_setup
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN
from ..devices.base import AnyDevice
from ..devices.car import CarDevice
from ..home import HomeCoordinator, may_read
from ..issues import common_text
from ..savings import SAVINGS, Savings
from ..savings.charges import month_of, plugged_into
from ..savings.record import Charge
from .history import HOME_ID, savings_asked_for
from .tables import BAD_MONTH, MONTH, Cell, async_csv_response, fixed

ALL_MONTHS = "all"
GUEST = "guest"
COLUMNS = ("car", "start", "end", "kwh", "sun_percent", "cost", "saving", "currency")


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands, and the download once there is a web server."""

    async def serve(hass: HomeAssistant, _component: str) -> None:
        hass.http.register_view(ChargesDownload)

    websocket_api.async_register_command(hass, _get_charges)
    websocket_api.async_register_command(hass, _correct_charge)
    async_when_setup(hass, "http", serve)


def _cars(home: HomeCoordinator) -> dict[str, str]:
    return {key: each.title for key, each in home.devices.items() if each.kind == CarDevice.kind}


def _car_of(charge: Charge) -> str:
    return charge.plugged.car or GUEST


def _name_of(home: HomeCoordinator, charge: Charge) -> str:
    if charge.plugged.car is None:
        return common_text(home.hass, "guest")
    car = home.devices.get(charge.plugged.car)
    return car.title if car else charge.plugged.name


def _may(user: User, device: AnyDevice, policy: str) -> bool:
    entities = er.async_entries_for_device(er.async_get(device.hass), device.device_id)
    return bool(entities) and all(user.permissions.check_entity(each.entity_id, policy) for each in entities)


def _may_correct(user: User, home: HomeCoordinator, charge: Charge) -> bool:
    """While a car is still plugged in, the correction is made on the charger, and the log follows."""
    charger = home.devices.get(charge.charger)
    if not isinstance(charger, CarDevice):
        return user.is_admin
    plugged = plugged_into(charger)
    is_over = plugged is None or plugged.stay != charge.plugged.stay
    return is_over and _may(user, charger, POLICY_CONTROL)


@websocket_api.websocket_command(
    {probatio.Required("type"): f"{DOMAIN}/get_charges", probatio.Optional("month"): str, **HOME_ID}
)
@callback
def _get_charges(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    if (savings := savings_asked_for(hass, connection, message)) is None:
        return
    home, charges = savings.home, savings.log.in_cents()
    months = sorted({month_of(each.start) for each in charges}, reverse=True)
    month = message["month"] if message.get("month") in (*months, ALL_MONTHS) else next(iter(months), None)
    listed = [
        {
            "id": each.id,
            "car": _car_of(each),
            "name": _name_of(home, each),
            "start": dt_util.utc_from_timestamp(each.start),
            "end": dt_util.utc_from_timestamp(each.end),
            "correctable": _may_correct(connection.user, home, each),
            **asdict(each.figures),
        }
        for each in charges
        if month in (ALL_MONTHS, month_of(each.start))
    ]
    reply = {
        "currency": home.currency,
        "cars": _cars(home),
        "months": months,
        "month": month,
        "charges": listed,
        "download": ChargesDownload.url.format(entry_id=home.config_entry.entry_id),
    }
    connection.send_result(message["id"], reply)


@websocket_api.websocket_command(
    {
        probatio.Required("type"): f"{DOMAIN}/correct_charge",
        probatio.Required("charge"): str,
        probatio.Required("car"): str,
        **HOME_ID,
    }
)
@websocket_api.async_response
async def _correct_charge(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    if (savings := savings_asked_for(hass, connection, message)) is None:
        return
    cars, car = _cars(savings.home), message["car"]
    charge = next((each for each in savings.log.charges if each.id == message["charge"]), None)
    if charge is None or car not in (*cars, GUEST):
        connection.send_error(message["id"], websocket_api.ERR_NOT_FOUND, "No such charge or car")
        return
    if not _may_correct(connection.user, savings.home, charge):
        connection.send_error(message["id"], websocket_api.ERR_UNAUTHORIZED, "This charge cannot be corrected here")
        return
    charge.plugged = replace(charge.plugged, car=None if car == GUEST else car, name=cars.get(car, ""))
    await savings.async_save()
    connection.send_result(message["id"])


class ChargesDownload(HomeAssistantView):
    """The query may name a `month`, as 2027-01, and a `car`, by its subentry id or as `guest`."""

    url = f"/api/{DOMAIN}/charges/{{entry_id}}"
    name = f"api:{DOMAIN}:charges"

    async def get(self, request: web.Request, entry_id: str) -> web.Response:
        """Send the file."""
        savings = request.app[KEY_HASS].data.get(SAVINGS, {}).get(entry_id)
        if savings is None:
            return self.json_message("No such home is loaded", HTTPStatus.NOT_FOUND)
        month, car = request.query.get("month"), request.query.get("car")
        if month is not None and not MONTH.fullmatch(month):
            return self.json_message(BAD_MONTH, HTTPStatus.BAD_REQUEST)
        device, user = savings.home.devices.get(car or ""), request[KEY_HASS_USER]
        if not (_may(user, device, POLICY_READ) if device else may_read(user, savings.home)):
            raise Unauthorized(config_entry_id=entry_id, permission=POLICY_READ)
        charges = savings.log.in_cents()
        if car is not None and car not in {*_cars(savings.home), GUEST, *map(_car_of, charges)}:
            return self.json_message("The home has no such car", HTTPStatus.NOT_FOUND)
        rows = [
            _row(savings, each)
            for each in charges
            if each.figures.kwh and month in (None, month_of(each.start)) and car in (None, _car_of(each))
        ]
        return await async_csv_response(request, f"charges-{month}" if month else "charges", [COLUMNS, *rows])


def _row(savings: Savings, charge: Charge) -> list[Cell]:
    figures = charge.figures
    times = (dt_util.as_local(dt_util.utc_from_timestamp(each)) for each in (charge.start, charge.end))
    return [
        _name_of(savings.home, charge),
        *(f"{each:%Y-%m-%d %H:%M}" for each in times),
        fixed(figures.kwh, 2),
        fixed(100 * figures.own_kwh / figures.kwh, 0),
        fixed(figures.cost, 2),
        fixed(figures.saving, 2),
        savings.home.currency,
    ]
