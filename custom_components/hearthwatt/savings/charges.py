"""The log of charges: each one's part of what its charger has cost and saved."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import timedelta

from homeassistant.util import dt as dt_util

from ..devices.car import CarDevice
from ..engine.simulate.journal import supply_of
from .baseline import QUARTER, Drawn
from .days import Span
from .record import Charge, Figures, Plugged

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

    def ids_by_quarter(self) -> dict[str, set[str]]:
        """Name the charges that have a part in each open quarter-hour."""
        found = defaultdict(set)
        for charge in self.charges:
            for quarter in charge.kwh | charge.plain_kwh:
                found[quarter].add(charge.id)
        return dict(found)

    def settle(self, closed: Iterable[Span], still_open: Iterable[Span], batteries: Collection[str]) -> None:
        """Work the open spans out anew, and add those that are closed for good."""
        nothing = Figures()
        for charge in self.charges:
            charge.open = nothing
        for span in still_open:
            for charge, figures in self._parts(span, batteries):
                charge.open += figures
        for span in closed:
            for charge, figures in self._parts(span, batteries):
                charge.closed += figures
                charge.kwh = {key: kwh for key, kwh in charge.kwh.items() if key not in span.quarters}
                charge.plain_kwh = {key: kwh for key, kwh in charge.plain_kwh.items() if key not in span.quarters}

    def _parts(self, span: Span, batteries: Collection[str]) -> list[tuple[Charge, Figures]]:
        """Share a span out. What prices alone do not explain, such as a lower peak, goes to a charger's last charge."""
        parts = [(each, _at_its_prices(each, span, batteries)) for each in self.charges if _takes_part(each, span)]
        end = (max(map(int, span.quarters)) + 1) * QUARTER
        for charger in {each.charger for each in self.charges}:
            own = [(charge, figures) for charge, figures in parts if charge.charger == charger]
            begun = (each for each in self._newest_first(charger) if each.start < end)
            if last := own[-1][0] if own else next(begun, None):
                explained = sum(figures.saving for _, figures in own)
                parts.append((last, Figures(saving=span.totals.saving.get(charger, 0) - explained)))
        return parts


def _goes_on(charge: Charge, plugged: Plugged | None, drawn: Drawn) -> bool:
    """Tell whether more energy belongs to a charge. One ends with its month, so that a month's log is exact."""
    is_same_stay = plugged is None or plugged.stay == charge.plugged.stay  # A meter may lag behind the cable's sensor.
    is_recent = drawn.start - charge.end < LONGEST_PAUSE.total_seconds()
    return is_same_stay and is_recent and month_of(charge.start) == month_of(drawn.start)


def month_of(seconds: float) -> str:
    """Return the local month of a moment, as "2027-01"."""
    return f"{dt_util.as_local(dt_util.utc_from_timestamp(seconds)):%Y-%m}"


def _takes_part(charge: Charge, span: Span) -> bool:
    return any(key in span.quarters for key in charge.kwh | charge.plain_kwh)


def _at_its_prices(charge: Charge, span: Span, batteries: Collection[str]) -> Figures:
    figures = Figures()
    for key, quarter in span.quarters.items():
        kwh = charge.kwh.get(key, 0)
        price, own_share = supply_of(charge.charger, quarter, batteries)
        saving = (charge.plain_kwh.get(key, 0) - kwh) * price
        figures += Figures(kwh=kwh, own_kwh=kwh * own_share, cost=kwh * price, saving=saving)
    return figures
