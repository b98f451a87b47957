"""The commands that bring mail in and take it out."""

from aionda_tui.account.capabilities import Capability
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    can,
)
from aionda_tui.ui.mail.pane import MailPane

COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.import_mail",
        "",
        "Import .eml, mbox, Maildir, Takeout or Thunderbird…",
        run=lambda pane: pane.transfers.import_files(),
        when=can(Capability.IMPORT),
    ),
    Command(
        "mail.import_imap",
        "",
        "Import an IMAP account…",
        run=lambda pane: pane.transfers.import_imap(),
        when=can(Capability.IMPORT),
    ),
    Command(
        "mail.export_mail", "", "Export all mail…", run=lambda pane: pane.transfers.export_all()
    ),
    Command("mail.sync", "ctrl+r", "Sync now", run=lambda pane: pane.connections.sync_now()),
]
