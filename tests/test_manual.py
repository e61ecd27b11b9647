"""The manual: its links lead somewhere, and it says what the code has."""

from dataclasses import fields, is_dataclass
import json
import re

import pytest

from custom_components.hearthwatt.engine.schema import Record
from scripts.manual_pages import DOCS, INTEGRATION, ROOT, TEXTS, pages

PAGES = sorted([*ROOT.glob("*.md"), *DOCS.rglob("*.md")])
GUIDE = [DOCS / "getting-started.md", DOCS / "troubleshooting.md", *sorted((DOCS / "guide").glob("*.md"))]
LABELS_OF_HOME_ASSISTANT = {"Activity", "Add from link", "Custom repositories", "Install", "Reconfigure"}
SOURCES = [
    path
    for folder in ("custom_components", "demo", "scripts", "tests")
    for path in (ROOT / folder).rglob("*")
    if path.is_file() and path.suffix in ("", ".py", ".js", ".json", ".yaml") and "stored" not in path.parts
]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """Name the headings as GitHub does."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def names_in(*titles):
    """Return the words that some pages show as code."""
    code = re.findall(r"`(.+?)`", "".join(prose(DOCS / title) for title in titles))
    return set(re.findall(r"\w+", " ".join(code)))


def subclasses(kind):
    return [found for each in kind.__subclasses__() for found in (each, *subclasses(each))]


def links():
    """Yield each link within the project: where it stands, the file that it names, and its anchor."""
    for page in PAGES:
        for target in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
            name, _, anchor = target.partition("#")
            yield page, (page.parent / name).resolve() if name else page, anchor
    for source in SOURCES:
        for name, anchor in re.findall(r"\b(docs/[\w/-]+\.md)(?:#([\w-]+))?", source.read_text()):
            yield source, ROOT / name, anchor


def test_what_is_made_from_the_code_is_current():
    assert [path.name for path, text in pages().items() if path.read_text() != text] == [], "run: scripts/manual"


def test_every_link_leads_somewhere():
    broken = [
        f"{source.relative_to(ROOT)}: {target.name}#{anchor}"
        for source, target, anchor in links()
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked():
    linked = {target for source, target, _ in links() if source in PAGES and source != target}
    files = {path for path in DOCS.rglob("*") if path.is_file()}
    assert files - linked == {DOCS / "images/icon.svg"}


@pytest.mark.parametrize("page", GUIDE, ids=lambda page: page.stem)
def test_the_guides_bold_words_are_on_the_screen(page):
    texts = json.dumps(TEXTS, ensure_ascii=False) + (INTEGRATION / "frontend/texts.js").read_text()
    bold = set(re.findall(r"\*\*(.+?)\*\*", prose(page))) - LABELS_OF_HOME_ASSISTANT
    assert {label for label in bold if " > " not in label and f'"{label}"' not in texts} == set()


def test_the_entities_are_those_that_have_a_name():
    listed = re.findall(r"^\| `(\w+)` (.+?) \|", prose(DOCS / "entities.md"), re.MULTILINE)
    named = {
        (platform, re.sub(r"{\w+}", "…", entity["name"]))
        for platform, entities in TEXTS["entity"].items()
        for entity in entities.values()
        if "name" in entity
    }
    assert set(listed) == named


def test_every_state_and_attribute_that_has_a_text_is_listed():
    entities = [entity for platform in TEXTS["entity"].values() for entity in platform.values()]
    keys = {key for entity in entities for part in ("state", "state_attributes") for key in entity.get(part, ())}
    assert keys - names_in("entities.md") == {"preset_mode"}  # Home Assistant's own.


def test_every_event_is_listed():
    source = "".join(path.read_text() for path in INTEGRATION.rglob("*.py"))
    fired = re.findall(r'fire\((?:"|f"{DOMAIN}_)(\w+)"', source)
    listed = re.findall(r"^\| `hearthwatt_(\w+)`", prose(DOCS / "actions.md"), re.MULTILINE)
    assert set(listed) == set(fired)


def test_every_key_of_a_case_and_of_a_year_file_is_listed():
    keys = {field.name for kind in subclasses(Record) if is_dataclass(kind) for field in fields(kind)}
    assert {"slot_minutes", "warm_up_days"} <= keys
    assert keys - names_in("case-format.md", "backtest.md") == set()
