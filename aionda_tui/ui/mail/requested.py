"""What the command line has asked the mail pane to open, once a profile is unlocked."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from aionda_tui.mime.mailto import Mailto

LINKS: "list[Mailto]" = []
