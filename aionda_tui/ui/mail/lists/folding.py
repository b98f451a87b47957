"""Unfolding and folding the conversation under the list's cursor."""

from collections.abc import Callable

from aionda_tui.ui.mail.lists.conversations import ConversationListing
from aionda_tui.ui.mail.lists.message_list import MessageList
from aionda_tui.ui.notices import say


def span(rows: MessageList, *, whole: bool) -> range:
    """The rows of the current message and its replies, or of its `whole` conversation."""
    if isinstance(rows.listing, ConversationListing):
        return rows.listing.span(rows.cursor, whole=whole)
    return range(rows.cursor, rows.cursor + 1)


def toggle(rows: MessageList) -> None:
    """A message without replies folds into the one that it answers."""
    listing, row, tree = rows.listing, rows.current, rows.unfolded
    if not (row and isinstance(listing, ConversationListing)):
        return
    if tree is None and row.count == 1:
        say(rows, "This conversation has only one message.", "muted")
        return
    if tree is None or row.count > 1:
        _refold(rows, listing, rows.cursor, listing.toggle)
        return
    node = tree.tree[tree.tree.place_of(row.id) or 0]
    offset = tree.offset_of(row.id if node.descendants else node.parent or "")
    if offset:
        _refold(rows, listing, span(rows, whole=True).start + offset, listing.toggle)
    else:
        fold_conversation(rows)


def fold_conversation(rows: MessageList) -> None:
    if isinstance(listing := rows.listing, ConversationListing):
        _refold(rows, listing, span(rows, whole=True).start, listing.fold_whole, whole=True)


def _refold(
    rows: MessageList,
    listing: ConversationListing,
    index: int,
    change: Callable[[int], None],
    *,
    whole: bool = False,
) -> None:
    """A selection carries over to the new rows, but never comes to hold more than it did."""
    before, count, is_marked = listing.span(index, whole=whole), listing.count, False
    if rows.selected:
        old = filter(None, map(listing.row, before))
        marks = [rows.selected.pop(listing.key(row), None) is not None for row in old]
        is_marked = any(marks) if rows.all_selected else all(marks)
    change(index)
    after = range(index, before.stop + listing.count - count)
    for row in filter(None, map(listing.row, after if is_marked else ())):
        if rows.all_selected or row.folder == listing.folder.id:
            rows.selected[listing.key(row)] = row
    rows.show_rows(after)
