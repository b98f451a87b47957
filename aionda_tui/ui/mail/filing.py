"""Moving, flagging and deleting mail, and taking that back. A selection may span accounts."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import DRAFTS, OUTBOX, Folder
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.mail.store.organise import Undo
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Question

_FILED_IN_SETTING = "ui.mail.filed_in"
Change = Callable[[Mail, list[str]], Undo]


class Step(NamedTuple):
    """What one key did."""

    size: int
    take_back: Callable[[], object]


def count_of(ids: IdsByAccount) -> int:
    return sum(map(len, ids.values()))


class Filing:
    def __init__(self, pane: Widget, mailboxes: Mailboxes, view: MailView) -> None:
        self._pane = pane
        self._mailboxes = mailboxes
        self._view = view
        self._steps: deque[Step] = deque(maxlen=50)

    @property
    def last_step(self) -> Step | None:
        return self._steps[-1] if self._steps else None

    def destinations(self, mail: Mail) -> list[Folder]:
        folders = mail.library.folders()
        return [
            one for one in folders if one.id not in (OUTBOX, DRAFTS) and one.allows(Right.SUBMIT)
        ]

    def change(
        self, ids: IdsByAccount, change: Change, outcome: str, *, leave: bool = False
    ) -> None:
        self.did(self._step(self._apply(ids, change)), outcome, leave=leave)

    def _apply(self, ids: IdsByAccount, change: Change) -> dict[str, Undo]:
        """In all accounts or, if one refuses, in none."""
        undos: dict[str, Undo] = {}
        try:
            for account, some in ids.items():
                undos[account] = change(self._mailboxes[account], some)
        except InputError:
            self._restore(undos.items())
            raise
        return undos

    def _restore(self, undos: Iterable[tuple[str, Undo]]) -> None:
        for account, undo in undos:
            self._mailboxes[account].organiser.undo(undo)

    def _step(self, undos: dict[str, Undo]) -> Step:
        return self.step_of(list(undos.items()), sum(undo.size for undo in undos.values()))

    def step_of(
        self,
        undos: Sequence[tuple[str, Undo]],
        size: int,
        afterwards: Callable[[], None] | None = None,
    ) -> Step:
        """For changes to `size` messages, each with its account. `afterwards` undoes the rest."""

        def take_back() -> None:
            self._restore(reversed(undos))
            say(self._pane, f"Undone for {counted(size, 'message')}.")
            if afterwards:
                afterwards()
            self._view.changed()
            for account, undo in [one for one in undos if one[1].size][:1]:
                self._return_to(self._mailboxes[account], next(iter(undo.earlier.values()))[0])

        return Step(size, take_back)

    def _return_to(self, mail: Mail, message_id: str) -> None:
        view, back = self._view, mail.library.summary(message_id)
        if back and not view.is_reading:
            position = view.messages.listing.position(back)
            view.messages.move_cursor(view.messages.cursor if position is None else position)

    def did(self, step: Step, outcome: str, *, leave: bool = False, final: bool = False) -> None:
        """Say and show a change. With `leave` the reader moves on, and a `final` one has no undo."""
        done = f"{counted(step.size, 'message')} {outcome}."
        if not step.size:
            say(self._pane, "Nothing to change.", "muted")
        elif final:
            say(self._pane, done)
        else:
            self.remember(step, done)
        if leave:
            self._view.leave_message()
        self.finish()

    def remember(self, step: Step, done: str) -> None:
        self._steps.append(step)
        say(self._pane, f"{done} Press {key_of('mail.undo')} to undo.")

    def finish(self) -> None:
        """The selection has been dealt with."""
        self._view.messages.clear_selection()
        self._view.changed()

    def move(self, ids: IdsByAccount, folder: Folder) -> None:
        """Within each account, so with several it must be a folder that is built in."""
        undos = self._apply(ids, lambda mail, some: mail.organiser.move(some, folder.id))
        left = [
            one
            for account, undo in undos.items()
            for one in self._mailboxes[account].library.folders()
            if one.is_shared and one.id in undo.earlier
        ]
        outcome = f"moved to {folder.name}"
        outcome += f", no longer in shared {left[0].name}" if left else ""
        self.did(self._step(undos), outcome, leave=True, final=not folder.allows(Right.EDIT))

    def ask_before_filing_in(self, folder: Folder, then: Callable[[], None]) -> None:
        """Before mail first goes into someone else's folder, and whenever it cannot come back."""
        store = self._mailboxes.session.store
        known: list[str] = store.setting(_FILED_IN_SETTING, [])
        if not folder.is_foreign or (folder.id in known and folder.allows(Right.EDIT)):
            then()
            return

        def agreed(_answer: str) -> None:
            store.save_setting(_FILED_IN_SETTING, list({*known, folder.id}))
            then()

        text = f"{', '.join(folder.members) or folder.owner} can read what is in it."
        text += " You cannot take it out again." * (not folder.allows(Right.EDIT))
        title = f"Put this in the shared folder {folder.name}?"
        ask(self._pane, Question(title, text, {"y": "yes"}), agreed)

    def delete_forever(self, ids: IdsByAccount) -> None:
        messages = counted(count_of(ids), "message")

        def delete(_answer: str) -> None:
            for account, some in ids.items():
                self._mailboxes[account].organiser.delete_forever(some)
            say(self._pane, f"{messages} deleted for good.")
            self.finish()

        if not count_of(ids):
            say(self._pane, "The trash is empty.", "muted")
            return
        text = "This is for all your devices, and cannot be undone."
        ask(self._pane, Question(f"Delete {messages} for good?", text, {"y": "delete"}), delete)

    def undo(self) -> None:
        if (step := self.last_step) is None:
            say(self._pane, "Nothing to undo.", "muted")
            return
        try:
            step.take_back()
        except InputError:  # A role in a shared folder has changed, so another try would not help.
            self._steps.pop()
            raise
        self._steps.pop()
