"""The commands that move mail from one account to another."""

from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.pane import MailPane

COMMANDS: list[Command[MailPane]] = []
