"""Moving, flagging and deleting mail, and taking that back."""

from collections import deque
from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import DRAFTS, OUTBOX, Folder
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.organise import Undo
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Question

_FILED_IN_SETTING = "ui.mail.filed_in"


class Filing:
    def __init__(self, pane: Widget, mail: Mail, view: MailView) -> None:
        self._pane = pane
        self._mail = mail
        self._view = view
        self._undos: deque[Undo] = deque(maxlen=50)

    @property
    def last_step(self) -> Undo | None:
        return self._undos[-1] if self._undos else None

    def destinations(self) -> list[Folder]:
        folders = self._mail.library.folders()
        return [
            one for one in folders if one.id not in (OUTBOX, DRAFTS) and one.allows(Right.SUBMIT)
        ]

    def did(self, undo: Undo, outcome: str, *, leave: bool = False, final: bool = False) -> None:
        """Say and show a change. With `leave` the reader closes, and a `final` one has no undo."""
        done = f"{counted(undo.size, 'message')} {outcome}."
        if not undo.size:
            say(self._pane, "Nothing to change.", "muted")
        elif final:
            say(self._pane, done)
        else:
            self._undos.append(undo)
            say(self._pane, f"{done} Press {key_of('mail.undo')} to undo.")
        if leave and self._view.is_reading:
            self._view.set_reading(reading=False)
        self.finish()

    def finish(self) -> None:
        """The selection has been dealt with."""
        self._view.messages.clear_selection()
        self._view.changed()

    def move(self, ids: list[str], folder: Folder) -> None:
        undo = self._mail.organiser.move(ids, folder.id)
        folders = self._mail.library.folders()
        left = [one for one in folders if one.is_shared and one.id in undo.earlier]
        outcome = f"moved to {folder.name}"
        outcome += f", no longer in shared {left[0].name}" if left else ""
        self.did(undo, outcome, leave=True, final=not folder.allows(Right.EDIT))

    def ask_before_filing_in(self, folder: Folder, then: Callable[[], None]) -> None:
        """Before mail first goes into someone else's folder, and whenever it cannot come back."""
        store = self._mail.session.store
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

    def delete_forever(self, ids: list[str]) -> None:
        def delete(_answer: str) -> None:
            self._mail.organiser.delete_forever(ids)
            say(self._pane, f"{counted(len(ids), 'message')} deleted for good.")
            self.finish()

        if not ids:
            say(self._pane, "The trash is empty.", "muted")
            return
        title = f"Delete {counted(len(ids), 'message')} for good?"
        text = "This is for all your devices, and cannot be undone."
        ask(self._pane, Question(title, text, {"y": "delete"}), delete)

    def undo(self) -> None:
        if (undo := self.last_step) is None:
            say(self._pane, "Nothing to undo.", "muted")
            return
        try:
            self._mail.organiser.undo(undo)
        except InputError:  # A role in a shared folder has changed, so another try would not help.
            self._undos.pop()
            raise
        self._undos.pop()
        say(self._pane, f"Undone for {counted(undo.size, 'message')}.")
        view = self._view
        view.changed()
        back = self._mail.library.summary(next(iter(undo.earlier.values()))[0])
        if (
            back
            and not view.is_reading
            and (view.is_searching or back.folder == view.place.folder.id)
        ):
            position = view.messages.listing.position(back)
            view.messages.move_cursor(view.messages.cursor if position is None else position)
