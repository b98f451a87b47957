"""How messages pass from one account into a folder of another.

A copy goes straight to the target's server, not through its queue, which drops what is refused. Only
once that server has answered is the original deleted. So wherever this stops, each message is in one
account or in both, and running it again finds the copies that are there.
"""

import secrets
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.account.capabilities import Capability
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, LimitError, about
from aionda_tui.base.text import counted
from aionda_tui.mail.backend import PostponedError
from aionda_tui.mail.model import TRASH, Condition, Origin
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.changes import in_pages
from aionda_tui.mail.store.index import Entry, MailIndex, content_digest
from aionda_tui.mail.sync.fetching import in_batches
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.mail.commands import MailState

_BATCH = 50, 8 * limits.MIB
_IN_DOUBT = "mail.crossing.in_doubt.v1"
"""The ids of copies that were being uploaded. The server may list them under other ids."""
_WHOLE = (Condition.ORIGINAL, Condition.ASSEMBLED)


class Moved(NamedTuple):
    source: Mail
    original: MailState
    copy: str
    was_there: bool
    """The target had this message in that folder already."""
    is_in_trash: bool
    """The original went there, and was not deleted."""


@dataclass
class Report:
    moved: list[Moved] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Each is about messages that stayed where they were."""
    stopped_by: AiondaError | None = None


def copy_id(source: Mail, message_id: str, target: Mail) -> str:
    """The same on every attempt."""
    return target.session.vault.import_uuid(f"moved {source.account} {message_id}".encode())


class Passage:
    def __init__(
        self,
        source: Mail,
        target: Mail,
        folder: str,
        report: Report,
        undoing: Mapping[str, Moved] | None = None,
    ) -> None:
        """On the way back, `undoing` says how each message came, by its id in `source`."""
        self._source, self._target = source, target
        self._from, self._to = MailIndex(source.session.store), MailIndex(target.session.store)
        self._folder = folder
        self._report = report
        self._undoing = undoing or {}
        self._left: Counter[str] = Counter()
        self._claimed: set[str] = set()

    def run(self, ids: Sequence[str]) -> Iterator[int]:
        """Yields how many more messages are dealt with."""
        catch_up(self._target)
        try:
            for page in in_pages(list(dict.fromkeys(ids)), _BATCH[0]):
                entries = filter(None, map(self._whole, page))
                for batch in in_batches(entries, lambda one: len(one.raw), lambda: _BATCH):
                    self._remove_originals(self._copy(batch))
                yield len(page)
        finally:
            self._report.problems += [
                f"{counted(number, 'message')} stayed in {self._source.account}. {why}"
                for why, number in self._left.items()
            ]

    def _whole(self, message_id: str) -> Entry | None:
        with _naming(self._source):
            self._source.sync.fetch_now(message_id)
        summary = self._source.library.summary(message_id)
        state = self._from.states([message_id]).get(message_id)
        if summary is None or state is None:  # Deleted meanwhile, so there is nothing to move.
            return None
        if summary.condition not in _WHOLE:
            self._left["What is damaged, or cannot be fetched whole, is not moved."] += 1
            return None
        raw = self._source.library.raw(message_id)
        return Entry(state, raw, parse_message(raw), digest=content_digest(raw))

    def _copy(self, originals: list[Entry]) -> list[Moved]:
        """Those that the target's server now has."""
        store, moved, new = self._target.session.store, [], []
        in_doubt: list[str] = store.setting(_IN_DOUBT, [])
        with _naming(self._target):
            for original in originals:
                copy = self._as_copy(original)
                if twin := self._twin(copy):
                    was_there = twin != copy.state.uuid and copy.state.uuid not in in_doubt
                    moved.append(self._moved(original, twin, was_there=was_there))
                else:
                    new.append((original, copy))
            ids = {copy.state.uuid for _, copy in new}
            store.save_setting(_IN_DOUBT, list({*in_doubt, *ids}))
            stored = self._upload([copy for _, copy in new])
            store.save_setting(_IN_DOUBT, list(set(in_doubt) - ids))
        self._claimed |= stored
        return moved + [
            self._moved(original, copy.state.uuid, was_there=False)
            for original, copy in new
            if copy.state.uuid in stored
        ]

    def _as_copy(self, original: Entry) -> Entry:
        came = self._undoing.get(original.state.uuid)
        state = replace(
            original.state,
            uuid=copy_id(self._source, original.state.uuid, self._target),
            folder=self._folder,
            alias=came.original.alias if came else "",
        )
        # Its bytes and its id are the word of the source's server, so it gets no derived key.
        is_sealed = self._target.can(Capability.SEALED_MAIL)
        return original._replace(
            state=state, origin=Origin.FOREIGN if is_sealed else Origin.UNKNOWN
        )

    def _twin(self, copy: Entry) -> str:
        """The id under which the target's server has these very bytes, if it does.

        The server is asked, because the store also holds mail whose upload was refused.
        """
        library, own_id = self._target.library, copy.state.uuid
        for candidate in dict.fromkeys([own_id, *self._alike(copy)]):
            if candidate in self._claimed or library.summary(candidate) is None:
                continue
            with self._target.sync.exclusively():
                found = self._target.backend.fetch_whole(candidate)
            if found and content_digest(found.raw) == copy.digest:
                self._claimed.add(candidate)  # Two equal messages stay two.
                self._target.organiser.move([candidate], self._folder)
                return candidate
        return ""

    def _alike(self, copy: Entry) -> list[str]:
        """In the folder: by the short digest that the index keeps, or for a preview by its Message-ID."""
        same = self._target.session.store.column(
            "SELECT uuid FROM messages INDEXED BY messages_by_digest WHERE digest = ? AND folder = ?",
            *(int.from_bytes(copy.digest[:8], signed=True), self._folder),
        )
        return same + self._previews[copy.message.message_id]

    @cached_property
    def _previews(self) -> defaultdict[str, list[str]]:
        found = defaultdict(list)
        for uuid, message_id in self._target.session.store.rows(
            "SELECT uuid, message_id FROM messages JOIN summaries USING (id)"
            " WHERE condition = ? AND folder = ?",
            *(int(Condition.PREVIEW), self._folder),
        ):
            found[message_id].append(uuid)
        return found

    def _upload(self, copies: list[Entry]) -> set[str]:
        """The ids that the server took. One that it refuses does not hold up the others."""
        if not copies:
            return set()
        try:
            with self._target.sync.exclusively():
                # A request id of an earlier attempt would get that attempt's answer.
                self._target.backend.upload(secrets.token_hex(16), copies)
                self._to.add(copies)
        except (RefusedError, LimitError) as error:
            if isinstance(error, RefusedError) and not error.is_final:
                raise
            if len(copies) > 1:
                return {stored for one in copies for stored in self._upload([one])}
            self._left[about(self._target.account, str(error))] += 1
            return set()
        return {one.state.uuid for one in copies}

    def _moved(self, original: Entry, copy: str, *, was_there: bool) -> Moved:
        sides = self._source, self._target
        # Two IMAP accounts may be one mailbox, and then the "copy" is the original itself.
        may_be_itself = was_there and not any(one.can(Capability.SEALED_MAIL) for one in sides)
        # A service that takes no mail also gives none as it was sent, and undo could not put it back.
        is_kept = may_be_itself or not self._source.can(Capability.IMPORT)
        return Moved(self._source, original.state, copy, was_there, is_in_trash=is_kept)

    def _remove_originals(self, moved: list[Moved]) -> None:
        staying = {copy for copy, came in self._undoing.items() if came.was_there}
        going = [one for one in moved if one.original.uuid not in staying]
        organiser = self._source.organiser
        with _naming(self._source):
            organiser.move([one.original.uuid for one in going if one.is_in_trash], TRASH)
            organiser.delete_forever([one.original.uuid for one in going if not one.is_in_trash])
            self._report.moved += moved
            # A full mailbox holds back uploads, and deletions are what makes room.
            with suppress(PostponedError):
                refused = self._source.sync.push()
                self._report.problems += [about(self._source.account, one) for one in refused]


@contextmanager
def _naming(mail: Mail) -> Iterator[None]:
    try:
        yield
    except AiondaError as error:
        error.args = (about(mail.account, str(error)),)
        raise


def catch_up(mail: Mail) -> None:
    with _naming(mail):
        mail.sync.push(keep_refused=True)
        if problems := mail.sync.run().problems:
            raise AiondaError(problems[0])
