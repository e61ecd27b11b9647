"""Plans one case. It is a program of its own, so the memory that the solver took is free again when it ends.

Its argument is the search path for modules. It reads the action's fields as JSON, and prints the plan.
"""

from importlib import import_module, util
import json
import os
from pathlib import Path
import sys
import threading

SEARCH_MB = 220
"""A search keeps growing while it runs, even for a small case, and may go on for a moment once it is stopped."""

_MEMORY = Path("/proc/self/statm")


class MemoryStop(threading.Event):
    """Sets itself when the process has grown too large, where the system tells that."""

    def is_set(self) -> bool:
        """Look at the resident memory."""
        if _MEMORY.exists():
            pages = int(_MEMORY.read_bytes().split()[1])
            if pages * os.sysconf("SC_PAGE_SIZE") > SEARCH_MB * 1e6:
                self.set()
        return super().is_set()


def main() -> None:
    """Load the engine without the integration around it, and do what `hearthwatt plan --json` does."""
    os.nice(10)
    sys.path[:] = json.loads(sys.argv[1])
    spec = util.spec_from_file_location("hearthwatt", Path(__file__).parents[1] / "engine/__init__.py")
    assert spec
    assert spec.loader
    engine = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(engine)
    casefile = import_module("hearthwatt.casefile")
    trading = import_module("hearthwatt.trading")

    options = json.load(sys.stdin)
    homes = casefile.parse_homes(options.pop("case"))
    plan = trading.plan_neighbourhood if isinstance(homes, trading.Neighbourhood) else engine.plan_case
    json.dump(plan(homes, **options, stop=MemoryStop()).as_dict(), sys.stdout)


if __name__ == "__main__":
    main()
