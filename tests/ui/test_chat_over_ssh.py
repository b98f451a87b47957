"""Two installed TUIs in tmux, one of them through a real sshd."""

import os
import signal
from contextlib import closing

from aionda_tui.account.session import unlock
from tests.support.commands import BIN, Aionda
from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually, require_command
from tests.support.sshd import sshd
from tests.support.tmux import Tmux


def test_a_dropped_ssh_connection_loses_nothing(server, tmp_path):
    require_command("tmux")
    alice, bob = Aionda(tmp_path / "alice"), Aionda(tmp_path / "bob")
    with sshd(tmp_path / "ssh") as ssh:
        alice.sign_up("alice", server.url, server.key_file)
        bob.sign_up("bob", server.url, server.key_file)
        remote = ssh([BIN / "aionda"], alice.env)
        session = unlock(alice.home / "profiles" / "default", PASSWORD)
        with closing(session), Tmux([BIN / "aionda"], env=bob.env) as local:
            with Tmux(remote) as far:
                far.wait_for("online")
                far.type("2mbob\r")
                far.wait_for("Message bob")
                far.type("Hello over SSH\r")
                local.wait_for("Chat (1)")
                assert local.fact("window_bell_flag") == "1"
                local.type("2\rHello back\r")
                far.wait_for("Hello back")
                far.run("set-buffer", "Last words\nin two lines")
                far.run("paste-buffer", "-p")
                far.type("\rHalf a thou")
                draft = "SELECT draft FROM chat_conversations"
                eventually(lambda: session.store.value(draft) == "Half a thou")
                os.kill(int(far.fact("pane_pid")), signal.SIGKILL)
                local.wait_for("away")
            local.type("Still there?\r")
            with Tmux(remote) as far:
                far.wait_for("online")
                far.type("2\rght\r")
                screens = [far.wait_for("Still there?"), local.wait_for("Half a thought")]
                far.press("C-q")
                eventually(lambda: far.fact("pane_dead") == "1")
    for screen in screens:
        for text in ("Hello over SSH", "Hello back", "Last words", "in two lines", "Still there?"):
            assert screen.count(text) == 1
