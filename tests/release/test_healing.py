"""After a restore from a backup, a released device reads what today's has uploaded again."""

import shutil

from tests.release.programs import Client, Server
from tests.support.commands import BIN
from tests.support.mailboxes import with_file


def test_mail_that_the_release_stored_goes_up_again_and_the_release_reads_it(released, tmp_path):
    server = Server(BIN, tmp_path / "server")
    first, second = (Client(released, tmp_path / name) for name in ("first", "second"))
    raw = with_file("Lost", "figures.bin", b"1 2 3")
    with server.running():
        first.sign_up("alice", server)
        second.log_in("alice", server, first.phrase)
    shutil.copytree(server.data, tmp_path / "backup")
    with server.running():
        server.deliver("alice@example.test", raw)
        lost = first.mail()["Lost"]["id"]
    shutil.rmtree(server.data)
    shutil.copytree(tmp_path / "backup", server.data)
    with server.running():
        first.version = BIN
        first("sync")
        assert second("mail", "show", lost, "--raw") == raw
