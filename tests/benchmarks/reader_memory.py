"""The memory that reading a year from a 113 MB CSV file takes, for files of several shapes."""

from datetime import UTC, datetime, timedelta
from itertools import count
import json
from pathlib import Path
import subprocess
import sys
from tempfile import TemporaryDirectory

from .timing import header, require, row

BYTES = 113_000_000
FIRST = datetime(2025, 1, 1, tzinfo=UTC)
SHAPES = {
    "A row every 6 s, in local time": (
        "time;load",
        lambda n: f"{FIRST + timedelta(seconds=6 * n):%F %T};{n * 300 % 977}",
    ),
    "A History download": (
        "entity_id,state,last_changed",
        lambda n: f"load,{n * 307_919 % 1_000_003 / 1000},{FIRST + timedelta(seconds=10 * n):%FT%T}.000Z",
    ),
    "31 columns": (
        "start,load" + "".join(f",other {n}" for n in range(29)),
        lambda n: f"{FIRST + timedelta(minutes=n):%FT%RZ}" + f",{n * 300 % 977}" * 30,
    ),
}
READ = """
import pathlib, re, sys, engine.simulate.backtest as backtest
backtest.read_year(pathlib.Path(sys.argv[1]))
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def main(shapes=tuple(SHAPES)):
    header("File", "Rows", "Peak MB")
    checks = []
    for shape in shapes:
        names, line = SHAPES[shape]
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "engine").symlink_to(Path("custom_components/hearthwatt/engine").resolve())
            with (folder / "load.csv").open("w") as file:
                written = file.write(f"{names}\n")
                for rows in count():
                    if (written := written + file.write(f"{line(rows)}\n")) > BYTES:
                        break
            days = (f"{FIRST + timedelta(days=day):%FT%RZ},0.1\n" for day in range(-1, 700))
            (folder / "spot.csv").write_text("start,spot\n" + "".join(days))
            year = {key: {"file": f"{key}.csv", "columns": [key]} for key in ("load", "spot")}
            (folder / "year.json").write_text(json.dumps(year | {"time_zone": "Asia/Tokyo", "buy": {}}))
            peak = int(subprocess.check_output([sys.executable, "-c", READ, "year.json"], cwd=folder)) / 1000
        row(shape, f"{rows:,}", f"{peak:.0f}")
        checks.append((peak < 600, f"{shape}: reading takes {peak:.0f} MB, which is more than 600."))
    require(*checks)
