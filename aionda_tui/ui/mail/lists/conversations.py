"""A folder as a list of conversations, any of which can be unfolded into its tree."""

from collections.abc import Sequence
from dataclasses import replace

from aionda_tui.mail.model import Folder, Summary
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.order import Sort
from aionda_tui.ui.mail.lists.listing import FolderListing, Listing, RowKey
from aionda_tui.ui.mail.lists.unfolded import Unfolded


class ConversationListing(FolderListing):
    """An index counts rows, and a position counts conversations. They differ below an unfolded one."""

    threaded = True

    def __init__(self, libraries: Sequence[Library], folder: Folder, sort: Sort) -> None:
        super().__init__(libraries, folder, sort)
        self._unfolded: dict[RowKey, Unfolded] = {}
        """In the order of the list."""
        self._by_account = {one.account: one for one in libraries}
        self.count = folder.conversations

    def row(self, index: int) -> Summary | None:
        unfolded, offset = self.locate(index)
        return unfolded.row(offset) if unfolded else super().row(offset)

    def locate(self, index: int) -> tuple[Unfolded | None, int]:
        """The tree that has this row and where, or else the conversation's position."""
        for one in self._unfolded.values():
            if index < one.position:
                break
            if index < one.position + len(one.places):
                return one, index - one.position
            index -= len(one.places) - 1
        return None, index

    def unfolded_with(self, row: Summary) -> Unfolded | None:
        return self._unfolded.get((row.account, row.thread))

    def position(self, summary: Summary) -> int | None:
        if unfolded := self.unfolded_with(summary):
            offset = unfolded.offset_of(summary.id)
            return None if offset is None else self._index_of(unfolded.position) + offset
        position = super().position(replace(summary, folder=self.folder.id))
        return None if position is None else self._index_of(position)

    def _index_of(self, position: int) -> int:
        above = (one for one in self._unfolded.values() if one.position < position)
        return position + sum(len(one.places) - 1 for one in above)

    def key(self, row: Summary) -> RowKey:
        return row.account, row.id if self.unfolded_with(row) else row.thread

    def ids_behind(self, row: Summary) -> list[str]:
        if unfolded := self.unfolded_with(row):
            return [one.id for one in unfolded.behind(row.id)]
        return self._by_account[row.account].ids_in_thread(row)

    def span(self, index: int, *, whole: bool = False) -> range:
        """The rows of a message and its answers, or of its `whole` conversation."""
        unfolded, offset = self.locate(index)
        if unfolded is None:
            return range(index, index + 1)
        start = index - offset
        if whole:
            return range(start, start + len(unfolded.places))
        return range(index, start + unfolded.end_of(offset))

    def toggle(self, index: int) -> None:
        """Unfold a conversation, or within one hide or show the replies to a message."""
        unfolded, offset = self.locate(index)
        if unfolded:
            unfolded.toggle(unfolded.row(offset).id)
        elif row := super().row(offset):
            self._open(row, offset, frozenset())
        self._count_rows()

    def fold_whole(self, index: int) -> None:
        if unfolded := self.locate(index)[0]:
            del self._unfolded[unfolded.conversation.account, unfolded.conversation.thread]
        self._count_rows()

    def unfold_as(self, before: Listing) -> None:
        """As in the listing that this one replaces."""
        if not isinstance(before, ConversationListing) or before.folder.id != self.folder.id:
            return
        for one in before._unfolded.values():
            if (position := super().position(one.conversation)) is not None:
                self._open(super().row(position) or one.conversation, position, one.folded)
        self._count_rows()

    def _open(self, row: Summary, position: int, folded: frozenset[str]) -> None:
        if len(tree := self._by_account[row.account].tree(row)) > 1:
            self._unfolded[row.account, row.thread] = Unfolded(row, position, tree, folded)

    def _count_rows(self) -> None:
        self._unfolded = dict(sorted(self._unfolded.items(), key=lambda one: one[1].position))
        self.count = self._index_of(self.folder.conversations)
