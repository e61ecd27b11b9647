"""Learns how a room answers to heat, from what it did."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..horizon import Floats
from .room_diary import QUARTERS_A_DAY, Record

AHEAD = 24
"""A model is fitted and judged on how it predicts this many quarter-hours: as far as heat is usually moved."""
TIME_CONSTANTS = np.geomspace(2, 300, 48)
FEWEST_STRETCHES = 24
TRUSTED_AFTER_DAYS = 3
GOOD_K, GOOD_SHARE = 0.5, 0.7
"""A good model errs by less than this, or by less than this share of the room's own swings. Twice that loses trust."""
LARGEST_SAG_K = 0.5
GUESS_WEIGHT = 0.1
"""Being a factor of e, or 3 K of free heat, from the first guess weighs like this error in K² over one stretch."""


@dataclass(frozen=True, kw_only=True)
class RoomModel:
    """One thermal mass: dT/dt = (outdoor + free heat + gain × power - T) / time constant."""

    time_constant_hours: float
    gain_c_per_kw: float
    free_heat_c: float


@dataclass(frozen=True, kw_only=True)
class Learnt:
    """A model, and its root-mean-square error over the last day, which it was not fitted on."""

    model: RoomModel
    error_k: float | None = None
    days: float = 0
    trusted: bool = False
    sag_k: float = 0  # How far the room goes on falling once heat is back, as it does over a heated floor.


def efficiency(outdoor_c: Floats, sign: int) -> Floats:
    """Return a heat pump's efficiency as a share of that at 7 °C (heating, sign 1) or 35 °C (cooling, sign -1).

    It is inverse to the lift from outdoors to a condenser at 35 °C, or from an evaporator at 5 °C to outdoors.
    """
    rated, lift = (28, 35 - outdoor_c) if sign > 0 else (30, outdoor_c - 5)
    return np.asarray(rated / np.maximum(lift, 18), dtype=float)


@dataclass(frozen=True)
class _Stretches:
    """Unbroken stretches of a record, one a row. `drive` is the power times its efficiency; cooling is negative."""

    celsius: Floats
    outdoor_c: Floats
    drive: Floats

    @classmethod
    def of(cls, celsius: Floats, outdoor_c: Floats, drive: Floats) -> _Stretches:
        if len(celsius) <= AHEAD:
            return cls(*np.zeros((3, 0, AHEAD + 1)))
        rows = sliding_window_view(np.stack([celsius, outdoor_c, drive]), AHEAD + 1, axis=1)[:, ::2]
        return cls(*rows[:, np.isfinite(rows).all(axis=(0, 2))])

    def __len__(self) -> int:
        return len(self.celsius)

    @property
    def swing_k(self) -> float:
        """The error of supposing that the temperature stays as it is."""
        return float(np.sqrt(np.mean((self.celsius[:, 1:] - self.celsius[:, :1]) ** 2)))

    def terms(self, hours: float) -> tuple[Floats, Floats, Floats]:
        """Return rest, heated and free in: rest = gain × heated + free heat × free + error."""
        keep, steps = math.exp(-0.25 / hours), np.arange(AHEAD)
        lag = np.triu((1 - keep) * keep ** np.abs(steps - steps[:, None]))
        left = keep ** (steps + 1)
        rest = self.celsius[:, 1:] - self.celsius[:, :1] * left - self.outdoor_c[:, :-1] @ lag
        return rest.ravel(), (self.drive[:, :-1] @ lag).ravel(), np.tile(1 - left, len(self))

    def error_k(self, model: RoomModel) -> float:
        rest, heated, free = self.terms(model.time_constant_hours)
        return float(np.sqrt(np.mean((rest - model.gain_c_per_kw * heated - model.free_heat_c * free) ** 2)))


