"""Cards, events and invitations, and a vault to keep them in that needs no server."""

from contextlib import closing
from types import SimpleNamespace

import pytest

from aionda_tui.crypto.vault import Vault
from aionda_tui.store.local import LocalStore
from tests.support.mailboxes import message


@pytest.fixture
def local(tmp_path, monkeypatch):
    """As much of a session as vault items use, on a machine in Berlin."""
    monkeypatch.setenv("TZ", "Europe/Berlin")
    vault = Vault.generate()
    with closing(LocalStore(tmp_path / "store.db", vault.store_key())) as store:
        session = SimpleNamespace(store=store, vault=vault)
        session.owner = session
        yield session


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [path]

    return save


def as_people_save(text):
    """The same file in other encodings and with other line ends."""
    crlf = text.replace("\n", "\r\n")
    return [
        crlf.encode(),
        crlf.encode("utf-8-sig"),
        crlf.encode("utf-16"),
        crlf.encode("utf-16-be"),
        crlf.encode("cp1252"),
        text.replace("\n", "\r").encode(),
        text.replace("\n", "\r\r\n").encode(),
        text.replace("\n", "  \r\n").encode(),
        f"\n\n{text.rstrip()}".encode(),
        f"{text}\n \n\x1a".encode(),
    ]


def vevent(*lines, uid="one", title="Meeting"):
    return "\n".join(["BEGIN:VEVENT", f"UID:{uid}", f"SUMMARY:{title}", *lines, "END:VEVENT\n"])


def vcalendar(*parts, method=""):
    head = "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n" + f"METHOD:{method}\n" * bool(method)
    return f"{head}{''.join(parts)}END:VCALENDAR\n"


def invitation_mail(*parts, method="REQUEST", sender="olga@example.org", **headers):
    body = (
        "--b\n\nPlease come.\n"
        f"--b\nContent-Type: text/calendar; method={method}\n\n{vcalendar(*parts, method=method)}--b--"
    )
    kind = "multipart/alternative; boundary=b"
    return message(
        headers.pop("subject", "Invitation"), body, content_type=kind, from_=sender, **headers
    )
