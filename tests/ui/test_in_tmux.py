"""The installed command in a real terminal."""

import os
import re
import signal

import pytest

from aionda_tui.account.session import unlock
from tests.support.commands import BIN, Aionda
from tests.support.mailboxes import PASSWORD, message
from tests.support.peers import eventually, require_command
from tests.support.tmux import Tmux


@pytest.fixture(autouse=True)
def _tmux():
    require_command("tmux")


@pytest.mark.slow
def test_the_demo_from_reading_to_an_answer(tmp_path):
    editor = tmp_path / "editor"
    editor.write_text(
        '#!/bin/sh\nprintf "To: kim@example.org\\nSubject: From the editor\\n\\nWritten outside.\\n" > "$1"\n'
    )
    editor.chmod(0o700)
    with Tmux(
        ["sh", "-c", '"$0" demo; echo "status $?"; exec cat', BIN / "aionda"],
        env={"EDITOR": editor, "COLUMNS": "80"},
    ) as terminal:
        terminal.wait_for("✓ Guardian")
        terminal.wait_until(re.compile(r"▌● +aionda +Welcome to aionda").search)
        terminal.press("Enter")
        terminal.wait_for("came in by SMTP")
        terminal.press("-H", "ff", "fe")  # Not UTF-8.
        terminal.run("resize-window", "-x", 140, "-y", 35)
        terminal.wait_for("Receipts")
        terminal.press("q", "m", "C-o")
        terminal.wait_for("Written outside.")
        terminal.press("C-s", "Enter")
        terminal.wait_for("Re: From the editor")
        terminal.press("q")
        terminal.wait_for("status 0")
    assert not list((tmp_path / "run").iterdir())


def test_a_draft_survives_a_dropped_connection_and_no_color_is_honoured(server, tmp_path):
    aionda = Aionda(tmp_path / "home")
    aionda.sign_up("typist", server.url, server.key_file)
    store = unlock(aionda.home / "profiles" / "default", PASSWORD).store
    with Tmux([BIN / "aionda"], env=aionda.env) as terminal:
        terminal.wait_for("online")
        terminal.type("mkim@example.org\rUnfinished\rHalf a thought")
        eventually(lambda: b"thought" in (store.value("SELECT fields FROM open_drafts") or b""))
        os.kill(int(terminal.fact("pane_pid")), signal.SIGHUP)
        eventually(lambda: terminal.fact("pane_dead") == "1")
    with Tmux([BIN / "aionda"], env=aionda.env | {"NO_COLOR": "1"}) as terminal:
        terminal.wait_for("online")
        terminal.type("]")
        terminal.wait_for("Half a thought")
        assert not re.search(r"\x1b\[[34][0-8]", terminal.screen(colours=True))


def test_it_ends_with_its_terminal_even_when_no_signal_reaches_it(tmp_path):
    ended = tmp_path / "ended"
    script = 'trap : HUP; "$0"; touch "$1"'
    with Tmux(["sh", "-c", script, BIN / "aionda", ended], env=Aionda(tmp_path / "home").env) as t:
        t.wait_for("Welcome to aionda")
        assert not ended.exists()
    eventually(ended.exists)


@pytest.mark.slow
def test_it_outlives_a_reattach_line_noise_and_a_megabyte_pasted_into_a_list(server, tmp_path):
    aionda = Aionda(tmp_path / "home")
    aionda.sign_up("sturdy", server.url, server.key_file)
    server.deliver("sturdy@example.test", message("Still here"))
    # Textual takes an escape sequence for keys if it stalls for 0.1 s, as on a busy machine.
    with Tmux([BIN / "aionda"], env=aionda.env | {"ESCDELAY": "600000"}) as terminal:
        with terminal.attach((100, 30)) as client:
            client.wait_for("Drafts")
            client.wait_for("Still here")
            terminal.run("detach-client")
        with terminal.attach((40, 10)) as client:
            client.wait_until(lambda screen: "Drafts" not in screen and "Still here" in screen)
            for noise in (b"\xff\xc3", b"\x1b[99999999u", b"\x1b[55296u", b"\x1b[201:11~"):
                terminal.press("-H", *noise.hex(" ").split())
            terminal.paste("d delete Q quit\n" * 2**16)
            terminal.press("Enter")
            client.wait_until(lambda screen: "Still here" in screen and "Text." in screen)
