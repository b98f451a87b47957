"""The last line of the screen: the tabs, the account, the connection and Guardian."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.ui.notices import LinkChanged
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread, width_of
from aionda_tui.ui.widgets.status_bar import BADGES

_READABLE = "! Provider can read", "warning"
_WORST_FIRST = ("error", "warning", "accent", "good")


class TabLabel(NamedTuple):
    label: str
    badge: str
    is_front: bool


def _badge(accounts: Sequence[Session]) -> tuple[str, str]:
    """The worst that is true of any of them."""
    badges = [
        BADGES[one.guardian.state] if one.profile.can(Capability.SEALED_MAIL) else _READABLE
        for one in accounts
        if one.profile.can(Capability.MAIL)
    ]
    worst = min(badges, key=lambda badge: _WORST_FIRST.index(badge[1]), default=None)
    return worst or ("On this device only", "muted")


def tab_line(
    labels: Sequence[TabLabel],
    accounts: Sequence[Session],
    link: LinkChanged,
    palette: Palette,
    width: int,
) -> Line:
    tabs = [
        Segment(
            f" {number} {one.label}{one.badge} ", palette.chip if one.is_front else palette.muted
        )
        for number, one in enumerate(labels, 1)
    ]
    badge, tone = _badge(accounts)
    dot = "●" if link.tone == "good" else "○"
    states = [
        Segment(f" {dot} {link.label}  ", getattr(palette, link.tone)),
        Segment(f"{badge} ", getattr(palette, tone)),
    ]
    if width_of(tabs + states) > width:  # The others keep only their keys.
        tabs = [
            tab if one.is_front else Segment(f"{number}{'•' if one.badge else ' '}", tab.style)
            for number, (one, tab) in enumerate(zip(labels, tabs, strict=True), 1)
        ]
    if width_of(tabs + states) > width:
        states[0] = Segment(f" {dot} ", states[0].style)
    address = accounts[0].profile.address if len(accounts) == 1 else f"{len(accounts)} accounts"
    room = width - width_of(tabs + states)
    fitting = [one for one in (address, address.partition("@")[0]) if cell_len(one) < room]
    return spread(
        [*tabs, *(Segment(f" {one}", palette.muted) for one in fitting[:1])], states, width
    )
