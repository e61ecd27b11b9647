"""Replays recordings of healthy houses: `scripts/bench recordings [--only PART] [--data FOLDER]`."""

from argparse import ArgumentParser
import os
from pathlib import Path

from tests.shared import SHARED

from . import recordings_appliances, recordings_batteries, recordings_forecasts, recordings_rooms
from .timing import require

# Each part is given its subfolder. It prints its tables, and returns its checks as `require` takes them.
PARTS = {
    "appliances": ("appliances", recordings_appliances.report),
    "forecasts": ("rooms", recordings_forecasts.report),
    "rooms": ("rooms", recordings_rooms.report),
    "batteries": ("batteries", recordings_batteries.report),
}
FOLDERS = ", ".join(sorted({folder for folder, _ in PARTS.values()}))


def main(arguments=None):
    parser = ArgumentParser(prog="scripts/bench recordings", description="Replays recordings of healthy houses.")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=f"holds any of: {FOLDERS}")
    parser.add_argument("--only", choices=PARTS, help="run just this part")
    options = parser.parse_args(arguments)
    given, names = options.data, [options.only] if options.only else list(PARTS)
    # The script has changed to the repository, and a folder is named from where it was called.
    data = Path(os.environ.get("HEARTHWATT_CALLER", ""), given) if given else SHARED / "data/recordings"
    present = [name for name, (folder, _) in PARTS.items() if (data / folder).is_dir()]
    if given and not present:
        parser.error(f"{given} has none of these folders: {FOLDERS}")
    checks = []
    for name in names:
        folder, report = PARTS[name]
        if name in present:
            print(f"### {name.capitalize()}\n")
            checks += report(data / folder)
        else:
            print(f"({name} are skipped: {data / folder} is absent)")
    require(*checks)
