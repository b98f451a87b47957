"""Mail on its way out. The server never keeps outgoing plaintext, so retries happen here."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.database import Migration
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    InputError,
    LimitError,
    UnreachableError,
)
from aionda_tui.base.files import exclusive_lock
from aionda_tui.mail.backend import MailBackend
from aionda_tui.mail.compose.draft import Draft, from_message, to_message
from aionda_tui.mail.compose.drafts import Drafts, own_entry
from aionda_tui.mail.model import OUTBOX, SENT
from aionda_tui.mail.store import changes
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.organise import Organiser
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import Parcel, without_bcc, without_fields
from aionda_tui.mime.message import parse_message
from aionda_tui.pgp.model import Protection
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
_MIGRATIONS: list[Migration] = [
    [
        # For a message that does not go out as it is kept, or not to everyone alike.
        """CREATE TABLE outbox_parcels (
            uuid TEXT NOT NULL,
            number INTEGER NOT NULL,
            recipients TEXT NOT NULL,
            raw BLOB NOT NULL,
            is_sent INTEGER NOT NULL DEFAULT 0,
            PRIMARY KEY (uuid, number))""",
        # What such a message becomes again if it is taken back.
        "CREATE TABLE outbox_drafts (uuid TEXT PRIMARY KEY, raw BLOB NOT NULL)",
    ]
]

Protect = Callable[[bytes, Protection], tuple[bytes, list[Parcel]]]
"""From a finished message to the sender's own copy, and what goes out."""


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
    partly_sent: bool = False

    @property
    def in_doubt(self) -> bool:
        """The message may have gone out."""
        return bool(self.in_doubt_since or self.partly_sent)

    @property
    def is_held(self) -> bool:
        """It has not been tried, and waits so that the user can still take it back."""
        untried = not (self.attempts or self.in_doubt)
        return untried and (self.next_attempt or 0) > time.time()

    @property
    def status(self) -> str:
        if self.next_attempt is None and self.in_doubt_since:
            return f"Delivery unknown: {self.error or 'an attempt got no answer.'}"
        if self.next_attempt is None:
            return f"Not sent{' to everyone' * self.partly_sent}: {self.error}"
        return f"Will retry: {self.error}" if self.error else "Waiting to be sent"


