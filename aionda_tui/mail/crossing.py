"""Moving mail from one account to another, and taking that back. `passage.py` does the copying."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import AiondaError, InputError, about
from aionda_tui.base.files import exclusive_lock
from aionda_tui.base.text import counted
from aionda_tui.mail.model import ARCHIVE, DRAFTS, OUTBOX, Folder
from aionda_tui.mail.passage import Moved, Passage, Report, catch_up
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.protocol.mail.folder_shares import Right

OnProgress = Callable[[int, int], object]
"""Told how many messages are dealt with, and of how many. It may raise to stop."""


def can_receive(mail: Mail) -> bool:
    return mail.can(Capability.IMPORT)


def exposes(source: Mail, target: Mail) -> bool:
    """Whether a provider would get to read what it could not before."""
    return source.can(Capability.SEALED_MAIL) and not target.can(Capability.SEALED_MAIL)


class Crossing:
    """One move into `target`, from any of the profile's other accounts, and taking it back."""

    def __init__(self, target: Mail, on_progress: OnProgress = lambda *_: None) -> None:
        self._target = target
        self._on_progress = on_progress
        self.report = Report()

    def move(self, ids: Mapping[Mail, Sequence[str]], folder: Folder) -> Report:
        """What is refused beforehand raises. What fails on the way is in the report."""
        for source, some in ids.items():
            _check(source, some, self._target, folder)
        done, total = 0, sum(map(len, ids.values()))
        with self._running():
            for source, some in ids.items():
                for count in Passage(source, self._target, folder.id, self.report).run(some):
                    self._on_progress(done := done + count, total)
        return self.report

    def undo(self, moved: Sequence[Moved]) -> Report:
        """Each goes back to its folder with the same care, and as it is now."""
        groups: dict[tuple[Mail, str], list[Moved]] = defaultdict(list)
        for one in moved:
            groups[one.source, one.original.folder].append(one)
        done = 0
        with self._running():
            for (source, folder_id), some in groups.items():
                folder = source.library.find_folder(folder_id) or source.library.folder(ARCHIVE)
                for count in self._take_back(source, folder, some):
                    self._on_progress(done := done + count, len(moved))
        return self.report

    def _take_back(self, source: Mail, folder: Folder, moved: list[Moved]) -> Iterator[int]:
        target = self._target
        folder.require(Right.SUBMIT)
        if trashed := [one for one in moved if one.is_in_trash]:
            self._restore_from_trash(source, folder, trashed)
            yield len(trashed)
        if gone := {one.copy: one for one in moved if not one.is_in_trash}:
            _check(target, list(gone), source, folder)
            yield from Passage(target, source, folder.id, self.report, gone).run(list(gone))

    def _restore_from_trash(self, source: Mail, folder: Folder, moved: list[Moved]) -> None:
        catch_up(source)
        source.organiser.move([one.original.uuid for one in moved], folder.id)
        catch_up(source)
        there = MailIndex(source.session.store).states([one.original.uuid for one in moved])
        back = [one for one in moved if one.original.uuid in there]
        if lost := len(moved) - len(back):
            self.report.problems.append(
                f"{counted(lost, 'message')} had left the trash, and stays."
            )
        self._target.organiser.delete_forever([one.copy for one in back if not one.was_there])
        self.report.moved += back
        self.report.problems += self._target.sync.push()

    @contextmanager
    def _running(self) -> Iterator[None]:
        """Two at once, in opposite directions, could each take the other's original for its copy."""
        path = self._target.session.owner.directory / "crossing.lock"
        with ExitStack() as stack:
            try:
                stack.enter_context(exclusive_lock(path, wait=False))
            except BlockingIOError:
                raise InputError("Another move between accounts is still running.") from None
            try:
                yield
            except AiondaError as error:
                self.report.stopped_by = error


def _check(source: Mail, ids: Sequence[str], target: Mail, folder: Folder) -> None:
    if source.account == target.account:
        raise InputError(f"That mail is in {target.account} already.")
    if not can_receive(target):
        raise InputError(about(target.account, "Its service takes no mail from outside."))
    origins = source.library.folders_of(ids)
    # A draft would also be copied to the archive of a company that the target belongs to.
    if {DRAFTS, OUTBOX} & {folder.id, *origins}:
        raise InputError("Drafts and the outbox stay with their account.")
    folder.require(Right.SUBMIT)
    for origin in filter(None, map(source.library.find_folder, origins)):
        origin.require(Right.EDIT)
