"""The mail pane: the view and its commands, kept up to date by sync."""

from dataclasses import dataclass

from textual.message import Message

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.text import counted
from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.live import Link, LiveSync, Status
from aionda_tui.mail.model import DRAFTS, OUTBOX
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.actions import ACTIONS, bindings
from aionda_tui.ui.engine.key_queue import keys_of
from aionda_tui.ui.mail.aliases import Aliases
from aionda_tui.ui.mail.people import People
from aionda_tui.ui.mail.places import Places
from aionda_tui.ui.mail.reading import Reading
from aionda_tui.ui.mail.transfer import Transfer
from aionda_tui.ui.pane import LinkChanged, Tone, reporting

_LINKS: dict[Link, tuple[str, Tone]] = {
    Link.SYNCING: ("syncing", "good"),
    Link.ONLINE: ("online", "good"),
    Link.OFFLINE: ("offline", "warning"),
    Link.FAILED: ("sync stopped", "error"),
}
_NEEDS = {
    "toggle_star": Capability.STAR,
    "aliases": Capability.ALIASES,
    "new_alias": Capability.ALIASES,
    "import_mail": Capability.IMPORT,
    "import_imap": Capability.IMPORT,
    "leave_folder": Capability.PASS_FOLDERS,
}
_ON_ANY_MESSAGE = {
    *("delete", "toggle_headers", "toggle_quotes", "links", "open_attachment", "save_attachment"),
    *("toggle_html", "copy_text", "save_message", "save_to_drive", "open_next", "open_previous"),
    *("unsubscribe", "take_key", "protected_part"),
}
_ON_FILED_MESSAGES = {"archive", "move", "spam", "toggle_star", "toggle_unread"}
_ON_FINISHED_MESSAGES = {"reply", "reply_all", "forward", "copy", "add_sender", "invitation"}
_OTHER_PROCESSES_INTERVAL = 1.0


@dataclass
class _Synced(Message):
    status: Status


class MailPane(Places, Reading, People, Transfer, Aliases):
    LABEL = "Mail"
    SCOPE = "mail"
    ON_HOSTED = True
    BINDINGS = bindings("mail")
    _store_version = -1

    def on_mount(self) -> None:
        self.call_after_refresh(self._go_live)  # The first screen does not wait for the network.

    def _go_live(self) -> None:
        with reporting(self):
            if recovered := self.mail.drafts.recover():
                self.say(f"Recovered {counted(recovered, 'unfinished message')} into Drafts.")
                self.reload()

        def crash(error: Exception) -> None:
            self.app.call_from_thread(self.app._handle_exception, error)

        self.mail.sync.keys_are_coming = keys_of(self).are_coming
        self.live = LiveSync(self.mail, self._post_status, crash)
        self._catch_up()
        self.set_interval(_OTHER_PROCESSES_INTERVAL, self._catch_up)

    def _post_status(self, status: Status) -> None:
        self.post_message(_Synced(status))

    def on_unmount(self) -> None:
        if self.live:
            self.live.stop()

    def on__synced(self, synced: _Synced) -> None:
        status = synced.status
        self._catch_up()
        self.follows_newest &= status.link is Link.SYNCING
        label, tone = _LINKS[status.link]
        if status.bodies_left:
            label = f"fetching, {status.bodies_left:,} left"
        elif status.link is Link.SYNCING:
            label = f"{label} {status.received or ''}".rstrip()
        elif status.link is not Link.ONLINE and (waiting := self.mail.sync.waiting):
            label = f"{label}, {counted(waiting, 'change')} queued"
        self.post_message(LinkChanged(label, tone, status.problem))

    def _catch_up(self) -> None:
        """Show what sync, an import or another process has committed."""
        with reporting(self):
            version = self.session.store.outside_version()
            if version != self._store_version:
                self._store_version, before = version, self.list.unsent
                self.reload()
                for earlier in before.values():
                    self._report_sending(earlier)

    def _report_sending(self, earlier: Pending) -> None:
        now = self.list.unsent.get(earlier.id)
        if now is None:
            self.say("Sent.", "good")
        elif now and now.error and now.status != earlier.status:
            self.say(
                f"{now.status} It is in the Outbox.",
                "error" if now.next_attempt is None else "warning",
            )

    def action_undo(self) -> None:
        if not self.undo_send():
            super().action_undo()

    def action_sync(self) -> None:
        if self.live:
            self.live.poke(thorough=True)

    def action_escape(self) -> None:
        self.go_back()

    def action_back(self) -> None:
        if not self.go_back():
            self.app.exit()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        if action in _NEEDS and not self.mail.can(_NEEDS[action]):
            return False
        if action == "save_to_drive" and not self.mail.can(Capability.DRIVE):
            return False
        folder = self.current.folder if self.current else None
        if action in _ON_ANY_MESSAGE:
            return folder is not None
        if action in _ON_FILED_MESSAGES:
            return folder not in (None, OUTBOX) and (
                folder != DRAFTS or self.mail.can(Capability.FILE_DRAFTS)
            )
        if action in _ON_FINISHED_MESSAGES:
            return folder not in (None, OUTBOX, DRAFTS)
        place = None if self.is_searching else self.folder
        editable = bool(place and place.is_custom and self.mail.can(Capability.EDIT_FOLDERS))
        return {
            "edit": folder in (DRAFTS, OUTBOX),
            "retry": folder == OUTBOX,
            "rename_folder": bool(self.saved) or (editable and self.folder.allows(Right.MANAGE)),
            "delete_folder": bool(self.saved) or (editable and not self.folder.owner),
            "share_folder": bool(place and place.is_custom),
            "leave_folder": bool(place and place.owner),
            "save_search": self.is_searching and not self.saved and not self.is_reading,
            "toggle_threads": not self.is_reading and not self.is_searching,
        }.get(action, True)

    def hints(self) -> list[str]:
        if self.is_typing:
            return ["mail.escape"]
        if self.is_reading:
            message = self.reader.message
            names = ["back", "edit", "retry", "reply"]
            names += (
                ["open_attachment", "save_attachment"] if message and message.attachments else []
            )
            names += (
                ["links"] if message and (message.numbered_links or "://" in message.text) else []
            )
            names += [
                "reader.previous_message",
                "reader.next_message",
                "archive",
                "delete",
                "reply_all",
                "forward",
            ]
        elif self.list.selection_size:
            names = ["list.select", "archive", "delete", "move", "back"]
        else:
            names = ["back", "save_search"] if self.is_searching else []
            names += ["list.open"] if self.current else []
            names += (
                ["share_folder", "copy"] if self.folder.is_shared and not self.is_searching else []
            )
            names += [
                "edit",
                "retry",
                "compose",
                "reply",
                "archive",
                "delete",
                "search",
                "go_to_folder",
                "move",
            ]
        refused = set() if self.is_searching else self._refused_by_role()
        return [
            name if name in ACTIONS else f"mail.{name}" for name in names if name not in refused
        ]

    def _refused_by_role(self) -> set[str]:
        """Their keys still work, and say why they do nothing."""
        needs = {Right.EDIT: ("archive", "delete", "move"), Right.REPLY: ("reply", "reply_all")}
        return {name for right in needs if not self.folder.allows(right) for name in needs[right]}
