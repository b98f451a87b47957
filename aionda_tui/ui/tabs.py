"""The panes, in the order of their tabs, and when each is loaded. The keys 1 to 9 switch."""

import pkgutil
from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import Capability
from aionda_tui.ui.pane import Pane, Unavailable
from aionda_tui.ui.workspace import Workspace


class Load(Enum):
    WHEN_SHOWN = auto()
    AFTER_FIRST_SCREEN = auto()
    """For a pane that has something to say while another is in front."""


class Tab(NamedTuple):
    label: str
    import_pane: Callable[[], type[Pane]]
    """Slow the first time, and safe on any thread."""
    needs: Capability | None = None
    load: Load = Load.WHEN_SHOWN

    def is_usable(self, workspace: Workspace) -> bool:
        if self.needs is Capability.MAIL:
            return bool(Accounts(workspace.session).sessions())
        return self.needs is None or workspace.session.profile.can(self.needs)

    def build(self, workspace: Workspace) -> Pane:
        if self.is_usable(workspace):
            return self.import_pane()(workspace)
        return Unavailable(workspace, self.label, self.needs)


def _named(module_and_class: str) -> Callable[[], type[Pane]]:
    """By name, so that a pane costs the first screen nothing."""
    return partial(pkgutil.resolve_name, f"aionda_tui.ui.{module_and_class}")


TABS = [
    Tab("Mail", _named("mail.pane:MailPane"), Capability.MAIL),
    Tab("Chat", _named("chat.pane:ChatPane"), Capability.CHAT, Load.AFTER_FIRST_SCREEN),
    Tab("Drive", _named("drive.pane:DrivePane"), Capability.DRIVE),
    Tab("Calendar", _named("calendar.pane:CalendarPane")),
    Tab("Archive", _named("archive.pane:ArchivePane"), Capability.ARCHIVE),
]
