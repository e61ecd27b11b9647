"""The savings as sensors, and as a part of `get_plan`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from homeassistant.components.sensor import SensorStateClass
from homeassistant.helpers.entity import EntityDescription

from ..devices.base.descriptions import SensorDescription, cost_sensor
from ..engine.simulate.expected import Comparison
from ..home import HomeCoordinator
from .tracker import SAVINGS


def savings_entities(home: HomeCoordinator) -> list[tuple[str, list[EntityDescription]]]:
    """Describe the sensors, by the entry or subentry that they belong to."""
    savings = home.hass.data[SAVINGS][home.config_entry.entry_id]

    def total(key: str, value: Callable[[], float]) -> SensorDescription:
        return replace(cost_sensor(key, home.currency, value), state_class=SensorStateClass.TOTAL)

    def expected(key: str) -> float | None:
        return expectation(savings.expected)[key] if savings.expected else None

    def details() -> dict[str, Any]:
        problem = {"problem": savings.expected_problem} if savings.expected_problem else {}
        return {key: expected(key) for key in ("low", "high", "cost", "unscheduled_cost")} | problem

    def since() -> dict[str, Any]:
        return {"since": savings.since and savings.since.isoformat()}

    own: list[EntityDescription] = [
        replace(cost_sensor("expected_saving", home.currency, partial(expected, "saving")), attributes=details),
        replace(total("measured_saving", savings.saving), attributes=since),
        *([total("measured_cost", savings.cost)] if savings.metering.has_grid_meter else []),
    ]
    return [(home.config_entry.entry_id, own)] + [
        (
            key,
            [
                total("measured_cost", partial(savings.cost, key)),
                total("measured_saving", partial(savings.saving, key)),
            ],
        )
        for key in savings.metering.devices
    ]


def expectation(compared: Comparison) -> dict[str, float]:
    """Return an expected saving with its interval, and the two costs."""
    saving = {"saving": compared.saving.mean, "low": compared.saving.low, "high": compared.saving.high}
    costs = {"cost": compared.scheduled.mean, "unscheduled_cost": compared.unscheduled.mean}
    return {key: round(value, 4) + 0.0 for key, value in (saving | costs).items()}


def savings_overview(home: HomeCoordinator) -> dict[str, Any]:
    """Return the expected and the measured saving."""
    savings = home.hass.data[SAVINGS][home.config_entry.entry_id]
    devices = [
        {"device_id": home.devices[key].device_id, "cost": savings.cost(key), "saving": savings.saving(key)}
        for key in savings.metering.devices
    ]
    return {
        "expected": savings.expected and expectation(savings.expected),
        "expected_problem": savings.expected_problem,
        "measured": {
            "since": savings.since and savings.since.isoformat(),
            "cost": savings.cost() if savings.metering.has_grid_meter else None,
            "saving": savings.saving(),
            "devices": devices,
        },
    }
