"""The Drive pane's commands. This is imported before the first screen, and Drive itself is not."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.drive.tree import Entry, Tree
    from aionda_tui.ui.drive.pane import DrivePane


def _on_entry(*tests: Callable[["Tree", "Entry"], bool]) -> Callable[["DrivePane"], bool]:
    """There is an entry under the cursor, and it passes all these tests."""

    def condition(pane: "DrivePane") -> bool:
        entry = pane.view.files.current
        return entry is not None and all(test(pane.drive.tree, entry) for test in tests)

    return condition


def _is_item(_tree: "Tree", entry: "Entry") -> bool:
    """A file or a folder, and not a whole Drive."""
    return not entry.is_top


def _is_usable(_tree: "Tree", entry: "Entry") -> bool:
    return not entry.is_top and not entry.is_damaged


def _is_file(_tree: "Tree", entry: "Entry") -> bool:
    return not entry.is_folder


def _is_mine(tree: "Tree", entry: "Entry") -> bool:
    return entry.owner == tree.me


def _is_writable(tree: "Tree", entry: "Entry") -> bool:
    return _is_usable(tree, entry) and tree.may_write(entry)


def _may_rename(tree: "Tree", entry: "Entry") -> bool:
    """Renaming also repairs a damaged name."""
    return _is_writable(tree, entry) or entry.repaired is not None


def _may_delete_or_leave(tree: "Tree", entry: "Entry") -> bool:
    return _is_mine(tree, entry) or any(one.username == tree.me for one in entry.shares)


def _in_writable_folder(pane: "DrivePane") -> bool:
    return pane.drive.tree.may_write(pane.view.folder) and not pane.view.is_searching


COMMANDS: list[Command["DrivePane"]] = [
    Command(
        "drive.open",
        "enter,right",
        "Open a folder, or preview a file",
        run=lambda pane: pane.opening.open(),
        when=lambda pane: pane.view.files.current is not None or not pane.view.files.has_focus,
        hint="open",
    ),
    Command(
        "drive.upload",
        "u",
        "Upload a file or a folder…",
        run=lambda pane: pane.transfers.upload(),
        when=_in_writable_folder,
        hint="upload",
    ),
    Command(
        "drive.download",
        "w",
        "Download…",
        run=lambda pane: pane.transfers.download(),
        when=_on_entry(_is_usable),
        hint="download",
    ),
    Command(
        "drive.share",
        "S",
        "Share with a user…",
        run=lambda pane: pane.sharing.share(pane.view.current),
        when=_on_entry(_is_usable, _is_mine),
        hint="share",
    ),
    Command(
        "drive.links",
        "l",
        "Public links of this file…",
        run=lambda pane: pane.linking.show_links_to(pane.view.current),
        when=_on_entry(_is_usable, _is_mine, _is_file),
        hint="link",
    ),
    Command("drive.all_links", "L", "All public links…", run=lambda pane: pane.linking.show_all()),
    Command(
        "drive.new_folder",
        "n",
        "New folder…",
        run=lambda pane: pane.organising.new_folder(),
        when=_in_writable_folder,
        hint="new folder",
    ),
    Command(
        "drive.new_version",
        "v",
        "Upload a new version…",
        run=lambda pane: pane.transfers.upload_new_version(),
        when=_on_entry(_is_writable, _is_file),
    ),
    Command(
        "drive.rename",
        "r",
        "Rename…",
        run=lambda pane: pane.organising.rename(),
        when=_on_entry(_may_rename),
        hint="rename",
    ),
    Command(
        "drive.move",
        "s",
        "Move to folder…",
        run=lambda pane: pane.organising.move(),
        when=_on_entry(_is_writable),
        hint="move",
    ),
    Command(
        "drive.delete",
        "d,delete",
        "Delete…",
        run=lambda pane: pane.organising.delete(),
        when=_on_entry(_may_delete_or_leave),
        hint="delete",
    ),
    Command(
        "drive.select",
        "space",
        "Select",
        run=lambda pane: pane.view.toggle_selected(),
        when=_on_entry(_is_item),
        hint="select",
    ),
    Command(
        "drive.search",
        "slash",
        "Search by name",
        run=lambda pane: pane.view.start_search(),
        hint="search",
    ),
    Command(
        "drive.sort",
        "o",
        "Sort by name, date or size",
        run=lambda pane: pane.view.next_order(),
        hint="sort",
    ),
    Command("drive.go_to_folder", "c", "Go to folder…", run=lambda pane: pane.view.choose_folder()),
    Command(
        "drive.details",
        "i",
        "Details, and who has access",
        run=lambda pane: pane.opening.show_details(),
        when=_on_entry(_is_item),
    ),
    Command(
        "drive.cancel",
        "x",
        "Cancel the transfer",
        run=lambda pane: pane.queue.cancel_current(),
        when=lambda pane: pane.queue.is_busy,
        hint="cancel transfer",
    ),
    Command(
        "drive.refresh",
        "ctrl+r",
        "Refresh",
        run=lambda pane: pane.calls.change(pane.drive.refresh, "Up to date."),
    ),
    Command(
        "drive.back",
        "left,q",
        "Back, or up a folder",
        run=lambda pane: pane.view.back(),
        hint="back",
    ),
    Command("drive.escape", "escape", "Back", run=lambda pane: pane.view.escape(), hint="cancel"),
]
