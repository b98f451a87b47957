"""The mail pane. It builds the objects that do the work, and tells each what concerns it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.message import Message

from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, about
from aionda_tui.base.text import counted
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.service import Mail
from aionda_tui.sync.events import MailArrived, MailNotSent, MailSent, MailStatus
from aionda_tui.ui.mail import columns
from aionda_tui.ui.mail.alerts import Alerts
from aionda_tui.ui.mail.compose.writing import Writing
from aionda_tui.ui.mail.connections import Connections
from aionda_tui.ui.mail.filing import Filing
from aionda_tui.ui.mail.hints import hints_for
from aionda_tui.ui.mail.list_hints import with_list_hints
from aionda_tui.ui.mail.search import Search
from aionda_tui.ui.mail.transfer import Transfers
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.notices import Tone, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.lines import Rows
from aionda_tui.ui.workspace import Workspace

if TYPE_CHECKING:
    from aionda_tui.mime.mailto import Mailto


@dataclass(repr=False)
class WriteWanted(Message):
    """Open the composer on this link."""

    link: "Mailto"


class MailPane(Pane):
    SCOPE = "mail"
    DEFAULT_CSS = columns.CSS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.mailboxes = mailboxes = Mailboxes(self.session)
        self.connections = Connections(mailboxes, workspace.runner)
        self.view = view = MailView(self, mailboxes, self.connections)
        self.search = Search(self, view)
        self.filing = Filing(self, mailboxes, view)
        self.writing = Writing(self, mailboxes, view.changed, lambda: self.filing.last_step)
        self.transfers = Transfers(self, view)
        self.alerts = Alerts(self, mailboxes)

    @property
    def mail(self) -> Mail:
        """The account of the current message, or else of the open folder."""
        return self.view.mail

    @property
    def accounts_shown(self) -> list[Session]:
        return [mail.session for mail in self.view.accounts_shown]

    def compose(self) -> ComposeResult:
        self.view.columns.arrange(reading=False)
        self.view.reload()
        yield from self.view.columns.widgets

    def activate(self) -> None:
        self.view.take_focus()

    def hints(self) -> list[str]:
        if self.search.is_typing:
            return ["mail.escape"]
        return with_list_hints(self.view, hints_for(self.view))

    # Sync.

    def on_mount(self) -> None:
        self.call_after_refresh(self._go_live)  # The first screen does not wait for the network.

    def _go_live(self) -> None:
        with reporting(self):
            if recovered := sum(mail.drafts.recover() for mail in self.mailboxes):
                self.say(f"Recovered {counted(recovered, 'unfinished message')} into Drafts.")
        self._store = self.workspace.follow_store(self, self.view.reload)
        self.workspace.listen(self, MailStatus, self._show_status)
        self.workspace.listen(self, MailSent, lambda _: self.say("Sent.", "good"))
        self.workspace.listen(self, MailNotSent, self._tell_not_sent)
        self.workspace.listen(self, MailArrived, self.alerts.announce)
        self.connections.start()
        self._store.catch_up()

    def on_unmount(self) -> None:
        with suppress(AiondaError, OSError):
            self.connections.send_before_stopping(self.writing.held_ids)

    def _show_status(self, status: MailStatus) -> None:
        self._store.catch_up()
        self.post_message(self.connections.take(status))
        if self.connections.have_all_synced:
            self.view.stop_following_newest()
        self.view.folders.show_links(self.connections.tones)

    def _tell_not_sent(self, failed: MailNotSent) -> None:
        tone: Tone = "error" if failed.pending.next_attempt is None else "warning"
        text = f"{failed.pending.status} It is in the Outbox."
        self.say(about(failed.account, text) if len(self.mailboxes) > 1 else text, tone)

    # The widgets' messages.

    def on_write_wanted(self, wanted: WriteWanted) -> None:
        with reporting(self):
            self.writing.open_link(self.mailboxes.first, wanted.link)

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
