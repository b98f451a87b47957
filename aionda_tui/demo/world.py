"""Setting the demo up. Everything goes the real way: sign-up by OPAQUE, mail by SMTP, sync by /e."""

import logging
import secrets
import smtplib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.demo.archive import found_company, staff_company
from aionda_tui.demo.calendar import fill_calendar
from aionda_tui.demo.chat import chat_partner
from aionda_tui.demo.drive import COLLEAGUE, fill_drive
from aionda_tui.demo.protected import protected_samples
from aionda_tui.demo.responder import Responder
from aionda_tui.demo.samples import ME, samples
from aionda_tui.demo.sharing import fill_sharing
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import INBOX, SENT
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from server_stub.config import Config, Relay
from server_stub.server import Server

PASSWORD = "aionda-demo"  # noqa: S105 - alone it opens nothing, not even the sample mail


@contextmanager
def demo_session() -> Iterator[Session]:
    logging.getLogger().addHandler(logging.NullHandler())  # The terminal belongs to the TUI.
    username, _, domain = ME.address.partition("@")
    with ExitStack() as stack:
        root = Path(stack.enter_context(TemporaryDirectory(prefix="aionda-demo.")))
        responder = stack.enter_context(closing(Responder()))
        config = Config(root / "server", domain, relay=Relay("127.0.0.1", responder.port))
        server = stack.enter_context(Server(config).running())
        responder.answer_to = server.smtp
        link = ServerLink(url=server.url, keys=parse_server_keys(server.services.identity.key_file))
        enrolment = Enrolment(root / "profile", link, username, PASSWORD)
        session = stack.enter_context(closing(enrolment.sign_up(RecoveryPhrase.generate())))
        session.set_display_name(ME.name)
        found_company(session)
        fill_calendar(session, server.smtp)
        _fill(Mail(session), server)
        colleague = Enrolment(root / "colleague", link, COLLEAGUE, secrets.token_urlsafe())
        with closing(colleague.sign_up(RecoveryPhrase.generate())) as other:
            fill_drive(session, other)
            fill_sharing(session, other, server.smtp)
            staff_company(session, other)
        stack.enter_context(chat_partner(session, root / "partner"))
        yield session


def _fill(mail: Mail, server: Server) -> None:
    wanted = [*samples(), *protected_samples(mail)]
    with smtplib.SMTP(*server.smtp, local_hostname="localhost") as smtp:
        for sample in wanted:
            if sample.folder == SENT:  # By SMTP it would rightly be shown as made up.
                mail.organiser.add([own_entry(sample.raw, INBOX)])
            else:
                smtp.sendmail("samples@example.org", [ME.address], sample.raw)
    mail.exchange()
    arrived = {mail.library.raw(one.id): one.id for one in mail.library.messages("inbox")}
    for sample in wanted:
        ids = [arrived[sample.raw]]
        folder = mail.library.find_folder(sample.folder) or mail.organiser.create_folder(
            sample.folder
        )
        mail.organiser.move(ids, folder.id)
        mail.organiser.mark_read(ids, read=not sample.unread)
        mail.organiser.star(ids, starred=sample.starred)
