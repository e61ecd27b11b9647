"""Learns how a house answers to the offset of its heating curve, and what the heat pump then draws.

Heat is counted here in kelvin: the lift above outdoors that it would hold. So the temperatures alone teach all but
the house's size, and a power sensor teaches that.
"""

from dataclasses import astuple, dataclass, fields, replace
import math
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..assets.heat_pump import cop_at
from ..horizon import Floats
from .fitting import fitted
from .gains import DAY_KEYS, DailyGains
from .house_log import HOUR, Hours, HouseLog
from .trust import Judged

BEHIND, AHEAD = 18, 12
"""A model follows the house for the first of these many hours, and is judged on how it predicts the second."""
FEWEST_STRETCHES = 6
PRACTISED_AFTER_DAYS = 7
"""A house whose control has never moved says nothing of that control, however well it is predicted."""
JUDGED_PAST_DAYS = 5
BIAS_HOURS, BIAS_FADES_HOURS = 12, 24
"""Heat that the model lacks, as from wind or guests, is noticed within the first, and expected for the second."""
ERROR_K, ERROR_SHARE = 0.8, 0.6
"""An error of this much, or of this share of the pump's power, weighs like a value that is one spread from its guess.

They are wide because the stretches overlap, and because errors last for hours.
"""
FEWEST_STEADY_HOURS, MOST_RESIZED = 4, 1.6
MOST_RESIZED_GUESS = 3
FLAT_OUT_SHARE = 0.8
LATEST_HOURS, LEAST_SHARE = 2, 0.75


@dataclass(frozen=True, kw_only=True)
class HouseModel(DailyGains):
    """The house, and its pump's own curve. While it is fitted, each value is a column of trials."""

    loss_kw_per_k: float
    time_constant_hours: float
    lag_hours: float
    at_once: float  # How fast the air answers at first, beside a single mass: above 1 for radiators, near 0 for floors.
    flow_k_per_k: float  # How far the flow is above the house, for each kelvin of heat.
    k_per_step: float  # How far one unit of the offset moves the flow.
    flow_lag_share: float
    free_heat_c: float
    own_c: float  # What the owner's curve holds at 0 °C outdoors.
    own_tilt: float = 0  # How much more flow that curve gives than the house needs, for each kelvin outdoors.
    feedback: float = 0  # How far the pump's own room sensor lowers the flow for each kelvin.
    other_kw: float = 0  # What its meter counts beside the heating, such as hot water.

    @property
    def quick_share(self) -> Any:
        """The share of the heat's lift that follows the recent heat."""
        return np.minimum((self.at_once - 1) / (self.time_constant_hours / self.lag_hours - 1), 0.8)

    def free_c(self, seconds: Any) -> Any:
        """Return the free heat at POSIX times."""
        return self.free_heat_c + self.swing_c(seconds)

    def flow_c(self, outdoor_c: Any, offset: Any, celsius: Any) -> Any:
        """Return the flow temperature that the pump aims for."""
        own = self.own_c + self.flow_k_per_k * (self.own_c - self.free_heat_c - outdoor_c) + self.own_tilt * outdoor_c
        return own + self.k_per_step * offset - self.feedback * (celsius - self.own_c)

    def as_vector(self) -> Floats:
        """Return the values as they are fitted: the first as logarithms."""
        values = np.array([getattr(self, name) for name in _NAMES])
        return np.concatenate([np.log(values[:_LOGARITHMS]), values[_LOGARITHMS:]])

    @classmethod
    def of(cls, vector: Floats) -> Self:
        """Return the model of a vector, or the trials in its columns, kept to what a house can be."""
        values = np.concatenate([np.exp(vector[:_LOGARITHMS]), vector[_LOGARITHMS:]])
        named = dict(zip(_NAMES, values[..., None] if values.ndim > 1 else values.tolist(), strict=True))
        return cls(**named)


_NAMES = [*(field.name for field in fields(HouseModel) if field.name not in DAY_KEYS), *DAY_KEYS]
_LOGARITHMS = 6
_SPREADS = np.array([0.5, 0.7, 0.5, 0.8, 0.25, 0.4, 0.15, 2, 3, 0.2, 0.3, 0.2, 3, 3, 2, 2])
_LOWEST = np.r_[np.log([0.002, 12, 0.3, 0.01, 0.1, 0.05]), 0, -5, 0, -2, 0, 0, [-30] * 4]
_HIGHEST = np.r_[np.log([50, 400, 10, 20, 2, 30]), 0.85, 15, 40, 2, 20, 20, [30] * 4]


@dataclass(frozen=True, kw_only=True)
class LearntHouse(Judged):
    """A model, the days that it was fitted on, and on how many days it has seen the control move."""

    model: HouseModel
    days: float = 0
    steered_days: float | None = None

    @property
    def practice(self) -> float:
        """From 0 to 1, how well it knows the control. A model that was given, not fitted, is taken to know it."""
        return 1 if self.steered_days is None else min((1 + self.steered_days) / PRACTISED_AFTER_DAYS, 1)


