"""Giving other users access, and taking it away."""

from aionda_tui.drive.tree import Entry
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.ui.drive.rendering import RIGHTS
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.drive.work import in_two_lines
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker

_RIGHTS = {"r": Right.READ, "f": Right.FULL}
_MEANING = "Read: preview and download.\nFull access: also upload, rename and move, but not delete."


class Sharing(DriveView):
    def action_share(self) -> None:
        entry = self.current
        members = [
            Choice(
                one.username,
                one.username,
                RIGHTS[one.right] + ", from a folder above" * (one.item != entry.id),
            )
            for one in self.drive.tree.shares(entry)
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
        ask(self, dialog, lambda typed: self._look_up(entry, self.drive.username(typed)))

    def _look_up(self, entry: Entry, username: str) -> None:
        if any(one.username == username for one in entry.shares):  # Removing needs no key.
            self._offer(entry, username, _MEANING, {"x": "remove"})
            return

        def found(fingerprint: bytes) -> None:
            key = f"Their key, to compare with what they see:\n{in_two_lines(fingerprint)}"
            self._offer(entry, username, f"{_MEANING}\n\n{key}", {})

        self.run(lambda: self.drive.fingerprint_of(username), found)

    def _offer(self, entry: Entry, username: str, text: str, more: dict[str, str]) -> None:
        def act(key: str) -> None:
            if key in _RIGHTS:
                done = f"Shared with {username}: {RIGHTS[_RIGHTS[key]]}."
                self.change(lambda: self.drive.share(entry, username, _RIGHTS[key]), done)
            else:
                done = f"No longer shared with {username}. They keep what they have downloaded."
                self.change(lambda: self.drive.unshare(entry, username), done)

        keys = {key: RIGHTS[right] for key, right in _RIGHTS.items()} | more
        ask(self, Question(f"Share “{entry.name}” with {username}", text, keys), act)
