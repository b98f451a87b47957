"""Blocks, mail and audit entries as lines. Every string in them is the server's, and is cleaned."""

from datetime import datetime

from rich.segment import Segment
from rich.style import Style

from aionda_tui.archive.checking import joined_hash
from aionda_tui.archive.reading import Item
from aionda_tui.archive.retention import Hold
from aionda_tui.base import limits
from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Message
from aionda_tui.protocol.archive.commands import AuditEntry
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, on, wrap

LABEL_WIDTH = 12
_HASH = 64
_LONGEST_VALUE = 2_000


def local(timestamp: str, layout: str = "%Y-%m-%d %H:%M") -> str:
    try:
        return format(datetime.fromisoformat(timestamp).astimezone(), layout)
    except (ValueError, OverflowError):
        return clean_line(timestamp[:20])


def paragraph(text: str, style: Style, width: int) -> list[Line]:
    return [[Segment(one, style)] for one in wrap(clean_line(text), min(width, 100))]


def field(label: str, value: str, style: Style, palette: Palette, width: int) -> list[Line]:
    room = width - LABEL_WIDTH
    if len(value) == _HASH > room and value.isalnum():
        room = min(room, _HASH // 2)
    pieces = wrap(clean_line(value[:_LONGEST_VALUE]), room) if value else ()
    return [
        [Segment(fit("" if number else label, LABEL_WIDTH), palette.muted), Segment(one, style)]
        for number, one in enumerate(pieces)
    ]


def block_page(
    item: Item, hold: Hold | None, palette: Palette, width: int, *, brief: bool = False
) -> list[Line]:
    block, about = item.block, item.metadata
    rows = [("Problem", item.problem, palette.error)]
    if hold:
        rows += [("On hold", f"{hold.reason} ({hold.actor}, {local(hold.time)})", palette.warning)]
    if about:
        files = f", {counted(about.attachment_count, 'attachment')}" * about.has_attachments
        rows += [
            ("Subject", item.subject, palette.strong),
            ("From", about.sender, palette.text),
            ("To", about.recipient, palette.text),
            (
                "Member",
                "" if brief else f"{about.member}, {human_size(about.size)}{files}",
                palette.text,
            ),
        ]
    elif block.purged:
        rows += [("Purged", "It is marked as erased. Only its hashes are left.", palette.muted)]
    hashes = {
        "previous": block.prev_block_hash,
        "timestamp": "" if brief else block.timestamp,
        "email hash": block.email_hash,
        "direction": "" if brief else block.direction,
        "from domain": "" if brief else block.sender_domain,
        "to domain": "" if brief else block.recipient_domain,
        "block hash": block.block_hash,
        "recomputed": "" if brief else joined_hash(block.prev_block_hash, block.fields),
        "metadata": "" if brief else block.metadata_hash,
        "content": "" if brief else block.content_hash,
        "seal": block.seal_hash,
    }
    for label, value in hashes.items():
        style = palette.accent if label == "block hash" else palette.muted
        if label == "recomputed":
            style = palette.good if value == block.block_hash else palette.error
        rows.append((label, value, style))
    most = 1 if brief else None
    return [line for row in rows for line in field(*row, palette, width)[:most]]


def entry_page(entry: AuditEntry, palette: Palette, width: int) -> list[Line]:
    rows = {
        "Time": entry.timestamp,
        "Actor": f"{entry.actor}, {entry.role}" if entry.actor else "",
        "Actor's id": entry.actor_id,
        "Address": entry.address,
        "Session": entry.session,
        "Target": entry.target,
        "Detail": entry.detail,
        "Chain was": entry.chain_state,
        "Anchor": entry.anchor.replace(":", " "),
        "previous": entry.prev_hash,
        "hash": entry.hash,
    }
    return [line for row in rows.items() for line in field(*row, palette.text, palette, width)]


def mail_page(item: Item, message: Message, palette: Palette, width: int) -> list[Line]:
    """The band has a ground and a rule of its own, which no message's text can imitate."""
    about = item.metadata
    rows = [
        ("Warning", "" if item.verified else "No intact chain vouches for this.", palette.error),
        ("From", str(message.sender), palette.strong),
        ("To", join_addresses(message.to), palette.text),
        ("Cc", join_addresses(message.cc), palette.text),
        ("Envelope", about.recipient if about else "", palette.muted),
        (
            "Archived",
            f"{local(item.block.timestamp)}, {item.block.direction.lower()}",
            palette.muted,
        ),
        *(
            ("Attachment", f"{one.name} ({human_size(len(one.data))})", palette.text)
            for one in message.attachments
        ),
    ]
    band = [
        on([Segment("▌", palette.accent), *line], palette.band, width)
        for row in rows
        for line in field(*row, palette, width - 1)
    ]
    text = message.text_with_links()[: limits.DISPLAYED_CHARACTERS].expandtabs()
    body = [[Segment(one, palette.text)] for line in text.split("\n") for one in wrap(line, width)]
    return [*band, [], *body]
