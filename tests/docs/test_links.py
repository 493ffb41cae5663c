"""Every link leads somewhere, and no page or command is left out."""

import re
from urllib.parse import unquote, urlsplit

from mbstats.cli.parser import command_names
from tests.docs.pages import MANUAL, PAGES, README, tokens
from tests.shared import REPOSITORY


def links(page) -> list[str]:
    inline = (child for token in tokens(page) for child in token.children or ())
    return [link for each in inline if (link := each.attrGet("href") or each.attrGet("src"))]


def anchors(page) -> set[str]:
    """As GitHub makes them of the headings."""
    parts = tokens(page)
    headings = (parts[at + 1] for at, token in enumerate(parts) if token.type == "heading_open")
    texts = ("".join(child.content for child in heading.children) for heading in headings)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in texts}


def broken_links(page) -> list[str]:
    def is_broken(link: str) -> bool:
        parts = urlsplit(link)
        if parts.scheme:
            return False
        target = page.parent / unquote(parts.path) if parts.path else page
        return not target.exists() or bool(parts.fragment and parts.fragment not in anchors(target))

    return list(filter(is_broken, links(page)))


def test_links_lead_to_files_and_headings():
    assert {page.name: broken for page in PAGES if (broken := broken_links(page))} == {}


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# The `--gop` flag\n[a](#the---gop-flag) [b](a.md#gop) ![c](c.png) [d](a.md)")
    assert broken_links(page) == ["a.md#gop", "c.png"]


def test_readme_links_to_every_page():
    assert {f"docs/{page.name}" for page in MANUAL} - set(links(README)) == set()


def test_every_command_is_in_the_manual():
    """The reference for options is --help, which tests/cli/test_usage.py holds to all of them."""
    overview = (REPOSITORY / "docs" / "commands.md").read_text(encoding="utf-8")
    assert set(command_names()) - set(re.findall(r"\[`(\w+)`\]", overview)) == set()
