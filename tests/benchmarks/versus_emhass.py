"""The engine beside EMHASS on its cached model. EMHASS gets an environment of its own, outside the checkout."""

from collections import namedtuple
import json
import os
from pathlib import Path
import shutil
from statistics import median
import subprocess

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.engine.homes import family
from tests.shared import SHARED

from . import charts
from .recorded_days import family_days
from .timing import dearer, header, require, row

EMHASS = "emhass==0.18.7"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
Row = namedtuple("Row", "name their_s our_s ratio their_cost our_cost")


def _python():
    folder, uv = CACHE / "hearthwatt-emhass", shutil.which("uv") or CACHE / "hearthwatt-uv/bin/uv"
    if not (folder / "bin/python").exists():
        subprocess.run([uv, "venv", "--quiet", "--no-project", "--python", "3.11", folder], check=True, cwd=CACHE)
    subprocess.run([uv, "pip", "install", "--quiet", "--python", folder, EMHASS], check=True, cwd=CACHE)
    return folder / "bin/python"


def main():
    cases = [*family_days()] if SHARED.is_dir() else []
    cases += [(f"made-up family, sun {sun}", family(seed, sun)) for seed, sun in enumerate((0.2, 0.7, 1.0, 1.5))]
    rows = []
    command = [_python(), "-P", Path(__file__).with_name("emhass_worker.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:
        for name, data in cases:
            theirs, ours = [], []
            for _ in range(3):
                print(json.dumps(data), file=worker.stdin, flush=True)
                theirs.append(json.loads(worker.stdout.readline()))
                ours.append(plan_case(parse_case(data)))
            slow, fast = median(run["seconds"] for run in theirs), median(plan.seconds for plan in ours)
            rows.append(Row(name, slow, fast, fast / slow, theirs[0]["cost"], ours[0].cost))
    _report(rows)


def _report(rows):
    first, *others = rows
    header("Case", "EMHASS s", "Engine s", "Ratio", "EMHASS cost", "Engine cost")
    for each in (first, *sorted(others, key=lambda each: each.ratio)[-3:]):
        row(*each)
    ratios = [each.ratio for each in rows]
    print()
    header("Cases", "Median ratio", "Largest ratio", "Engine dearer by over 0.1 % and 0.005")
    dear = [each.name for each in rows if dearer(each.our_cost, each.their_cost)]
    row(len(rows), median(ratios), max(ratios), len(dear))
    labels = {0: "1", len(rows) // 2: "cases, in order of that share", len(rows) - 1: len(rows)}
    shares = {"Engine": sorted(100 * each for each in ratios)}
    charts.lines("versus-emhass", "The engine's time, in per cent of EMHASS's", labels, shares)
    slow = [each.name for each in rows if each.ratio > 0.25]
    require(
        (not slow, f"The engine takes over a quarter of EMHASS's time on: {'; '.join(slow)}"),
        (not dear, f"The engine's plan is dearer on: {'; '.join(dear)}"),
    )