@dataclass(frozen=True, kw_only=True)
class Compressor:
    """What turns heat into electric power."""

    max_kw: float
    min_kw: float
    cop: float
    source_c: float | None

    def has_reserve(self, kw: Any) -> Any:
        """Tell whether a power is clearly below its limit."""
        return kw < FLAT_OUT_SHARE * self.max_kw

    def kw(self, model: HouseModel, heat: Any, flow_c: Any, outdoor_c: Any) -> Any:
        """Return the power for some heat, as if there were no limit."""
        return (
            heat * model.loss_kw_per_k / cop_at(self.cop, flow_c, outdoor_c if self.source_c is None else self.source_c)
        )


@dataclass(frozen=True)
class HouseState:
    """The temperature, the recent heat, and the free heat that the model lacks."""

    celsius: Any
    recent: Any
    bias: Any

    def after(
        self, model: HouseModel, start: Any, outdoor_c: Any, offset: Any, hours: float = 1, most: float = math.inf
    ) -> tuple[Self, Any]:
        """Return the state some time later, and the heat until then."""
        keep, fade = np.exp(-hours / model.time_constant_hours), np.exp(-hours / model.lag_hours)
        quick, lagged = model.quick_share, model.flow_k_per_k * model.flow_lag_share
        unheated = outdoor_c + model.free_c(start + hours * HOUR / 2) + self.bias
        coasts = unheated + keep * (self.celsius - quick * self.recent - unheated) + quick * fade * self.recent
        rise = (1 - keep) * (1 - quick) + (1 - fade) * quick
        lacking = model.flow_c(outdoor_c, offset, coasts) - coasts - lagged * fade * self.recent
        heat = np.maximum(lacking, 0) / (rise * (1 + model.feedback) + model.flow_k_per_k - lagged * fade)
        heat = np.minimum(heat, most)
        bias = self.bias * math.exp(-hours / BIAS_FADES_HOURS)
        return type(self)(coasts + rise * heat, heat + fade * (self.recent - heat), bias), heat

    def seen(self, model: HouseModel, celsius: Any) -> Self:
        """Return the state, corrected by a reading."""
        missed = (celsius - self.celsius) * model.time_constant_hours / BIAS_HOURS
        return type(self)(celsius, self.recent, self.bias + missed)

    @classmethod
    def steady(cls, model: HouseModel, celsius: Any, outdoor_c: Any) -> Self:
        """Return the state of a house that has long been at a temperature."""
        return cls(celsius, np.maximum(celsius - outdoor_c - model.free_heat_c, 0), 0.0)


def _followed(
    model: HouseModel, log: HouseLog, now: float, celsius: float, outdoor_c: float
) -> tuple[HouseState, Floats]:
    """Follow the house since the log's last gap. Return its state, and each hour's heat, flow, weather and power."""
    table = np.stack(astuple(log.hours(now, BEHIND + 1)), axis=1)
    table = table[: len(table) - int(np.isnan(table[-1, 1]))]  # The hour may have only just begun.
    rows = table[max(np.flatnonzero(np.isnan(table[:, 1])), default=-1) + 1 :].tolist()
    if not rows:
        return HouseState.steady(model, celsius, outdoor_c), np.zeros((4, 0))
    state, hours = HouseState.steady(model, rows[0][1], rows[0][2]), []
    for (start, _, outdoor, offset, kw), (end, reading, *_) in zip(rows, [*rows[1:], [now, celsius]], strict=True):
        state, heat = state.after(model, start, outdoor, offset, (end - start) / HOUR)
        hours.append((heat, model.flow_c(outdoor, offset, state.celsius), outdoor, kw))
        state = state.seen(model, reading)
    return state, np.array(hours).T


def state_now(model: HouseModel, log: HouseLog, now: float, celsius: float, outdoor_c: float) -> HouseState:
    """Return the house's state, as the last hours have left it."""
    return _followed(model, log, now, celsius, outdoor_c)[0]


def sized_by_meter(learnt: LearntHouse, pump: Compressor, log: HouseLog, now: float) -> LearntHouse:
    """Return a model whose power agrees with the meter's last hours of steady running.

    Weeks of fitting leave it a third off on some days, and a plan near the least power then stops the compressor or
    overheats the house. The median leaves out the hours with hot water.
    """
    shares = _drawn_shares(learnt.model, pump, log, now)
    if np.isfinite(shares).sum() < FEWEST_STEADY_HOURS:
        return learnt
    most = MOST_RESIZED if learnt.experience else MOST_RESIZED_GUESS
    share = float(np.clip(np.nanmedian(shares), 1 / most, most))
    return replace(learnt, model=replace(learnt.model, loss_kw_per_k=learnt.model.loss_kw_per_k * share))


