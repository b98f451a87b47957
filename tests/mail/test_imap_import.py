import json
import socket
import threading
from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    AuthenticationError,
    ConnectionFailedError,
    InputError,
    IntegrityError,
)
from aionda_tui.cli.mail import session as mail_session
from aionda_tui.cli.main import aionda
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.mail.transfer import imap, imap_feed
from aionda_tui.mail.transfer.imap import ImapAccount, ImapConnection
from aionda_tui.mail.transfer.importer import Importer
from tests.support.dovecot import IMAP_PASSWORD, USER, dovecot
from tests.support.mailboxes import message
from tests.support.pilot import using

ARRIVED = datetime(2024, 3, 1, 12, tzinfo=UTC)
SEEN = message("seen")
MAIL = {
    "INBOX": [
        (SEEN, r"\Seen \Flagged \Answered"),
        (message("undated", date=None), "$Forwarded"),
        (message("deleted"), r"\Deleted"),
    ],
    "INBOX.Gesendet": [(message("sent"), r"\Seen")],
    'INBOX.Work.Büro & "Co"': [(message(f"office {n}"), "") for n in range(6)],
    "INBOX.Everything": [(SEEN, r"\Seen"), (message("archived"), r"\Seen")],
}
OFFICE = 'Work/Büro & "Co"'


@pytest.fixture(scope="module")
def old():
    with dovecot() as server:
        with server.client() as client:
            for folder, messages in MAIL.items():
                if folder != "INBOX":
                    client.create_folder(folder)
                for raw, flags in messages:
                    client.append(folder, raw, flags.split(), ARRIVED)
        yield server


def run(device, old, on_progress=lambda _: None, **options):
    account = ImapAccount.parse(f"127.0.0.1:{old.tls_port}", USER, old.ca_file)
    return Importer(device, None, on_progress).run_imap(account, IMAP_PASSWORD, **options)


def test_every_folder_arrives_with_flags_and_dates_and_the_source_is_untouched(
    old, alice, accounts, monkeypatch, tmp_path
):
    def files():  # In a Maildir, the names hold the flags.
        return sorted(str(path) for path in old.maildir.rglob("*,S=*"))

    before = files()
    (tmp_path / "secret").write_text(IMAP_PASSWORD)
    monkeypatch.setattr(mail_session, "open_session", lambda: alice.session)
    command = ["mail", "import-imap", f"imap://{USER}@127.0.0.1:{old.port}", "--json"]
    command += ["--ca-file", old.ca_file, "--imap-password-command", f"cat {tmp_path}/secret"]
    result = json.loads(CliRunner().invoke(aionda, command, catch_exceptions=False).stdout)
    assert result == {"imported": 11, "duplicates": 0, "expunged": 0, "failed": []}
    assert (files(), len(before)) == (before, 12)
    other = accounts.second_device(alice)
    other.exchange()
    undated, seen = other.library.messages("inbox")
    assert (seen.unread, seen.starred, seen.answered) == (False, True, True)
    assert (undated.unread, undated.starred, undated.date) == (True, False, ARRIVED)
    assert (
        MailIndex(other.session.store).states([seen.id])[seen.id].received_at == ARRIVED.timestamp()
    )
    assert other.library.raw(seen.id) == SEEN
    assert [other.subjects(name) for name in ("trash", "sent", "archive")] == [
        ["deleted"],
        ["sent"],
        ["archived"],
    ]
    assert len(other.subjects(OFFICE)) == 6
    assert str(run(alice, old)) == "Imported 0 messages."
    assert str(run(other, old)) == "Imported 0 messages, 10 already here."


def test_it_resumes_after_a_lost_connection_and_a_new_uidvalidity(old, alice, monkeypatch):
    asked, cut_at = [], {3, 5, 6}
    fetch = ImapConnection.fetch

    def failing(self, uids):
        asked.append(uids)
        if len(asked) in cut_at:
            self._client.socket().shutdown(socket.SHUT_RDWR)
        return fetch(self, uids)

    monkeypatch.setattr(ImapConnection, "fetch", failing)
    monkeypatch.setattr(imap_feed, "_MESSAGES_AT_ONCE", 1)
    with old.client() as client:
        client.create_folder("INBOX.Zoo")
        client.append("INBOX.Zoo", first := message("first"))
        stopped = run(alice, old)  # The first two cuts come after progress, so it reconnects.
        assert (stopped.imported, type(stopped.stopped_by)) == (3, ConnectionFailedError)
        assert str(run(alice, old)) == "Imported 9 messages."
        client.delete_folder("INBOX.Zoo")
        client.create_folder("INBOX.Zoo")
        client.append("INBOX.Zoo", message("has the first one's UID"))
        client.append("INBOX.Zoo", first)
        assert str(run(alice, old)) == "Imported 1 message, 1 already here."
        client.delete_folder("INBOX.Zoo")


