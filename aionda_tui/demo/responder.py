"""The demo's outside world: a relay on loopback that sends nothing on, and answers every message."""

import smtplib
import socket
import threading
import uuid
from contextlib import suppress
from datetime import datetime

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, Envelope, Session

from aionda_tui.mail.compose.draft import reply
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import Outgoing, compose
from aionda_tui.mime.message import parse_message

_ANSWER = (
    "This is the demo answering: your message never left this machine.\n\n"
    "It went through the encrypted channel to the embedded server, and on to a relay. This "
    "answer came back by SMTP, was encrypted to your key, and was pushed to your screen."
)
_DELAY = 2.0


class Responder:
    def __init__(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:  # aiosmtpd cannot be given port 0.
            self.port: int = probe.getsockname()[1]
        self.answer_to = ("127.0.0.1", 0)
        self._timers: list[threading.Timer] = []
        self._relay = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", data_size_limit=0
        )
        self._relay.start()

    async def handle_DATA(self, _server: SMTP, _session: Session, envelope: Envelope) -> str:  # noqa: N802
        timer = threading.Timer(
            _DELAY, self._answer, (envelope.original_content, envelope.rcpt_tos[0])
        )
        self._timers.append(timer)
        timer.start()
        return "250 OK"

    def _answer(self, raw: bytes, recipient: str) -> None:
        message = parse_message(raw)
        writer = next(
            (one for one in message.to if one.address == recipient), Address("", recipient)
        )
        draft = reply(message, "", writer, to_all=False)
        answer = Outgoing(
            sender=writer,
            date=datetime.now().astimezone(),
            message_id=f"{uuid.uuid4().hex}@example.org",
            subject=draft.subject,
            text=_ANSWER + draft.text,
            to=[message.sender],
            references=draft.references,
        )
        with suppress(OSError), smtplib.SMTP(*self.answer_to, local_hostname="localhost") as smtp:
            smtp.sendmail(recipient, [message.sender.address], compose(answer))

    def close(self) -> None:
        self._relay.stop()
        for timer in self._timers:
            timer.cancel()
