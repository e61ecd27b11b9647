"""Shares the spare sun out between plans, once for the whole home."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
import math

from ..billing.live import LivePrice
from .draws import Draw
from .live import Flows

AT_ONCE = timedelta(0)
NOISE_KW = 0.2
ROUNDING = 0.01  # Of a step.
PRICE_TIE = 1e-9
LOWERS_AFTER = timedelta(seconds=3)  # So that a meter which reports every second brings no command every second.
SUN_IS_LATE = timedelta(minutes=20)  # A plan that counts on the sun is then followed without it.
TRIES_AFTER = timedelta(minutes=15)


@dataclass(frozen=True, kw_only=True)
class Want:
    """What a device would do with spare sun. One that is on or off has the same least and most power."""

    value: float  # What a kWh is worth to it, by the plan.
    most_kw: float
    least_kw: float = 0
    step_kw: float = 0.1
    planned_kw: float = 0  # It takes this, sun or not,
    counts_on_sun: bool = False  # unless the plan means it to come from the sun.
    starts_after: timedelta = AT_ONCE  # So that a gap in the clouds starts nothing,
    stops_after: timedelta = AT_ONCE  # and a cloud stops nothing.
    start_gap: timedelta = AT_ONCE  # The least time from one start to the next.
    lag: timedelta = timedelta(seconds=15)  # Until meters show a change. It is not raised again before then.


@dataclass(frozen=True)
class Taker:
    """A device with its want, and what it draws."""

    want: Want
    draw: Draw
    set_kw: float = 0
    follows: bool = True  # Otherwise something else decides for it, and its share is only advice.
    priority: int = 0


@dataclass(frozen=True, kw_only=True)
class Share:
    """A device's power, whether the sun has decided that, and what its delays need remembered."""

    kw: float = 0
    is_sun: bool = False
    sunny: bool = False  # There has been enough for its least power, for long enough.
    turning_since: datetime | None = None
    sun_seen_at: datetime | None = None  # When the home last had so much, whoever got it.
    started_at: datetime | None = None
    changed_at: datetime | None = None


@dataclass(frozen=True)
class ShareOut:
    """The shares, the sun that there was for them, and when that last fell short of what was drawn."""

    shares: Mapping[str, Share] = field(default_factory=dict)
    sun_kw: float = 0
    short_at: datetime | None = None


def share_out(now: datetime, flows: Flows, price: LivePrice, takers: Mapping[str, Taker], last: ShareOut) -> ShareOut:
    """Give the plan's powers first, and the rest of the sun to whoever values it most, if that beats selling it."""
    before = {name: last.shares.get(name, Share()) for name in takers}
    ranked = dict(sorted(takers.items(), key=lambda each: _place(each[1], before[each[0]]), reverse=True))
    sun_kw = _sun_kw(flows, ranked, last.sun_kw)
    is_short = sun_kw < sum(max(each.draw.low_kw, 0) for each in takers.values()) - NOISE_KW
    short_at = now if is_short else last.short_at
    if flows.hidden_kw > 0 and (short_at is None or now - short_at >= TRIES_AFTER):
        sun_kw = max(sun_kw, min(sun_kw + flows.hidden_kw, _next_try_kw(ranked, price)))

    for name, taker in takers.items():
        if sun_kw >= max(taker.want.least_kw, NOISE_KW):
            before[name] = replace(before[name], sun_seen_at=now)
    firm_kw = {name: _firm_kw(now, each.want, before[name], price) for name, each in ranked.items()}
    enough = _have_enough(sun_kw, ranked, firm_kw, before, price)
    delayed = {name: _delayed(now, each.want, before[name], price, name in enough) for name, each in ranked.items()}
    return ShareOut(_shares(now, sun_kw, ranked, firm_kw, delayed), sun_kw, short_at)


def _place(taker: Taker, before: Share) -> tuple[float, int, bool]:
    """Among equals, one that runs stays ahead."""
    return taker.want.value, taker.priority, before.kw > 0


