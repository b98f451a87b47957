"""Drafts in the form that Aionda's web and native apps share: JSON under the master key."""

import base64
import hashlib
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import msgspec

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.base.text import clean_line, safe_file_name
from aionda_tui.mail.backend import Content
from aionda_tui.mail.backends.hosted.records import UNREADABLE, timestamp
from aionda_tui.mail.compose.draft import Draft, from_message, to_message
from aionda_tui.mail.model import DRAFTS, Condition
from aionda_tui.mail.sync.records import placeholder
from aionda_tui.mime.addresses import Address, join_addresses, parse_addresses
from aionda_tui.mime.compose import text_as_html
from aionda_tui.mime.message import Attachment, Message, parse_message
from aionda_tui.pgp.model import Protection
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import HostedRefusedError
from aionda_tui.protocol.mail.commands import MailState

_VERSIONS = "hosted.draft_versions"
_PAGE = 50


class _Person(Record):
    email: str = ""
    name: str | None = None


class _File(Record):
    name: str = ""
    type: str = ""
    content: bytes = b""


class _Content(Record):
    subject: str = ""
    body: str = ""
    to: list[_Person] | str = ""
    cc: list[_Person] | str = ""
    bcc: list[_Person] | str = ""
    from_identity: str = ""
    attachments: list[_File] = []
    openpgp: str = ""
    """Our own addition, which Aionda's apps do not know."""


class HostedDrafts:
    """A message here never changes, so each version of a draft has a local id of its own."""

    def __init__(self, account: HostedAccount) -> None:
        self._account = account
        self._store = account.session.store
        self._listed: dict[str, wire.Draft] = {}

    def _versions(self) -> dict[str, list[str]]:
        """The service's id and the digest of the content, by local id."""
        return self._store.setting(_VERSIONS, {})

    def is_draft(self, local_id: str) -> bool:
        return local_id in self._versions()

    def is_remote_draft(self, remote_id: str) -> bool:
        return any(one.uuid == remote_id for one in self._listed.values())

    def states(self) -> list[MailState] | None:
        """None if the key does not allow drafts."""
        drafts: dict[str, wire.Draft] = {}
        try:
            while True:
                data = self._account.client.call(
                    "list_drafts", {"limit": _PAGE, "offset": len(drafts)}
                )
                page = {one.uuid: one for one in wire.read_all(data.get("drafts"), wire.Draft)}
                if set(page) <= set(drafts):
                    break
                drafts |= page
        except HostedRefusedError as error:
            if error.is_final:
                return None
            raise
        known = {tuple(version): local_id for local_id, version in self._versions().items()}
        self._listed = {
            known.get(tuple(_version(one))) or str(uuid.uuid4()): one for one in drafts.values()
        }
        if (
            versions := {local_id: _version(one) for local_id, one in self._listed.items()}
        ) != self._versions():
            self._store.save_setting(_VERSIONS, versions)
        return [
            MailState(
                uuid=local_id, folder=DRAFTS, received_at=timestamp(one.updated_at), is_read=True
            )
            for local_id, one in self._listed.items()
        ]

    def content(self, local_id: str) -> Content | None:
        if local_id not in self._listed:
            return None
        with suppress(*UNREADABLE):
            nonce, sealed = map(bytes.fromhex, self._listed[local_id].encrypted_content.split(":"))
            fields = msgspec.json.decode(
                self._account.vault.open_hosted_record(nonce, sealed), type=wire.Json
            )
            date = datetime.fromtimestamp(
                timestamp(fields.get("savedAt") or self._listed[local_id].updated_at), UTC
            )
            raw = to_message(
                _to_draft(fields), self._account.session.identity, finished=False, date=date
            )
            return Content(local_id, raw, Condition.ASSEMBLED)
        return placeholder(local_id)

    def save(self, local_id: str, message: Message) -> None:
        plain = msgspec.json.encode(_from_draft(from_message(message), message.sender))
        content = ":".join(part.hex() for part in self._account.vault.seal_hosted_draft(plain))
        saved = self._account.client.call("save_draft", {"encrypted_content": content})
        version = _version(
            wire.Draft(
                uuid=str(saved.get("draft_id") or saved.get("uuid")), encrypted_content=content
            )
        )
        self._store.save_setting(_VERSIONS, self._versions() | {local_id: version})

    def delete(self, local_id: str) -> None:
        """Unless it has been written on elsewhere since: then that version is kept."""
        remote_id, digest = self._versions()[local_id]
        current = self._account.client.call("get_draft", {"draft_id": remote_id})
        if _digest(str(current.get("encrypted_content"))) == digest:
            self._account.client.call("delete_draft", {"draft_id": remote_id})


def _version(draft: wire.Draft) -> list[str]:
    return [draft.uuid, _digest(draft.encrypted_content)]


def _digest(content: str) -> str:
    return hashlib.sha256(content.lower().encode(errors="replace")).hexdigest()


def _to_draft(fields: wire.Json) -> Draft:
    content = wire.read(fields, _Content)

    def people(listed: list[_Person] | str) -> str:
        return clean_line(
            listed
            if isinstance(listed, str)
            else join_addresses(Address(one.name or "", one.email) for one in listed)
        )

    is_html = "<" in content.body
    body = parse_message(
        b"Content-Type: text/%b; charset=utf-8\n\n%b"
        % (b"html" if is_html else b"plain", content.body.encode())
    )
    return Draft(
        sender=clean_line(content.from_identity),
        to=people(content.to),
        cc=people(content.cc),
        bcc=people(content.bcc),
        subject=content.subject,
        text=body.text_with_links(),
        protection=Protection.marked(content.openpgp),
        attachments=[
            Attachment(safe_file_name(one.name), one.type, one.content)
            for one in content.attachments
        ],
        foreign=msgspec.json.encode(
            {
                name: fields[name]
                for name in fields.keys() - {*_Content.__struct_fields__, "savedAt"}
            }
        ),
    )


def _from_draft(draft: Draft, sender: Address) -> wire.Json:
    def people(typed: str) -> list[dict[str, str]]:
        found = parse_addresses(typed, rejoin_names=False)
        return [
            {"email": one.address or one.name}
            | ({"name": one.name} if one.name and one.address else {})
            for one in found
        ]

    foreign: dict[str, Any] = {}
    with suppress(ValueError):
        foreign = msgspec.json.decode(draft.foreign, type=wire.Json)
    if draft.protection is not Protection.NONE:
        foreign["openpgp"] = draft.protection.value
    return foreign | {
        "subject": draft.subject,
        "body": text_as_html(draft.text),
        "to": people(draft.to),
        "cc": people(draft.cc),
        "bcc": people(draft.bcc),
        "from_identity": draft.sender or sender.address,
        "attachments": [
            {
                "id": str(uuid.uuid4()),
                "name": one.name,
                "size": len(one.data),
                "type": one.media_type,
                "content": base64.b64encode(one.data).decode(),
            }
            for one in draft.attachments
        ],
        "savedAt": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
    }
