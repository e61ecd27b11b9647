"""The manual: its links lead somewhere, and it says what the code has."""

import re

from scripts.manual_pages import DOCS, pages

ROOT = DOCS.parent
PAGES = sorted([*ROOT.glob("*.md"), *DOCS.rglob("*.md")])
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
