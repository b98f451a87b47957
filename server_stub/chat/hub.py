"""All of chat's state on the server, and the inboxes in which containers wait for their device."""

from collections.abc import Callable

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.chat.commands import Delivery, Fetch, Inbox, Post, Send
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.registry import Account, Login
from server_stub.chat.bundles import Bundles, address_of
from server_stub.chat.conversations import Conversations
from server_stub.chat.presence import Switchboard
from server_stub.core.expiring import Expiring, RateLimit

_DELIVERY_FRAMING = 256


class ChatHub:
    def __init__(self, db: Database, clock: Callable[[], float]) -> None:
        self._db = db
        self._clock = clock
        self.bundles = Bundles(db)
        self.conversations = Conversations(db)
        self.switchboard = Switchboard()
        self.tickets = Expiring[tuple[Login, Key]](limits.TICKET_LIFETIME, clock)
        self.claims = RateLimit(limits.CHAT_CLAIMS_PER_HOUR, limits.HOUR, clock)

    def send(self, login: Login, send: Send) -> set[int]:
        """The accounts that have something new."""
        db, sender, now = self._db, address_of(login), int(self._clock())
        with db.transaction():
            posts = [post for post in send.posts if self._is_new(login, post, now)]
            if not posts:
                return set()
            members = self.conversations.admit(login.account, send)
            devices = self.bundles.devices(members)
            for address in (sender, *send.left_out):
                devices.pop(address, None)
            for post in posts:
                _check_recipients(post, sender, devices)
            parcels = [(post.event, parcel) for post in posts for parcel in post.parcels]
            db.run_many(
                "INSERT INTO chat_events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                [
                    (devices[parcel.to], send.conversation, event, *sender, now, parcel.container)
                    for event, parcel in parcels
                ],
            )
        return {members[parcel.to.user] for _, parcel in parcels}

    def _is_new(self, login: Login, post: Post, now: int) -> bool:
        sql = "INSERT OR IGNORE INTO chat_posts VALUES (?, ?, ?) RETURNING 1"
        return bool(self._db.value(sql, login.account.id, post.id, now))

    def fetch(self, login: Login, request: Fetch) -> Inbox:
        db, device = self._db, self.bundles.row_of(login)
        if device is None:
            return Inbox()
        if request.done:
            db.run_many(
                "DELETE FROM chat_events WHERE id = ? AND device = ?",
                [(done, device) for done in request.done],
            )
        waiting = db.rows(
            "SELECT id, length(payload) FROM chat_events WHERE device = ? ORDER BY id LIMIT ?",
            device,
            limits.PAGE_MESSAGES + 1,
        )
        room, last = limits.PAGE_BYTES, 0
        for row, size in waiting[: limits.PAGE_MESSAGES]:
            room -= size + _DELIVERY_FRAMING
            last = row if room >= 0 else last
        rows = db.rows(
            "SELECT id, conversation, uuid, sender, sender_device, time, payload FROM chat_events"
            " WHERE device = ? AND id <= ? ORDER BY id",
            device,
            last,
        )
        return Inbox(
            deliveries=[
                Delivery(row, conversation, event, Address(user, source), time, payload)
                for row, conversation, event, user, source, time, payload in rows
            ],
            more=len(waiting) > len(rows),
            signed_prekey=self.bundles.signed_prekey_id(device),
            one_time_prekeys=self.bundles.prekeys_left(device),
        )

    def remove_device(self, account: Account, device: str) -> None:
        """Its pre-keys and unfetched messages go with it, and senders must leave it out from now."""
        self._db.run("DELETE FROM chat_devices WHERE account = ? AND uuid = ?", account.id, device)
        self.switchboard.hang_up(Address(account.username, device))

    def sweep(self) -> None:
        self.tickets.sweep()
        self.claims.sweep()
        oldest = self._clock() - limits.CHAT_UNFETCHED_LIFETIME
        self._db.run("DELETE FROM chat_events WHERE time < ?", oldest)
        self._db.run("DELETE FROM chat_posts WHERE time < ?", oldest)


def _check_recipients(post: Post, sender: Address, devices: dict[Address, int]) -> None:
    addressed = {parcel.to for parcel in post.parcels}
    users = {sender.user} | {address.user for address in addressed}
    expected = {address for address in devices if address.user in users}
    if len(addressed) != len(post.parcels):
        raise RefusedError(ErrorCode.BAD_REQUEST, "A post has two parcels for one device.")
    if not (addressed <= expected if post.repair else addressed == expected):
        raise RefusedError(ErrorCode.RECIPIENTS_CHANGED, "The members' devices have changed.")