def test_what_cannot_be_taken_is_named_and_tried_again(old, alice, monkeypatch):
    with old.client() as client:
        client.create_folder("INBOX.Bad")
        deep = b"Content-Type: message/rfc822\r\n\r\n" * 100
        for raw in (message("large", "x" * 5000), deep, message("good")):
            client.append("INBOX.Bad", raw)
        with monkeypatch.context() as patch:
            patch.setattr(limits, "MESSAGE_BYTES", 4000)
            patch.setattr(imap_feed, "_BYTES_AT_ONCE", 4000)
            assert [one.place for one in run(alice, old).failures] == ["Bad, UID 1", "Bad, UID 2"]
        assert str(run(alice, old)) == "Imported 1 message, 1 could not be taken."
        client.delete_folder("INBOX.Bad")
    assert alice.subjects("Bad") == ["good", "large"]
    alice.organiser.delete_forever([alice.find("sent").id])
    assert [run(alice, old, again=again).imported for again in (False, True)] == [0, 1]


def test_the_password_goes_only_over_verified_tls(old):
    for server, ca_file in (
        (f"127.0.0.1:{old.tls_port}", None),
        (f"imap://127.0.0.1:{old.port}", None),
        (f"localhost:{old.tls_port}", old.ca_file),  # The certificate names 127.0.0.1.
    ):
        with pytest.raises(IntegrityError, match="not trusted"):
            ImapConnection(ImapAccount.parse(server, USER, ca_file), IMAP_PASSWORD).open()
    with pytest.raises(ConnectionFailedError, match="imap://"):
        ImapConnection(ImapAccount.parse(f"127.0.0.1:{old.port}", USER), IMAP_PASSWORD).open()
    account = ImapAccount.parse(f"127.0.0.1:{old.tls_port}", USER, old.ca_file)
    with pytest.raises(AuthenticationError, match="Authentication failed"):
        ImapConnection(account, "wrong").open()


def test_a_remote_server_without_starttls_hears_no_password(monkeypatch):
    heard = []

    def serve():
        with listener.accept()[0].makefile("rwb", 0) as peer:
            peer.write(b"* OK\r\n")
            for line in peer:
                heard.append(line.split()[1])
                peer.write(b"* CAPABILITY IMAP4rev1\r\n" + line.split()[0] + b" OK done\r\n")

    monkeypatch.setattr(imap, "is_loopback", lambda _: False)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        (thread := threading.Thread(target=serve, daemon=True)).start()
        account = ImapAccount.parse(f"imap://u@127.0.0.1:{listener.getsockname()[1]}")
        with pytest.raises(IntegrityError, match="no STARTTLS"):
            (connection := ImapConnection(account, "secret")).open()
        connection.close()
        thread.join()
    assert set(heard) == {b"CAPABILITY"}


def test_how_a_server_is_spelled():
    assert ImapAccount.parse(" Mail.Example ", "u")[:4] == ("mail.example", 993, "u", False)
    assert ImapAccount.parse("mail.example:143", "u").starttls
    assert ImapAccount.parse("imap://a%40b@[::1]/")[:4] == ("::1", 143, "a@b", True)
    for server in ("", "https://u@x", "u@x:port", "u:hunter2@x", "x", "u%0D%0A@x", "u@a..b"):
        with pytest.raises(InputError) as refusal:
            ImapAccount.parse(server)
        assert "hunter2" not in str(refusal.value)


async def test_from_the_tui(old, alice):
    async with using(alice.session) as user:
        await user.type(":imap account\n")
        await user.sees("Import an IMAP account")
        await user.type(f"127.0.0.1:{old.tls_port}\n{USER}\n{IMAP_PASSWORD}\nOld\n\n")
        await user.sees("is not trusted")
        await user.type(f"{old.ca_file}\n")
        await user.sees("Imported 11 messages.")
    assert (len(alice.subjects("Old")), alice.subjects("Old/Sent")) == (3, ["sent"])