def least_drawn_share(model: HouseModel, pump: Compressor, log: HouseLog, now: float) -> float:
    """Return the least share of a model's power that the pump has just drawn. It is nearer to a stop by that much."""
    shares = _drawn_shares(model, pump, log, now)[-LATEST_HOURS:]
    return max(float(np.nanmin([*shares, 1])), LEAST_SHARE)


def _drawn_shares(model: HouseModel, pump: Compressor, log: HouseLog, now: float) -> Floats:
    """Return the metered power over the model's in the last hours, or NaN where the pump did not run steadily."""
    heat, flow_c, outdoor_c, metered = _followed(model, log, now, log.celsius or 0, 0)[1]
    expected = pump.kw(model, heat, flow_c, outdoor_c)
    is_within_range = (np.maximum(expected, metered) < pump.max_kw) | pump.has_reserve(metered)
    steady = (np.minimum(expected, metered) > pump.min_kw / 2) & is_within_range
    return np.asarray(metered / np.where(steady, expected, np.nan))


def _errors(model: HouseModel, pump: Compressor, stretches: Floats) -> tuple[Floats, Floats]:
    """Return how far a model's temperatures and powers are off: by trial if there are any, by hour and by stretch."""
    start, celsius, outdoor_c, offset, kw = stretches
    state, kelvins, powers = HouseState.steady(model, celsius[0], outdoor_c[0]), [], []
    for hour in range(BEHIND + AHEAD):
        state, heat = state.after(model, start[hour], outdoor_c[hour], offset[hour])
        if hour < BEHIND:
            state = state.seen(model, celsius[hour + 1])
            continue
        flow_c = model.flow_c(outdoor_c[hour], offset[hour], state.celsius)
        most_kw = np.where(pump.has_reserve(kw[hour]), np.inf, pump.max_kw)
        drawn = np.minimum(pump.kw(model, heat, flow_c, outdoor_c[hour]) + model.other_kw, most_kw)
        kelvins.append(state.celsius - celsius[hour + 1])
        powers.append(np.nan_to_num(drawn - np.minimum(kw[hour], pump.max_kw)))
    return np.stack(kelvins, axis=-2), np.stack(powers, axis=-2)


def _stretches(past: Hours) -> Floats:
    """Return the unbroken stretches: by column of the log, by hour and by stretch."""
    rows = sliding_window_view(np.stack(astuple(past)), BEHIND + AHEAD + 1, axis=1)[:, ::-1][:, ::3]
    return np.asarray(rows[:, np.isfinite(rows[:4]).all(axis=(0, 2))].transpose(0, 2, 1))


def refit_house(log: HouseLog, now: float, old: LearntHouse, guess: HouseModel, pump: Compressor) -> LearntHouse:
    """Judge the old model on the last day, and fit a new one by Gauss-Newton steps, drawn to the first guess.

    Stretches without heating say nothing of the pump, so a summer does not make the model forget the winter.
    """
    stretches = _stretches(log.hours(now))
    stretches = stretches[..., (stretches[1] - stretches[2]).mean(axis=0) > old.model.free_heat_c + 3]
    latest = stretches[..., stretches[0, -1] > now - 24 * HOUR]
    if stretches.shape[-1] < FEWEST_STRETCHES or not latest.shape[-1]:
        return old
    error_k = float(np.sqrt(np.mean(_errors(old.model, pump, latest)[0] ** 2)))
    days = stretches.shape[-1] / 8 + (BEHIND + AHEAD) / 24
    moved = np.ptp(stretches[3], axis=0) > 0
    steered_days = max(old.steered_days or 0, round(float(moved.sum()) / 8, 1))
    judged = old.judged(error_k, min(latest.shape[-1] / 8, 1))

    def errors(vectors: Floats) -> Floats:
        kelvins, powers = _errors(HouseModel.of(vectors), pump, stretches)
        parts = kelvins / ERROR_K, powers / (ERROR_SHARE * pump.max_kw)
        return np.concatenate([part.reshape(vectors.shape[1], -1) for part in parts], axis=1)

    vector = fitted(errors, old.model.as_vector(), guess.as_vector(), _SPREADS, (_LOWEST, _HIGHEST))
    return replace(judged, model=HouseModel.of(vector), days=round(days, 1), steered_days=steered_days)


def learn_house(log: HouseLog, now: float, old: LearntHouse, guess: HouseModel, pump: Compressor) -> LearntHouse:
    """Refit. A first guess goes through the log's last days one by one, and so earns what it would have by now."""
    for ago in range(0 if old.experience else JUDGED_PAST_DAYS, -1, -1):
        old = refit_house(log, now - ago * 24 * HOUR, old, guess, pump)
    return old
