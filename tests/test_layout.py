"""Imports go one way, those for types included."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from scripts.hacs_zip import INTEGRATION

# Each imports only those after it. Modules at the top that are not named here may import them all.
LAYERS = [
    *(
        "flows",
        "frontend",
        "blueprints",
        "optimize",
        "backtest",
        "building",
        "savings",
        "home",
        "devices",
        "inputs",
        "hardware",
        "fhem",
    ),
    *("compat", "clock", "issues", "storage", "const", "engine"),
]
PATHS = {
    ".".join(("hearthwatt", *path.relative_to(INTEGRATION).with_suffix("").parts)).removesuffix(".__init__"): path
    for path in INTEGRATION.rglob("*.py")
}


def imported(module):
    path = PATHS[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package).removeprefix("custom_components.")
            names = (f"{source}.{alias.name}" for alias in node.names)
            yield from (name if name in PATHS else source for name in names if source in PATHS)


GRAPH = {module: set(imported(module)) for module in PATHS}


def depth(module):
    part = f"{module}.".split(".")[1]
    return LAYERS.index(part) if part in LAYERS else -1


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(PATHS)


def test_each_folder_imports_only_those_below_it():
    assert {path.parent.name for path in INTEGRATION.glob("*/__init__.py")} <= set(LAYERS)
    assert [
        (module, other) for module, others in GRAPH.items() for other in others if depth(other) < depth(module)
    ] == []


def test_a_home_names_no_kind_of_device():
    used = {other for module, others in GRAPH.items() if depth(module) == LAYERS.index("home") for other in others}
    assert {other.split(".")[2] for other in used if other.startswith("hearthwatt.devices.")} == {"base"}


@pytest.mark.parametrize("folder", ["building", "savings", "home", "devices"])
def test_other_integrations_entities_are_reached_through_hardware(folder):
    direct = ("hass.states", "hass.services.async_call")
    assert [
        path.name for path in (INTEGRATION / folder).rglob("*.py") if any(map(path.read_text().count, direct))
    ] == []
