"""A thread as a tree: who answered whom. `Library.tree(summary)` gives one.

Headers are anyone's to write, so parents may be missing, ids may repeat and answers may form a
loop. Every message still appears exactly once. Nothing here recurses, as a thread can be a chain.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from aionda_tui.mail.model import Summary
from aionda_tui.mail.store.prepared import THREAD_BYTES, id_hash


class Node(NamedTuple):
    summary: Summary
    parent: str | None
    """The id of the nearest ancestor that is in the tree. A tree can have several roots."""
    depth: int
    is_last: bool
    """No later message has the same parent, so its branch is drawn as └ and not as ├."""
    descendants: int
    """They are the next so many nodes of the tree."""


class ThreadTree(Sequence[Node]):
    """In tree order: each message comes before its answers, and those come oldest first."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._places = {node.summary.id: place for place, node in enumerate(nodes)}

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes)

    def __getitem__(self, place: int) -> Node:  # type: ignore[override]
        return self._nodes[place]

    @property
    def summaries(self) -> list[Summary]:
        return [node.summary for node in self._nodes]

    def place_of(self, message_id: str) -> int | None:
        return self._places.get(message_id)

    def subthread(self, message_id: str) -> list[Summary]:
        """A message and all that answers it, in tree order. Empty if it is not in the tree."""
        if (place := self.place_of(message_id)) is None:
            return []
        end = place + 1 + self._nodes[place].descendants
        return [node.summary for node in self._nodes[place:end]]

    def next_unread(self, after: str = "") -> Summary | None:
        """The first unread message, or the first `after` that one, going round and sparing it."""
        place = self.place_of(after)
        nodes = self._nodes if place is None else [*self._nodes[place + 1 :], *self._nodes[:place]]
        return next((node.summary for node in nodes if node.summary.unread), None)


def grow_tree(
    shown: Sequence[tuple[Summary, bytes]], hidden: Sequence[tuple[str, bytes]] = ()
) -> ThreadTree:
    """From messages and their stored ancestors, oldest first.

    `hidden` has the Message-ID and ancestors of those left out, which may still link the others.
    """
    chains = [_unpacked(ancestors) for _, ancestors in shown]
    by_hash: dict[bytes, int] = {}
    for number, (summary, _) in enumerate(shown):
        by_hash.setdefault(id_hash(summary.message_id or summary.id), number)
    gaps = _Gaps(by_hash, [*([*_unpacked(a), id_hash(own)] for own, a in hidden), *chains])
    parents = [gaps.nearest_present(chain) for chain in chains]
    _cut_loops(parents)
    return ThreadTree(_in_tree_order([summary for summary, _ in shown], parents))


def _unpacked(ancestors: bytes) -> list[bytes]:
    return [ancestors[at : at + THREAD_BYTES] for at in range(0, len(ancestors), THREAD_BYTES)]


class _Gaps:
    """Finds a parent across missing messages, by what any message says of their ancestors."""

    def __init__(self, present: dict[bytes, int], chains: Sequence[list[bytes]]) -> None:
        self._present = present
        self._chains = chains
        self._above: dict[bytes, bytes] | None = None
        self._found: dict[bytes, int | None] = {}

    def nearest_present(self, chain: list[bytes]) -> int | None:
        for ancestor in reversed(chain):
            if ancestor in self._present:
                return self._present[ancestor]
        return self._climb(chain[0]) if chain else None

    def _climb(self, missing: bytes) -> int | None:
        if self._above is None:
            self._above = {
                child: parent for chain in self._chains[::-1] for parent, child in pairwise(chain)
            }
        path = []
        while missing in self._above and missing not in self._found:
            if missing in self._present:
                break
            self._found[missing] = None  # So that a loop ends here.
            path.append(missing)
            missing = self._above[missing]
        found = self._present.get(missing, self._found.get(missing))
        self._found |= dict.fromkeys(path, found)
        return found


def _cut_loops(parents: list[int | None]) -> None:
    """The oldest message of a loop becomes a root."""
    settled: set[int] = set()
    for start in range(len(parents)):
        path: dict[int, int] = {}
        at: int | None = start
        while at is not None and at not in settled and at not in path:
            path[at] = len(path)
            at = parents[at]
        if at is not None and at in path:
            parents[min(list(path)[path[at] :])] = None
        settled.update(path)


def _in_tree_order(summaries: list[Summary], parents: list[int | None]) -> list[Node]:
    children: defaultdict[int | None, list[int]] = defaultdict(list)
    for number, parent in enumerate(parents):
        children[parent].append(number)
    visited, waiting = [], [(root, 0) for root in reversed(children[None])]
    while waiting:
        number, depth = waiting.pop()
        visited.append((number, depth))
        waiting += [(child, depth + 1) for child in reversed(children[number])]
    descendants = [0] * len(parents)
    for number, _ in reversed(visited):
        if (parent := parents[number]) is not None:
            descendants[parent] += descendants[number] + 1
    return [
        Node(
            summaries[number],
            None if (parent := parents[number]) is None else summaries[parent].id,
            depth,
            children[parents[number]][-1] == number,
            descendants[number],
        )
        for number, depth in visited
    ]
