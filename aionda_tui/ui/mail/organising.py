"""Commands that move, flag and delete mail."""

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, OUTBOX, SPAM, TRASH, Folder, Summary
from aionda_tui.mail.store.organise import Undo
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.actions import key_of
from aionda_tui.ui.mail.asking import Asking
from aionda_tui.ui.pane import ask
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker


class Organising(Asking):
    def _rows(self) -> list[Summary]:
        """What is being read, else the selection, else the row under the cursor."""
        if self.list.selected and not self.list.all_selected and not self.is_reading:
            return list(self.list.selected.values())
        row = self.reader.row if self.is_reading else self.list.current
        return [row] if row else []

    def _targets(self) -> list[str]:
        library, listing = self.mail.library, self.list.listing

        def ids(rows: list[Summary]) -> list[str]:
            return [
                one
                for row in rows
                for one in (library.ids_in_thread(row) if listing.threaded else [row.id])
            ]

        if self.list.all_selected and not self.is_reading:
            excepted = set(ids(list(self.list.selected.values())))
            return [one for one in listing.all_ids() if one not in excepted]
        return ids(self._rows())

    def _did(self, undo: Undo, outcome: str, *, leave: bool = False, final: bool = False) -> None:
        if undo.size and final:
            self.say(f"{counted(undo.size, 'message')} {outcome}.")
        elif undo.size:
            self.undos.append(undo)
            self.say(
                f"{counted(undo.size, 'message')} {outcome}. Press {key_of('mail.undo')} to undo."
            )
        else:
            self.say("Nothing to change.", "muted")
        if leave and self.is_reading:
            self.set_reading(reading=False)
        self.list.clear_selection()
        self.changed()

    def _move(self, ids: list[str], folder: Folder) -> None:
        undo = self.mail.organiser.move(ids, folder.id)
        left = [
            one for one in self.mail.library.folders() if one.is_shared and one.id in undo.earlier
        ]
        outcome = f"moved to {folder.name}" + (
            f", no longer in shared {left[0].name}" if left else ""
        )
        self._did(undo, outcome, leave=True, final=not folder.allows(Right.EDIT))

    def action_archive(self) -> None:
        self._move(self._targets(), self.mail.library.folder(ARCHIVE))

    def action_spam(self) -> None:
        in_spam = all(row.folder == SPAM for row in self._rows())
        self._move(self._targets(), self.mail.library.folder(INBOX if in_spam else SPAM))

    def action_move(self) -> None:
        ids = self._targets()
        choices: list[Choice[Folder | str]] = [
            Choice(one.name, one, one.sharing)
            for one in self.mail.library.folders()
            if one.id not in (OUTBOX, DRAFTS) and one.allows(Right.SUBMIT)
        ]

        def move(chosen: Folder | str) -> None:
            to = chosen if isinstance(chosen, Folder) else self.mail.organiser.create_folder(chosen)
            self.before_filing_in(to, lambda: self._move(ids, to))

        title = f"Move {counted(len(ids), 'message')} to"
        ask(self, Picker(title, choices, lambda name: Choice(name, name, "new folder")), move)

    def action_delete(self) -> None:
        ids, folders = self._targets(), {row.folder for row in self._rows()}
        if folders == {OUTBOX}:
            self.withdraw(ids, self._withdrawn)
        elif (
            folders == {DRAFTS}
            and not self.is_searching
            and not self.mail.can(Capability.FILE_DRAFTS)
        ) or (folders == {TRASH} and not (self.list.all_selected and self.is_searching)):
            self._delete_forever(ids)
        else:
            self._move(ids, self.mail.library.folder(TRASH))

    def _withdrawn(self, drafts: list[str]) -> None:
        self.say(f"{counted(len(drafts), 'message')} moved back to Drafts.")
        self.list.clear_selection()
        self.changed()

    def action_empty_trash(self) -> None:
        self._delete_forever(self.mail.library.ids_in_folder(TRASH))

    def _delete_forever(self, ids: list[str]) -> None:
        def delete(_answer: str) -> None:
            self.mail.organiser.delete_forever(ids)
            self.say(f"{counted(len(ids), 'message')} deleted for good.")
            self.list.clear_selection()
            self.changed()

        if not ids:
            self.say("The trash is empty.", "muted")
            return
        title = f"Delete {counted(len(ids), 'message')} for good?"
        ask(
            self,
            Question(title, "This is for all your devices, and cannot be undone.", {"y": "delete"}),
            delete,
        )

    def action_toggle_star(self) -> None:
        organiser, ids = self.mail.organiser, self._targets()
        if self.is_reading and self.current:
            ids, starred = [self.current.id], not self.current.starred
        else:
            starred = not all(row.starred for row in self._rows())
            if starred and not self.list.all_selected:
                ids = [row.id for row in self._rows()]  # One star is enough for a conversation.
        self._did(organiser.star(ids, starred=starred), "starred" if starred else "unstarred")

    def action_toggle_unread(self) -> None:
        read = not self.is_reading and (
            self.list.all_selected or any(row.unread for row in self._rows())
        )
        ids = self._targets() if read else [row.id for row in self._rows()]
        if self.is_reading and self.current:
            ids = [self.current.id]
        self._did(
            self.mail.organiser.mark_read(ids, read=read),
            "marked read" if read else "marked unread",
            leave=True,
        )

    def action_mark_folder_read(self) -> None:
        if self.saved:
            unread = self.list.listing.all_ids()
        else:
            unread = self.mail.library.ids_in_folder(self.folder.id, unread_only=True)
        self._did(self.mail.organiser.mark_read(unread), "marked read")

    def action_undo(self) -> None:
        if not self.undos:
            self.say("Nothing to undo.", "muted")
            return
        undo = self.undos[-1]
        try:
            self.mail.organiser.undo(undo)
        except (
            InputError
        ):  # A role in a shared folder has changed, and trying again would not help.
            self.undos.pop()
            raise
        self.undos.pop()
        self.say(f"Undone for {counted(undo.size, 'message')}.")
        self.changed()
        back = self.mail.library.summary(next(iter(undo.earlier.values()))[0])
        if back and not self.is_reading and (self.is_searching or back.folder == self.folder.id):
            position = self.list.listing.position(back)
            self.list.move_cursor(self.list.cursor if position is None else position)