class Outbox:
    def __init__(
        self,
        store: LocalStore,
        backend: MailBackend,
        sender: Callable[[str], Address],
        protect: Protect,
    ) -> None:
        store.migrate("outbox", _MIGRATIONS)
        self._protect = protect
        self._store = store
        self._backend = backend
        self._sender = sender
        self._index = MailIndex(store)
        self._drafts = Drafts(store, sender)
        self.on_attempted: Callable[[Pending, bool], object] = lambda *_: None
        """Told of each attempt of this process: the message as it was before, and whether it went."""

    def submit(self, draft: Draft, *, hold: float = 0) -> str:
        """Check the draft and queue it. Returns the message's id, which it keeps in Sent.

        No process sends it in the next `hold` seconds, and any may after that.
        """
        sender = self._sender(draft.sender)
        raw = to_message(draft, sender, finished=True)
        parcels: Sequence[Parcel] = ()
        if draft.protection is not Protection.NONE:
            raw, parcels = self._protect(raw, draft.protection)
        with self._store.transaction():
            message_id = self.submit_raw(raw, draft.answers, parcels)
            if parcels:
                unfinished = to_message(draft, sender, finished=False)
                self._store.run("INSERT INTO outbox_drafts VALUES (?, ?)", message_id, unfinished)
            if hold:
                self._store.run(
                    "UPDATE outbox SET next_attempt = ? WHERE uuid = ?",
                    time.time() + hold,
                    message_id,
                )
            self._drafts.discard(draft)
        return message_id

    def submit_raw(self, raw: bytes, answers: str = "", parcels: Sequence[Parcel] = ()) -> str:
        """Queue a finished message. It goes to its To, Cc and Bcc, unless `parcels` go in its place."""
        entry = own_entry(raw, OUTBOX)
        message_id = entry.state.uuid
        with self._store.transaction():
            self._index.add([entry])
            self._store.run(
                "INSERT INTO outbox (uuid, request_id, answers) VALUES (?, ?, ?)",
                *(message_id, os.urandom(16).hex(), answers),
            )
            self._store.run_many(
                "INSERT INTO outbox_parcels VALUES (?, ?, ?, ?, 0)",
                [
                    (message_id, n, "\n".join(one.recipients), one.raw)
                    for n, one in enumerate(parcels)
                ],
            )
        return message_id

    def release(self, message_id: str) -> bool:
        """End its wait. Returns whether it was still held."""
        pending = self.pending().get(message_id)
        if held := bool(pending and pending.is_held):
            self.retry(message_id)
        return held

    def pending(self) -> dict[str, Pending]:
        rows = self._store.rows(
            "SELECT uuid, attempts, next_attempt, error, in_doubt_since, EXISTS (SELECT 1 FROM"
            " outbox_parcels p WHERE p.uuid = outbox.uuid AND is_sent) FROM outbox ORDER BY rowid"
        )
        return {row[0]: Pending._make((*row[:-1], bool(row[-1]))) for row in rows}

    def seconds_to_next_attempt(self) -> float | None:
        due: float | None = self._store.value("SELECT min(next_attempt) FROM outbox")
        return None if due is None else max(0, due - time.time())

    def flush(self, *, now: bool = False) -> int:
        """Send what is due, or with `now` all that waits for a retry. Returns how many went out.

        A refusal is noted on its message. Failing to reach the server is noted, and raised.
        """
        if self.seconds_to_next_attempt() is None:
            return 0
        with exclusive_lock(self._store.directory / "outbox.lock"):
            waiting = self.pending().values()
            due = [
                one
                for one in waiting
                if one.next_attempt is not None
                and not one.is_held
                and (now or one.next_attempt <= time.time())
            ]
            return sum(self._attempt(one) for one in due)

    def _attempt(self, pending: Pending) -> bool:
        doubt = pending.in_doubt_since or time.time()
        claimed = self._store.rows(
            "UPDATE outbox SET in_doubt_since = ? WHERE uuid = ? RETURNING request_id, answers",
            *(doubt, pending.id),
        )
        if not claimed:  # Taken back in the last moment of its wait.
            return False
        [(request_id, answers)] = claimed
        try:
            if time.time() - doubt > self._backend.retry_window:
                raise RefusedError(ErrorCode.DELIVERY_UNKNOWN, _TOO_LATE_TO_KNOW)
            self._send(pending.id, request_id, answers)
        except AiondaError as error:
            self._note_failure(pending, error)
            self.on_attempted(pending, False)
            if isinstance(error, RefusedError | LimitError):
                return False
            raise
        with self._store.transaction():
            self._forget(pending.id)
            self._index.update([replace(self._index.states([pending.id])[pending.id], folder=SENT)])
            changes.mail_queue(self._store).add(changes.Upload(ids=[pending.id]))
            Organiser(self._store).mark_answered([answers])
        self.on_attempted(pending, True)
        return True

    def _send(self, message_id: str, request_id: str, answers: str) -> None:
        parcels = self._store.rows(
            "SELECT number, is_sent FROM outbox_parcels WHERE uuid = ? ORDER BY number", message_id
        )
        if not parcels:
            raw = Library(self._store).raw(message_id)
            message = parse_message(raw)
            people = (*message.to, *message.cc, *message.addresses("bcc"))
            self._backend.send(
                request_id, without_bcc(raw), [one.address for one in people], answers
            )
        which = "WHERE uuid = ? AND number = ?"
        for number in (number for number, is_sent in parcels if not is_sent):
            [(recipients, raw)] = self._store.rows(
                f"SELECT recipients, raw FROM outbox_parcels {which}", message_id, number
            )
            own_id = hashlib.sha256(f"{request_id}/{number}".encode()).hexdigest()[:32]
            self._backend.send(own_id, raw, recipients.split("\n"), answers)
            self._store.run(f"UPDATE outbox_parcels SET is_sent = 1 {which}", message_id, number)

    def _forget(self, message_id: str) -> None:
        for table in ("outbox", "outbox_parcels", "outbox_drafts"):
            self._store.run(f"DELETE FROM {table} WHERE uuid = ?", message_id)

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
        pending = self.pending().get(message_id)
        held = bool(
            pending and pending.is_held
        )  # Then other mail that is going out is no obstacle.
        with nullcontext() if held else self._not_sending(), self._store.transaction():
            pending = self.pending().get(message_id)
            if pending is None:
                raise InputError("That message is not in the outbox. It may just have been sent.")
            if pending.partly_sent and not even_in_doubt:
                raise InDoubtError("This message has gone out to some of its recipients.")
            if pending.in_doubt and (held or not even_in_doubt):
                raise InDoubtError(
                    "This message may have gone out already: an attempt got no answer."
                )
            answers = self._store.value("SELECT answers FROM outbox WHERE uuid = ?", message_id)
            raw = self._store.value("SELECT raw FROM outbox_drafts WHERE uuid = ?", message_id)
            draft = self._as_draft(message_id, raw or Library(self._store).raw(message_id))
            self._forget(message_id)
            self._index.remove([message_id])
            return self._drafts.close(replace(draft, answers=answers))

    def _as_draft(self, message_id: str, raw: bytes) -> Draft:
        """A redirect becomes a forward, since the user cannot write in its author's name."""
        message = parse_message(raw, as_written=True)
        if not (redirectors := message.addresses("resent-from")):
            return replace(from_message(message), sender=message.sender.address)
        from aionda_tui.mail.compose.forwarding import attached

        summary = Library(self._store).find(message_id)
        try:
            draft = attached([(summary, without_fields(raw, b"Resent-[a-z-]+"))])
        except LimitError:  # It must still be possible to stop it.
            draft = Draft(subject=f"Fwd: {summary.subject}")
        to = self._store.column("SELECT recipients FROM outbox_parcels WHERE uuid = ?", message_id)
        return replace(draft, to=", ".join(to).replace("\n", ", "), sender=redirectors[0].address)

    @contextmanager
    def _not_sending(self) -> Iterator[None]:
        try:
            with exclusive_lock(self._store.directory / "outbox.lock", wait=False):
                yield
        except BlockingIOError:
            raise InputError("Mail is being sent right now. Try again in a moment.") from None
