"""The manual's pages and their examples, for the tests and the pictures."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page: Path) -> list[tuple[str, str]]:
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pictures(page: Path) -> list[Path]:
    """The files that the page shows."""
    links = re.findall(r"!\[.*?\]\((.+?)\)", page.read_text("utf-8"))
    return [(page.parent / link).resolve() for link in links]
