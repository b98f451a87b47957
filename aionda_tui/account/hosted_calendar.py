"""Fetching and decrypting a hosted mailbox's calendars. Mail's sync and the calendar both ask for it."""

import base64
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import msgspec
from msgspec.structs import replace

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.hosted import HostedAccount
from aionda_tui.account.kept_events import KeptEvent, KeptEvents, load_kept_events, save_kept_events
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import (
    AuthenticationError,
    ConnectionFailedError,
    DecryptionError,
    LimitError,
)
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.fields import open_field
from aionda_tui.crypto.hosted import unwrap_key
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import TOOL_NOT_ALLOWED, HostedRefusedError
from aionda_tui.protocol.hosted.event_queries import event_queries

_TRIED_AT = "hosted.calendar_at"
_INTERVAL = 5 * limits.MINUTE
_UNREADABLE = (DecryptionError, LimitError, ValueError, TypeError)
_NO_KEY = "(cannot be decrypted)"


def refresh_calendars(session: Session) -> None:
    for account in Accounts(session).sessions():
        if account.profile.kind is AccountKind.HOSTED:
            refresh_calendar(HostedAccount(account), if_due=False)


def refresh_calendar(account: HostedAccount, *, if_due: bool) -> None:
    """A failure leaves the events as they were, with the reason beside them. It holds up no mail."""
    store = account.session.store
    if if_due and 0 <= time.time() - store.setting(_TRIED_AT, 0.0) < _INTERVAL:
        return
    try:
        kept = _Fetch(account).run()
    except (RefusedError, ConnectionFailedError, AuthenticationError) as error:
        kept = load_kept_events(store)
        # A key that was made for mail alone is nothing to complain of.
        is_unwanted = getattr(error, "code", 0) == TOOL_NOT_ALLOWED and not kept.events
        kept = replace(kept, problem="" if is_unwanted else str(error))
    save_kept_events(store, kept)
    store.save_setting(_TRIED_AT, time.time())


class _Fetch:
    def __init__(self, account: HostedAccount) -> None:
        self._account = account
        self._names: dict[str, str] = {}
        self._keys: dict[str, Key] = {}
        self._schemas: wire.Json = {}

    def run(self) -> KeptEvents:
        own = wire.read_all(self._list("list_calendars", "calendars", {}), wire.Calendar)
        shared = self._shared_calendars()
        for calendar in own:
            self._open_calendar(calendar)
        for share in shared:
            self._names[share.calendar_uuid] = self._name_of_share(share)
        if own or shared:
            with suppress(HostedRefusedError):
                self._schemas = self._account.client.describe_tools()
        listed = [
            *self._events("list_events", [{"calendar_uuid": one.uuid} for one in own]),
            *self._events(
                "list_shared_events",
                [{"calendar_uuid": x.calendar_uuid, "share_uuid": x.share_uuid} for x in shared],
            ),
        ]
        events = {(one.uuid, one.start): one for one in map(self._open_event, listed)}
        counted = sum(one.event_count for one in own) + sum(one.event_count for one in shared)
        return KeptEvents(events=list(events.values()), unlisted=max(0, counted - len(events)))

    def _list(self, tool: str, name: str, arguments: wire.Json) -> list[object]:
        listed = self._account.client.call(tool, arguments, background=True).get(name)
        if not isinstance(listed, list):  # Which is not "none left".
            raise HostedRefusedError(0, "The service's answer could not be read.")
        return listed

    def _shared_calendars(self) -> list[wire.SharedCalendar]:
        try:
            listed = self._list("list_shared_calendars", "incoming", {})
        except HostedRefusedError as error:
            if not error.is_final:
                raise
            return []
        return [one for one in wire.read_all(listed, wire.SharedCalendar) if one.can_read]

    def _events(self, tool: str, calendars: list[wire.Json]) -> Iterator[wire.CalendarEvent]:
        for query in event_queries(self._schemas.get(tool), calendars, datetime.now(UTC).date()):
            yield from wire.read_all(self._list(tool, "events", query), wire.CalendarEvent)

    def _open_calendar(self, calendar: wire.Calendar) -> None:
        with suppress(*_UNREADABLE):
            key = self._account.vault.unwrap_key(base64.b64decode(calendar.encrypted_calendar_key))
            self._keys[calendar.uuid] = key
            self._names[calendar.uuid] = clean_line(_text(key, calendar.encrypted_name))

    def _name_of_share(self, share: wire.SharedCalendar) -> str:
        owner = clean_line(share.owner_username)
        fields = (share.x25519_ephemeral, share.mlkem_ciphertext, share.display_name_nonce)
        with suppress(*_UNREADABLE):
            x25519, mlkem, nonce = map(base64.b64decode, fields)
            sealed = base64.b64decode(share.encrypted_display_name)
            for secret in self._account.decapsulate(kem.Encapsulation(x25519, mlkem)):
                with suppress(DecryptionError):
                    name = aead.decrypt_detached(secret, nonce, sealed).decode()
                    return f"{owner} / {clean_line(name)}"
        return f"{owner} (shared)"

    def _key_of(self, event: wire.CalendarEvent) -> Key | None:
        with suppress(*_UNREADABLE):
            return self._account.vault.unwrap_key(base64.b64decode(event.wrapped_key))
        with suppress(*_UNREADABLE, KeyError):
            return unwrap_key(self._keys[event.calendar_uuid], base64.b64decode(event.wrapped_key))
        return None

    def _open_event(self, event: wire.CalendarEvent) -> KeptEvent:
        """Its times are not encrypted, so one that no key opens still shows when the user is busy."""
        key = self._key_of(event)
        return KeptEvent(
            uuid=event.uuid,
            calendar=self._names.get(event.calendar_uuid, ""),
            start=_moment(event.start_time, all_day=event.is_all_day),
            end=_moment(event.end_time, all_day=event.is_all_day),
            all_day=event.is_all_day,
            status=event.status,
            title=_text(key, event.encrypted_title),
            location=_text(key, event.encrypted_location),
            notes=_text(key, event.encrypted_description),
            attendees=_attendees(_text(key, event.encrypted_attendees)),
        )


def _moment(written: object, *, all_day: bool) -> datetime | None:
    """A day is the one that was written, whatever the zone."""
    moment = wire.moment(written)
    return moment.replace(tzinfo=UTC) if moment and all_day else moment


def _text(key: Key | None, sealed: str) -> str:
    if key and sealed:
        with suppress(*_UNREADABLE):
            opened = open_field(key, base64.b64decode(sealed), aead.Layout.CLIENT, limits.MIB)
            return opened.decode(errors="replace")
    return _NO_KEY if sealed else ""


def _attendees(text: str) -> list[tuple[str, str]]:
    with suppress(msgspec.MsgspecError, RecursionError):
        people = msgspec.json.decode(text, type=list[wire.Json])
        return [(str(x.get("name") or ""), str(x["email"])) for x in people if x.get("email")]
    return []
