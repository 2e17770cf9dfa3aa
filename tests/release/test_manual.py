"""The manual's links, and the source's mentions of its pages, lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "rules/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCE_FOLDERS = (".ci", "dashboards", "deploy", "monitor", "rules", "tests")
SOURCE_SUFFIXES = {"", ".conf", ".html", ".js", ".py", ".service", ".sh", ".yaml"}
# The sensors' formats cite pages of their makers' repositories, whose address follows the name.
OWN_PAGE = re.compile(r"(?<![\w/])docs/[\w/-]+\.md(?![^\n]* in\s+https://)")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """Spells each heading as GitHub does."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_relative_links_and_anchors_resolve(page):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


def test_pages_that_the_source_names_exist():
    named = {
        (path.relative_to(ROOT).as_posix(), name)
        for folder in SOURCE_FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.suffix in SOURCE_SUFFIXES and path.is_file()
        for name in OWN_PAGE.findall(path.read_text(encoding="utf-8", errors="replace"))
    }
    assert named
    assert [(path, name) for path, name in sorted(named) if not (ROOT / name).is_file()] == []
