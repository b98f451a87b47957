"""The operator's commands, on the directory of a running server."""

import json
import os
import threading
from dataclasses import replace

import pytest
from click.testing import CliRunner

from aionda_tui.base import limits
from aionda_tui.protocol.errors import RefusedError
from server_stub.accounts.invites import Invites
from server_stub.cli import main
from server_stub.operating import backup
from tests.support.chats import Chatter, settle
from tests.support.drives import Files
from tests.support.mailboxes import message


def operate(data, *arguments, status=0):
    result = CliRunner().invoke(main, ["--data", str(data), *map(str, arguments)])
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in arguments else result


def test_an_invite_works_once_and_for_a_time(start_server, tmp_path):
    server = start_server()
    invites = Invites(server.db, server.config.clock)
    used = operate(server.data, "invite", "create", "--note", "Sam\x1b[2J").stdout.strip()
    revoked, brief = (
        operate(server.data, "invite", "create", "--expires", 1, "--json") for _ in "12"
    )
    operate(server.data, "invite", "revoke", revoked["id"])

    with pytest.raises(ZeroDivisionError), server.db.transaction():
        invites.spend(used)
        _ = 1 / 0  # The sign-up fails after all.
    invites.spend(f'\ufeff"{used.lower().replace("-", " ").replace("o", "0")}"\r\n')
    invites.check(brief["code"])
    server.skew = limits.DAY + 1
    for code in (used, revoked["code"], brief["code"], "", "é"):
        with pytest.raises(RefusedError, match="invite code"):
            invites.spend(code)
    assert [one.state for one in invites.all()] == ["used", "revoked", "expired"]

    listed = operate(server.data, "invite", "list").stdout
    assert ("Sam" in listed, "\x1b" in listed) == (True, False)
    on_disk = b"".join(path.read_bytes() for path in server.data.glob("server.db*"))
    assert not any(form.encode() in on_disk for form in (used, used.replace("-", "")))
    assert "used already" in operate(server.data, "invite", "revoke", 1, status=1).stderr
    assert "no invite 9" in operate(server.data, "invite", "revoke", 9, status=1).stderr
    assert "No server has run" in operate(tmp_path / "typo", "invite", "list", status=1).stderr
    assert "Missing option '--data'" in CliRunner().invoke(main, []).stderr


def test_a_backup_made_under_way_brings_everything_back(
    start_server, accounts, tmp_path, monkeypatch
):
    server, copy = start_server(), tmp_path / "backup"
    alice, bob = accounts.sign_up(server), accounts.sign_up(server)
    files, content = Files(alice), os.urandom(1_500_000)
    talker, listener = Chatter(alice), Chatter(bob)
    files.write("kept", content)
    talker.say(listener, "before")
    alice.receive(message("Before"))
    operate(server.data, "invite", "create")

    # A file comes just before the snapshot, and gets a new version just after it.
    content_of, steps = backup._content, [None, b"second", None, b"first"]

    def meanwhile(db, table):
        names = content_of(db, table)
        if steps and (data := steps.pop()):
            files.write("busy", data)
            server.services.drive.blobs.collect()
        return names

    monkeypatch.setattr(backup, "_content", meanwhile)
    done = threading.Event()

    def deliver():
        while not done.wait(0.01):
            server.deliver(bob.address, message())

    delivering = threading.Thread(target=deliver)
    delivering.start()
    try:
        operate(server.data, "backup", copy)
    finally:
        done.set()
        delivering.join()
    assert not any(path.stat().st_mode & 0o077 for path in (copy, *copy.rglob("*")))
    assert len(list((copy / "drive-v1").iterdir())) == 2
    assert "not empty" in operate(server.data, "backup", copy, status=1).stderr
    assert "not empty" in operate(server.data, "restore", copy, status=1).stderr

    alice.receive(message("After"))
    talker.say(listener, "after")
    settle(talker, listener)
    server.stop()
    operate(restored := tmp_path / "restored", "restore", copy)
    server.config, server.data = replace(server.config, data=restored), restored
    server.start()

    alice.exchange()
    fresh = accounts.second_device(alice)
    fresh.exchange()
    assert fresh.subjects() == ["After", "Before"]
    assert (Files(fresh).read("kept"), Files(fresh).read("busy")) == (content, b"second")
    talker.say(listener, "restored")
    settle(talker, listener)
    assert listener.texts(talker) == ["before", "after", "restored"]
    assert operate(restored, "invite", "list", "--json")[0]["state"] == "revoked"

    blob = next((copy / "drive-v1").iterdir())
    blob.write_bytes(blob.read_bytes()[:-1])
    assert "damaged" in operate(tmp_path / "again", "restore", copy, status=3).stderr
    assert not list((tmp_path / "again").iterdir())
    assert "not a backup" in operate(tmp_path / "again", "restore", restored, status=1).stderr
