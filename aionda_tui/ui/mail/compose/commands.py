"""The composer's commands. They take their keys before the text does."""

from typing import TYPE_CHECKING

from aionda_tui.account.capabilities import Capability
from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.ui.mail.compose.composer import Composer

COMMANDS: "list[Command[Composer]]" = [
    Command("compose.send", "ctrl+s", "Send", run=lambda it: it.send(), hint="send"),
    Command(
        "compose.attach", "ctrl+t", "Attach a file…", run=lambda it: it.attach(), hint="attach"
    ),
    Command(
        "compose.protect",
        "ctrl+p",
        "Sign or encrypt with OpenPGP…",
        run=lambda it: it.choose_protection(),
        when=lambda it: not it.is_suggesting,  # Its key moves among the suggestions.
        hint="PGP",
    ),
    Command(
        "compose.attach_from_drive",
        "ctrl+l",
        "Attach from Drive…",
        run=lambda it: it.attach_from_drive(),
        when=lambda it: it.can(Capability.DRIVE),
        hint="Drive",
    ),
    Command(
        "compose.detach",
        "ctrl+r",
        "Remove an attachment…",
        run=lambda it: it.detach(),
        when=lambda it: it.has_attachments,
        hint="remove file",
    ),
    Command(
        "compose.editor",
        "ctrl+o",
        "Continue in $EDITOR",
        run=lambda it: it.run_editor(),
        hint="editor",
    ),
    Command(
        "compose.close",
        "escape",
        "Close and keep as a draft",
        run=lambda it: it.close(),
        hint="keep draft",
    ),
    Command(
        "compose.sender",
        "ctrl+f",
        "Send from another address…",
        run=lambda it: it.choose_sender(),
        when=lambda it: it.has_other_senders,
        hint="from",
    ),
    Command(
        "compose.discard",
        "ctrl+g",
        "Discard the draft",
        run=lambda it: it.discard(),
        hint="discard",
    ),
]
