"""The mail pane. It builds the objects that do the work, and tells each what concerns it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.message import Message

from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import counted
from aionda_tui.mail.service import Mail
from aionda_tui.sync.events import Link, MailNotSent, MailSent, MailStatus
from aionda_tui.ui.mail import columns
from aionda_tui.ui.mail.compose.writing import Writing
from aionda_tui.ui.mail.filing import Filing
from aionda_tui.ui.mail.hints import hints_for
from aionda_tui.ui.mail.search import Search
from aionda_tui.ui.mail.transfer import Transfers
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.notices import LinkChanged, Tone, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.lines import Rows
from aionda_tui.ui.workspace import Workspace

if TYPE_CHECKING:
    from aionda_tui.mime.mailto import Mailto

_LINKS: dict[Link, tuple[str, Tone]] = {
    Link.SYNCING: ("syncing", "good"),
    Link.ONLINE: ("online", "good"),
    Link.OFFLINE: ("offline", "warning"),
    Link.FAILED: ("sync stopped", "error"),
}


@dataclass(repr=False)
class WriteWanted(Message):
    """Open the composer on this link."""

    link: "Mailto"


class MailPane(Pane):
    SCOPE = "mail"
    DEFAULT_CSS = columns.CSS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.mail = mail = Mail(self.session)
        self.sync = workspace.runner.mail(mail)
        self.view = view = MailView(self, mail, self.sync)
        self.search = Search(self, mail.library, view)
        self.filing = Filing(self, mail, view)
        self.writing = Writing(self, mail, view.changed, lambda: self.filing.last_step)
        self.transfers = Transfers(self, mail, view.changed)

    def compose(self) -> ComposeResult:
        self.view.columns.arrange(reading=False)
        self.view.reload()
        yield from self.view.columns.widgets

    def activate(self) -> None:
        self.view.take_focus()

    def hints(self) -> list[str]:
        return ["mail.escape"] if self.search.is_typing else hints_for(self.view)

    # Sync.

    def on_mount(self) -> None:
        self.call_after_refresh(self._go_live)  # The first screen does not wait for the network.

    def _go_live(self) -> None:
        with reporting(self):
            if recovered := self.mail.drafts.recover():
                self.say(f"Recovered {counted(recovered, 'unfinished message')} into Drafts.")
        self._store = self.workspace.follow_store(self, self.view.reload)
        self.workspace.listen(self, MailStatus, self._show_status)
        self.workspace.listen(self, MailSent, lambda _: self.say("Sent.", "good"))
        self.workspace.listen(self, MailNotSent, self._tell_not_sent)
        self.sync.start()
        self._store.catch_up()

    def on_unmount(self) -> None:
        with suppress(AiondaError, OSError):
            self.sync.send_before_stopping(self.writing.held_ids)

    def _show_status(self, status: MailStatus) -> None:
        self._store.catch_up()
        if status.link is not Link.SYNCING:
            self.view.stop_following_newest()
        label, tone = _LINKS[status.link]
        if status.bodies_left:
            label = f"fetching, {status.bodies_left:,} left"
        elif status.link is Link.SYNCING:
            label = f"{label} {status.received or ''}".rstrip()
        elif status.link is not Link.ONLINE and (waiting := self.mail.sync.waiting):
            label = f"{label}, {counted(waiting, 'change')} queued"
        self.post_message(LinkChanged(label, tone, status.problem))

    def _tell_not_sent(self, failed: MailNotSent) -> None:
        tone: Tone = "error" if failed.pending.next_attempt is None else "warning"
        self.say(f"{failed.pending.status} It is in the Outbox.", tone)

    # The widgets' messages.

    def on_write_wanted(self, wanted: WriteWanted) -> None:
        with reporting(self):
            self.writing.open_link(wanted.link)

    def on_resize(self) -> None:
        self.view.resized()

    def on_descendant_focus(self) -> None:
        self.view.focus_moved()

    def on_rows_moved(self, moved: Rows.Moved) -> None:
        if moved.control is self.view.messages:
            self.view.cursor_moved()
        else:
            self.view.open_place(self.view.folders.current)

    def on_rows_chosen(self, chosen: Rows.Chosen) -> None:
        if chosen.control is self.view.messages:
            self.view.open_current()
        else:
            self.screen.set_focus(self.view.messages)

    def on_message_list_selection_changed(self) -> None:
        self.view.selection_changed()

    def on_message_list_left(self) -> None:
        if self.view.columns.shows_folders:
            self.screen.set_focus(self.view.folders)
        else:
            self.app.call_later(self.app.run_action, "mail.go_to_folder", self)

    def on_reader_turned(self) -> None:
        self.view.reader_turned()

    def on_input_changed(self) -> None:
        self.search.typed()

    def on_input_submitted(self) -> None:
        self.search.submitted()
