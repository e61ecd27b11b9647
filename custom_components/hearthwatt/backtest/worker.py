"""Runs the year in the working folder. It is a program of its own, so it holds no lock that a replan could wait for.

Its argument is the search path for modules. It prints its progress, and writes the result and the report.
"""

from importlib import import_module, util
import json
import os
from pathlib import Path
import sys


def main() -> None:
    """Load the engine without the integration around it, and do what `hearthwatt backtest year.json` does."""
    os.nice(19)
    sys.path[:] = json.loads(sys.argv[1])
    spec = util.spec_from_file_location("hearthwatt", Path(__file__).parents[1] / "engine/__init__.py")
    assert spec
    assert spec.loader
    engine = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(engine)
    backtest, page = (import_module(f"hearthwatt.simulate.backtest{part}") for part in ("", ".report"))
    shown = -1

    def tell(done: float) -> None:
        nonlocal shown
        if int(done * 100) > shown:
            sys.stdout.write(f"{(shown := int(done * 100))}\n")
            sys.stdout.flush()

    try:
        result, figures = backtest.study(backtest.read_year(Path("year.json")), tell)
    except engine.CaseError as error:
        sys.exit(str(error))
    Path("report.html").write_text(page.report("your home", result, figures), "utf-8", "replace")
    Path("result.json").write_text(json.dumps(figures), "utf-8")


if __name__ == "__main__":
    main()
