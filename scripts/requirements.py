"""Print what the installed Home Assistant needs to load Hearthwatt, as a requirements file.

With --runnable, add what it needs to start with `--skip-pip`, and to talk to the devices in demo/devices/.
With --own, print only the manifest's.
"""

import json
from pathlib import Path
import sys

import homeassistant

CORE = Path(homeassistant.__file__).parent
MANIFEST = Path(__file__).parents[1] / "custom_components/hearthwatt/manifest.json"
SIMULATED = ["bsblan", "fronius", "lektrico", "nrgkick", "openevse", "peblar", "solaredge_modbus"]


def default_integrations() -> list[str]:
    """Name the integrations that Home Assistant loads whatever its configuration says."""
    from homeassistant.const import BASE_PLATFORMS  # noqa: PLC0415

    # homeassistant.bootstrap has the list, but cannot be imported before these are installed.
    always = "analytics automation backup brands frontend hardware hassio isal labs logger marketplace network person"
    useful = "config energy history logbook recorder repairs scene schedule script system_health tag"
    return [*BASE_PLATFORMS, *always.split(), *useful.split()]


def requirements(domains: list[str]) -> set[str]:
    """Collect the requirements of these integrations and of all they depend on."""
    found: set[str] = set()
    seen: set[str] = set()
    while domains:
        domain = domains.pop()
        path = CORE / "components" / domain / "manifest.json"
        if domain not in seen and path.exists():
            seen.add(domain)
            manifest = json.loads(path.read_text())
            found.update(manifest.get("requirements", []))
            domains += manifest.get("dependencies", [])
    return found


def main() -> None:
    """Print the requirements under Home Assistant's own constraints."""
    ours = json.loads(MANIFEST.read_text())
    domains = [] if "--own" in sys.argv else [*ours["dependencies"], *ours["after_dependencies"]]
    if "--runnable" in sys.argv:
        domains += [*default_integrations(), *SIMULATED]
    print(f"--constraint {(CORE / 'package_constraints.txt').as_uri()}")
    print(*sorted({*ours["requirements"], *requirements(domains)}), sep="\n")


if __name__ == "__main__":
    main()
