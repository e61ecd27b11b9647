"""Follows what the car on a charger takes: when a run begins and ends, and whether the car stops by itself."""

from .stay import Stay
from .vehicle import Vehicle


class Runs:
    """A run lasts from the first draw until the car has what its trips need."""

    def __init__(self, stay: Stay) -> None:
        self._stay = stay

    @property
    def must_draw(self) -> bool:
        """Whether a car that takes nothing shows a fault. One that has charged may have reached its own limit."""
        vehicle = self._stay.vehicle
        if vehicle is None or not self._stay.is_sure:
            return False
        return vehicle.is_far_from_target and _limit_reached(vehicle) is None

    def follow(self, *, is_charging: bool, is_refused: bool, by_hand: bool, may_go_on: bool) -> None:
        """Take what the charger shows. A stay that `may_go_on` has not ended its run."""
        if (vehicle := self._stay.last_vehicle) is None:
            return
        memory, is_there = vehicle.memory, vehicle is self._stay.vehicle
        lacks = vehicle.needed_kwh if vehicle.is_guest else vehicle.trips_kwh
        if is_there and is_refused and vehicle.welcome_kwh:
            _note_refusal(vehicle)
        elif is_there and is_charging:
            memory.full = False
            if lacks and not memory.begun:
                memory.begun = True
                vehicle.fire("run_started", by_hand=by_hand)
        awaits_report = is_there and memory.percent is not None and vehicle.level.is_unconfirmed
        is_elsewhere = not is_there and vehicle.charger is not None
        if memory.begun and (memory.full or not lacks) and not (awaits_report or may_go_on or is_elsewhere):
            vehicle.finish_run(completed=is_there and not vehicle.is_far_from_target)


def _limit_reached(vehicle: Vehicle) -> float | None:
    return vehicle.level.possible_limit if vehicle.memory.delivered_kwh > 0 else None


def _note_refusal(vehicle: Vehicle) -> None:
    """Take the car as full, and learn its limit if that is where it has stopped."""
    if kwh := vehicle.trips_kwh:
        vehicle.fire("shortfall", what="not_charging", amount=round(kwh, 1), unit="kWh")
    vehicle.memory.limit_percent = _limit_reached(vehicle) or vehicle.memory.limit_percent
    vehicle.memory.full = True
    vehicle.owner.changed(replan=True)
