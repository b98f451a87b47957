"""Each event names the newest records that its sender knows of everyone in the conversation.

So a server that shows two people two histories is found out when one of them writes. Only what a
sender says of their own chain stops anything, or one member of a room could silence another.
"""

from collections import Counter
from collections.abc import Iterable

from aionda_tui.account.identity.known import Doubt
from aionda_tui.account.people import fetch_chains
from aionda_tui.account.session import Session
from aionda_tui.base.errors import GuardianError, IntegrityError
from aionda_tui.chat import events
from aionda_tui.chat.ledger import Ledger
from aionda_tui.chat.queue import Queue
from aionda_tui.crypto.aar.encoding import Value, decode, encode

_OPEN = "chat.open_claims"
_KEPT = 200


class _Claim(Value, frozen=True):
    conversation: str
    sender: str
    about: str
    seen: events.Seen


class Heads:
    def __init__(self, session: Session, ledger: Ledger, queue: Queue) -> None:
        self._session = session
        self._store = session.store
        self._known = session.identities.known
        self._me = session.profile.username
        self._ledger = ledger
        self._queue = queue
        self._found_known: set[tuple[str, events.Seen]] = set()

    def begin_transaction(self) -> None:
        """Within one no chain is replaced, so what a hundred events all name is looked up once."""
        self._found_known.clear()

    def of(self, users: Iterable[str]) -> dict[str, events.Seen]:
        """Even if the server says that it keeps no chains, which could be a way to hide one."""
        chains = map(self._known.chain, sorted(users))
        return {
            one.user: events.Seen(one.root, one.main_heads(events.HEADS)) for one in chains if one
        }

    def hear(self, event: events.Event) -> None:
        """Inside the event's transaction. What is new waits for `settle`, even past a crash."""
        room = self._ledger.room(event.conversation)
        members = room.members if room else event.between
        claims = []
        for user, seen in event.heads.items():
            if user not in members or (user, seen) in self._found_known:
                continue
            if self._is_known(user, seen):
                self._found_known.add((user, seen))
            else:
                claims.append(_Claim(event.conversation, event.sender, user, seen))
        if claims:
            self._store.save_setting(_OPEN, encode(self._worth_keeping([*self._open(), *claims])))

    def _worth_keeping(self, claims: list[_Claim]) -> list[_Claim]:
        """A removed device writes in its owner's name, so no claim of theirs displaces another."""
        own = {(one.sender, one.seen): one for one in claims if self._is_their_own(one)}
        others = {(one.sender, one.about): one for one in claims if not self._is_their_own(one)}
        counts = Counter(sender for sender, _ in own)
        flooding = {sender for sender, count in counts.items() if count > _KEPT}
        for sender in flooding:
            self._known.doubt(sender, Doubt.OTHER_HISTORY)
        kept = [one for one in own.values() if one.sender not in flooding]
        return kept + list(others.values())[-_KEPT:]

    def _is_their_own(self, claim: _Claim) -> bool:
        return claim.sender == claim.about != self._me

    def settle(self) -> None:
        """Fetch the records that others have named, and say so where the server has none such."""
        if not (claims := self._open()):
            return
        self.fetch({one.about for one in claims})
        with self._store.transaction():
            kept = [one for one in self._open() if one not in claims]
            kept += [one for one in claims if not self._judge(one)]
            self._store.save_setting(_OPEN, encode(kept))
            answered = {one.about for one in claims if self._is_their_own(one)}
            for user in answered - {one.about for one in kept if self._is_their_own(one)}:
                if self._known.person(user).doubt is Doubt.WITHHELD:
                    self._known.doubt(user, Doubt.NONE)

    def fetch(self, users: Iterable[str]) -> None:
        """One person's bad chain must not hold up everyone's messages. Writing to them reports it."""
        for user in sorted(users):
            try:
                fetch_chains(self._session, [user])
            except GuardianError:
                raise
            except IntegrityError:
                continue

    def _judge(self, claim: _Claim) -> bool:
        """True once there is nothing left to wait for."""
        person = self._known.person(claim.about)
        is_their_own = self._is_their_own(claim)
        if self._is_known(claim.about, claim.seen):
            return True
        if claim.seen.root != person.pin.root and claim.seen.root in (
            person.offered_root,
            person.pin.left_root,
        ):
            return True  # That shows, or has shown, as a changed number.
        is_other = person.pin.root not in (b"", claim.seen.root)
        if self._queue.count(*_name(claim), add=1) == 1:  # Once, so that the user can accept it.
            if is_their_own and person.doubt in (Doubt.NONE, Doubt.WITHHELD):
                self._known.doubt(claim.about, Doubt.OTHER_HISTORY if is_other else Doubt.WITHHELD)
            if self._ledger.knows(claim.conversation):
                self._ledger.notice(claim.conversation, self._words(claim))
        return not is_their_own or self._known.person(claim.about).doubt is not Doubt.WITHHELD

    def _words(self, claim: _Claim) -> str:
        who = "Another device of yours" if claim.sender == self._me else claim.sender
        whose = {claim.sender: "their", self._me: "your"}.get(claim.about, f"{claim.about}'s")
        return (
            f"{who} sees another history of {whose} keys than the server shows here."
            " Compare safety numbers."
        )

    def _is_known(self, user: str, seen: events.Seen) -> bool:
        chain = self._known.chain(user)
        return seen.root == chain.root and chain.records.keys() >= set(seen.heads)

    def _open(self) -> list[_Claim]:
        stored = self._store.setting(_OPEN, b"")
        return decode(stored, list[_Claim]) if stored else []


def _name(claim: _Claim) -> tuple[str, ...]:
    return "heads", claim.conversation, claim.sender, claim.about, encode(claim.seen).hex()
