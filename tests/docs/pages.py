"""The README and the manual, parsed."""

from markdown_it import MarkdownIt

from tests.shared import FIXTURES, REPOSITORY

README = REPOSITORY / "README.md"
MANUAL = sorted(REPOSITORY.glob("docs/*.md"))
PAGES = [README, *MANUAL, FIXTURES / "README.md"]


def tokens(page) -> list:
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))
