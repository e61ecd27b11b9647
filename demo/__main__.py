"""Start a real Home Assistant on 127.0.0.1, with Hearthwatt running a simulated house."""

import argparse
import asyncio
from contextlib import AbstractAsyncContextManager, nullcontext
from datetime import date
from pathlib import Path
import signal
import sys
import tempfile

from .building import check_building, furnish_building
from .central import add_valves, check_central, furnish_central, keep_piping_heat
from .check import check
from .client import DemoError
from .dashboard import add_dashboard
from .devices.base import Simulated
from .fhem.furnish import add_appliances, add_bridge, stand_in
from .fhem.house import RadioHouse
from .fhem.radiators import RadiatorHouse
from .furnish import furnish
from .hybrid import check_hybrid, furnish_hybrid
from .instance import PASSWORD, USERNAME, free_port, running, write_configuration
from .recognised import check_recognised, furnish_recognised, hardware
from .recorded import replay

HOUSES = {
    "building": (furnish_building, check_building),
    "heat_pump": (furnish_central, check_central),
    "hybrid": (furnish_hybrid, check_hybrid),
    "recognised": (furnish_recognised, check_recognised),
}


def parse() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--prices", type=Path, metavar="FILE", help="a CSV file of recorded prices")
    parser.add_argument("--day", type=date.fromisoformat, metavar="DATE", help="the day in it to replay as today")
    parser.add_argument("--port", type=int, help="the port (default: 8123, or any free one with --check)")
    parser.add_argument("--fhem", action="store_true", help="add a stand-in FHEM with Homematic and FS20 devices")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--hybrid", action="store_true", help="give the house a hybrid inverter and three phases")
    kind.add_argument("--heat-pump", action="store_true", help="run a house with a heat pump, and valves on FHEM")
    kind.add_argument("--building", action="store_true", help="run three flats that share a CHP, a battery and PV")
    kind.add_argument("--recognised", action="store_true", help="find a SolarEdge battery and an NRGkick charger")
    parser.add_argument("--tidy", action="store_true", help="give the house exact sensors that never lag or drop out")
    parser.add_argument("--past", type=int, default=42, metavar="DAYS", help="days of made-up history (default: 42)")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--bare", action="store_true", help="leave Hearthwatt unconfigured")
    mode.add_argument("--check", action="store_true", help="print a plan and a switched device, and exit 0, or else 1")
    options = parser.parse_args()
    if (options.prices is None) != (options.day is None):
        parser.error("--prices and --day go together")
    if not 0 <= options.past <= 400:
        parser.error("--past must be from 0 to 400")
    return options


async def run(options: argparse.Namespace, folder: Path) -> None:
    """Run the demo until it is stopped."""
    port = free_port(options.port or (0 if options.check else 8123))
    house = replay(options.prices, options.day) if options.prices else {}
    house |= {"untidy": not options.tidy}
    kind = next((key for key in HOUSES if getattr(options, key)), None)
    set_up, try_out = HOUSES[kind] if kind else (furnish, check)
    write_configuration(folder, port, house | ({kind: True} if kind else {"past_days": options.past}))
    radio = stand_in(RadiatorHouse if options.heat_pump else RadioHouse)
    devices: AbstractAsyncContextManager[list[Simulated]] = hardware() if options.recognised else nullcontext([])
    async with (
        radio if options.fhem or options.heat_pump else nullcontext() as fhem,
        devices as simulated,
        running(folder, port) as client,
    ):
        for each in simulated:
            await each.add(client)
        entry_id = "" if options.bare else await set_up(client)
        if entry_id:
            await add_dashboard(client)
        if fhem and entry_id:
            await add_bridge(client, fhem.server)
            await (add_valves if options.heat_pump else add_appliances)(client, entry_id)
        if fhem:
            print(f"FHEM stand-in: {fhem.server.url}, with the same login")
        print(f"Home Assistant: {client.url}\nLogin: {USERNAME} / {PASSWORD}\nLog: {folder / 'console.log'}")
        print(f"Prices: replayed from {options.day}" if options.prices else "Prices: made up", flush=True)
        if options.check:
            await try_out(client, entry_id)
            return
        print("Stop with Ctrl-C; nothing is kept.", flush=True)
        await (keep_piping_heat(client, fhem.house) if fhem and options.heat_pump else asyncio.Event().wait())


def main() -> None:
    """Run the demo in a folder of its own."""
    options = parse()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="hearthwatt-demo-") as folder:
        try:
            asyncio.run(run(options, Path(folder)))
        except DemoError as error:
            log = Path(folder, "console.log")
            sys.exit(f"{log.read_text()[-4000:] if log.exists() else ''}{error}")
        except KeyboardInterrupt:
            sys.exit(int(options.check))


main()