def _pays(want: Want, price: LivePrice) -> bool:
    return want.value >= price.sell - PRICE_TIE


def _sun_kw(flows: Flows, takers: Mapping[str, Taker], last_kw: float) -> float:
    """Return what would be exported if no taker drew anything. Where the meters leave a range, it changes least.

    A device that has stopped behind a slow meter looks like sun. So unless all are measured, only an export is more.
    """
    draws = [each.draw for each in takers.values()]
    low_kw = sum(each.low_kw for each in draws) - flows.grid_kw
    high_kw = sum(each.high_kw for each in draws) - flows.grid_kw
    unmeasured_kw = sum(max(each.low_kw, 0) for each in draws if not each.is_measured)
    if low_kw - unmeasured_kw <= 0:
        low_kw -= unmeasured_kw
    return min(max(last_kw, low_kw), high_kw, flows.generated_kw + max(-flows.grid_kw, 0))


def _next_try_kw(takers: Mapping[str, Taker], price: LivePrice) -> float:
    """Return what is drawn, and one step more or what is planned. Only a load can show sun that is held back."""
    able = (each for each in takers.values() if each.follows and _pays(each.want, price))
    hungry = next((each for each in able if each.draw.low_kw < each.want.most_kw - NOISE_KW), None)
    if hungry is None:
        return 0
    want = hungry.want
    step_kw = max(max(want.least_kw, want.planned_kw) - hungry.draw.low_kw, want.step_kw, 2 * NOISE_KW)
    return sum(each.draw.low_kw for each in takers.values()) + step_kw


def _firm_kw(now: datetime, want: Want, before: Share, price: LivePrice) -> float:
    """Return what it takes whatever the sun does."""
    if price.buy_spikes and want.value < price.buy:
        return 0
    had_sun = before.sun_seen_at is not None and now - before.sun_seen_at < SUN_IS_LATE
    return 0 if want.counts_on_sun and had_sun and _pays(want, price) else want.planned_kw


def _taken_kw(taker: Taker, kw: float) -> float:
    """Return how much of the sun is gone for others once it has a share, which it may not take."""
    draw = taker.draw
    if not taker.follows:
        return draw.high_kw
    takes_less = draw.is_measured and draw.high_kw < taker.set_kw - NOISE_KW
    return min(kw, draw.high_kw) if takes_less else kw


def _have_enough(
    sun_kw: float,
    takers: Mapping[str, Taker],
    firm_kw: Mapping[str, float],
    before: Mapping[str, Share],
    price: LivePrice,
) -> set[str]:
    """Name those for whose least power there is sun. One may be turned down for the next, if sun would be left over."""
    left_kw = sun_kw - sum(each.draw.high_kw for each in takers.values() if not each.follows)
    enough = set()
    planned_kw = dict.fromkeys(takers, 0.0)
    for name, taker in takers.items():
        if taker.follows and taker.want.planned_kw and (firm_kw[name] or not _would_oust(name, takers, before)):
            fits = left_kw >= taker.want.least_kw - ROUNDING
            planned_kw[name] = max(firm_kw[name], min(taker.want.planned_kw, left_kw) if fits else 0)
            left_kw -= _taken_kw(taker, planned_kw[name])
            enough |= {name} if fits else set()
    lent_kw = 0.0
    for name, taker in takers.items():
        want = taker.want
        own_kw = _taken_kw(taker, planned_kw[name])
        room_kw = left_kw + own_kw
        least_left_kw = NOISE_KW if before[name].sunny else want.least_kw / 2
        may_borrow = room_kw >= least_left_kw and room_kw + lent_kw >= want.least_kw
        fits = room_kw >= want.least_kw - ROUNDING or may_borrow
        if fits and _pays(want, price):
            enough.add(name)
            kw = max(min(room_kw, want.most_kw), want.least_kw, planned_kw[name])
            left_kw -= _taken_kw(taker, kw) - own_kw
            is_turned_down = want.least_kw > 0 and taker.follows
            lent_kw += kw - max(want.least_kw, firm_kw[name]) if is_turned_down else 0
    return enough


