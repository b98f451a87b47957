"""Drive's calls wait for the server, so they run on a thread and answer on the UI's."""

from collections.abc import Callable
from typing import TypeVar

from textual.widget import Widget

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import human_size
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.ui.notices import Noticed, ask, reporting
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_thread

T = TypeVar("T")


def behind(
    widget: Widget, drive: Drive, work: Callable[[], T], then: Callable[[T], object]
) -> None:
    async def run() -> None:
        with reporting(widget):
            try:
                then(await in_thread(work))
            except KeyChangedError as error:
                _offer_new_key(widget, drive, error)

    widget.run_worker(run(), "drive")


def _offer_new_key(widget: Widget, drive: Drive, error: KeyChangedError) -> None:
    def accept(_answer: str) -> None:
        drive.keys.trust(error.username, error.offered)
        widget.post_message(Noticed(f"The new key of {error.username} is pinned. Try again."))

    text = (
        "Nothing was shared. Someone may be posing as them. Accept the new key only if they"
        f" tell you, by another way, that this is theirs:\n\n{in_two_lines(error.offered.fingerprint())}"
    )
    ask(widget, Question(f"The key of {error.username} has changed", text, {"a": "accept"}), accept)


def in_two_lines(fingerprint: bytes) -> str:
    return f"{format_fingerprint(fingerprint[:16])}\n{format_fingerprint(fingerprint[16:])}"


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

    behind(widget, drive, drive.refresh, offer)
