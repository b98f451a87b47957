"""§16.7: the page that explains the status bar's two badges."""

from collections.abc import Iterator, Mapping, Sequence

from rich.segment import Segment
from rich.style import Style

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.hosted import WEB_APP_CAVEAT, mailbox_fingerprint, web_app_fingerprint_of
from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import ProviderSettings, load_settings
from aionda_tui.account.serverless import IF_FORGOTTEN
from aionda_tui.account.session import Session
from aionda_tui.base.errors import about
from aionda_tui.base.text import clean_line
from aionda_tui.transport.explanations import STATES, describe_certificates, describe_key
from aionda_tui.transport.guardian import GuardianState
from aionda_tui.transport.hosted_guardian import HostedGuardian
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, wrap
from aionda_tui.ui.widgets.status_bar import BADGES

_LABEL_WIDTH, _BADGE_WIDTH = 12, 27
_DEVICE_KEY = {
    "keyring": "In the system keyring.",
    "file": "In a file, so a stolen disk is protected by your password alone.",
    "none": "There is none, so unlocking needs a passkey.",
}
_READABLE = (
    "The provider can read this mail, and Guardian cannot vouch for its servers. The copy on this"
    " machine is encrypted."
)
_UNSIGNED_BUT_USED = (GuardianState.TLS_ONLY, GuardianState.KEY_EXPIRED)


def security_page(
    accounts: Sequence[Session], connection: str, palette: Palette, width: int
) -> list[Line]:
    """For the accounts whose data is on the screen."""
    guarded = [one for one in accounts if one.profile.can(Capability.SEALED_MAIL)]
    alarms = [one for one in guarded if one.guardian.incident]
    lines = [*_legend(guarded, palette, width), []] if guarded else []
    for account in alarms:
        incident = account.guardian.incident or ""
        text = about(account.profile.address, incident) if len(accounts) > 1 else incident
        advice = "What failed was thrown away. Closing this page clears the badge."
        lines += [
            *_labelled({"Last alarm": [f"{text} {advice}"]}, palette, width, palette.error),
            [],
        ]
    is_stopped = any(one.guardian.incident in connection for one in alarms)
    general = {
        "Connection": ["Stopped by that alarm." if is_stopped else connection],
        "Device key": [_DEVICE_KEY[accounts[0].owner.profile.device_key]],
    }
    for account in accounts:
        lines += [
            *_labelled(_facts(account, is_alone=len(accounts) == 1), palette, width, palette.text),
            [],
        ]
    return [*lines, *_labelled(general, palette, width, palette.text)]


def _legend(accounts: Sequence[Session], palette: Palette, width: int) -> Iterator[Line]:
    are_signed = all(one.profile.can(Capability.ALWAYS_SIGNED) for one in accounts)
    for state, (badge, tone) in BADGES.items():
        if not (state in _UNSIGNED_BUT_USED and are_signed):
            now = any(state is one.guardian.state for one in accounts)
            head = Segment(
                fit(f"{'▸' if now else ' '} {badge}", _BADGE_WIDTH), getattr(palette, tone)
            )
            yield from _beside(head, STATES[state], palette.strong if now else palette.muted, width)


def _facts(session: Session, *, is_alone: bool) -> dict[str, list[str]]:
    guardian, profile = session.guardian, session.profile
    if not profile.can(Capability.MAIL):
        return {
            "Profile": [f"It has no server, so contacts, events and keys stay here. {IF_FORGOTTEN}"]
        }
    if not profile.can(Capability.SEALED_MAIL):
        settings = load_settings(session)
        return {
            "Account": [profile.address],
            "Servers": [settings.imap_url, settings.smtp_url],
            "Privacy": [_READABLE],
            "TLS": [_describe_tls(settings)],
        }
    return {
        "Account": [profile.address],
        "Server": [profile.server.url],
        "Guardian": [] if is_alone else [BADGES[guardian.state][0]],
        "TLS": describe_certificates(profile.server.url, guardian),
        "Server key": [
            text
            for name, key in guardian.keys.items()
            for text in (describe_key(name, key, in_use=name == guardian.key_id), key.fingerprint)
        ],
        "Warning": [guardian.warning]
        if isinstance(guardian, HostedGuardian) and guardian.warning
        else [],
        "Your key": [mailbox_fingerprint(session)],
        "Web app": [f"{in_web_app} {WEB_APP_CAVEAT}."]
        if (in_web_app := web_app_fingerprint_of(session))
        else [],
    }


def _describe_tls(settings: ProviderSettings) -> str:
    servers = Server.parse("imap", settings.imap_url), Server.parse("smtp", settings.smtp_url)
    authority = "the CA file that you gave" if settings.ca_certificate else "the usual authorities"
    optional = any(one.starttls and one.may_go_without_tls for one in servers)
    return f"Checked against {authority}." + " A server on this machine may go without." * optional


def _labelled(
    facts: Mapping[str, list[str]], palette: Palette, width: int, style: Style
) -> Iterator[Line]:
    for name, values in facts.items():
        for number, value in enumerate(values):
            label = fit("" if number else name, _LABEL_WIDTH)
            yield from _beside(
                Segment(label, palette.muted + Style(bold=True)), value, style, width
            )


def _beside(head: Segment, text: str, style: Style, width: int) -> Iterator[Line]:
    """`text` wrapped to the right of `head`, or under it where that leaves too little room."""
    indent = head.cell_length
    if width - indent < 24:
        yield [head]
        head, indent = Segment("    "), 4
    for number, part in enumerate(wrap(clean_line(text), width - indent)):
        yield [Segment(" " * indent) if number else head, Segment(part, style)]
