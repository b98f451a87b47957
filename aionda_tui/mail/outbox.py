"""Mail on its way out. The server never keeps outgoing plaintext, so retries happen here."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    InputError,
    LimitError,
    UnreachableError,
)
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
_NOT_SENT = (ErrorCode.DELIVERY_REFUSED, ErrorCode.DELIVERY_DEFERRED)
_TOO_LATE_TO_KNOW = (
    "An attempt long ago got no answer, so it may or may not have gone out. Look in Sent."
)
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
    in_doubt_since: float
    """When an attempt was made that has had no definite answer; else 0."""

    @property
    def in_doubt(self) -> bool:
        """The message may have gone out."""
        return bool(self.in_doubt_since)

    @property
    def status(self) -> str:
        if self.next_attempt is None:
            return f"Not sent: {self.error}"
        return f"Will retry: {self.error}" if self.error else "Waiting to be sent"


class Outbox:
    def __init__(
        self, store: LocalStore, backend: MailBackend, sender: Callable[[str], Address]
    ) -> None:
        self._store = store
        self._backend = backend
        self._sender = sender
        self._index = MailIndex(store)
        self._drafts = Drafts(store, sender)

    def submit(self, draft: Draft) -> str:
        """Check the draft and queue it. Returns the message's id, which it keeps in Sent."""
        entry = own_entry(to_message(draft, self._sender(draft.sender), finished=True), OUTBOX)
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
            "SELECT uuid, attempts, next_attempt, error, in_doubt_since FROM outbox ORDER BY rowid"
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
        doubt = pending.in_doubt_since or time.time()
        self._store.run("UPDATE outbox SET in_doubt_since = ? WHERE uuid = ?", doubt, pending.id)
        try:
            if time.time() - doubt > self._backend.retry_window:
                raise RefusedError(ErrorCode.DELIVERY_UNKNOWN, _TOO_LATE_TO_KNOW)
            self._backend.send(request_id, without_bcc(raw), recipients, answers)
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
        attempts, doubt = pending.attempts + 1, pending.in_doubt_since
        next_attempt: float | None = time.time() + backoff(attempts, _FIRST_RETRY, _LONGEST_RETRY)
        if isinstance(
            error, UnreachableError | AuthenticationError
        ):  # Due as soon as that is over.
            attempts, next_attempt = pending.attempts, 0
        elif isinstance(error, LimitError):
            next_attempt = None
        elif not isinstance(error, RefusedError):
            doubt = doubt or time.time()
        else:
            next_attempt = None if error.is_final else next_attempt
            # Most refusals, such as a rate limit, say nothing about an earlier attempt.
            doubt = (
                doubt or time.time()
                if error.code in _NO_ANSWER
                else 0
                if error.code in _NOT_SENT
                else doubt
            )
            if error.code == ErrorCode.DELIVERY_UNKNOWN:
                # The server will never send this request again. If the user retries, that is new.
                self._store.run(
                    "UPDATE outbox SET next_attempt = NULL, request_id = ? WHERE uuid = ?",
                    os.urandom(16).hex(),
                    pending.id,
                )
        self._store.run(
            "UPDATE outbox SET attempts = ?, next_attempt = ?, in_doubt_since = ?, error = ? WHERE uuid = ?",
            *(attempts, next_attempt, doubt, str(error), pending.id),
        )

    def retry(self, message_id: str) -> None:
        """Make it due now."""
        self._store.run(
            "UPDATE outbox SET next_attempt = 0, error = '', in_doubt_since = iif("
            "next_attempt IS NULL AND in_doubt_since, ?, in_doubt_since) WHERE uuid = ?",
            time.time(),
            message_id,
        )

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
            message = Library(self._store).message(message_id)
            draft = replace(from_message(message), answers=answers, sender=message.sender.address)
            self._index.remove([message_id])
            return self._drafts.close(draft)

    @contextmanager
    def _not_sending(self) -> Iterator[None]:
        try:
            with exclusive_lock(self._store.directory / "outbox.lock", wait=False):
                yield
        except BlockingIOError:
            raise InputError("Mail is being sent right now. Try again in a moment.") from None
