import hashlib
import subprocess
from datetime import datetime

import pytest

from tests.support.commands import BIN, Aionda
from tests.support.mailboxes import message


@pytest.fixture
def aionda(tmp_path):
    return Aionda(tmp_path / "home")


def test_from_sign_up_to_a_second_device(aionda, server, tmp_path):
    account = aionda.sign_up("alice", server.url, server.key_file)
    assert (account["address"], len(account["recovery_phrase"].split())) == (
        "alice@example.test",
        24,
    )
    raw = message(
        "Hello", "Grüße", message_id="<one@example.org>", date="Mon, 02 Mar 2026 10:00:00 +0100"
    )
    server.deliver("alice@example.test", raw)
    [listed] = aionda.json("mail", "list")
    assert (
        listed.items()
        >= {
            "thread_id": hashlib.sha256(b"one@example.org").hexdigest()[:16],
            "message_id": "one@example.org",
            "date": "2026-03-02T10:00:00+01:00",
            "subject": "Hello",
            "from": {"name": "Sam Example", "address": "sam@example.org"},
            "to": [{"name": "", "address": "reader@example.test"}],
            "unread": True,
        }.items()
    )
    assert aionda("mail", "show", listed["id"][:8], "--raw").stdout == raw

    (tmp_path / "a.gz").write_bytes(b"abc")
    aionda(
        "mail",
        "send",
        "--to",
        "alice@example.test",
        "--subject",
        "Two\nlines",
        "--attach",
        tmp_path / "a.gz",
        stdin="süß".encode("utf-16"),
    )
    (tmp_path / "phrase").write_text(account["recovery_phrase"].upper(), "utf-16")
    laptop = Aionda(tmp_path / "laptop")
    laptop(
        "login",
        "alice",
        "--server",
        server.url,
        "--server-key",
        server.key_file,
        "--recovery-phrase-file",
        tmp_path / "phrase",
    )
    [hit] = laptop.json("mail", "search", "-hello", "in:inbox", "suss")
    shown, first = laptop.json("mail", "show", hit["id"], listed["id"], "--offline")
    assert (shown["subject"], shown["text"], first["text"]) == ("Two lines", "süß", "Grüße")
    assert shown["attachments"] == [
        {
            "name": "a.gz",
            "type": "application/gzip",
            "size": 3,
            "sha256": hashlib.sha256(b"abc").hexdigest(),
        }
    ]
    assert datetime.fromisoformat(shown["date"]).utcoffset() is not None


def test_import_organise_and_export(aionda, server, tmp_path):
    aionda.sign_up("carol", server.url, server.key_file)
    (tmp_path / "mbox").write_bytes(
        b"".join(b"From x Mon Jan  1 00:00:00 2024\n%b\n" % message(f"m{n}") for n in range(60))
    )
    assert aionda.json("mail", "import", tmp_path / "mbox") == {
        "expunged": 0,
        "imported": 60,
        "duplicates": 0,
        "failed": [],
    }
    listed = aionda.json("mail", "list")
    assert [one["subject"] for one in listed] == [f"m{n}" for n in range(59, 9, -1)]
    aionda("folder", "create", "Keep")
    aionda("mail", "move", listed[0]["id"], "keep")
    aionda("mail", "mark", "read", listed[0]["id"])
    aionda("mail", "delete", listed[1]["id"], "--forever")
    assert len(aionda.json("mail", "list", "--limit", "0")) == 58
    assert b"m59" in aionda("mail", "list", "--folder", "Keep").stdout
    assert {"name": "Keep", "messages": 1, "unread": 0}.items() <= aionda.json("folder", "list")[
        -1
    ].items()
    assert aionda.json("mail", "export", tmp_path / "out", "--format", "mbox")["exported"] == 59


def test_failures_have_plain_words_and_the_right_status(aionda, start_server, server):
    assert "no profile" in aionda("sync", status=1).stderr
    own = start_server()
    aionda.sign_up("dave", own.url, own.key_file)
    assert (
        Aionda(aionda.home, "wrong")("mail", "list", status=1).stderr == "aionda: Wrong password.\n"
    )
    assert "no message with the id" in aionda("mail", "show", "nonsense", status=1).stderr
    assert "not a mail address" in aionda("mail", "send", "--to", "bob", status=2).stderr
    assert (
        "not pinned"
        in aionda(
            "--profile",
            "x",
            "signup",
            "erin",
            "--server",
            own.url,
            "--server-key",
            server.key_file,
            status=3,
        ).stderr
    )
    own.stop()
    assert "--offline" in aionda("mail", "list", "--json", status=1).stderr
    assert aionda.json("mail", "list", "--offline") == []
    assert (
        "stays queued"
        in aionda(
            "mail", "send", "--to", "dave@example.test", "--subject", "Later", status=1
        ).stderr
    )
    assert aionda.json("mail", "outbox")[0]["will_retry"]
    own.start()
    assert aionda.json("sync") == {"received": 1, "damaged": 0, "unsent": 0}


def test_a_server_key_is_confirmed_by_fingerprint_and_profiles_are_kept_apart(aionda, server):
    fingerprint = server.services.identity.key.fingerprint
    assert fingerprint in aionda("signup", "frank", "--server", server.url, status=3).stderr
    aionda("signup", "frank", "--server", server.url, "--server-fingerprint", "00", status=3)
    aionda("signup", "frank", "--server", server.url, stdin=b"y\n")
    aionda(
        "signup",
        "grace",
        "--profile",
        "work",
        "--server",
        server.url,
        "--server-fingerprint",
        fingerprint.lower(),
    )
    assert aionda.json("account", "show")["address"] == "frank@example.test"
    assert aionda.json("--profile", "work", "account", "show")["address"] == "grace@example.test"
    assert aionda.json("login", "frank", "--server", server.url) == {
        "address": "frank@example.test"
    }


def test_without_a_terminal_nothing_hangs(aionda, server):
    assert "needs a terminal" in aionda(status=1).stderr
    aionda.env["AIONDA_PASSWORD_COMMAND"] = ""
    assert (
        "Set AIONDA_PASSWORD_COMMAND"
        in aionda(
            "signup", "heidi", "--server", server.url, "--server-key", server.key_file, status=1
        ).stderr
    )


def test_the_relays_password_is_not_taken_as_an_argument(tmp_path):
    command = [
        BIN / "aionda-server",
        "--data",
        tmp_path,
        "--relay",
        "smtp://user:hunter2@127.0.0.1:25",
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (
        result.returncode,
        "hunter2" in result.stderr,
        "AIONDA_RELAY_PASSWORD" in result.stderr,
    ) == (2, False, True)
