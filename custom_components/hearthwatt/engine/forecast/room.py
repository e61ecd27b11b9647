"""Learns how a room answers to heat, from what it did."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
import math
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..horizon import Floats, Mask
from .fitting import fitted
from .gains import DAY_KEYS
from .room_diary import QUARTERS_A_DAY, Record
from .room_model import RoomModel
from .trust import Judged

JUDGED_AHEAD = 24
"""A model is judged on how it predicts this many quarter-hours: as far as heat is usually moved."""
FITTED_AHEAD = BEHIND = QUARTERS_A_DAY
"""It is fitted on how it predicts a day, from a slow mass that has followed the day before."""
FITTED_EVERY, JUDGED_EVERY = 12, 4
FEWEST_STRETCHES = 4
FINEST_K, WELL_ENOUGH_K = 0.02, 0.1
CLEARLY_BETTER = 0.7
LARGEST_SAG_K = 0.5
USUAL_AIR_SHARE, USUAL_LAG_HOURS = 0.5, 0.25

_LOGARITHMS = ("time_constant_hours", "gain_c_per_kw", "air_share", "slow_hours", "lag_hours")
_KEYS = (*_LOGARITHMS, "free_heat_c", *DAY_KEYS)
_SPREADS = np.array([1, 1, 1, 0.7, 1, 3, 10, 10, 7, 7])
_SINGLE_MASS = {key: getattr(RoomModel, key) for key in ("air_share", "slow_hours", "lag_hours")}
_NO_SWING = dict.fromkeys(DAY_KEYS, 0.0)


@dataclass(frozen=True, kw_only=True)
class Learnt(Judged):
    """A model, and how well it has predicted."""

    model: RoomModel
    days: float = 0
    sag_k: float = 0  # How far the room goes on falling once heat is back, as it does over a heated floor.


def efficiency(outdoor_c: Floats, sign: int) -> Floats:
    """Return a heat pump's efficiency as a share of that at 7 °C (heating, sign 1) or 35 °C (cooling, sign -1).

    It is inverse to the lift from outdoors to a condenser at 35 °C, or from an evaporator at 5 °C to outdoors.
    """
    rated, lift = (28, 35 - outdoor_c) if sign > 0 else (30, outdoor_c - 5)
    return np.asarray(rated / np.maximum(lift, 18), dtype=float)


def drive_of(record: Record, sign: int, *, heat_pump: bool) -> Floats:
    """Return the power times its efficiency. Where the room did the opposite of its season, that is a gap."""
    kw = np.where(sign * record.kw < 0, np.nan, record.kw)
    return kw * efficiency(record.outdoor_c, sign) if heat_pump else kw


@dataclass(frozen=True)
class _Stretches:
    """Stretches of a record, one a column. Each is `known` up to its first gap. Cooling `drive_kw` is negative."""

    past_c: Floats
    past_kw: Floats
    seconds: Floats
    outdoor_c: Floats
    drive_kw: Floats
    reached_c: Floats
    known: Floats

    @classmethod
    def of(cls, table: Floats, first: int, end: int, ahead: int, every: int) -> Self:
        """Cut them from some quarter-hours of a table of temperatures, times, weather and drive."""
        padded = np.pad(table[:, :end], ((0, 0), (BEHIND, ahead)), constant_values=np.nan)
        windows = sliding_window_view(padded, BEHIND + 1 + ahead, axis=1)[:, first:][:, ::-every].transpose(0, 2, 1)
        starts, reached_c = windows[:, BEHIND:-1], windows[0, BEHIND + 1 :]
        known = np.logical_and.accumulate(np.isfinite(starts.sum(axis=0) + reached_c))
        is_long = known[JUDGED_AHEAD - 1]
        seconds, outdoor_c, drive_kw = np.nan_to_num(starts[1:, :, is_long])
        return cls(
            past_c=windows[0][: BEHIND + 1, is_long],
            past_kw=windows[3][:BEHIND, is_long],
            seconds=seconds,
            outdoor_c=outdoor_c,
            drive_kw=drive_kw,
            reached_c=np.nan_to_num(reached_c[:, is_long]),
            known=known[:, is_long] * 1.0,
        )

    def __len__(self) -> int:
        return int(self.known.shape[1])

    def errors(self, model: RoomModel) -> Floats:
        """Return how far it is off: by trial if there are any, by quarter-hour and by stretch."""
        predicted = model.predict(self.past_c, self.past_kw, self.seconds, self.outdoor_c, self.drive_kw)
        return np.asarray((np.moveaxis(predicted, 0, -2) - self.reached_c) * self.known)

    def error_k(self, model: RoomModel) -> float:
        return float(np.sqrt(np.sum(self.errors(model) ** 2) / self.known.sum()))


def refit(
    record: Record, old: Learnt, guess: RoomModel, typed: Mapping[str, float], *, sign: int, heat_pump: bool
) -> Learnt:
    """Fit on all but the last day, and judge on that day. Then fit on it too, unless the old model did much better."""
    drive = drive_of(record, sign, heat_pump=heat_pump)
    table = np.stack([record.celsius, record.seconds, record.outdoor_c, drive])
    end = len(drive)
    yesterday = max(end - QUARTERS_A_DAY, 0)
    last_day = _Stretches.of(table, yesterday, end, JUDGED_AHEAD, JUDGED_EVERY)
    if not len(last_day):
        return old
    # Days without heating say nothing about the gain, so a summer cannot make the winter's model forget it.
    heated = _heated_days(drive)
    fixed = {**({} if heated.any() else {"gain_c_per_kw": old.model.gain_c_per_kw}), **typed}

    def fit(start: RoomModel, until: int) -> RoomModel:
        stretches = _Stretches.of(table, 0, until, FITTED_AHEAD, FITTED_EVERY) if until else None
        return _fit(stretches, start, guess, fixed) if stretches and len(stretches) >= FEWEST_STRETCHES else start

    model = fit(old.model, yesterday)
    error_k, old_error_k = last_day.error_k(model), last_day.error_k(old.model)
    if old_error_k < CLEARLY_BETTER * error_k:
        model, error_k = old.model, old_error_k
    else:
        model = fit(model, end)
    sag_k = _sag_k(sign * record.celsius, sign * drive)
    days = round(float(np.isfinite(table.sum(axis=0)).sum()) / QUARTERS_A_DAY, 1)
    new = replace(old, model=model, days=days, sag_k=old.sag_k if sag_k is None else sag_k)
    tested_days = int(heated[-1:].sum())
    if old.experience < 1:  # The days before count too, as when they come from the recorder.
        tested_days = max(tested_days, int(heated.sum() - old.judged_days))
    return new.judged(error_k, tested_days) if tested_days else replace(new, error_k=round(error_k, 3))


def _sag_k(level: Floats, drive: Floats) -> float | None:
    """Return the upper quartile of the fall in the two hours after each pause of two hours, if there were several."""
    levels, drives = sliding_window_view(np.stack([level, drive]), 16, axis=1)
    on = 0.1 * np.nan_to_num(drive).max()
    resumes = (drives[:, :8] <= on).all(axis=1) & (drives[:, 8] > on) & (drives[:, 9] > on)
    falls = (levels[:, 8] - levels[:, 8:].min(axis=1))[resumes & np.isfinite(levels).all(axis=1)]
    return round(min(float(np.percentile(falls, 75)), LARGEST_SAG_K), 2) if len(falls) >= 3 else None


def _heated_days(drive: Floats) -> Mask:
    """Tell for each whole day, up to the end, whether the room was heated or cooled for an hour or more."""
    days = drive[len(drive) % QUARTERS_A_DAY :].reshape(-1, QUARTERS_A_DAY)
    return np.asarray((np.abs(days) > 0.1 * np.abs(np.nan_to_num(drive)).max()).sum(axis=1) >= 4)


def _fit(past: _Stretches, start: RoomModel, guess: RoomModel, fixed: Mapping[str, float]) -> RoomModel:
    """Fit what is not fixed. A room stays a plain single mass for as long as that predicts it well enough."""
    if "time_constant_hours" in fixed:
        fixed = {**fixed, **_SINGLE_MASS}
    if "free_heat_c" in fixed:
        fixed = {**fixed, **_NO_SWING}
    plain = _SINGLE_MASS | _NO_SWING
    if start == replace(start, **plain):
        start = _least_squares(past, start, guess, {**fixed, **plain})
        if past.error_k(start) <= WELL_ENOUGH_K:
            return start
    return _least_squares(past, start, guess, fixed)


def _least_squares(past: _Stretches, start: RoomModel, guess: RoomModel, fixed: Mapping[str, float]) -> RoomModel:
    gain = guess.gain_c_per_kw
    lowest = np.r_[np.log([2, gain / 10, 0.02, 1, 0.01]), -10, [-40] * len(DAY_KEYS)]
    highest = np.r_[np.log([400, gain * 10, 1, 48, 10]), 25, [40] * len(DAY_KEYS)]
    spreads = _SPREADS * [key not in fixed for key in _KEYS]
    if not spreads.any():
        return replace(start, **fixed)

    def errors(trials: Floats, unit_k: float) -> Floats:
        hourly = past.errors(_model(trials[..., None]))[:, 3::4]
        return hourly.reshape(len(hourly), -1) / unit_k

    centre = _vector(replace(guess, air_share=USUAL_AIR_SHARE, lag_hours=USUAL_LAG_HOURS))
    model, unit_k = replace(start, **fixed), math.inf
    # The better a room is predicted, the less its first guess weighs.
    while (error_k := max(past.error_k(model), FINEST_K)) < CLEARLY_BETTER * unit_k:
        unit_k = error_k
        found = fitted(partial(errors, unit_k=unit_k), _vector(model), centre, spreads, (lowest, highest))
        model = replace(_model(found), **fixed)
    return model


def _vector(model: RoomModel) -> Floats:
    values = np.array([getattr(model, key) for key in _KEYS], dtype=float)
    return np.concatenate([np.log(values[: len(_LOGARITHMS)]), values[len(_LOGARITHMS) :]])


def _model(vector: Floats) -> RoomModel:
    """Return the model of a vector, or of one with a column of trials for each value."""
    values = np.concatenate([np.exp(vector[: len(_LOGARITHMS)]), vector[len(_LOGARITHMS) :]])
    return RoomModel(**dict(zip(_KEYS, values if values.ndim > 1 else values.tolist(), strict=True)))
