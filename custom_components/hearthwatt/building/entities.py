"""The sensors of a building, and of each home's trade."""

from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ..devices.base.descriptions import SensorDescription, cost_sensor, power_sensor
from ..engine.trading import Verdict
from .joint import Deal, JointPlanner
from .ledger import Account, Ledger


def _deal(joint: JointPlanner, home: str | None = None) -> Deal | None:
    """Return the joint plan in force, if the home is in it."""
    deal = joint.last
    return deal if deal and deal.holds_at(dt_util.utcnow()) and home in (None, *deal.plan.homes) else None


def building_entities(joint: JointPlanner) -> list[EntityDescription]:
    """Describe the joint plan."""

    def details() -> dict[str, Any]:
        if not (deal := _deal(joint)):
            return {}
        entries, homes = (joint.building.config_entry, *joint.flats), deal.plan.homes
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
            value=lambda: deal.plan.verdict.value if (deal := _deal(joint)) else None,
            attributes=details,
        )
    ]


def member_entities(joint: JointPlanner, ledger: Ledger, home: str) -> list[EntityDescription]:
    """Describe what a home is planned to trade, and what the ledger holds for it."""

    def price() -> float | None:
        deal = _deal(joint, home)
        slot = deal.grid.slot_at(dt_util.utcnow()) if deal else 0
        return round(deal.plan.trade_price[slot], 5) if deal and deal.neighbourhood.open[slot] else None

    def trade_kw() -> float | None:
        deal = _deal(joint, home)
        return round(deal.plan.homes[home].trade_kw[deal.grid.slot_at(dt_util.utcnow())], 3) if deal else None

    def planned_gain() -> float | None:
        deal = _deal(joint, home)
        return round(deal.plan.homes[home].gain, 4) + 0.0 if deal else None

    def total(key: str, field: str, *, money: bool = False) -> SensorDescription:
        return SensorDescription(
            key=key,
            device_class=SensorDeviceClass.MONETARY if money else SensorDeviceClass.ENERGY,
            state_class=SensorStateClass.TOTAL,
            native_unit_of_measurement=joint.building.currency if money else UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=2,
            value=lambda: round(getattr(ledger.total.accounts.get(home, Account()), field), 4),
        )

    return [
        SensorDescription(
            key="local_price",
            state_class=SensorStateClass.MEASUREMENT,
            native_unit_of_measurement=f"{joint.building.currency}/kWh",
            suggested_display_precision=3,
            value=price,
        ),
        power_sensor("planned_trade", trade_kw),
        cost_sensor("planned_gain", joint.building.currency, planned_gain),
        total("energy_bought", "bought_kwh"),
        total("energy_sold", "sold_kwh"),
        total("trade_gain", "gain", money=True),
        total("trade_balance", "balance", money=True),
    ]