def refit(
    record: Record, old: Learnt, guess: RoomModel, typed: Mapping[str, float], *, sign: int, heat_pump: bool
) -> Learnt:
    """Fit on all but the last day, and return whichever of the new and the old model predicts that day better."""
    drive = np.where(sign * record.kw < 0, np.nan, record.kw) * (efficiency(record.outdoor_c, sign) if heat_pump else 1)
    columns = record.celsius, record.outdoor_c, drive
    past = _Stretches.of(*(column[:-QUARTERS_A_DAY] for column in columns))
    last_day = _Stretches.of(*(column[-QUARTERS_A_DAY:] for column in columns))
    if not len(last_day):
        return old
    # Days without heating say nothing about the gain, so a summer cannot make the winter's model forget it.
    heated_days = _days(drive)
    fixed = {**({} if heated_days else {"gain_c_per_kw": old.model.gain_c_per_kw}), **typed}
    models = [old.model, *([_fit(past, guess, fixed)] if len(past) >= FEWEST_STRETCHES else [])]
    model = min(models, key=last_day.error_k)
    error_k = last_day.error_k(model)
    good_k = max(GOOD_K, GOOD_SHARE * last_day.swing_k)
    earned = heated_days >= TRUSTED_AFTER_DAYS and error_k <= good_k
    days = np.isfinite(sum(columns)).sum() / QUARTERS_A_DAY
    trusted = earned or (old.trusted and error_k <= 2 * good_k)
    sag_k = _sag_k(sign * record.celsius, sign * drive)
    return Learnt(
        model=model,
        error_k=round(error_k, 3),
        days=round(float(days), 1),
        trusted=bool(trusted),
        sag_k=old.sag_k if sag_k is None else sag_k,
    )


def _sag_k(level: Floats, drive: Floats) -> float | None:
    """Return the upper quartile of the fall in the two hours after each pause of two hours, if there were several."""
    levels, drives = sliding_window_view(np.stack([level, drive]), 16, axis=1)
    on = 0.1 * np.nan_to_num(drive).max()
    resumes = (drives[:, :8] <= on).all(axis=1) & (drives[:, 8] > on) & (drives[:, 9] > on)
    falls = (levels[:, 8] - levels[:, 8:].min(axis=1))[resumes & np.isfinite(levels).all(axis=1)]
    return round(min(float(np.percentile(falls, 75)), LARGEST_SAG_K), 2) if len(falls) >= 3 else None


def _days(drive: Floats) -> int:
    """Count the whole days, back from the end, on which the room was heated or cooled for an hour or more."""
    days = drive[len(drive) % QUARTERS_A_DAY :].reshape(-1, QUARTERS_A_DAY)
    return int(((np.abs(days) > 0.1 * np.abs(np.nan_to_num(drive)).max()).sum(axis=1) >= 4).sum())


def _fit(past: _Stretches, guess: RoomModel, fixed: Mapping[str, float]) -> RoomModel:
    """Try each time constant; gain and free heat then follow by least squares, drawn a little to the first guess."""
    guess = replace(guess, **fixed)
    centre = np.array([guess.gain_c_per_kw, guess.free_heat_c])
    free_to_move = np.array([key not in fixed for key in ("gain_c_per_kw", "free_heat_c")])
    scale = np.array([guess.gain_c_per_kw, 3]) * free_to_move
    lowest, highest = np.array([guess.gain_c_per_kw / 10, -10]), np.array([guess.gain_c_per_kw * 10, 25])
    found = []
    for hours in [guess.time_constant_hours] if "time_constant_hours" in fixed else TIME_CONSTANTS.tolist():
        rest, *terms = past.terms(hours)
        design = np.stack(terms, axis=1)
        scaled, pull = design * scale, GUESS_WEIGHT * AHEAD
        move = np.linalg.solve(scaled.T @ scaled + pull * np.eye(2), scaled.T @ (rest - design @ centre))
        values = np.where(free_to_move, np.clip(centre + scale * move, lowest, highest), centre)
        strayed = move @ move + math.log(hours / guess.time_constant_hours) ** 2
        found.append((float(np.sum((rest - design @ values) ** 2) + pull * strayed), hours, *values.tolist()))
    _, hours, gain, free = min(found)
    return RoomModel(time_constant_hours=hours, gain_c_per_kw=gain, free_heat_c=free)
