"""One message as lines of segments."""

import zlib
from datetime import date, timedelta

from rich.segment import Segment
from rich.style import Style

from aionda_tui.chat.model import Kind, Message, State
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread, width_of, wrap

_STATES = {
    State.QUEUED: ("○ queued", "warning"),
    State.SENT: ("✓ sent", "muted"),
    State.READ: ("✓✓ read", "good"),
    State.FAILED: ("✗ failed", "error"),
}
_STATE_WIDTH = 9
_SAME_BREATH = 5 * 60 * 1000
_NAMED_REACTORS = 3


def rule(label: str, style: Style, palette: Palette, width: int) -> Line:
    side = max(0, width - len(label) - 2) // 2
    dashes = Segment("─" * side, palette.faint)
    return [dashes, Segment(f" {label} ", style), dashes]


def lead_in(
    message: Message, before: Message | None, palette: Palette, width: int, *, is_new: bool
) -> list[Line]:
    """What stands between a message and the one before it."""
    day, labels = message.sent_at.date(), []
    if before is None or before.sent_at.date() != day:
        labels.append(_day(day))
    if is_new:
        labels.append("new")
    if labels:
        line = rule(" · ".join(labels), palette.accent if is_new else palette.muted, palette, width)
        return [[], line] if before else [line]
    return [] if continues(message, before) else [[]]


def continues(message: Message, before: Message | None) -> bool:
    return (
        before is not None
        and before.sender == message.sender
        and abs(message.milliseconds - before.milliseconds) < _SAME_BREATH
    )


def body(message: Message, me: str, palette: Palette, width: int, *, named: bool) -> list[Line]:
    """Text is indented under its writer's name, so that none can pass for a name."""
    if message.kind is Kind.NOTICE:
        return [
            [Segment(f"{' ' if number else '—'} {text}", palette.muted)]
            for number, text in enumerate(wrap(message.text, width - 2))
        ]
    has_state = message.state in _STATES and message.kind is Kind.TEXT
    room = width - 2 - _STATE_WIDTH * has_state
    lines: list[Line] = []
    if message.quote or message.reply_to:
        quote = fit(f"│ {message.quote or 'An earlier message'}", room)
        lines.append([Segment(quote, palette.quote)])
    ink = {Kind.TEXT: palette.text, Kind.DELETED: palette.muted}.get(message.kind, palette.warning)
    ink += Style(italic=message.kind is not Kind.TEXT)
    for paragraph in message.shown_text.expandtabs(4).split("\n"):
        lines += [[Segment(text, ink)] for text in wrap(paragraph, room)]
    if message.is_edited:
        if width_of(lines[-1]) + len(" (edited)") > room:
            lines.append([])
        lines[-1].append(Segment(" (edited)", palette.muted))
    if has_state:
        label, tone = _STATES[message.state]
        lines[-1] = spread(lines[-1], [Segment(label, getattr(palette, tone))], width - 2)
    if message.problem:
        lines += [[Segment(text, palette.error)] for text in wrap(message.problem, room)]
    if message.reactions:
        lines += [[Segment(text, palette.muted)] for text in wrap(_reactions(message, me), room)]
    indented = [[Segment("  "), *line] for line in lines]
    if named:
        return [_name(message, me, palette), *indented]
    indented[0][0] = Segment("· ", palette.muted)  # Or it would read as a line of the one before.
    return indented


def _name(message: Message, me: str, palette: Palette) -> Line:
    inks = (palette.good, palette.warning, palette.quote)
    ink = inks[zlib.crc32(message.sender.encode()) % len(inks)]
    return [
        Segment(
            message.sender, (palette.accent if message.sender == me else ink) + Style(bold=True)
        ),
        Segment(f" {message.sent_at:%H:%M}", palette.muted),
    ]


def _reactions(message: Message, me: str) -> str:
    return "  ".join(
        f"{emoji} {len(users)}"
        if len(users) > _NAMED_REACTORS
        else f"{emoji} {', '.join('you' if user == me else user for user in users)}"
        for emoji, users in message.reactions.items()
    )


def _day(day: date) -> str:
    today = date.today()  # noqa: DTZ011 - the local day is meant
    names = {today: "Today", today - timedelta(1): "Yesterday"}
    return names.get(day) or f"{day:%a} {day.day} {day:%b %Y}"
