"""The sensors of a building, and of each home's trade."""

from typing import TYPE_CHECKING, Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ..descriptions import SensorDescription, cost_sensor, power_sensor
from ..engine.trading import Verdict
from .joint import Deal
from .ledger import Account

if TYPE_CHECKING:
    from .coordinator import BuildingCoordinator


def _deal(building: BuildingCoordinator, home: str | None = None) -> Deal | None:
    """Return the joint plan in force, if the home is in it."""
    deal = building.planner.last
    return deal if deal and deal.holds_at(dt_util.utcnow()) and home in (None, *deal.plan.homes) else None


def building_entities(building: BuildingCoordinator) -> list[EntityDescription]:
    """Describe the joint plan."""

    def details() -> dict[str, Any]:
        if not (deal := _deal(building)):
            return {}
        entries, homes = (building.config_entry, *building.flats), deal.plan.homes
        return {
            "cost": round(deal.plan.cost, 4),
            "cost_alone": round(sum(home.cost_alone for home in homes.values()), 4),
            "left_out": [entry.title for entry in entries if entry.entry_id not in homes],
        }

    return [
        SensorDescription(
            key="joint_plan",
            device_class=SensorDeviceClass.ENUM,
            options=[verdict.value for verdict in Verdict],
            value=lambda: deal.plan.verdict.value if (deal := _deal(building)) else None,
            attributes=details,
        )
    ]


def member_entities(building: BuildingCoordinator, home: str) -> list[EntityDescription]:
    """Describe what a home is planned to trade, and what the ledger holds for it."""

    def price() -> float | None:
        deal = _deal(building, home)
        slot = deal.grid.slot_at(dt_util.utcnow()) if deal else 0
        return round(deal.plan.trade_price[slot], 5) if deal and deal.neighbourhood.open[slot] else None

    def trade_kw() -> float | None:
        deal = _deal(building, home)
        return round(deal.plan.homes[home].trade_kw[deal.grid.slot_at(dt_util.utcnow())], 3) if deal else None

    def planned_gain() -> float | None:
        deal = _deal(building, home)
        return round(deal.plan.homes[home].gain, 4) + 0.0 if deal else None

    def total(key: str, field: str, *, money: bool = False) -> SensorDescription:
        return SensorDescription(
            key=key,
            device_class=SensorDeviceClass.MONETARY if money else SensorDeviceClass.ENERGY,
            state_class=SensorStateClass.TOTAL,
            native_unit_of_measurement=building.currency if money else UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=2,
            value=lambda: round(getattr(building.ledger.total.accounts.get(home, Account()), field), 4),
        )

    return [
        SensorDescription(
            key="local_price",
            state_class=SensorStateClass.MEASUREMENT,
            native_unit_of_measurement=f"{building.currency}/kWh",
            suggested_display_precision=3,
            value=price,
        ),
        power_sensor("planned_trade", trade_kw),
        cost_sensor("planned_gain", building.currency, planned_gain),
        total("energy_bought", "bought_kwh"),
        total("energy_sold", "sold_kwh"),
        total("trade_gain", "gain", money=True),
        total("trade_balance", "balance", money=True),
    ]
