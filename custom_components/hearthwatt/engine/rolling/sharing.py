"""Shares the spare sun out between plans, once for the whole home."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
import math
from operator import attrgetter

from ..billing.live import LivePrice
from .draws import Draw
from .live import Flows

AT_ONCE = timedelta(0)
NOISE_KW = 0.2
FLUTTER_KW = 0.04  # It is not turned down for so little, so that a steady sun brings no commands.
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
    due: datetime | None = None  # By when the planned energy is needed. With none, by the end of its run.
    can_wait: bool = False  # The plan has room to make it up by then. The home works that out.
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
    waits_for_sun: bool = False  # Its planned power is held back for that,
    rests_until: datetime | None = None  # or for the gap between two starts.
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


@dataclass
class _Bid:
    """One taker, while a share-out is worked out."""

    taker: Taker
    share: Share  # The last one, until the end.
    pays: bool  # It values a kWh at the selling price or more.
    firm_kw: float = 0  # What it gets whatever the sun does.
    kw: float = 0
    has_enough: bool = False

    @property
    def want(self) -> Want:
        return self.taker.want

    @property
    def place(self) -> tuple[float, int, bool]:
        """Among equals, one that runs stays ahead."""
        return self.want.value, self.taker.priority, self.share.kw > 0

    def rests_until(self, now: datetime) -> datetime | None:
        """Return when it may start again, if it is off and that is not yet."""
        if self.share.kw or self.share.started_at is None:
            return None
        until = self.share.started_at + self.want.start_gap
        return until if now < until else None

    @property
    def used_kw(self) -> float:
        """How much of the sun is gone for the others. It may take less than it gets, or be slow to give it up."""
        taker, draw = self.taker, self.taker.draw
        if not taker.follows:
            return draw.high_kw
        takes_less = draw.is_measured and draw.high_kw < taker.set_kw - NOISE_KW
        if takes_less:
            return min(self.kw, max(draw.high_kw, 0))  # What a battery gives is no sun.
        is_slow = taker.set_kw > self.share.kw + NOISE_KW
        return max(self.kw, draw.low_kw) if is_slow else self.kw


def share_out(now: datetime, flows: Flows, price: LivePrice, takers: Mapping[str, Taker], last: ShareOut) -> ShareOut:
    """Give the plan's powers first, and the rest of the sun to whoever values it most, if that beats selling it."""
    named = {
        name: _Bid(taker, last.shares.get(name, Share()), pays=taker.want.value >= price.sell - PRICE_TIE)
        for name, taker in takers.items()
    }
    bids = sorted(named.values(), key=attrgetter("place"), reverse=True)

    sun_kw = _sun_kw(flows, [each.draw for each in takers.values()], last.sun_kw)
    drawn_kw = sum(max(each.draw.low_kw, 0) for each in takers.values())
    short_at = now if sun_kw < drawn_kw - NOISE_KW else last.short_at
    may_try = short_at is None or now - short_at >= TRIES_AFTER
    if flows.hidden_kw > 0 and may_try:
        sun_kw = max(sun_kw, min(sun_kw + flows.hidden_kw, _next_try_kw(bids)))

    for bid in bids:
        _settle_firm_power(now, bid, sun_kw, price)
    _find_who_has_enough(bids, sun_kw)
    for bid in bids:
        _follow_delays(now, bid)
    _give(now, bids, sun_kw)
    return ShareOut({name: _new_share(now, bid) for name, bid in named.items()}, sun_kw, short_at)


# How much sun there is.


def _sun_kw(flows: Flows, draws: Sequence[Draw], last_kw: float) -> float:
    """Return what would be exported if no taker drew anything. Where the meters leave a range, it changes least.

    A device that has stopped behind a slow meter looks like sun. So what is not measured counts towards a rise only
    while there is sun without it.
    """
    low_kw = sum(each.low_kw for each in draws) - flows.grid_kw
    high_kw = sum(each.high_kw for each in draws) - flows.grid_kw
    unmeasured_kw = sum(max(each.low_kw, 0) for each in draws if not each.is_measured)
    if low_kw - unmeasured_kw <= 0:
        low_kw -= unmeasured_kw
    return min(max(last_kw, low_kw), high_kw, flows.generated_kw + max(-flows.grid_kw, 0))


def _next_try_kw(bids: Sequence[_Bid]) -> float:
    """Return what is drawn, and one step more or what is planned. Only a load can show sun that is held back."""
    for bid in bids:
        want, draw_kw = bid.want, bid.taker.draw.low_kw
        if bid.pays and bid.taker.follows and draw_kw < want.most_kw - NOISE_KW:
            step_kw = max(want.least_kw - draw_kw, want.planned_kw - draw_kw, want.step_kw, 2 * NOISE_KW)
            return sum(each.taker.draw.low_kw for each in bids) + step_kw
    return 0


# Who runs.


