"""Which commands are used, how many round trips and connections they take, and IDLE."""

import re
import threading

import pytest
from imapclient import IMAPClient

from aionda_tui.base.errors import AuthenticationError, ConnectionFailedError
from aionda_tui.mail.backends.imap import connection, watcher
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.compose.draft import Draft
from tests.imap.checks import ids, sync
from tests.support.imap_accounts import BARE, provider
from tests.support.imap_proxy import ImapProxy
from tests.support.mailboxes import message
from tests.support.peers import eventually

USED_BY = {
    "MOVE": rb"UID MOVE",
    "UIDPLUS": rb"UID EXPUNGE",
    "CONDSTORE": rb".*(CONDSTORE|CHANGEDSINCE|HIGHESTMODSEQ)",
    "QRESYNC": rb".*(QRESYNC|VANISHED)",
    "LIST-STATUS": rb"LIST .*RETURN",
    "UNSELECT": rb"UNSELECT",
    "NAMESPACE": rb"NAMESPACE",
    "LITERAL+": rb"APPEND .*\+\}",
}


@pytest.mark.parametrize(
    "offered", ["", "MOVE UNSELECT", "UIDPLUS CONDSTORE LIST-STATUS", " ".join(USED_BY)]
)
def test_each_extension_is_used_if_and_only_if_it_is_offered(offered, tmp_path):
    with provider(capabilities=f"{BARE} {offered}") as at, ImapProxy(at.imap.port) as proxy:
        box = at.mailbox()
        mail = box.device(tmp_path / "profile", imap_url=proxy.url)
        box.put("INBOX", *map(message, ("Moved", "Deleted", "Gone", "Starred")))
        sync(mail)
        mail.organiser.move(ids(mail, "Moved"), "archive")
        mail.organiser.delete_forever(ids(mail, "Deleted"))
        mail.drafts.close(Draft(subject="Draft"))
        box.delete("Gone")
        box.flag("Starred", "Flagged")
        box.put("INBOX", message("New"))
        sync(mail)

        assert box.subjects() == sorted(mail.subjects()) == ["New", "Starred"]
        assert (box.subjects("Archive"), mail.find("Starred").starred) == (["Moved"], True)
        used = {
            name
            for name, pattern in USED_BY.items()
            if any(re.match(pattern, one) for one in proxy.commands)
        }
        assert used == set(offered.split())


def test_a_sync_with_nothing_new_takes_a_few_round_trips_and_only_reads(
    at, box, proxy, proxied, monkeypatch
):
    for number in range(6):
        box.put(f"Folder {number}", message())
    sync(proxied)
    trips, send = [], connection.Connection._send
    monkeypatch.setattr(
        connection.Connection, "_send", lambda self, data: trips.append(send(self, data))
    )
    sync(proxied)
    assert len(trips) <= (5 if at.is_bare else 2)
    changing = rb"SELECT|UID (STORE|EXPUNGE|COPY|MOVE)|EXPUNGE|.*BODY\["
    assert [one for one in proxy.commands if re.match(changing, one)] == []


def test_new_mail_is_noticed_at_once_and_stopping_hangs_up(tmp_path, monkeypatch):
    monkeypatch.setattr(watcher, "_LOOK_AGAIN", 0.01)
    with provider() as at, ImapProxy(at.imap.port) as proxy:
        box, poked = at.mailbox(), threading.Event()
        mail = box.device(tmp_path / "profile", imap_url=proxy.url)
        watching = mail.backend.watch(poked.set)
        sync(mail)
        eventually(lambda: b"IDLE" in proxy.commands)
        poked.clear()
        box.put("INBOX", message())
        eventually(poked.is_set)
        watching.stop()
        eventually(lambda: not proxy.connections)


def test_with_room_for_one_connection_waiting_for_news_gives_way(tmp_path, monkeypatch):
    monkeypatch.setattr(watcher, "_LOOK_AGAIN", 0.01)
    with provider(settings="mail_max_userip_connections = 2\n") as at:
        box = at.mailbox()
        mail, poked = box.device(tmp_path / "profile"), threading.Event()
        link, watching = link_of(mail.session), mail.backend.watch(poked.set)
        sync(mail)
        eventually(poked.is_set)
        link.hang_up()
        eventually(lambda: logs_in(box))  # Another client takes the place.
        box.put("INBOX", message("New"))

        assert eventually(lambda: syncs(mail)).received == 1
        watching.stop()
        assert link.watching is None


def logs_in(box):
    try:
        return box.client
    except IMAPClient.Error:
        return None


def syncs(mail):
    try:
        return sync(mail)
    except ConnectionFailedError:
        return None


def test_a_wrong_password_names_the_account_and_keeps_the_changes(box, tmp_path):
    mail = box.device(tmp_path / "profile", password="wrong")
    mail.drafts.close(Draft(subject="Kept"))
    with pytest.raises(AuthenticationError, match=box.address):
        mail.exchange()
    assert (mail.subjects("drafts"), mail.sync.waiting) == (["Kept"], 1)


def test_a_server_that_stalls_is_given_up(box, proxy, proxied, monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE", 0.05)
    proxy.on_line = lambda line: b"" if re.match(rb"a\d+ ", line) else line
    with pytest.raises(ConnectionFailedError, match=f"{box.address}.*stopped answering"):
        proxied.exchange()


@pytest.mark.parametrize(
    ("pattern", "garbage"),
    [
        (rb"^\* LIST .*", b"* LIST ((("),
        (rb"MESSAGES \d+", b"MESSAGES (x)"),
        (rb"\[UIDVALIDITY \d+", b"[UIDVALIDITY " + b"9" * 30),
        (rb"RFC822.SIZE \d+", b"RFC822.SIZE many"),
        (rb"FLAGS \([^)]*\) INT", b"FLAGS ((x)) INT"),
        (rb"BODY\[\] \{\d+\}", b"BODY[] {99999999999}"),
    ],
)
def test_a_reply_that_makes_no_sense_is_an_error_and_costs_nothing(
    box, proxy, proxied, pattern, garbage, monkeypatch
):
    monkeypatch.setattr(connection, "PATIENCE", 5)
    box.put("INBOX", message("One"))
    proxy.on_line = lambda line: re.sub(pattern, garbage, line)
    try:
        problems = proxied.exchange().problems
    except ConnectionFailedError as error:
        problems = [str(error)]
    assert problems[0].startswith(box.address)
    proxy.reset()
    sync(proxied)
    assert proxied.library.message(proxied.find("One").id).text.strip() == "Text."
