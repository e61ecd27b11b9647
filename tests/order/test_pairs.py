"""Every pair of claims, on every kind that has both: the device does what the higher one wants, and says so."""

from itertools import combinations, product
import threading

import pytest

from custom_components.hearthwatt.engine import plan_case
from custom_components.hearthwatt.engine.rolling.claims import RANK_TEXTS, Rank, Reason, order
from custom_components.hearthwatt.home import coordinator
from tests.devices.pump.conftest import central  # noqa: F401
from tests.safety.kit import add_relays

from .kinds import KINDS, Situation, show_celsius

ORDER = [
    *("harm", "fuse", "frost", "power cut", "by hand", "minimum", "limit", "handing back", "compressor", "pause"),
    *("wish", "due", "shortest run", "peak", "plan"),
]


def pairs():
    """Yield each pair of claims in every way in which they disagree, or else in one way."""
    for name, kind in KINDS.items():
        situations = [*kind.situations, *(Situation("plan", frozenset({state}), "idle") for state in kind.planned)]
        for claims in combinations(ORDER, 2):
            both = product(*([each for each in situations if each.claim == claim] for claim in claims))
            possible = [(high, low) for high, low in both if not high.excludes(low)]
            opposed = [(high, low) for high, low in possible if not high.allows & low.allows]
            for high, low in opposed or possible[:1]:
                yield pytest.param(kind, high, low, id=f"{name}: {high.claim} {min(high.allows)} over {low.claim}")


@pytest.fixture(autouse=True)
def _no_search(monkeypatch):
    """The test says what the plan wants, so the plain rules' plan will do."""
    stopped = threading.Event()
    stopped.set()
    monkeypatch.setattr(coordinator, "plan_case", lambda case, **_: plan_case(case, stop=stopped))


async def plan_for(house, device, kind, allows, *, wanted=True):
    """Have the plan ask for one of some states, or for another."""
    values = [value for state, value in kind.planned.items() if (state in allows) == wanted]
    value = values[0] if values else next(iter(kind.planned.values()))
    device.plan_claims = lambda now, schedule: [order(Rank.PLAN, value, Reason("idle"))]
    await settle(house, device, keep_since=False)


async def settle(house, device, *, keep_since):
    """Let the device follow. Unless a shortest run is being tried, each switching counts as long ago."""
    for _ in range(2):
        if not keep_since:
            device.memory.since = None
            device._held_back = None
        device.changed()
        await house.settle()


@pytest.mark.parametrize(("kind", "high", "low"), list(pairs()))
async def test_the_higher_claim_decides(central, kind, high, low):  # noqa: F811
    house = central
    await add_relays(house, relay=False)
    await house.change(**high.model | low.model)
    celsius = high.celsius or low.celsius or kind.celsius
    show_celsius(house, kind.celsius if high.keeps else celsius)
    await house.start(it=kind.settings | high.settings | low.settings)
    device = house.home.devices["it"]

    # What keeps a state must find it, and a change by hand needs something to change.
    kept = next((each for each in (high, low) if each.keeps), None)
    await plan_for(house, device, kind, (kept or low).allows, wanted=kept is not None or low.claim == "plan")
    for situation in (high, low) if high.keeps else (low, high):
        if situation.bring_about:
            await situation.bring_about(house, device)
        if situation is low:
            show_celsius(house, celsius)
            value = next((value for state, value in kind.planned.items() if state in low.allows), 0)
            device.plan_claims = lambda now, schedule, value=value: [order(Rank.PLAN, value, Reason("idle"))]
        await settle(house, device, keep_since=kept is not None)

    is_opposed = not high.allows & low.allows
    winner = low if is_opposed and (high.claim, low.claim) in kind.set_aside else high
    assert kind.state(house) in winner.allows
    if is_opposed:
        assert house.hass.states.get("sensor.it_reason").attributes["reason"] == winner.reason


def test_every_rank_has_a_text_and_is_tried():
    assert (list(RANK_TEXTS), len(ORDER) + 1) == (list(Rank), len(Rank))
