"""The manual keeps up with the product."""

import re
from pathlib import Path

import pytest

from facetrace.cli.main import COMMAND_MODULES
from facetrace.clinical.figures import DISCLAIMER

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page_and_makes_no_medical_claim():
    readme = " ".join(prose(PAGES[0]).split())
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert DISCLAIMER in readme


def test_every_command_is_listed():
    assert [name for name in COMMAND_MODULES if f"`{name}`" not in prose(ROOT / "docs" / "cli.md")] == []
