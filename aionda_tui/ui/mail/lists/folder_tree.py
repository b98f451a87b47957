"""The sidebar's rows: folders named like "a/b/c" as a tree, under a heading for each account."""

from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from aionda_tui.mail.model import Folder

_DEEPEST = 12


class Branch(NamedTuple):
    """A folder, a parent that is no folder itself, or an account's heading."""

    key: str
    """What its fold is remembered by."""
    label: str
    depth: int
    """A heading has -1."""
    first: int
    """Among the folders given, itself, or else the first one under it."""
    is_folder: bool
    descendants: int
    """They are the next so many branches."""


def branches(folders: Sequence[Folder], *, headed: bool) -> Sequence[Branch]:
    """Each parent comes before its children. Otherwise the order of `folders` is kept."""
    return _grow(tuple((one.account, one.name) for one in folders), headed)


def visible(tree: Sequence[Branch], folded: Container[str]) -> list[int]:
    places, place = [], 0
    while place < len(tree):
        places.append(place)
        branch = tree[place]
        place += 1 + (branch.descendants if branch.key in folded else 0)
    return places


class _Node:
    def __init__(self, label: str, first: int) -> None:
        self.label, self.first, self.is_folder = label, first, False
        self.children: dict[str, _Node] = {}


@lru_cache(2)  # Counts change all the time, and names seldom.
def _grow(names: tuple[tuple[str, str], ...], headed: bool) -> list[Branch]:
    accounts: dict[str, _Node] = {}
    for number, (account, name) in enumerate(names):
        parent = node = accounts.setdefault(account, _Node(account, number))
        for part in _parts(name):
            parent, node = node, node.children.setdefault(part.casefold(), _Node(part, number))
        if node.is_folder:  # A provider may have two names that differ only in case.
            node = parent.children[f"{part}/{number}"] = _Node(part, number)
        node.label, node.first, node.is_folder = part, number, True
    tree: list[Branch] = []
    for account, node in accounts.items():
        heading, *rest = _flat(node, account, -1)
        tree += [heading, *rest] if headed and account else rest
    return tree


def _parts(name: str) -> list[str]:
    """A name such as "in / out" or "a//b" is no path."""
    parts = name.split("/", _DEEPEST)
    return parts if all(part and part == part.strip() for part in parts) else [name]


def _flat(node: _Node, key: str, depth: int) -> Iterator[Branch]:
    below = [
        branch
        for name, child in node.children.items()
        for branch in _flat(child, f"{key}/{name}", depth + 1)
    ]
    yield Branch(key, node.label, depth, node.first, node.is_folder, len(below))
    yield from below
