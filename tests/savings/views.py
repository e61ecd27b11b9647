"""Reads a home's figures in each way that a user can."""

from collections import Counter
import csv
from decimal import ROUND_HALF_UP, Decimal
from io import StringIO

from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import CLIENT_ID

OTHER_ROWS = {"rest": "Rest of the home", "charges": "Peak and standing charges", "trade": "Trade with neighbours"}


def cents(amount):
    """Round as a sensor is displayed."""
    return int((100 * Decimal(str(amount))).quantize(1, ROUND_HALF_UP))


def summed(rows, column, by):
    """Add a file's column up, in cents. Sums of nothing are left out."""
    sums = Counter()
    for row in rows:
        sums[by(row)] += cents(row[column])
    return {key: amount for key, amount in sums.items() if amount}


class Viewer:
    """A user at the page."""

    def __init__(self, hass, user, hass_client, hass_ws_client):
        self.hass, self.user, self._http, self._socket = hass, user, hass_client, hass_ws_client

    async def _token(self):
        assert await async_setup_component(self.hass, "http", {})
        auth = self.hass.auth
        return auth.async_create_access_token(await auth.async_create_refresh_token(self.user, CLIENT_ID))

    async def ask(self, command, entry_id, **data):
        """Return the result, or the error's code."""
        socket = await self._socket(self.hass, await self._token())
        await socket.send_json_auto_id({"type": f"hearthwatt/{command}", "config_entry_id": entry_id} | data)
        reply = await socket.receive_json()
        await socket.close()
        return reply["result"] if reply["success"] else reply["error"]["code"]

    async def download(self, path, **query):
        """Return the file's rows, or the error's status."""
        response = await (await self._http(await self._token())).get(path, params=query)
        return (
            list(csv.DictReader(StringIO((await response.read()).decode("utf-8-sig"))))
            if response.ok
            else response.status
        )

    async def agreed(self, entry_id, sensor):
        """Check that every view of a home has the same cents, and return the file of its quarter-hours.

        `sensor` is how the ids of the home's own sensors begin. Those of a device begin with its name.
        """
        tab = await self.ask("get_savings", entry_id)
        days = await self.download(tab["download"])
        months = sorted({row["date"][:7] for row in days})
        quarters = [row for month in months for row in await self.download(tab["download"], month=month)]
        names = tab["devices"] | OTHER_ROWS
        past = {each["period"]: await self.ask("get_day", entry_id, date=each["period"]) for each in tab["periods"]}
        data = {"config_entry_id": entry_id}
        plan = await self.hass.services.async_call("hearthwatt", "get_plan", data, True, return_response=True)
        for column, periods in (("cost", tab["costs"]), ("saving", tab["periods"])):
            shown = {(each["period"], names[key]): value for each in periods for key, value in each["cents"].items()}
            for rows in (days, quarters):
                assert summed(rows, column, lambda row: (row["date"], row["device"])) == shown
            on_days = {(day, names[key]): row[column] for day in past for key, row in past[day]["account"].items()}
            assert {key: value for key, value in on_days.items() if value} == shown
            whole = self.hass.states.get(f"{sensor}_measured_{column}").state
            assert cents(whole) == cents(plan["savings"]["measured"][column]) == sum(shown.values())
            for name in tab["devices"].values():
                state = self.hass.states.get(f"sensor.{name.lower().replace(' ', '_')}_measured_{column}").state
                assert cents(state) == sum(value for (_, each), value in shown.items() if each == name)
        return quarters


class MeterLog:
    """Adds up what a power sensor shows, in kWh in and out for each quarter-hour's start."""

    def __init__(self, hass, entity_id):
        self._hass, self._entity_id = hass, entity_id
        self.imported, self.exported = Counter(), Counter()
        self._at, self._kw = dt_util.utcnow().timestamp(), 0
        self._read()
        async_track_state_change_event(hass, entity_id, self._read)

    @callback
    def _read(self, _event=None):
        now = dt_util.utcnow().timestamp()
        while self._at < now:
            start = self._at // 900 * 900
            seconds = min(start + 900, now) - self._at
            (self.imported if self._kw > 0 else self.exported)[start] += abs(self._kw) * seconds / 3600
            self._at += seconds
        self._kw = float(self._hass.states.get(self._entity_id).state) / 1000

    def quarters(self):
        """List each one's local start, import and export."""
        self._read()
        starts = sorted({*self.imported, *self.exported})
        return [
            (dt_util.as_local(dt_util.utc_from_timestamp(at)), self.imported[at], self.exported[at]) for at in starts
        ]
