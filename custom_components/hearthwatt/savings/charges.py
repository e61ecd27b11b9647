"""The log of charges: each one's part of what its charger has cost and saved."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from homeassistant.util import dt as dt_util

from ..devices.car import CarDevice
from ..engine.simulate.lines import MILLION, NOTHING, Line, Lines
from .baseline import Drawn
from .record import Charge, Figures, Plugged
from .statement import Balances

MOST_CHARGES = 1000
STANDBY_KW = 0.1
LONGEST_PAUSE = timedelta(hours=12)  # A car that stays plugged in for days has several charges.


def plugged_into(charger: CarDevice) -> Plugged | None:
    """Say which car is on a charger, or was until just now, and since when."""
    vehicle = charger.stay.last_vehicle
    if vehicle is None or charger.stay.since is None:
        return None
    since = charger.memory.replugged_at or charger.stay.since  # What looks like a blink may be a change of cars.
    if vehicle.is_guest:
        return Plugged(stay=since.timestamp())
    return Plugged(stay=since.timestamp(), car=vehicle.owner.id, name=vehicle.title)


class ChargeLog:
    """Keeps the record's list of charges, the oldest first."""

    def __init__(self, charges: list[Charge]) -> None:
        self.charges = charges

    def book(self, charger: str, plugged: Plugged | None, drawn: Drawn) -> Charge | None:
        """Count what a charger has drawn, and return the charge that it belongs to. Its own standby has none."""
        if drawn.kwh <= STANDBY_KW * drawn.seconds / 3600:
            return None
        charge = next(self._newest_first(charger), None)
        if charge is None or not _goes_on(charge, plugged, drawn):
            unseen = Plugged(stay=drawn.start)  # A car that no sensor shows is a guest.
            charge = Charge(charger=charger, plugged=plugged or unseen, start=drawn.start, end=drawn.start)
            self.charges.append(charge)
            del self.charges[:-MOST_CHARGES]
        charge.end = drawn.now.timestamp()
        charge.kwh[str(drawn.quarter)] = charge.kwh.get(str(drawn.quarter), 0) + drawn.kwh
        return charge

    def note_car(self, charger: str, plugged: Plugged | None) -> None:
        """Give all of a stay's charges to the car that it is now taken to be."""
        for charge in self._newest_first(charger):
            if plugged is None or charge.plugged.stay != plugged.stay:
                return
            charge.plugged = plugged

    def _newest_first(self, charger: str) -> Iterator[Charge]:
        return (each for each in reversed(self.charges) if each.charger == charger)

    def in_cents(self) -> list[Charge]:
        """List the charges with whole cents that add up, as the rows of the account do."""
        balances = Balances({each.charger for each in self.charges})
        listed = []
        for charge in self.charges:
            money = Line.of(cost=charge.figures.cost, saving=charge.figures.saving)
            row = balances.rows({charge.charger: money}).get(charge.charger, NOTHING)
            figures = replace(charge.figures, cost=row.cost / 100, saving=row.saving / 100)
            listed.append(replace(charge, figures=figures))
        return listed

    def take_share(self, quarter: int, booked: Lines, priced: Lines) -> None:
        """Give each charge its part of what was just booked. `priced` is all of the quarter-hour's energy and cost."""
        for charger in {each.charger for each in self.charges}:
            self._share_saving(charger, str(quarter), booked.get(charger, NOTHING).saving / MILLION)
        for charge in self.charges:
            kwh, line = charge.kwh.pop(str(quarter), 0), priced.get(charge.charger, NOTHING)
            if kwh and line.kwh:
                own_kwh = kwh * line.sun / MILLION / line.kwh
                charge.figures += Figures(kwh=kwh, own_kwh=own_kwh, cost=line.cost_of(kwh))

    def _share_saving(self, charger: str, quarter: str, saving: float) -> None:
        """Go by the energy that has waited. What comes later, as through a battery, is the last such charge's."""
        charges = list(self._newest_first(charger))
        moved = [(each, each.moved_kwh.pop(quarter)) for each in charges if quarter in each.moved_kwh]
        last = next((each for each in charges if each.has_waited), charges[0])
        whole = sum(kwh for _, kwh in moved)
        for charge, share in [(each, kwh / whole) for each, kwh in moved] or [(last, 1)]:
            charge.figures += Figures(saving=saving * share)


def _goes_on(charge: Charge, plugged: Plugged | None, drawn: Drawn) -> bool:
    """Tell whether more energy belongs to a charge. One ends with its month, so that a month's log is exact."""
    is_same_stay = plugged is None or plugged.stay == charge.plugged.stay  # A meter may lag behind the cable's sensor.
    is_recent = drawn.start - charge.end < LONGEST_PAUSE.total_seconds()
    return is_same_stay and is_recent and month_of(charge.start) == month_of(drawn.start)


def month_of(seconds: float) -> str:
    """Return the local month of a moment, as "2027-01"."""
    return f"{dt_util.as_local(dt_util.utc_from_timestamp(seconds)):%Y-%m}"
