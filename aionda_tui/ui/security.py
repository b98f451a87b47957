"""§16.7: the page that explains the status bar's two badges."""

from collections.abc import Iterator

from rich.segment import Segment
from rich.style import Style

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.hosted import mailbox_fingerprint
from aionda_tui.account.session import Session
from aionda_tui.base.text import clean_line
from aionda_tui.transport.explanations import STATES, describe_certificates, describe_key
from aionda_tui.transport.guardian import GuardianState
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, wrap
from aionda_tui.ui.widgets.status_bar import BADGES

_LABEL_WIDTH, _BADGE_WIDTH = 12, 27
_DEVICE_KEY = {
    "keyring": "In the system keyring.",
    "file": "In a file, so a stolen disk is protected by your password alone.",
    "none": "There is none, so unlocking needs a passkey.",
}
_UNSIGNED_BUT_USED = (GuardianState.TLS_ONLY, GuardianState.KEY_EXPIRED)


def security_page(session: Session, connection: str, palette: Palette, width: int) -> list[Line]:
    guardian, profile = session.guardian, session.profile
    label = palette.muted + Style(bold=True)
    lines: list[Line] = []
    for state, (badge, tone) in BADGES.items():
        if not (state in _UNSIGNED_BUT_USED and profile.can(Capability.ALWAYS_SIGNED)):
            now = state is guardian.state
            head = Segment(
                fit(f"{'▸' if now else ' '} {badge}", _BADGE_WIDTH), getattr(palette, tone)
            )
            lines += _beside(head, STATES[state], palette.strong if now else palette.muted, width)
    lines.append([])
    if guardian.incident:
        head = Segment(fit("Last alarm", _LABEL_WIDTH), label)
        advice = "What failed was thrown away. Closing this page clears the badge."
        lines += [*_beside(head, f"{guardian.incident} {advice}", palette.error, width), []]
    facts = {
        "Account": [profile.address],
        "Server": [profile.server.url],
        "Connection": [
            "Stopped by that alarm."
            if guardian.incident and guardian.incident in connection
            else connection
        ],
        "TLS": describe_certificates(profile.server.url, guardian),
        "Server key": [
            text
            for name, key in guardian.keys.items()
            for text in (describe_key(name, key, in_use=name == guardian.key_id), key.fingerprint)
        ],
        "Your key": [mailbox_fingerprint(session)],
        "Device key": [_DEVICE_KEY[profile.device_key]],
    }
    for name, values in facts.items():
        for number, value in enumerate(values):
            head = Segment(fit("" if number else name, _LABEL_WIDTH), label)
            lines += _beside(head, value, palette.text, width)
    return lines


def _beside(head: Segment, text: str, style: Style, width: int) -> Iterator[Line]:
    """`text` wrapped to the right of `head`, or under it where that leaves too little room."""
    indent = head.cell_length
    if width - indent < 24:
        yield [head]
        head, indent = Segment("    "), 4
    for number, part in enumerate(wrap(clean_line(text), width - indent)):
        yield [Segment(" " * indent) if number else head, Segment(part, style)]
