"""§10.11.2: opening a public link, with no account."""

import base64
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    DecryptionError,
    InputError,
    IntegrityError,
)
from aionda_tui.crypto import kem, links
from aionda_tui.crypto.chunks import Content, bound, open_record
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.receiving import Incoming
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.links import Mode
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec, MalformedError

if TYPE_CHECKING:
    from aionda_tui.transport.channel import Channel

_URL = re.compile(
    r"(?P<server>[^#?\s]+)/s/(?P<link>[0-9a-fA-F-]{36})/?(\?[^#\s]*)?(#(?P<key>\S*))?"
)
_INCOMPLETE = "The link is incomplete. Copy all of it, with the part after the #."


class Address(NamedTuple):
    server: str
    link: str
    fragment: str

    @classmethod
    def parse(cls, url: str) -> "Address":
        if found := _URL.fullmatch(url.strip().strip("<>")):
            return cls(found["server"], found["link"].lower(), found["key"] or "")
        raise InputError(
            "A link looks like https://mail.example.org/s/ID, often with a #key after it."
        )

    @property
    def mode(self) -> Mode:
        """The link decides how it is opened. A server that could would pick a way that it can forge."""
        if not self.fragment:
            return Mode.PASSWORD
        if re.fullmatch(r"to\.[\w-]{43}", self.fragment, re.ASCII):
            return Mode.RECIPIENT
        if re.fullmatch(r"[\w-]{43}=?", self.fragment, re.ASCII):
            return Mode.LINK_ONLY
        raise InputError(_INCOMPLETE)

    def __repr__(self) -> str:
        return "<Address>"


class Visit:
    """An unlocked link. Nothing counts as a download until `save`."""

    def __init__(
        self,
        channel: "Channel",
        address: Address,
        password: Callable[[], str],
        key: kem.PrivateKey | None = None,
    ) -> None:
        self._channel = channel
        link = address.link
        meta = channel.call(wire.FetchMeta(link=link))
        gate = _gate(meta, address, password, key)
        try:
            unlocked = channel.call(wire.Unlock(link=link, verifier=gate.verifier(link)))
        except RefusedError as error:
            if error.code != ErrorCode.LINK_LOCKED:
                raise
            if meta.mode is Mode.PASSWORD:
                raise AuthenticationError("Wrong password for this link.") from None
            raise DecryptionError("That is not the key of this link.") from None
        if meta.mode is Mode.LINK_ONLY:
            share_key = links.ShareKey(gate.reveal())
        else:
            share_key = gate.unwrap(unlocked.wrapped_share_key, link)
        try:
            parcel = Codec.JSON.decode(
                open_record(share_key, unlocked.parcel, bound("parcel", link)), wire.Parcel
            )
        except MalformedError:
            raise InputError("This link needs a newer aionda-tui.") from None
        file_key = share_key.unwrap(unlocked.wrapped_file_key, link)
        self.sender, self.parcel, self._token = meta.sender, parcel, unlocked.unlock_token
        self._incoming = Incoming(
            Content(file_key, parcel.item, parcel.version, parcel.size), parcel.digest, self._fetch
        )

    def save(self, path: Path, progress: Progress, *, overwrite: bool = False) -> None:
        progress.total += self.parcel.size
        try:
            # Going on later would take another download, which the link may not have.
            self._incoming.save(path, progress, overwrite=overwrite, resumable=False)
        except IntegrityError:
            self._confirm(intact=False)
            raise
        self._confirm(intact=True)

    def _fetch(self, index: int) -> bytes:
        return self._channel.call(wire.DownloadChunk(unlock_token=self._token, index=index)).data

    def _confirm(self, *, intact: bool) -> None:
        with suppress(AiondaError):  # It only goes into the owner's history.
            self._channel.call(wire.ConfirmDownload(unlock_token=self._token, intact=intact))


def _gate(
    meta: wire.LinkMeta, address: Address, password: Callable[[], str], key: kem.PrivateKey | None
) -> links.GateKey:
    if meta.mode is not address.mode and not address.fragment:
        raise InputError(_INCOMPLETE)
    if meta.mode is not address.mode or (
        meta.mode is Mode.RECIPIENT and links.recipient_fragment(meta.gate) != address.fragment
    ):
        raise IntegrityError("What the server offers is not what this link was made for.")
    if meta.mode is Mode.PASSWORD:
        return links.password_gate(password(), meta.gate)
    if meta.mode is Mode.RECIPIENT:
        if key is None:
            raise InputError("This link is encrypted to a recipient's key. Give it with --key.")
        return links.recipient_gate(key, meta.gate)
    return links.GateKey(base64.urlsafe_b64decode(address.fragment[:43] + "="))
