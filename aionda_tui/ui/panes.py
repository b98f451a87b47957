"""The panes, in the order of their tabs. The keys 1 to 9 switch between them."""

from aionda_tui.ui.archive.pane import ArchivePane
from aionda_tui.ui.calendar.pane import CalendarPane
from aionda_tui.ui.chat.pane import ChatPane
from aionda_tui.ui.drive.pane import DrivePane
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.pane import Pane

PANES: list[type[Pane]] = [MailPane, ChatPane, DrivePane, CalendarPane, ArchivePane]
