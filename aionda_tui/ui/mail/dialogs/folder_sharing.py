"""The dialogs that share a folder, and copying mail out of one."""

from collections.abc import Callable
from typing import TypeVar

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.text import counted
from aionda_tui.crypto import kem
from aionda_tui.mail.access import ROLES
from aionda_tui.mail.model import Folder
from aionda_tui.mail.service import Mail
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.mail.folder_shares import Right, Role
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.key_check import fingerprint_rows, offering_changed_key
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

T = TypeVar("T")
Step = Callable[[], None]


class FolderSharing:
    def __init__(self, pane: MailPane, mail: Mail) -> None:
        self._mail = mail
        self._pane = pane
        self._folder = pane.view.place.folder
        self._shared = SharedFolders(mail)
        self._me = mail.session.profile.username
        self._can_pass = mail.can(Capability.PASS_FOLDERS)

    def show_members(self) -> None:
        folder = self._folder
        members = {
            name: "owner" if name == folder.owner else role for name, role in folder.members.items()
        }
        if not folder.allows(Right.MANAGE):
            self._describe(members)
        elif members:
            choices = [Choice(name, name, role) for name, role in members.items()]
            choices += [Choice(self._me, self._me, "you")] if folder.owner else []
            title = f"Who has {folder.name}: choose someone, or type a name"
            picker = Picker(title, choices, lambda typed: Choice(f"Add {typed}", typed))
            ask(self._pane, picker, self._choose_role)
        else:
            prompt = Prompt(f"Share {folder.name} with", note="A user of the same mail service.")
            ask(self._pane, prompt, self._choose_role)

    def _describe(self, members: dict[str, str]) -> None:
        folder = self._folder
        roles = (
            {folder.owner: "owner"} | members | {"you": folder.access.role if folder.access else ""}
        )
        text = "\n".join(f"{role:13}{name}" for name, role in roles.items())
        text += f"\n\n! {folder.problem}" if folder.problem else ""
        keys = {"l": "leave the folder"} if self._can_pass else {}
        question = Question(f"Who has {folder.name}", text, keys, leave="close")
        ask(self._pane, question, lambda _: self.leave())

    def _choose_role(self, typed: str) -> None:
        folder, name = self._folder, self._shared.username(typed)
        if name == folder.owner:
            self._pane.say(f"{name} owns this folder. Choose the next owner to change that.")
            return

        def giving(role: Role) -> Step:
            return lambda: self._share(name, role)

        choices: list[Choice[Step]] = []
        if name == self._me and folder.owner:
            choices += [Choice("Leave the folder", self.leave)]
        else:
            choices += [Choice(role.value, giving(role), text) for role, text in ROLES.items()]
            choices += [Choice("Remove", lambda: self._revoke(name))] * (name in folder.members)
        if self._can_pass and folder.members and name in (*folder.members, self._me):
            choices.append(Choice("Make the owner", lambda: self._transfer(name)))
        ask(
            self._pane, Picker(f"The role of {name} in {folder.name}", choices), lambda step: step()
        )

    def _share(self, name: str, role: Role) -> None:
        folder = self._folder

        def share(_answer: str = "") -> None:
            self._change(
                lambda: self._shared.share(folder, name, role), f"Shared with {name}: {role}."
            )

        def confirm(key: kem.PublicKey) -> None:
            text = (
                f"They can read its {counted(folder.messages, 'message')} and all that is put in"
                f" later.\n\nTheir key, to compare with what they see:\n"
            ) + "\n".join(fingerprint_rows(key.fingerprint()))
            title = f"Share {folder.name} with {name}, as {role}?"
            ask(self._pane, Question(title, text, {"y": "share"}), share)

        if name in folder.members:
            share()
        else:
            self._online(lambda: self._shared.key(name), confirm)

    def _revoke(self, name: str) -> None:
        done = f"No longer shared with {name}. They keep what they have copied."
        self._change(lambda: self._shared.revoke(self._folder, name), done)

    def _transfer(self, name: str) -> None:
        folder = self._folder
        text = (
            "The owner so far keeps full access, but can be removed, and cannot delete the folder."
        )
        ask(
            self._pane,
            Question(f"Make {name} the owner of {folder.name}?", text, {"y": "pass it on"}),
            lambda _: self._change(
                lambda: self._shared.transfer(folder, name), f"{name} now owns {folder.name}."
            ),
        )

    def leave(self) -> None:
        folder = self._folder
        text = f"It and its mail go from your devices. {folder.owner} can share it with you again."
        ask(
            self._pane,
            Question(f"Leave {folder.name}?", text, {"y": "leave"}),
            lambda _: self._change(lambda: self._shared.leave(folder), f"Left {folder.name}."),
        )

    def copy(self, ids: list[str]) -> None:
        pane, messages = self._pane, counted(len(ids), "message")
        choices = [
            Choice(one.name, one, one.sharing) for one in pane.filing.destinations(self._mail)
        ]

        def copy(folder: Folder) -> None:
            pane.view.messages.clear_selection()
            done = f"{messages} copied to {folder.name}."
            self._change(lambda: self._shared.copy(ids, folder), done)

        def chosen(folder: Folder) -> None:
            pane.filing.ask_before_filing_in(folder, lambda: copy(folder))

        ask(pane, Picker(f"Copy {messages} to", choices), chosen)

    def _change(self, work: Callable[[], str | None], done: str) -> None:
        def finish(remark: str | None) -> None:
            self._pane.view.changed()
            text = f"{done} {remark or ''}".rstrip()
            self._pane.post_message(Noticed(text, "warning" if remark else "good", bool(remark)))

        self._online(work, finish)

    def _online(self, work: Callable[[], T], then: Callable[[T], None]) -> None:
        """It delays the lock, since a change of members may wrap every message's key anew."""
        self._pane.say("Asking the server…", "muted")
        changed_key = offering_changed_key(self._pane, self._trust)
        in_background(self._pane, work, then, otherwise=changed_key, delays_lock=True)

    def _trust(self, name: str, key: kem.PublicKey) -> None:
        done = f"The new key of {name} is pinned. Try again."
        self._change(lambda: self._shared.trust(name, key), done)
