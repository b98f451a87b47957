"""The commands that find words in the message that is being read, and on through its conversation."""

import re
from contextlib import suppress
from functools import partial

from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import Summary
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.reader.finding import pattern_for
from aionda_tui.ui.mail.reader.opened import Opened
from aionda_tui.ui.mail.reader.thread import Reader
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.work import in_thread, start_steps


def _find(reader: Reader) -> None:
    def find(typed: str) -> None:
        reader.seek(pattern_for(typed) if typed else None)
        start_steps(reader, partial(_to_match, reader, 1), holds_keys=True)

    where = "conversation" if reader.has_several else "message"
    ask(reader, Prompt(f"Find in this {where}"), find)


async def _to_match(reader: Reader, direction: int) -> None:
    current, sought = reader.current, reader.sought
    if not (current and sought) or reader.next_match_here(direction):
        return
    conversation = reader.conversation
    others = [*conversation.after(current.id, direction), current]
    hit = await in_thread(partial(_first_with, reader.opened, others, sought))
    if reader.conversation is not conversation or reader.sought is not sought:
        return
    positions = [conversation.position_of(one.id) for one in (hit or current, current)]
    if positions[0] is None or positions[1] is None:
        return
    if hit:
        reader.turn_to(hit.id)
    if not reader.next_match_here(direction, from_edge=True) and not hit:
        reader.seek(None)
        say(reader, "Not found.", "warning")
    elif (positions[0] - positions[1]) * direction <= 0:
        say(reader, f"Went on from the {'beginning' if direction > 0 else 'end'}.", "muted")


def _first_with(opened: Opened, some: list[Summary], sought: re.Pattern[str]) -> Summary | None:
    for summary in some:
        with suppress(InputError):  # Deleted just now, by sync.
            if sought.search(opened.read(summary.id, wait=True).text):
                return summary
    return None


def _is_seeking(reader: Reader) -> bool:
    return reader.sought is not None


COMMANDS: list[Command[Reader]] = [
    Command("reader.find", "backslash", "Find in the message…", run=_find, hint="find"),
    Command(
        "reader.next_match",
        "n",
        "Next match, while finding",
        run=lambda reader: _to_match(reader, 1),
        when=_is_seeking,
        hint="next match",
    ),
    Command(
        "reader.previous_match",
        "p",
        "Previous match, while finding",
        run=lambda reader: _to_match(reader, -1),
        when=_is_seeking,
        hint="previous",
    ),
    Command(
        "reader.end_finding",
        "escape",
        "Stop finding",
        run=lambda reader: reader.seek(None),
        when=_is_seeking,
        hint="stop finding",
    ),
]
