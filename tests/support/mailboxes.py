"""Accounts with their devices, and messages for them."""

import base64
import itertools
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

from aionda_tui.account.enrol import Enrolment
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.mail.transfer.importer import Importer

PASSWORD = "correct horse battery"
_numbers = itertools.count(1)


class Device(Mail):
    def __init__(self, session, server, phrase):
        super().__init__(session)
        self.server, self.phrase, self.address = server, phrase, session.profile.address

    def receive(self, *messages):
        self.server.deliver(self.address, *messages)
        return self.exchange()

    def subjects(self, folder="inbox"):
        return [one.subject for one in self.library.messages(self.library.folder(folder).id)]

    def find(self, subject):
        [found] = self.library.search(f'in:all subject:"{subject}"')
        return found

    def send(self, **fields):
        message_id = self.outbox.submit(Draft(**{"subject": "Hello", "text": "Hi."} | fields))
        self.exchange()
        return message_id

    def import_(self, *paths, folder=None):
        return Importer(self, folder, lambda _: None).run(paths)


class Accounts(ExitStack):
    def __init__(self, root):
        super().__init__()
        self._root = root

    def enrolment(self, server, username, password=PASSWORD, url=None):
        return Enrolment(self._root / str(next(_numbers)), server.link(url), username, password)

    def sign_up(self, server, name="user", url=None):
        phrase = RecoveryPhrase.generate()
        session = self.enrolment(server, f"{name}{next(_numbers)}", url=url).sign_up(phrase)
        self.callback(session.close)
        return Device(session, server, phrase)

    def second_device(self, first):
        session = self.enrolment(first.server, first.session.profile.username).log_in(
            lambda: first.phrase
        )
        self.callback(session.close)
        return Device(session, first.server, first.phrase)


def message(subject="Subject", text="Text.", **headers):
    """UTF-8 with CRLF. Each is dated a minute after the one before. None leaves a header out."""
    number = next(_numbers)
    fields = {
        "from": "Sam Example <sam@example.org>",
        "to": "reader@example.test",
        "date": format_datetime(datetime(2024, 1, 1, tzinfo=UTC) + timedelta(minutes=number)),
        "message_id": f"<{number}@example.org>",
        "subject": subject,
        "content_type": "text/plain; charset=utf-8",
    } | {name.rstrip("_"): value for name, value in headers.items()}
    head = "".join(
        f"{name.replace('_', '-').title()}: {value}\n"
        for name, value in fields.items()
        if value is not None
    )
    return f"{head}\n{text}\n".replace("\n", "\r\n").encode()


def with_file(subject, name, data, media_type="application/octet-stream"):
    body = (
        f'--b\n\nSee the file.\n--b\nContent-Type: {media_type}; name="{name}"\n'
        f"Content-Transfer-Encoding: base64\n\n{base64.encodebytes(data).decode()}--b--"
    )
    return message(subject, body, content_type="multipart/mixed; boundary=b")
