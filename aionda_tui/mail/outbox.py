"""Mail on its way out. The server never keeps outgoing plaintext, so retries happen here."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError, LimitError, UnreachableError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.mail import changes
from aionda_tui.mail.backend import MailBackend
from aionda_tui.mail.draft import Draft, from_message, to_message
from aionda_tui.mail.drafts import Drafts, own_entry
from aionda_tui.mail.index import MailIndex
from aionda_tui.mail.library import Library
from aionda_tui.mail.model import OUTBOX, SENT
from aionda_tui.mail.organise import Organiser
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import without_bcc
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.store.local import LocalStore
from aionda_tui.transport.backoff import backoff

_NO_ANSWER = (ErrorCode.INTERNAL, ErrorCode.DELIVERY_UNKNOWN, ErrorCode.STILL_SENDING)
_FIRST_RETRY = 15
_LONGEST_RETRY = 30 * limits.MINUTE


class InDoubtError(AiondaError):
    pass


class Pending(NamedTuple):
    id: str
    attempts: int
    next_attempt: float | None
    """None once it has failed for good, until the user retries."""
    error: str
    in_doubt: bool
    """An attempt has had no definite answer, so the message may have gone out."""

    @property
    def status(self) -> str:
        if self.next_attempt is None:
            return f"Not sent: {self.error}"
        return f"Will retry: {self.error}" if self.error else "Waiting to be sent"


class Outbox:
    def __init__(
        self, store: LocalStore, backend: MailBackend, sender: Callable[[], Address]
    ) -> None:
        self._store = store
        self._backend = backend
        self._sender = sender
        self._index = MailIndex(store)
        self._drafts = Drafts(store, sender)

    def submit(self, draft: Draft) -> str:
        """Check the draft and queue it. Returns the message's id, which it keeps in Sent."""
        entry = own_entry(to_message(draft, self._sender(), finished=True), OUTBOX)
        with self._store.transaction():
            self._index.add([entry])
            self._store.run(
                "INSERT INTO outbox (uuid, request_id, answers) VALUES (?, ?, ?)",
                *(entry.state.uuid, os.urandom(16).hex(), draft.answers),
            )
            self._drafts.discard(draft)
        return entry.state.uuid

    def pending(self) -> dict[str, Pending]:
        rows = self._store.rows(
            "SELECT uuid, attempts, next_attempt, error, in_doubt FROM outbox ORDER BY rowid"
        )
        return {row[0]: Pending(*row) for row in rows}

    def seconds_to_next_attempt(self) -> float | None:
        due: float | None = self._store.value("SELECT min(next_attempt) FROM outbox")
        return None if due is None else max(0, due - time.time())

    def flush(self, *, now: bool = False) -> int:
        """Send what is due, or with `now` all that is waiting. Returns how many went out.

        A refusal is noted on its message. Failing to reach the server is noted, and raised.
        """
        if self.seconds_to_next_attempt() is None:
            return 0
        with exclusive_lock(self._store.directory / "outbox.lock"):
            waiting = self.pending().values()
            due = [
                one
                for one in waiting
                if one.next_attempt is not None and (now or one.next_attempt <= time.time())
            ]
            return sum(self._attempt(one) for one in due)

    def _attempt(self, pending: Pending) -> bool:
        [(request_id, answers)] = self._store.rows(
            "SELECT request_id, answers FROM outbox WHERE uuid = ?", pending.id
        )
        raw = Library(self._store).raw(pending.id)
        message = parse_message(raw)
        recipients = [one.address for one in (*message.to, *message.cc, *message.addresses("bcc"))]
        self._store.run("UPDATE outbox SET in_doubt = 1 WHERE uuid = ?", pending.id)
        try:
            self._backend.send(request_id, without_bcc(raw), recipients)
        except AiondaError as error:
            self._note_failure(pending, error)
            if isinstance(error, RefusedError | LimitError):
                return False
            raise
        with self._store.transaction():
            self._store.run("DELETE FROM outbox WHERE uuid = ?", pending.id)
            self._index.update([replace(self._index.states([pending.id])[pending.id], folder=SENT)])
            changes.mail_queue(self._store).add(changes.Upload(ids=[pending.id]))
            Organiser(self._store).mark_answered([answers])
        return True

    def _note_failure(self, pending: Pending, error: AiondaError) -> None:
        attempts, doubt = pending.attempts + 1, True
        next_attempt: float | None = time.time() + backoff(attempts, _FIRST_RETRY, _LONGEST_RETRY)
        if isinstance(error, UnreachableError):  # Due again as soon as the server is back.
            attempts, next_attempt, doubt = pending.attempts, 0, pending.in_doubt
        elif isinstance(error, LimitError):
            next_attempt, doubt = None, pending.in_doubt
        elif isinstance(error, RefusedError):
            next_attempt = None if error.is_final else next_attempt
            doubt = error.code in _NO_ANSWER
            if error.code == ErrorCode.DELIVERY_UNKNOWN:
                # The server will never send this request again. If the user retries, that is new.
                self._store.run(
                    "UPDATE outbox SET next_attempt = NULL, request_id = ? WHERE uuid = ?",
                    os.urandom(16).hex(),
                    pending.id,
                )
        self._store.run(
            "UPDATE outbox SET attempts = ?, next_attempt = ?, in_doubt = ?, error = ? WHERE uuid = ?",
            *(attempts, next_attempt, doubt, str(error), pending.id),
        )

    def retry(self, message_id: str) -> None:
        """Make it due now."""
        self._store.run("UPDATE outbox SET next_attempt = 0, error = '' WHERE uuid = ?", message_id)

    def withdraw(self, message_id: str, *, even_in_doubt: bool = False) -> str:
        """Stop sending it and make it a draft again. Returns the draft's id."""
        with self._not_sending(), self._store.transaction():
            pending = self.pending().get(message_id)
            if pending and pending.in_doubt and not even_in_doubt:
                raise InDoubtError(
                    "This message may have gone out already: an attempt got no answer."
                )
            answers = self._store.value(
                "DELETE FROM outbox WHERE uuid = ? RETURNING answers", message_id
            )
            if answers is None:
                raise InputError("That message is not in the outbox. It may just have been sent.")
            draft = replace(from_message(Library(self._store).message(message_id)), answers=answers)
            self._index.remove([message_id])
            return self._drafts.close(draft)

    @contextmanager
    def _not_sending(self) -> Iterator[None]:
        try:
            with exclusive_lock(self._store.directory / "outbox.lock", wait=False):
                yield
        except BlockingIOError:
            raise InputError("Mail is being sent right now. Try again in a moment.") from None
