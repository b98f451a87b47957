"""What many of mail's commands require before they run."""

import inspect
from collections.abc import Awaitable, Callable

from aionda_tui.account.capabilities import Capability
from aionda_tui.mail.model import DRAFTS, OUTBOX
from aionda_tui.pgp.model import NotYetError
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import Noticed
from aionda_tui.ui.widgets.status_bar import NoticeBar
from aionda_tui.ui.work import in_thread

Condition = Callable[[MailPane], bool]


def _folder_of_current(pane: MailPane) -> str | None:
    return current.folder if (current := pane.view.current) else None


def can(capability: Capability) -> Condition:
    """The account of the open folder can."""
    return lambda pane: pane.view.place.mail.can(capability)


def in_folder(*folders: str) -> Condition:
    return lambda pane: _folder_of_current(pane) in folders


def on_any_message(pane: MailPane) -> bool:
    return pane.view.current is not None


def on_filed_message(pane: MailPane) -> bool:
    """One that can be moved and flagged."""
    folder = _folder_of_current(pane)
    return (
        pane.mail.can(Capability.FILE_DRAFTS) if folder == DRAFTS else folder not in (None, OUTBOX)
    )


def on_finished_message(pane: MailPane) -> bool:
    return _folder_of_current(pane) not in (None, OUTBOX, DRAFTS)


def once_decrypted(run: Callable[[MailPane], object]) -> Callable[[MailPane], Awaitable[None]]:
    """For a command on the current message. The screen goes on drawing, and later keys wait."""

    async def later(pane: MailPane) -> None:
        view, message = pane.view, pane.view.current
        try:
            if message:
                pane.mail.read(message.id, part_only=view.shows_part_only, wait=False)
        except NotYetError as not_yet:
            bar = pane.screen.query_one(NoticeBar)
            bar.show(Noticed("Decrypting…", lasting=True))
            try:
                await in_thread(not_yet.work)
            finally:
                bar.show(None)
            if not (message and view.current and view.current.id == message.id):
                return
        if inspect.iscoroutine(outcome := run(pane)):
            await outcome

    return later
