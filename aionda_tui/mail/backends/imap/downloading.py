"""The content of messages. It is asked for with BODY.PEEK, which marks nothing as read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing

from aionda_tui.base import limits
from aionda_tui.base.ahead import ahead
from aionda_tui.base.text import human_size
from aionda_tui.mail.backend import Content, PostponedError
from aionda_tui.mail.backends.imap.errors import ThrottledError
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import Place, by_mailbox
from aionda_tui.mail.backends.imap.reading import Facts, fetch_each, present
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.model import Condition
from aionda_tui.mail.sync.fetching import in_batches
from aionda_tui.mime.compose import with_body
from aionda_tui.protocol.errors import RefusedError

_AT_ONCE = 250, 2 * limits.MIB
_ATTEMPTS = 3
_WHOLE, _HEADER = b"BODY.PEEK[]", b"BODY.PEEK[HEADER]"
_NO_HEADER = b"Subject: (The server has not sent this message)\r\n\r\n"


class Downloader:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._link = remote.link
        self._failures: Counter[str] = Counter()

    def fetch(self, ids: Sequence[str]) -> Iterator[Content]:
        """A large message, or one that the server will not send just now, comes as a preview."""
        places, mailboxes = self._remote.mirror.places(ids), self._remote.mailboxes.all()
        batches = [
            (mailboxes[mailbox], batch)
            for mailbox, some in by_mailbox(places[one][0] for one in ids if one in places).items()
            for batch in in_batches(some, _size_at_first, lambda: _AT_ONCE)
        ]
        downloads = ((*one, self._download(*one)) for one in batches)
        with closing(ahead(downloads) if len(batches) > 1 else downloads) as coming:
            for mailbox, batch, contents in coming:
                self._remote.forget(mailbox, {one.uid for one in batch} - contents.keys())
                yield from contents.values()

    def _download(self, mailbox: Mailbox, places: list[Place]) -> dict[int, Content]:
        """Without those that are gone."""
        small = [one.uid for one in places if _is_small(one)]
        try:
            whole = self._bodies(mailbox, small, _WHOLE)
            others = [one.uid for one in places if one.uid not in whole]
            headers = self._bodies(mailbox, others, _HEADER)
            silent = self._still_listed(mailbox, [uid for uid in others if uid not in headers])
        except ThrottledError:
            raise
        except RefusedError:
            # If the mailbox is gone, so are these. If not, the page must be asked for again.
            if mailbox.wire_name in self._link.run(self._remote.survey).listed:
                raise
            return {}
        headers |= dict.fromkeys(silent, _NO_HEADER)
        return {
            uid: Content(uuid, whole[uid], Condition.ORIGINAL)
            if uid in whole
            else Content(uuid, headers[uid], Condition.PREVIEW)
            for _, uid, uuid, *_ in places
            if uid in whole or uid in headers
        }

    def _bodies(self, mailbox: Mailbox, uids: list[int], item: bytes) -> dict[int, bytes]:
        found = fetch_each(self._link, mailbox, uids, item).facts
        return {uid: raw for uid, facts in found.items() if (raw := _body(facts))}

    def _still_listed(self, mailbox: Mailbox, uids: list[int]) -> set[int]:
        """Exchange lists messages that it then says nothing about."""
        if not uids:
            return set()
        return self._link.run(
            lambda server: (
                present(server, uids)
                if server.open(mailbox.wire_name).validity == mailbox.validity
                else set()
            )
        )

    def fetch_whole(self, message_id: str) -> Content | None:
        if not (places := self._remote.mirror.places([message_id]).get(message_id)):
            return None
        place = places[0]
        mailbox = self._remote.mailboxes.all()[place.mailbox]
        if place.size > limits.MESSAGE_BYTES:
            return self._placeholder(
                mailbox,
                place,
                f"This message has {human_size(place.size)}, which is more than aionda-tui opens."
                " It is whole at your provider.",
            )
        found, failures = fetch_each(self._link, mailbox, [place.uid], _WHOLE)
        if raw := _body(found.get(place.uid, {})):
            return Content(message_id, raw, Condition.ORIGINAL)
        if not self._still_listed(mailbox, [place.uid]):
            return None
        self._failures[message_id] += 1
        if self._failures[message_id] < _ATTEMPTS:
            raise failures.get(place.uid) or PostponedError(
                f"{self._remote.account}: The server sent nothing for a message of {mailbox.name}."
            )
        del self._failures[message_id]
        return self._placeholder(
            mailbox,
            place,
            "The server lists this message, but does not send it. `aionda sync --full` asks again.",
        )

    def _placeholder(self, mailbox: Mailbox, place: Place, text: str) -> Content:
        header = self._bodies(mailbox, [place.uid], _HEADER).get(place.uid, _NO_HEADER)
        return Content(place.uuid, with_body(header, text, []), Condition.DAMAGED)


def _body(facts: Facts) -> bytes:
    return body if isinstance(body := facts.get(b"BODY"), bytes) else b""


def _is_small(place: Place) -> bool:
    return place.size <= limits.INLINE_ORIGINAL_BYTES


def _size_at_first(place: Place) -> int:
    return place.size if _is_small(place) else 0