def _settle_firm_power(now: datetime, bid: _Bid, sun_kw: float, price: LivePrice) -> None:
    """Let it have its planned power, unless that waits: for a sun that is about, for a rest, or for a spike to end."""
    want, share = bid.want, bid.share
    seen_at = now if sun_kw >= max(want.least_kw, NOISE_KW) else share.sun_seen_at
    is_sun_about = seen_at is not None and now - seen_at < SUN_IS_LATE
    can_wait = want.can_wait and want.planned_kw > 0
    waits_for_sun = can_wait and want.counts_on_sun and bid.pays and is_sun_about
    rests_until = bid.rests_until(now) if can_wait else None
    waits_out_spike = price.buy_spikes and want.value < price.buy
    bid.firm_kw = 0 if waits_for_sun or rests_until or waits_out_spike else want.planned_kw
    bid.share = replace(share, sun_seen_at=seen_at, waits_for_sun=waits_for_sun, rests_until=rests_until)


def _room_kw(bid: _Bid, bids: Sequence[_Bid], sun_kw: float) -> float:
    """Return the sun that the others leave."""
    return sun_kw - sum(each.used_kw for each in bids if each is not bid)


def _find_who_has_enough(bids: Sequence[_Bid], sun_kw: float) -> None:
    """Hand the sun out as if nothing had a delay, to see for whose least power there is some."""
    for bid in bids:
        if bid.want.planned_kw and (bid.firm_kw or not _would_oust(bid, bids)):
            room_kw = _room_kw(bid, bids, sun_kw)
            bid.has_enough = room_kw >= bid.want.least_kw - ROUNDING
            bid.kw = max(bid.firm_kw, min(bid.want.planned_kw, room_kw) if bid.has_enough else 0)
    for bid in (each for each in bids if each.pays):
        room_kw = _room_kw(bid, bids, sun_kw)
        fits = not bid.want.least_kw or room_kw >= bid.want.least_kw - ROUNDING
        if fits or _may_borrow(bid, bids, room_kw):
            bid.has_enough = True
            bid.kw = max(min(room_kw, bid.want.most_kw), bid.want.least_kw, bid.kw)


def _would_oust(bid: _Bid, bids: Sequence[_Bid]) -> bool:
    """Tell whether another runs on the sun, and values it as much. A plan may well swap the two in every slot."""
    running = (each.want for each in bids if each.share.sunny and each.taker.follows)
    return not bid.share.sunny and any(each.least_kw > 0 and each.value >= bid.want.value for each in running)


def _may_borrow(bid: _Bid, bids: Sequence[_Bid], room_kw: float) -> bool:
    """Tell whether others may be turned down for its least power, as much of the sun would else be left over."""
    lenders = (each for each in bids if each is not bid and each.want.least_kw and each.taker.follows)
    lent_kw = sum(max(each.kw - max(each.want.least_kw, each.firm_kw), 0) for each in lenders)
    is_worth_it = room_kw >= (NOISE_KW if bid.share.sunny else bid.want.least_kw / 2)
    return is_worth_it and room_kw + lent_kw >= bid.want.least_kw


def _follow_delays(now: datetime, bid: _Bid) -> None:
    """Let it turn to the sun, or from it, once that has lasted."""
    want, share = bid.want, bid.share
    if not bid.pays or bid.has_enough == share.sunny:
        bid.share = replace(share, sunny=share.sunny and bid.pays, turning_since=None)
        return
    since = share.turning_since or now
    if share.sunny:
        turns = now - since >= want.stops_after
    else:
        may_start = bid.rests_until(now) is None and now - since >= want.starts_after
        turns = may_start or share.kw > 0
    bid.share = (
        replace(share, sunny=bid.has_enough, turning_since=None) if turns else replace(share, turning_since=since)
    )


# How much each gets.


def _give(now: datetime, bids: Sequence[_Bid], sun_kw: float) -> None:
    """Give each that runs its least power. Then raise them in turn: as far as the plan goes, and as far as they do."""
    for bid in bids:
        bid.kw = max(bid.firm_kw, bid.want.least_kw if bid.share.sunny else 0)
    sunny = [each for each in bids if each.share.sunny]
    for up_to_kw in (attrgetter("planned_kw"), attrgetter("most_kw")):
        for bid in sunny:
            kw = min(_room_kw(bid, bids, sun_kw), up_to_kw(bid.want))
            bid.kw = max(bid.kw, _settable_kw(now, bid, kw))


def _settable_kw(now: datetime, bid: _Bid, kw: float) -> float:
    """Round a power down to its steps. It is not raised while its last change is still on the way."""
    want, share = bid.want, bid.share
    if 0 < share.kw - kw < min(FLUTTER_KW, want.step_kw / 2):
        kw = share.kw
    if share.changed_at and now - share.changed_at < want.lag:
        kw = share.kw if now - share.changed_at < LOWERS_AFTER else min(kw, share.kw)
    if kw >= want.most_kw:
        return want.most_kw
    steps = math.floor((kw - want.least_kw) / want.step_kw + ROUNDING)
    return round(want.least_kw + max(steps, 0) * want.step_kw, 3)


def _new_share(now: datetime, bid: _Bid) -> Share:
    share = replace(bid.share, is_sun=bid.kw > bid.firm_kw)
    if bid.kw == share.kw:
        return share
    if not share.kw:
        share = replace(share, started_at=now)
    return replace(share, kw=bid.kw, changed_at=now)
