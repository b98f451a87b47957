"""Opening the composer, sending what it gives, and taking that back while there is time."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.settings import settings
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.service import Mail
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Question

if TYPE_CHECKING:
    from aionda_tui.mime.mailto import Mailto


class _Held(NamedTuple):
    mail: Mail
    message_id: str
    after: object
    """The step of filing that came before it, so that undo goes in order."""


class Writing:
    def __init__(
        self,
        pane: Widget,
        mailboxes: Mailboxes,
        changed: Callable[[], None],
        last_step: Callable[[], object],
    ) -> None:
        self._pane = pane
        self._mailboxes = mailboxes
        self._changed = changed
        self._last_step = last_step
        self._held: list[_Held] = []

    @property
    def held_ids(self) -> list[str]:
        """What was sent from here with a wait for undo."""
        return [one.message_id for one in self._held]

    def open(self, mail: Mail, draft: Draft, remark: str = "") -> None:
        from aionda_tui.ui.mail.compose.composer import Composer  # Its text area is slow to import.

        def closed(outcome: str) -> None:
            if outcome:
                say(self._pane, outcome)
            self._changed()

        ask(self._pane, Composer(self._mailboxes, mail, draft, self.send, remark), closed)

    def open_link(self, mail: Mail, link: "Mailto", sender: str = "") -> None:
        from aionda_tui.mail.compose.mailto import fill_in

        draft = mail.begin(sender=sender)
        self.open(mail, draft, fill_in(draft, link))

    def resume(self, mail: Mail, draft_id: str, remark: str = "") -> None:
        self.open(mail, mail.drafts.resume(draft_id), remark)

    def send(self, mail: Mail, draft: Draft) -> None:
        """Queue it, to be held while the user can undo. The caller then has the view show that."""
        seconds = settings().undo_send_seconds
        message_id = mail.outbox.submit(draft, hold=seconds)
        if not seconds:
            say(self._pane, "Sending…")
            return
        self._held.append(_Held(mail, message_id, self._last_step()))
        text = f"Sending in {seconds:g} s. Press {key_of('mail.undo')} to undo."
        say(self._pane, text, lasting=True)

    def undo_send(self) -> bool:
        """False if the last thing that was done is not a send."""
        if not self._held or self._held[-1].after is not self._last_step():
            return False
        mail, message_id, _ = self._held.pop()
        if message_id not in mail.outbox.pending():
            self._held.clear()
            raise InputError("Too late to undo: the message has left the outbox.")
        self.withdraw(mail, [message_id], partial(self._taken_back, mail))
        return True

    def _taken_back(self, mail: Mail, drafts: list[str]) -> None:
        self._changed()
        say(self._pane, "Not sent. It is in Drafts.")
        self.resume(mail, drafts[0], "Taken back. Nothing was sent.")

    def withdraw(self, mail: Mail, ids: list[str], then: Callable[[list[str]], None]) -> None:
        """Take mail out of the outbox, asking first if it may have gone. `then` gets the drafts."""
        outbox = mail.outbox
        in_doubt = any(one.in_doubt for one in outbox.pending().values() if one.id in ids)

        def take_back(_answer: str = "") -> None:
            then([outbox.withdraw(one, even_in_doubt=in_doubt) for one in ids])

        if in_doubt:
            text = "An attempt to send it got no answer. If you send it anew, it may arrive twice."
            question = Question(
                "This may have gone out already", text, {"y": "take it back anyway"}
            )
            ask(self._pane, question, take_back)
        else:
            take_back()
