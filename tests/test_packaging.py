"""What hassfest and HACS ask of the package, and what keeps it whole. Neither can be installed to run here."""

import ast
from importlib.metadata import packages_distributions, requires
import json
import re
import sys
import tomllib
from zipfile import ZipFile

from homeassistant.const import Platform, __version__ as tested_version
from homeassistant.helpers import selector
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import load_yaml_dict
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from PIL import Image
import pytest

from scripts.hacs_zip import INTEGRATION, ROOT, pack

MANIFEST = json.loads((INTEGRATION / "manifest.json").read_text())
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
TEXTS = json.loads((INTEGRATION / "translations/en.json").read_text())
ICONS = json.loads((INTEGRATION / "icons.json").read_text())
SERVICES = load_yaml_dict(INTEGRATION / "services.yaml")
# hassfest lets any integration import these.
FREE_COMPONENTS = {*Platform, "automation", "frontend", "persistent_notification", "system_health", "websocket_api"}


def imports():
    """Yield each absolute import with its file."""
    for path in INTEGRATION.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def names(requirements):
    return {canonicalize_name(Requirement(each).name) for each in requirements}


def test_the_manifest_has_its_keys_in_order():
    required = {
        "codeowners",
        "config_flow",
        "documentation",
        "integration_type",
        "iot_class",
        "issue_tracker",
        "version",
    }
    optional = {"after_dependencies", "dependencies", "loggers", "quality_scale", "requirements"}
    first, second, *rest = MANIFEST
    assert (first, second, rest) == ("domain", "name", sorted(rest))
    assert required <= set(rest) <= required | optional
    assert MANIFEST["domain"] == INTEGRATION.name
    assert not any(" " in requirement for requirement in MANIFEST["requirements"])


def test_the_wheel_has_the_manifests_version_and_requirements():
    assert PROJECT["version"] == MANIFEST["version"]
    assert set(PROJECT["dependencies"]) - {"probatio"} <= set(MANIFEST["requirements"])


def test_every_library_is_a_requirement_or_comes_with_home_assistant():
    available, packages = names([*MANIFEST["requirements"], *requires("homeassistant")]), packages_distributions()
    modules = {name.split(".")[0] for _, name in imports()} - {*sys.stdlib_module_names, "homeassistant"}
    assert {path.stem for path, name in imports() if name == "pulp"} == {"through_pulp"}  # For the command line.
    modules.remove("pulp")
    assert {module for module in modules if not names(packages.get(module, [])) & available} == set()


def test_every_component_in_use_is_a_dependency():
    declared = [*MANIFEST["dependencies"], *MANIFEST["after_dependencies"]]
    assert len(set(declared)) == len(declared)
    used = {name.split(".")[2] for _, name in imports() if name.startswith("homeassistant.components.")}
    own_platforms = {path.stem for path in INTEGRATION.glob("*.py")}
    assert used - FREE_COMPONENTS - own_platforms <= set(declared)


def test_a_plain_push_installs_on_a_tested_home_assistant():
    hacs = json.loads((ROOT / "hacs.json").read_text())
    assert hacs.keys() == {"name", "homeassistant"}  # `zip_release` and `hide_default_branch` would need a release.
    assert hacs["name"] == MANIFEST["name"]
    assert Version(hacs["homeassistant"]).release[:2] == Version(tested_version).release[:2]


@pytest.mark.parametrize(("name", "size"), [("icon.png", 256), ("icon@2x.png", 512)])
def test_the_brand_icon_is_square_and_transparent(name, size):
    with Image.open(INTEGRATION / "brand" / name) as icon:
        assert (icon.size, icon.getpixel((0, 0))[3]) == ((size, size), 0)


def test_the_zip_is_the_same_each_time_and_holds_no_cache(tmp_path):
    for name in "ab":
        pack(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    with ZipFile(tmp_path / "a") as archive:
        assert {"manifest.json", "LICENSE", "frontend/hearthwatt-card.js", "brand/icon.png"} <= set(archive.namelist())
        assert not [name for name in archive.namelist() if name.endswith(".pyc")]


async def test_every_action_is_described(hass, enable_custom_integrations):
    assert await async_setup_component(hass, "hearthwatt", {})
    registered = hass.services.async_services_for_domain("hearthwatt")
    assert registered.keys() == SERVICES.keys() == TEXTS["services"].keys() == ICONS["services"].keys()


@pytest.mark.parametrize("action", SERVICES)
def test_an_actions_fields_have_selectors_and_texts(action):
    described, texts = SERVICES[action] or {}, TEXTS["services"][action]
    assert described.keys() <= {"target", "fields"}
    assert described.get("fields", {}).keys() == texts.get("fields", {}).keys()
    if target := described.get("target"):
        assert target.keys() == {"entity"}  # hassfest refuses a filter on devices.
        selector.TargetSelector(target)
    for field in described.get("fields", {}).values():
        assert field.keys() <= {"required", "default", "example", "selector"}
        selector.validate_selector(field["selector"])
        if key := (select := field["selector"].get("select", {})).get("translation_key"):
            assert set(select["options"]) <= TEXTS["selector"][key]["options"].keys()


def test_icons_are_material_icons_of_known_entities():
    for platform, icons in ICONS["entity"].items():
        assert icons.keys() <= TEXTS["entity"][platform].keys()
        for icon in icons.values():
            assert icon.get("default") not in icon.get("state", {}).values()
    assert all(re.fullmatch(r"mdi:[a-z0-9-]+", name) for name in re.findall(r': "(.*?)"', json.dumps(ICONS)))
    assert all(icon.keys() <= {"service", "sections"} for icon in ICONS["services"].values())
