"""Commands that begin a message, and those on the outbox."""

import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.base.settings import settings
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.model import OUTBOX
from aionda_tui.mail.store.organise import Undo
from aionda_tui.pgp.model import NotYetError
from aionda_tui.ui.actions import key_of
from aionda_tui.ui.background import in_thread
from aionda_tui.ui.mail.asking import Asking
from aionda_tui.ui.mail.requested import LINKS
from aionda_tui.ui.pane import Noticed, ask, reporting
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.widgets.status_bar import NoticeBar

if TYPE_CHECKING:
    from aionda_tui.mime.mailto import Mailto

_PATIENCE_AT_EXIT = 5
_Pane = TypeVar("_Pane", bound="Writing")


def once_decrypted(action: Callable[[_Pane], None]) -> Callable[[_Pane], Awaitable[None]]:
    """For an action on the current message. The screen goes on drawing, and later keys wait."""

    async def later(pane: _Pane) -> None:
        message = pane.current
        try:
            if message:
                pane.mail.read(message.id, part_only=pane.shows_part_only, wait=False)
        except NotYetError as not_yet:
            bar = pane.screen.query_one(NoticeBar)
            bar.show(Noticed("Decrypting…", lasting=True))
            try:
                await in_thread(not_yet.work)
            finally:
                bar.show(None)
            if not (message and pane.current and pane.current.id == message.id):
                return
        action(pane)

    return later


class Writing(Asking):
    _held: tuple[tuple[str, Undo | None], ...] = ()
    """What was sent from here, each with the step of organising that came before it."""

    @property
    def shows_part_only(self) -> bool:
        return bool(
            self.is_reading and self.current and self.reader.shows_part_only(self.current.id)
        )

    def on_mount(self) -> None:
        if LINKS:
            self.call_after_refresh(self.call_later, self._write_requested)

    def _write_requested(self) -> None:
        with reporting(self):
            self.write_to(LINKS.pop())

    def on_unmount(self) -> None:
        """Quitting ends the wait. Whatever does not get out now stays in the outbox."""
        outbox = self.mail.outbox

        def flush() -> None:
            with suppress(Exception):  # Even the store may be closed under it.
                outbox.flush()
                self.mail.sync.push()

        with suppress(AiondaError, OSError):
            if [one for one, _ in self._held if outbox.release(one)]:
                thread = threading.Thread(target=flush, daemon=True)
                thread.start()
                thread.join(_PATIENCE_AT_EXIT)

    def send(self, draft: Draft) -> None:
        """Queue it, to be held while the user can undo. Call `changed` afterwards."""
        seconds = settings().undo_send_seconds
        message_id = self.mail.outbox.submit(draft, hold=seconds)
        if not seconds:
            self.say("Sending…")
            return
        self._held += ((message_id, self.undos[-1] if self.undos else None),)
        text = f"Sending in {seconds:g} s. Press {key_of('mail.undo')} to undo."
        self.post_message(Noticed(text, lasting=True))

    def undo_send(self) -> bool:
        """False if the last thing that was done is not a send."""
        if not self._held or self._held[-1][1] is not (self.undos[-1] if self.undos else None):
            return False
        message_id, self._held = self._held[-1][0], self._held[:-1]
        if message_id not in self.mail.outbox.pending():
            self._held = ()
            raise InputError("Too late to undo: the message has left the outbox.")
        self.withdraw([message_id], self._taken_back)
        return True

    def _taken_back(self, drafts: list[str]) -> None:
        self.changed()
        self.say("Not sent. It is in Drafts.")
        self._write(self.mail.drafts.resume(drafts[0]), "Taken back. Nothing was sent.")

    def came_to(self) -> str:
        return self.mail.came_to(self.current.id) if self.current else ""

    def write_to(self, link: "Mailto", sender: str = "") -> None:
        from aionda_tui.mail.compose.mailto import fill_in

        draft = self.mail.begin(sender=sender)
        self._write(draft, fill_in(draft, link))

    def _write(self, draft: Draft, remark: str = "") -> None:
        from aionda_tui.ui.mail.compose.composer import Composer  # Its text area is slow to import.

        def closed(outcome: str) -> None:
            if outcome:
                self.say(outcome)
            self.changed()

        ask(self, Composer(self.mail, draft, self.send, remark), closed)

    def action_compose(self) -> None:
        self._write(self.mail.begin())

    @once_decrypted
    def action_reply(self) -> None:
        self._reply(to_all=False)

    @once_decrypted
    def action_reply_all(self) -> None:
        self._reply(to_all=True)

    def _reply(self, *, to_all: bool) -> None:
        if summary := self.current:
            self.current_message()  # It must be whole, for the quote and the thread.
            self._write(self.mail.begin(summary.id, to_all=to_all))

    @once_decrypted
    def action_forward(self) -> None:
        self.current_message()
        if summary := self.current:
            self._write(self.mail.begin_forward(summary.id, part_only=self.shows_part_only))

    def action_edit(self) -> None:
        if summary := self.current:
            if summary.folder == OUTBOX:
                self.withdraw(
                    [summary.id], lambda ids: self._write(self.mail.drafts.resume(ids[0]))
                )
            else:
                self._write(self.mail.drafts.resume(summary.id))

    def action_retry(self) -> None:
        if summary := self.current:
            self.mail.outbox.retry(summary.id)
            self.say("Sending…")
            self.changed()

    def action_set_name(self) -> None:
        prompt = Prompt(
            "Your name", self.session.identity.name, "Recipients see it beside your address."
        )
        ask(self, prompt, self.session.set_display_name)
