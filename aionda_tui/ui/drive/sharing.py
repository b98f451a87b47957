"""Giving other users access, and taking it away."""

from functools import partial

from textual.widget import Widget

from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.ui.drive.rendering import RIGHTS
from aionda_tui.ui.drive.server_calls import ServerCalls
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.key_check import fingerprint_rows
from aionda_tui.ui.widgets.picker import Choice, Picker

_RIGHTS = {"r": Right.READ, "f": Right.FULL}
_MEANING = "Read: preview and download.\nFull access: also upload, rename and move, but not delete."


class Sharing:
    def __init__(self, pane: Widget, drive: Drive, calls: ServerCalls) -> None:
        self._pane = pane
        self._drive = drive
        self._calls = calls

    def share(self, entry: Entry) -> None:
        members = [
            Choice(
                one.username,
                one.username,
                RIGHTS[one.right] + ", from a folder above" * (one.item != entry.id),
            )
            for one in self._drive.tree.shares(entry)
        ]
        title = f"Share “{entry.name}”"
        dialog = (
            Picker(
                f"{title}: choose someone, or type a name",
                members,
                lambda typed: Choice(f"Add {typed}", typed),
            )
            if members
            else Prompt(
                f"{title} with", note="A user of this server. For anyone else, make a link with l."
            )
        )
        ask(self._pane, dialog, lambda typed: self._look_up(entry, self._drive.username(typed)))

    def _look_up(self, entry: Entry, username: str) -> None:
        if any(one.username == username for one in entry.shares):  # Removing needs no key.
            self._offer(entry, username, _MEANING, {"x": "remove"})
            return

        def found(fingerprint: bytes) -> None:
            key = ["Their key, to compare with what they see:", *fingerprint_rows(fingerprint)]
            self._offer(entry, username, "\n".join([_MEANING, "", *key]), {})

        self._calls.run(lambda: self._drive.fingerprint_of(username), found)

    def _offer(self, entry: Entry, username: str, text: str, more: dict[str, str]) -> None:
        def act(key: str) -> None:
            if key in _RIGHTS:
                done = f"Shared with {username}: {RIGHTS[_RIGHTS[key]]}."
                share = partial(self._drive.share, entry, username, _RIGHTS[key])
                # A large folder takes a while, as the key of each file in it is wrapped anew.
                self._calls.change(share, done, delays_lock=True)
            else:
                done = f"No longer shared with {username}. They keep what they have downloaded."
                self._calls.change(lambda: self._drive.unshare(entry, username), done)

        keys = {key: RIGHTS[right] for key, right in _RIGHTS.items()} | more
        ask(self._pane, Question(f"Share “{entry.name}” with {username}", text, keys), act)
