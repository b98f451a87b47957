"""The links in the README and the docs lead somewhere, and the source that they name exists."""

import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CLIENT = ROOT / "aionda_tui"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TOP_FOLDERS = {"aionda_tui", "server_stub", "tests", "tools", "docs", "screenshots", ".ci"}
PACKAGES = {one.parent.name for one in CLIENT.glob("*/__init__.py")}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCED.sub("", page.read_text())


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


def links(page):
    """Each relative link, with the file that it leads to and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if not re.match(r"\w+:", link):
            path, _, anchor = link.partition("#")
            yield link, (page.parent / path if path else page).resolve(), anchor


def broken_links(page):
    return [
        link
        for link, target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def missing_paths(page):
    """In code spans and diagrams. Other code blocks may name files that the reader is to make."""
    diagrams = [body for kind, body in FENCED.findall(page.read_text()) if kind == "text"]
    spans = re.findall(r"`([^`]+)`", prose(page))
    missing = []
    for path in re.findall(r"(?<![\w./~$-])[\w.]+/[\w./-]*", " ".join(spans + diagrams)):
        first = path.partition("/")[0]
        base = ROOT if first in TOP_FOLDERS else CLIENT if first in PACKAGES else None
        if base and not (base / path).exists():
            missing.append(path)
    return missing


@cache
def defined_tests():
    sources = (one.read_text() for one in (ROOT / "tests").rglob("test_*.py"))
    return {name for source in sources for name in re.findall(r"def (test_\w+)", source)}


@each_page
def test_every_link_and_anchor_resolves(page):
    assert broken_links(page) == []


@each_page
def test_every_source_path_exists(page):
    assert missing_paths(page) == []


@each_page
def test_every_named_test_exists(page):
    assert set(re.findall(r"`(test_\w+)`", prose(page))) - defined_tests() == set()


def test_every_page_can_be_reached_from_the_readme():
    reached, waiting = set(), [PAGES[0].resolve()]
    while waiting:
        reached.add(page := waiting.pop())
        targets = {target for _, target, _ in links(page) if target.suffix == ".md"}
        waiting += [one for one in targets - reached if one.exists()]
    assert {one.resolve() for one in PAGES} - reached == set()


def test_a_page_with_mistakes_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `/e` channel\n"
        "[a](#the-e-channel) [b](page.md#gone) [c](gone.md) [d](https://example.org/gone)\n"
        "`ui/work.py` `ui/gone.py` `tests/gone/` `text/plain` `~/mail/inbox`\n"
        "```text\nserver_stub/gone.py\n```\n"
        "```sh\ntouch tests/new.py\n```\n"
    )
    assert broken_links(page) == ["page.md#gone", "gone.md"]
    assert missing_paths(page) == ["ui/gone.py", "tests/gone/", "server_stub/gone.py"]
