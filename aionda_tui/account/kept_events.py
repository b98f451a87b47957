"""The events that an account's service keeps, as they were when they were last fetched."""

import hashlib
from datetime import datetime

import msgspec

from aionda_tui.protocol.command import Record
from aionda_tui.store.local import LocalStore

_EVENTS = "hosted.calendar.v1"
_DIGEST = "hosted.calendar_digest"


class KeptEvent(Record):
    """Stored, so field names are fixed."""

    uuid: str
    calendar: str
    start: datetime | None = None
    end: datetime | None = None
    all_day: bool = False
    status: str = ""
    title: str = ""
    location: str = ""
    notes: str = ""
    attendees: list[tuple[str, str]] = []
    """Names and addresses."""


class KeptEvents(Record):
    events: list[KeptEvent] = []
    unlisted: int = 0
    """How many more the service counts than it has listed."""
    problem: str = ""
    """Why the last attempt did not bring them up to date."""


def load_kept_events(store: LocalStore) -> KeptEvents:
    stored = store.setting(_EVENTS, b"")
    return msgspec.msgpack.decode(stored, type=KeptEvents) if stored else KeptEvents()


def kept_events_digest(store: LocalStore) -> bytes:
    """Cheap to read, and changes when they do."""
    return store.setting(_DIGEST, b"")


def save_kept_events(store: LocalStore, kept: KeptEvents) -> None:
    packed = msgspec.msgpack.encode(kept)
    if (digest := hashlib.sha256(packed).digest()) != kept_events_digest(store):
        with store.transaction():
            store.save_setting(_EVENTS, packed)
            store.save_setting(_DIGEST, digest)
