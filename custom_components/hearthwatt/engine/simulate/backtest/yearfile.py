"""The keys of a year file. docs/backtest.md describes each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from ...assets.battery import Battery
from ...assets.charger import Charger
from ...assets.heat_pump import HeatPump
from ...assets.on_off_load import OnOffLoad
from ...assets.programme import Programme
from ...assets.room import Room
from ...billing.clock import clock_time
from ...billing.dated import ALWAYS
from ...billing.tariff import Tariff
from ...billing.terms import Terms
from ...case import Case, parse_case
from ...rolling.modes import CHANGES_A_DAY
from ...rolling.windows import WEEKDAYS
from ...schema import Amount, CaseError, Flag, Name, Number, Positive, Record, Value, many, one_of, record, shown, text
from ..recorded.dates import ORDERS
from ..recorded.series import READINGS
from .yearpump import YearPump

YEAR_VERSION = 1
SLOT_MINUTES = (5, 10, 15, 20, 30, 60)
MOST_ASSETS = 50
MOST_SIZES = 12
MOST_CONTRACTS = 50
MEAN = "mean"

_LISTS = ("appliances", "chargers", "batteries", "rooms")
_ONE_NUMBER = ("gain_c_per_kw", "free_heat_c", "outdoor_c", "import_limit_kw", "export_limit_kw", "base_load_kw")
_OF_ONE_MOMENT = ("previous_kw", "running_slots", "on_for_slots", "off_for_slots", "mode_for_slots", "monthly_peaks")
_NOT_IN_A_YEAR = (
    *_OF_ONE_MOMENT,
    "end_value_per_kwh",
    "fixed_rate_charger",
    "final_kwh",
    "cyclic",
    "buy",
    "sell",
    "unit",
    "fuel_price",
    "allowances",
    "electric_share",
)
_NOTHING, _NO_RULES = Terms(), Tariff()

_INVERTER_KEYS = ("changes_a_day", "takes_part_of_the_sun")

type Asset = Programme | OnOffLoad | Charger | Battery | Room | HeatPump


def _zone(value: Any, slots: int) -> ZoneInfo:
    try:
        return ZoneInfo(text(value, slots))
    except KeyError, OSError, ValueError:
        raise CaseError(f"expected a time zone such as Europe/Berlin, got {shown(value)}") from None


def _date(value: Any, slots: int) -> date:
    try:
        return date.fromisoformat(text(value, slots))
    except ValueError:
        raise CaseError(f"expected a date such as 2027-01-31, got {shown(value)}") from None


def _day_states(value: Any, slots: int) -> dict[date, str]:
    return {_date(day, slots): _inside(day, text, state, slots) for day, state in _object(value, slots).items()}


def _flat_price(value: Any, slots: int) -> float | str:
    return MEAN if value == MEAN else Number(0, 1e6)(value, slots)


def _object(value: Any, slots: int) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise CaseError(f"expected an object, got {shown(value)}")
    return value


Objects = Annotated[tuple[dict[str, Any], ...], many(_object, MOST_ASSETS)]


@dataclass(frozen=True, kw_only=True)
class Source(Record):
    """Columns of a file, which are summed and scaled."""

    file: Name
    columns: Annotated[tuple[str, ...], many(text, 50)]
    scale: Value = 1
    time_zone: Annotated[ZoneInfo, _zone] | None = None
    date_order: Annotated[str, one_of(*ORDERS)] | None = None
    decimal: Annotated[str, one_of(".", ",")] | None = None
    readings: Annotated[str, one_of(*READINGS)] = "mean"

    def check(self) -> None:
        """Refuse a source without columns."""
        if not self.columns:
            raise CaseError("needs at least one name", "columns")


@dataclass(frozen=True, kw_only=True)
class Spot(Source):
    """The exchange price."""

    published_at: Annotated[time, clock_time] = time(13)
    hourly: Flag = False


@dataclass(frozen=True, kw_only=True)
class Pv(Source):
    """What the panels could make."""

    curtailable: Flag = False
    inverter_kw: Positive | None = None
    battery: Name | None = None

    def check(self) -> None:
        """Also refuse a hybrid inverter without its limit."""
        super().check()
        if self.battery and self.inverter_kw is None:
            raise CaseError("is missing, and battery needs it", "inverter_kw")


@dataclass(frozen=True, kw_only=True)
class Inverter(Record):
    """The keys of a battery that say how it is driven, and that a case does without."""

    changes_a_day: Annotated[int, Number(0, CHANGES_A_DAY, whole=True)] = CHANGES_A_DAY  # With 0, any number.
    takes_part_of_the_sun: Flag = True


@dataclass(frozen=True, kw_only=True)
class Prices(Record):
    """What a contract charges."""

    spot: Annotated[Spot, record(Spot)] | None = None
    sell_spot: Annotated[Spot, record(Spot)] | None = None
    buy: Annotated[Terms, record(Terms)]
    sell: Annotated[Terms, record(Terms)] = _NOTHING
    tariff: Annotated[Tariff, record(Tariff)] = _NO_RULES

    def check(self) -> None:
        """Refuse prices without their series."""
        needs_spot = self.sell_spot is None and (self.sell.spot_factor or self.sell.nothing_when_negative)
        if self.spot is None and (self.buy.spot_factor or needs_spot):
            raise CaseError("is missing, and the prices need it", "spot")


@dataclass(frozen=True, kw_only=True)
class Contract(Prices):
    """It holds from `since` until the next one begins. With no date, it is an offer."""

    name: Name | None = None
    since: Annotated[date, _date] | None = None
    peak_threshold_kw: Amount = 0
    peak_surcharge: Amount = 0

    def check(self) -> None:
        """Also refuse an offer that a ranking could not name."""
        super().check()
        if self.since is None and self.name is None:
            raise CaseError("is missing, and a contract without since needs it", "name")


@dataclass(frozen=True, kw_only=True)
class YearFile(Prices):
    """A year as it is written. Its own prices are those of the first contract."""

    version: Annotated[int, Number(1, YEAR_VERSION, whole=True)] = YEAR_VERSION
    slot_minutes: Annotated[int, Number(1, 1440, whole=True)] = 60
    time_zone: Annotated[ZoneInfo, _zone]
    warm_up_days: Annotated[float, Number(0, 366)] = 14
    currency: Name | None = None
    investment: Amount | None = None
    sizes_kwh: Annotated[tuple[float, ...], many(Number(0.1, 1e5), MOST_SIZES)] = ()
    flat_price: Annotated[float | str, _flat_price] | None = None
    contracts: Annotated[tuple[Contract, ...], many(record(Contract), MOST_CONTRACTS)] = ()
    holidays: Annotated[tuple[date, ...], many(_date)] = ()
    day_states: Annotated[dict[date, str], _day_states] | None = None
    load: Annotated[Source, record(Source)]
    pv: Annotated[Pv, record(Pv)] | None = None
    pv_forecast: Annotated[Source, record(Source)] | None = None
    outdoor: Annotated[Source, record(Source)] | None = None
    import_limit: Annotated[Source, record(Source)] | None = None
    export_limit: Annotated[Source, record(Source)] | None = None
    grid: Annotated[dict[str, Any], _object] | None = None
    phases: Objects = ()
    appliances: Objects = ()
    chargers: Objects = ()
    batteries: Objects = ()
    rooms: Objects = ()
    heat_pump: Annotated[YearPump, record(YearPump)] | None = None

    def check(self) -> None:
        """Refuse slots that do not divide an hour, and prices or rooms without their series."""
        if self.slot_minutes not in SLOT_MINUTES:
            raise CaseError(f"must be one of {', '.join(map(str, SLOT_MINUTES))}", "slot_minutes")
        super().check()
        starts = [ALWAYS, *(each.since for each in self.contracts if each.since)]
        if len(set(starts)) < len(starts):
            raise CaseError("two begin on the same day", "contracts")
        if self.pv and self.pv.battery and self.pv.battery not in (each.get("name") for each in self.batteries):
            raise CaseError(f"no battery is named {shown(self.pv.battery)}", "pv.battery")
        if self.pv_forecast and not self.pv:
            raise CaseError("is missing, and pv_forecast needs it", "pv")
        if self.outdoor is None and any("outdoor_c" not in room for room in self.rooms):
            raise CaseError("is missing, and a room needs it", "outdoor")
        if self.heat_pump and self.outdoor is None:
            raise CaseError("is missing, and the heat pump needs it", "outdoor")
        if self.heat_pump and any(
            each.get("name") == self.heat_pump.name for key in _LISTS for each in getattr(self, key)
        ):
            raise CaseError("is also the name of another asset", "heat_pump.name")

    @property
    def offers(self) -> list[Contract]:
        """The contracts that have no date."""
        return [each for each in self.contracts if each.since is None]

    def inverter(self, name: str) -> Inverter:
        """Return how a battery is driven."""
        given = next((each for each in self.batteries if each.get("name") == name), {})
        return Inverter(**{key: given[key] for key in _INVERTER_KEYS if key in given})

    def day(self) -> tuple[Case, dict[str, list[str]]]:
        """Return the assets as a case that begins at any local midnight, and the weekdays of each."""
        per_day, weekdays = 1440 // self.slot_minutes, {}
        lists: dict[str, list[Any]] = {key: [] for key in _LISTS}
        for key in _LISTS:
            for index, given in enumerate(getattr(self, key)):
                asset, place = dict(given), f"{key}[{index}]"
                if key in ("appliances", "chargers"):
                    days = _inside(f"{place}.weekdays", many(one_of(*WEEKDAYS)), asset.pop("weekdays", ()), 0)
                    weekdays[str(asset.get("name"))] = list(days)
                    asset.setdefault("window", [0, per_day])
                elif key == "batteries":
                    asset.setdefault("initial_kwh", asset.get("min_kwh", 0))
                    _inside(place, record(Inverter), {key: asset.pop(key) for key in _INVERTER_KEYS if key in asset}, 0)
                lists[key].append(_inside(place, _daily, asset, per_day))
        grid = _inside("grid", _daily, self.grid or {}, per_day) | {"buy": 0}
        lists["phases"] = [_inside("phases", _daily, phase, per_day) for phase in self.phases]
        case = {"slot_minutes": self.slot_minutes, "slots": 2 * per_day, "outdoor_c": 0, "grid": grid}
        return parse_case(case | lists), weekdays


def _inside[T](place: str, rule: Callable[[Any, int], T], value: Any, slots: int) -> T:
    try:
        return rule(value, slots)
    except CaseError as error:
        raise error.inside(place) from None


def _daily(asset: Any, per_day: int) -> Any:
    """Turn an asset's clock times into slots, and refuse what only one moment's case can hold."""
    if not isinstance(asset, Mapping):
        return asset
    made = dict(asset)
    for key, value in asset.items():
        if (key in _NOT_IN_A_YEAR and value) or (key in _ONE_NUMBER and isinstance(value, list)):
            raise CaseError(
                "has no meaning in a year" if key in _NOT_IN_A_YEAR else "must be one number in a year", key
            )
        if key == "window":
            made[key] = _inside(key, _window, value, per_day)
        elif key in ("must_on", "comfort"):
            made[key] = _inside(key, many(_window if key == "must_on" else _daily, 100), value, per_day)
    return made


def _window(value: Any, per_day: int) -> tuple[int, int]:
    """Read slots from local midnight, or clock times. An end that is not after its start is on the next day."""
    if not isinstance(value, list) or len(value) != 2:
        raise CaseError('expected two clock times, as in ["22:00", "06:00"], or two slots')
    ends = []
    for end in value:
        if isinstance(end, str):
            clock = clock_time(end, per_day)
            slot, rest = divmod((clock.hour * 60 + clock.minute) * per_day, 1440)
            if rest:
                raise CaseError(f"{shown(end)} is not at the start of a slot of {1440 // per_day} minutes")
            ends.append(slot)
        else:
            ends.append(int(Number(0, 2 * per_day, whole=True)(end, per_day)))
    first, last = ends[0], ends[1] + per_day * (ends[1] <= ends[0])
    if not (first < per_day and 0 < last - first <= per_day):
        raise CaseError("must begin within the day and last at most 24 hours")
    return first, last
