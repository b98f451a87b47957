"""Commands that begin a message, and those on the outbox."""

from aionda_tui.mail.draft import Draft, forward
from aionda_tui.mail.model import OUTBOX
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.pane import ask
from aionda_tui.ui.widgets.dialogs import Prompt


class Writing(MailView):
    def _write(self, draft: Draft) -> None:
        from aionda_tui.ui.mail.composer import Composer  # Its text area is slow to import.

        def closed(outcome: str) -> None:
            if outcome:
                self.say(outcome)
            self.changed()

        ask(self, Composer(self.mail, draft), closed)

    def action_compose(self) -> None:
        self._write(self.mail.begin())

    def action_reply(self, to_all: bool = False) -> None:
        if summary := self.current:
            self.current_message()  # It must be whole, for the quote and the thread.
            self._write(self.mail.begin(summary.id, to_all=to_all))

    def action_reply_all(self) -> None:
        self.action_reply(to_all=True)

    def action_forward(self) -> None:
        draft = forward(self.current_message())
        draft.text = self.mail.senders.sign_off(replying=False) + draft.text
        self._write(draft)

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
