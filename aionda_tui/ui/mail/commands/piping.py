"""The commands that pipe mail to a program."""

from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.pane import MailPane

COMMANDS: list[Command[MailPane]] = []
