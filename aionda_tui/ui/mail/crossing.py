"""Moving mail to another account: choosing where, the progress, and undo."""

from collections.abc import Callable
from functools import partial

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.crossing import Crossing, can_receive, exposes
from aionda_tui.mail.model import Folder
from aionda_tui.mail.passage import Report
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.mail.filing import Step, count_of
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask, reporting
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

_BAR = 24


def move_to_account(pane: MailPane, ids: IdsByAccount, suggested: str) -> None:
    """`suggested` names the folder to offer first, even if the other account lacks it."""

    def choose_folder(target: Mail) -> None:
        _Move(pane, ids, target).choose_folder(suggested)

    targets = [one for one in pane.mailboxes if can_receive(one) and ids.keys() - {one.account}]
    if not targets:
        raise InputError("No other account can take mail. The hosted service takes none.")
    if len(targets) == 1:
        choose_folder(targets[0])
        return
    choices = [
        Choice(
            one.account, one, "vault" if one.can(Capability.SEALED_MAIL) else "provider can read"
        )
        for one in targets
    ]
    ask(pane, Picker(f"Move {counted(count_of(ids), 'message')} to", choices), choose_folder)


class _Move:
    def __init__(self, pane: MailPane, ids: IdsByAccount, target: Mail) -> None:
        """What the target holds already stays where it is."""
        self._pane, self._target = pane, target
        self._ids = {pane.mailboxes[one]: ids[one] for one in ids if one != target.account}
        self._messages = counted(sum(map(len, self._ids.values())), "message")

    def choose_folder(self, suggested: str) -> None:
        def new(name: str) -> Choice[Folder | str]:
            return Choice(name, name, "new folder")

        folders = self._pane.filing.destinations(self._target)
        choices = [Choice[Folder | str](one.name, one, one.sharing) for one in folders]
        # Someone else's folder must not draw mail in by its name.
        same = self._target.library.find_folder(suggested, own=True) if suggested else None
        choices.sort(key=lambda choice: choice.value != same)
        if suggested and not same:
            choices.insert(0, new(suggested))
        title = f"Move {self._messages} to {self._target.account}"
        ask(self._pane, Picker(title, choices, new), self._warn)

    def _warn(self, chosen: Folder | str) -> None:
        target, warnings = self._target, []
        if any(exposes(source, target) for source in self._ids):
            warnings.append(
                f"The provider of {target.account} will be able to read it, and may keep a copy"
                " even if you move it back."
            )
        warnings += [
            f"It leaves the shared folder {folder.name}, for its other members too."
            for source, some in self._ids.items()
            for folder in map(source.library.find_folder, source.library.folders_of(some))
            if folder and folder.is_shared
        ]
        if warnings:
            title = f"Move {self._messages} out of the vault?"
            question = Question(title, "\n\n".join(warnings), {"y": "move"})
            ask(self._pane, question, lambda _: self._pane.call_later(self._file, chosen))
        else:
            self._file(chosen)

    def _file(self, chosen: Folder | str) -> None:
        with reporting(self._pane):
            organiser = self._target.organiser
            folder = chosen if isinstance(chosen, Folder) else organiser.create_folder(chosen)
            self._pane.filing.ask_before_filing_in(folder, partial(self._move, folder))

    def _move(self, folder: Folder) -> None:
        def moved(report: Report) -> None:
            step = Step(len(report.moved), partial(self._undo, report))
            outcome = f"moved to {folder.name} in {self._target.account}"
            self._pane.filing.did(step, outcome, final=not folder.allows(Right.EDIT))
            self._tell_problems(report, "Moved")

        if self._pane.view.is_reading:
            self._pane.view.set_reading(reading=False)
        self._pane.view.messages.clear_selection()
        self._run(lambda crossing: crossing.move(self._ids, folder), moved)

    def _undo(self, done: Report) -> None:
        def undone(report: Report) -> None:
            self._pane.say(f"Undone for {counted(len(report.moved), 'message')}.")
            self._pane.view.changed()
            self._tell_problems(report, "Moved back")

        self._run(lambda crossing: crossing.undo(done.moved), undone)

    def _run(self, work: Callable[[Crossing], Report], then: Callable[[Report], None]) -> None:
        self._progress(0, 1)
        crossing = Crossing(self._target, self._progress)
        in_background(self._pane, partial(work, crossing), then, delays_lock=True)

    def _progress(self, done: int, total: int) -> None:
        if not self._pane.is_attached:
            raise InputError("Stopped.")  # The app has quit.
        filled = _BAR * done // total
        bar = "━" * filled + "─" * (_BAR - filled)
        self._pane.say(f"{bar} {done / total:.0%}  Moving between accounts", lasting=True)

    def _tell_problems(self, report: Report, verb: str) -> None:
        stop = [f"{report.stopped_by} Nothing is lost."] if report.stopped_by else []
        if problems := [*stop, *report.problems]:
            so_far = f"{verb} {counted(len(report.moved), 'message')}."
            self._pane.say(" ".join([so_far, *problems]), "error")
