"""A home's plan as a whole, for the card and for `get_plan`."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.util import dt as dt_util

from ..building import Building
from ..devices.base import AnyDevice, Schedule
from ..devices.base.lane import lane_of
from ..devices.base.reasons import reason_text
from ..home import HomeCoordinator
from ..home.entities import history, named_shortfalls, periods
from ..savings.entities import savings_overview


def overview(home: HomeCoordinator, schedule: Schedule) -> dict[str, Any]:
    """Return the engine's plan, with its clock times, its inputs and each device's part."""
    grid, inputs, plan = schedule.grid, schedule.inputs, schedule.plan.as_dict()
    shortfalls = zip(plan["shortfalls"], named_shortfalls(home, schedule), strict=True)
    return (
        plan
        | {
            "config_entry_id": home.config_entry.entry_id,
            "name": home.config_entry.title,
            "status": home.status.value,
            "planned_at": grid.now.isoformat(),
            "slot_minutes": grid.slot_minutes,
            "times": [grid.time(slot).isoformat() for slot in range(grid.slots)],
            "currency": home.currency,
            "prices": {
                "buy": schedule.buy.tolist(),
                "sell": schedule.sell.tolist(),
                "estimated": list(inputs.estimated),
            },
            "base_load_kw": list(inputs.base_load_kw),
            "outdoor_c": inputs.outdoor_c and list(inputs.outdoor_c),
            "shortfalls": [by_slot | by_clock for by_slot, by_clock in shortfalls],
            "devices": [_device(device, schedule) for device in home.devices.values()],
            "price_events": [event.describe() for event in inputs.events],
            "savings": savings_overview(home),
        }
        | ({"building": _building(home, schedule)} if isinstance(home, Building) else {})
    )


def _building(building: Building, schedule: Schedule) -> dict[str, Any]:
    """Describe each party's trade on the slots of the building's plan. One that buys is positive."""
    deal = building.joint.last
    joint = deal.plan if deal and deal.grid.start == schedule.grid.start else None

    def flat(entry: ConfigEntry) -> dict[str, Any]:
        part, account = (
            joint.homes.get(entry.entry_id) if joint else None,
            building.ledger.total.accounts.get(entry.entry_id),
        )
        return {
            "config_entry_id": entry.entry_id,
            "name": entry.title,
            "trade_kw": [round(kw, 3) for kw in part.trade_kw] if part else [],
            "gain": round(part.gain, 4) if part else None,
            "bought_kwh": round(account.bought_kwh, 3) if account else 0,
            "sold_kwh": round(account.sold_kwh, 3) if account else 0,
        }

    gain = round(sum(home.gain for home in joint.homes.values()), 4) if joint else None
    return {
        "gain": gain,
        "trade_price": joint.trade_price if joint else [],
        "flats": list(map(flat, building.joint.flats)),
        "own": flat(building.config_entry),
    }


def _device(device: AnyDevice, schedule: Schedule) -> dict[str, Any]:
    shown = {
        "device_id": device.device_id,
        "name": device.title,
        "kind": device.kind,
        "control": device.settings.control,
        "reason": reason_text(device.hass, device.shown.reason),
        "assets": schedule.names(device.id),
        "cost": device.cost,
        "periods": periods(device),
        "power_kw": lane_of(device, schedule, dt_util.utcnow()).power_kw.round(3).tolist(),
        "history": history(device),
    }
    with device.isolated():
        shown |= device.series()
    return shown
