"""The questions before a step that may not be taken back."""

from collections.abc import Callable

from aionda_tui.mail.model import Folder
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.pane import ask
from aionda_tui.ui.widgets.dialogs import Question

_FILED_IN_SETTING = "ui.mail.filed_in"


class Asking(MailView):
    def before_filing_in(self, folder: Folder, then: Callable[[], None]) -> None:
        """Ask before mail first goes into someone else's folder, and whenever it cannot come back."""
        known: list[str] = self.session.store.setting(_FILED_IN_SETTING, [])
        if not folder.is_foreign or (folder.id in known and folder.allows(Right.EDIT)):
            then()
            return

        def agreed(_answer: str) -> None:
            self.session.store.save_setting(_FILED_IN_SETTING, list({*known, folder.id}))
            then()

        text = f"{', '.join(folder.members) or folder.owner} can read what is in it."
        text += " You cannot take it out again." * (not folder.allows(Right.EDIT))
        ask(
            self,
            Question(f"Put this in the shared folder {folder.name}?", text, {"y": "yes"}),
            agreed,
        )

    def withdraw(self, ids: list[str], then: Callable[[list[str]], None]) -> None:
        """Take mail out of the outbox, asking first if it may have gone. `then` gets the drafts."""
        outbox = self.mail.outbox
        in_doubt = any(one.in_doubt for one in outbox.pending().values() if one.id in ids)

        def take_back(_answer: str = "") -> None:
            then([outbox.withdraw(one, even_in_doubt=in_doubt) for one in ids])

        if in_doubt:
            text = "An attempt to send it got no answer. If you send it anew, it may arrive twice."
            ask(
                self,
                Question("This may have gone out already", text, {"y": "take it back anyway"}),
                take_back,
            )
        else:
            take_back()