def _would_oust(name: str, takers: Mapping[str, Taker], before: Mapping[str, Share]) -> bool:
    """Tell whether another runs on the sun, and values it as much. A plan may well swap the two in every slot."""
    running = (takers[other].want for other in takers if before[other].sunny and takers[other].follows)
    rivals = (each for each in running if each.least_kw > 0 and each.value >= takers[name].want.value)
    return not before[name].sunny and any(rivals)


def _delayed(now: datetime, want: Want, before: Share, price: LivePrice, has_enough: bool) -> Share:
    """Let it turn to the sun, or from it, once that has lasted."""
    if not _pays(want, price):
        return replace(before, sunny=False, turning_since=None)
    sunny, since = before.sunny, None
    if has_enough != sunny:
        since = before.turning_since or now
        only_goes_on = not sunny and before.kw > 0 and want.counts_on_sun
        has_lasted = only_goes_on or now - since >= (want.stops_after if sunny else want.starts_after)
        starts_too_soon = not before.kw and before.started_at and now - before.started_at < want.start_gap
        if has_lasted and (sunny or not starts_too_soon):
            sunny, since = has_enough, None
    return replace(before, sunny=sunny, turning_since=since)


def _shares(
    now: datetime, sun_kw: float, takers: Mapping[str, Taker], firm_kw: Mapping[str, float], before: Mapping[str, Share]
) -> dict[str, Share]:
    """Give each that runs its least power. Then raise them in turn: as far as the plan goes, and as far as they do."""
    firm_kw = {name: 0 if before[name].sunny and takers[name].want.counts_on_sun else firm_kw[name] for name in takers}
    powers = {name: max(firm_kw[name], each.want.least_kw * before[name].sunny) for name, each in takers.items()}
    left_kw = sun_kw - sum(_held_kw(each, before[name], powers[name]) for name, each in takers.items())
    sunny = {name: each for name, each in takers.items() if before[name].sunny}
    turns = [(name, each.want.planned_kw) for name, each in sunny.items()]
    turns += [(name, each.want.most_kw) for name, each in sunny.items()]
    for name, up_to_kw in turns:
        taker, share = takers[name], before[name]
        room_kw = left_kw + _held_kw(taker, share, powers[name])
        powers[name] = max(powers[name], _settable_kw(now, taker.want, share, min(room_kw, up_to_kw)))
        left_kw = room_kw - _held_kw(taker, share, powers[name])
    return {name: _changed(now, before[name], kw, is_sun=kw > firm_kw[name]) for name, kw in powers.items()}


def _held_kw(taker: Taker, before: Share, kw: float) -> float:
    """Also count what it is slow to give up."""
    is_slow = taker.follows and taker.set_kw > before.kw + NOISE_KW
    return max(_taken_kw(taker, kw), taker.draw.low_kw if is_slow else -math.inf)


def _settable_kw(now: datetime, want: Want, before: Share, kw: float) -> float:
    """Round a power down to its steps. It is not raised while its last change is still on the way."""
    if before.changed_at and now - before.changed_at < want.lag:
        kw = before.kw if now - before.changed_at < LOWERS_AFTER else min(kw, before.kw)
    if kw >= want.most_kw:
        return want.most_kw
    steps = math.floor((kw - want.least_kw) / want.step_kw + ROUNDING)
    return round(want.least_kw + max(steps, 0) * want.step_kw, 3)


def _changed(now: datetime, before: Share, kw: float, *, is_sun: bool) -> Share:
    if kw == before.kw:
        return replace(before, is_sun=is_sun)
    return replace(before, kw=kw, is_sun=is_sun, changed_at=now, started_at=before.started_at if before.kw else now)
