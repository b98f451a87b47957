"""The backend for each kind of account."""

from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.session import Session
from aionda_tui.mail.backend import MailBackend
from aionda_tui.mail.backends.reference.backend import ReferenceBackend


def backend_for(session: Session) -> MailBackend:
    if session.profile.kind is AccountKind.HOSTED:
        from aionda_tui.mail.backends.hosted.backend import HostedBackend

        return HostedBackend(session)
    if session.profile.kind is AccountKind.IMAP:
        from aionda_tui.mail.backends.imap.backend import ImapBackend

        return ImapBackend(session)
    return ReferenceBackend(session)
