"""The line above a conversation's messages, and the line below them."""

from collections.abc import Collection, Mapping, Sequence

from rich.segment import Segment

from aionda_tui.base.text import clean_line, counted
from aionda_tui.chat.model import Conversation, Trust
from aionda_tui.ui.chat.draft import Draft
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line


def title(one: Conversation, me: str, online: Collection[str], palette: Palette) -> Line:
    others = [user for user in one.members if user != me]
    present = sum(user in online for user in others)
    if one.owner:
        about = f"{counted(len(one.members), 'member')}, {counted(present, 'other')} online"
    else:
        about = "online" if present else "away" if others else "notes to yourself"
    return [Segment(f" {one.label}", palette.strong), Segment(f"  {about}", palette.muted)]


def trust_mark(one: Conversation, me: str, trust: Mapping[str, Trust], palette: Palette) -> Line:
    trusts = {trust.get(user) for user in one.members if user != me}
    if Trust.CHANGED in trusts:
        return [Segment(" ! key changed ", palette.error)]
    if trusts == {Trust.VERIFIED}:
        return [Segment(" ✓ verified ", palette.good)]
    return [Segment(" not verified ", palette.muted)] if trusts else []


def obstacle(one: Conversation, me: str, trust: Mapping[str, Trust], palette: Palette) -> Line:
    """Why nothing can be sent. Empty if it can."""
    if me not in one.members:
        return [Segment(" You are no longer in this room.", palette.muted)]
    if changed := [user for user in one.members if trust.get(user) is Trust.CHANGED]:
        text = f" ! Sending is stopped. Esc, v: check {changed[0]}'s new key."
        return [Segment(text, palette.error)]
    return []


def activity(draft: Draft, typists: Sequence[str], palette: Palette) -> Line:
    if draft.editing:
        return [Segment(" Editing your message. Esc cancels.", palette.accent)]
    if quoted := draft.quoting:
        return [Segment(f" │ {quoted.sender}: {clean_line(quoted.text)}", palette.quote)]
    if typists:
        verb = "is" if len(typists) == 1 else "are"
        return [Segment(f" {', '.join(typists)} {verb} typing…", palette.muted)]
    return []


def overflow(bytes_over: int, messages_below: int, palette: Palette) -> Line:
    if bytes_over:
        return [Segment(f" {counted(bytes_over, 'byte')} too long ", palette.error)]
    return [Segment(f" ↓ {messages_below:,} more ", palette.accent)] if messages_below else []
