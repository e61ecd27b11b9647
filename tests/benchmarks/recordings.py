"""Replays recordings of healthy houses through Hearthwatt's own code: `scripts/bench recordings [--data FOLDER]`."""

from argparse import ArgumentParser
import os
from pathlib import Path

from tests.shared import SHARED

from . import recordings_appliances, recordings_batteries, recordings_rooms
from .timing import require

# Each part is given its subfolder. It prints its tables, and returns its checks as `require` takes them.
PARTS = {
    "appliances": recordings_appliances.report,
    "rooms": recordings_rooms.report,
    "batteries": recordings_batteries.report,
}


def main(arguments=None):
    parser = ArgumentParser(prog="scripts/bench recordings", description="Replays recordings of healthy houses.")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=f"holds any of: {', '.join(PARTS)}")
    given = parser.parse_args(arguments).data
    # The script has changed to the repository, and a folder is named from where it was called.
    data = Path(os.environ.get("HEARTHWATT_CALLER", ""), given) if given else SHARED / "data/recordings"
    present = [name for name in PARTS if (data / name).is_dir()]
    if given and not present:
        parser.error(f"{given} has none of these folders: {', '.join(PARTS)}")
    checks = []
    for name, report in PARTS.items():
        if name in present:
            print(f"### {name.capitalize()}\n")
            checks += report(data / name)
        else:
            print(f"({name} are skipped: {data / name} is absent)")
    require(*checks)
