"""The help page, and the page that explains the status bar's two badges."""

from itertools import zip_longest

from rich.segment import Segment
from rich.style import Style

from aionda_tui.account.hosted import mailbox_fingerprint
from aionda_tui.account.session import Session
from aionda_tui.base.text import clean_line
from aionda_tui.transport.guardian import GuardianState
from aionda_tui.ui.actions import SECTIONS
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread, wrap

_COLUMN = 49
_KEY_WIDTH = 11
_REFERENCE = {
    "Searching": [
        ("from: to:", "Also subject: and body:"),
        ("in:", "A folder; in:all adds trash and spam"),
        ("is:", "unread, read, starred, answered"),
        ("has:", "attachment"),
        ("after:", "2026-03-01, today, 7d; also before:"),
        ('"a b"  -a', "A phrase; without a word"),
        ("a OR b  a*", "Either word; a word's beginning"),
    ],
    "Marks": [
        ("● ★ ↩", "Unread, starred, answered"),
        ("📎 ✓ !", "Attachment, selected, a problem"),
    ],
}
_GUARDIAN = {
    GuardianState.UNCHECKED: "The server has not answered yet, so there was nothing to check.",
    GuardianState.VERIFIED: "The last reply carried a valid signature by the pinned server key.",
    GuardianState.KEY_AGEING: "Replies are valid, but the server's key is due to be replaced.",
    GuardianState.TLS_ONLY: "The service does not sign its replies, so TLS alone vouches for them.",
    GuardianState.KEY_EXPIRED: "The pinned key has expired, so TLS alone vouches for replies. "
    "Install a newer one with `aionda account server-key FILE`.",
    GuardianState.UNSIGNED: "A reply had no signature, and was thrown away.",
    GuardianState.FAILED: "A reply failed its check, and was thrown away.",
}


def help_page(palette: Palette, width: int) -> list[Line]:
    sections = {
        heading: [(" ".join(action.key_labels) or ":", action.title) for action in actions]
        for heading, actions in SECTIONS.items()
    }
    blocks: list[list[Line]] = [
        [
            [Segment(heading, palette.strong)],
            *(
                [Segment(fit(keys, _KEY_WIDTH), palette.accent), Segment(title, palette.text)]
                for keys, title in rows
            ),
            [],
        ]
        for heading, rows in (sections | _REFERENCE).items()
    ]
    columns: list[list[Line]] = [[] for _ in range(max(1, width // _COLUMN))]
    for block in blocks:
        min(columns, key=len).extend(block)
    share = width // len(columns)
    return [
        [segment for line in row for segment in spread(line or [], [], share)]
        for row in zip_longest(*columns)
    ][:-1]


def security_page(session: Session, connection: str, palette: Palette, width: int) -> list[Line]:
    profile = session.profile
    alarm = f"Last alarm: {session.guardian.incident}" if session.guardian.incident else ""
    in_keyring = profile.lock.device_key_in_keyring
    facts = {
        "Account": profile.address,
        "Server": profile.server.url,
        "Connection": connection,
        "Guardian": f"{_GUARDIAN[session.guardian.state]} {alarm}",
        "Server key": ", ".join(key.fingerprint for key in profile.server.keys.keys.values()),
        "Your key": mailbox_fingerprint(session),
        "Device key": "In the system keyring."
        if in_keyring
        else "In a file, so a stolen disk is protected by your password alone.",
    }
    return [
        [
            Segment(fit("" if number else name, 12), palette.muted + Style(bold=True)),
            Segment(text, palette.text),
        ]
        for name, value in facts.items()
        for number, text in enumerate(wrap(clean_line(value), width - 12))
    ]
