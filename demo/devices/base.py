"""What the simulated devices share: their servers, and the battery or car behind them."""

from collections.abc import Callable
from contextlib import AsyncExitStack
from time import monotonic
from typing import ClassVar, Self

from aiohttp import web

from ..client import Client, Json

HOST = "127.0.0.1"


class Simulated(AsyncExitStack):
    """A device that listens while it is entered."""

    integration: ClassVar[str]
    port = 0

    async def __aenter__(self) -> Self:
        await self.listen()
        return self

    async def listen(self) -> None:
        """Serve `answer` over HTTP."""
        app = web.Application()
        app.router.add_route("*", "/{path:.*}", self.answer)
        runner = web.AppRunner(app, shutdown_timeout=0.1)
        await runner.setup()
        self.push_async_callback(runner.cleanup)
        await web.TCPSite(runner, HOST, self.port).start()
        self.port = runner.addresses[0][1]

    async def answer(self, request: web.Request) -> web.StreamResponse:
        """Answer a request."""
        raise web.HTTPNotFound

    def answers(self) -> list[Json]:
        """Return what an owner enters in the integration's forms."""
        return [{"host": f"{HOST}:{self.port}"}]

    async def add(self, client: Client) -> str:
        """Set the integration up, and return its entry's id."""
        return await client.add_entry(*self.answers(), integration=self.integration)


class Inverter(Simulated):
    """A hybrid inverter with a battery. Powers are in W, and charging and import are positive."""

    capacity_wh, most_w = 10_000, 5000

    def __init__(self, load_w: Callable[[], float] = lambda: 600, solar_w: Callable[[], float] = lambda: 0) -> None:
        super().__init__()
        self.load_w, self.solar_w = load_w, solar_w
        self.percent, self._counted_at = 50.0, monotonic()

    def wanted_w(self, surplus_w: float) -> float:
        """Return the battery power that its settings ask for."""
        raise NotImplementedError

    @property
    def battery_w(self) -> float:
        """What the battery takes."""
        least, most = -self.most_w * (self.percent > 0), self.most_w * (self.percent < 100)
        return min(max(self.wanted_w(self.solar_w() - self.load_w()), least), most)

    @property
    def grid_w(self) -> float:
        """What its meter shows."""
        return self.load_w() - self.solar_w() + self.battery_w

    def advance(self) -> None:
        """Bring the level up to now."""
        hours, self._counted_at = (monotonic() - self._counted_at) / 3600, monotonic()
        self.percent = min(max(self.percent + 100 * hours * self.battery_w / self.capacity_wh, 0), 100)


class Charger(Simulated):
    """A charger, with a car that takes all it is offered."""

    plugged_in = True
    phases = 3

    @property
    def offered_amps(self) -> float:
        """The current that its settings allow."""
        raise NotImplementedError

    @property
    def watts(self) -> int:
        """What the car draws."""
        return round(self.plugged_in * self.offered_amps * self.phases * 230)
