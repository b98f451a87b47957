"""Commands that are still methods of their widget."""

from typing import Any

from aionda_tui.ui.commands.command import Command

_NOT_IN_PALETTE = {"chat.back", "chat.escape", "entry.older", "entry.pick", "timeline.write"}


def method(command_id: str, keys: str, title: str, hint: str = "") -> Command[Any]:
    name = command_id.partition(".")[2]
    return Command(
        command_id,
        keys,
        title,
        run=lambda widget: getattr(widget, f"action_{name}")(),
        when=lambda widget: widget.check_action(name, ()),
        hint=hint,
        in_palette=command_id not in _NOT_IN_PALETTE,
    )
