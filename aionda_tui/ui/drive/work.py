"""What the pane shares with mail and chat: choosing from a Drive, and meeting a changed key."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.base.text import human_size
from aionda_tui.crypto import kem
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.key_check import offering_changed_key
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background


def offering_to_pin(widget: Widget, drive: Drive) -> Callable[[AiondaError | OSError], None]:
    """The `otherwise` of all work that wraps a file's key for someone."""

    def pin(username: str, key: kem.PublicKey) -> None:
        drive.keys.trust(username, key)
        say(widget, f"The new key of {username} is pinned. Try again.")

    return offering_changed_key(widget, pin)


def choices(tree: Tree, wanted: Callable[[Entry], bool]) -> list[Choice[Entry]]:
    return [
        Choice("/ (My Drive)" if one is tree.root else tree.path(one), one)
        for one in tree.walk(*tree.tops())
        if wanted(one)
    ]


def pick_file(widget: Widget, drive: Drive, title: str, then: Callable[[Entry], object]) -> None:
    def offer(_drive: Drive) -> None:
        files = choices(drive.tree, lambda one: not one.is_folder and not one.is_damaged)
        if not files:
            raise InputError("Your Drive is empty.")
        ask(
            widget,
            Picker(title, [one._replace(detail=human_size(one.value.size)) for one in files]),
            then,
        )

    in_background(widget, drive.refresh, offer)
