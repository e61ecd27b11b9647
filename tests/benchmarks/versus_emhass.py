"""The engine beside EMHASS on its cached model. EMHASS gets an environment of its own, outside the checkout."""

import json
import os
from pathlib import Path
import shutil
from statistics import median
import subprocess

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.engine.homes import family
from tests.shared import SHARED

from .recorded_days import family_days
from .timing import header, row

EMHASS = "emhass==0.18.7"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def _python():
    folder, uv = CACHE / "hearthwatt-emhass", shutil.which("uv") or CACHE / "hearthwatt-uv/bin/uv"
    if not (folder / "bin/python").exists():
        subprocess.run([uv, "venv", "--quiet", "--no-project", "--python", "3.11", folder], check=True, cwd=CACHE)
    subprocess.run([uv, "pip", "install", "--quiet", "--python", folder, EMHASS], check=True, cwd=CACHE)
    return folder / "bin/python"


def main():
    cases = [*family_days()] if SHARED.is_dir() else []
    cases += [(f"made-up family, sun {sun}", family(seed, sun)) for seed, sun in enumerate((0.2, 0.7, 1.0, 1.5))]
    ratios, dearer = [], 0
    command = [_python(), "-P", Path(__file__).with_name("emhass_worker.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:
        header("Case", "EMHASS s", "Engine s", "Ratio", "EMHASS cost", "Engine cost")
        for name, data in cases:
            theirs, ours = [], []
            for _ in range(3):
                print(json.dumps(data), file=worker.stdin, flush=True)
                theirs.append(json.loads(worker.stdout.readline()))
                ours.append(plan_case(parse_case(data)))
            slow, fast = median(run["seconds"] for run in theirs), median(plan.seconds for plan in ours)
            cost = theirs[0]["cost"]
            ratios.append(fast / slow)
            dearer += ours[0].cost > cost + max(0.001 * abs(cost), 0.005)
            row(name, slow, fast, fast / slow, cost, ours[0].cost)
    print(f"\nRatio of the times: median {median(ratios):.3f}, largest {max(ratios):.3f}.")
    print(f"Over a quarter: {sum(each > 0.25 for each in ratios)}. Dearer by over 0.1 % and 0.005: {dearer}.")
