"""Each thing that only Linux has, hidden in turn."""

import ctypes
import os
import pty
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from aionda_tui.base.files import process_is_alive
from aionda_tui.base.memory import share_between_threads
from aionda_tui.mail.transfer import sources
from aionda_tui.passkey import access
from aionda_tui.passkey.diagnosis import diagnose
from aionda_tui.ui import external
from tests.support.authenticator import Key

REFUSING_POLL = """
class Poll:
    register = lambda *_: None
    poll = lambda *_: [(0, select.POLLNVAL)]
select.poll = Poll
"""


@pytest.mark.parametrize("change", ["", "del select.poll", REFUSING_POLL])
def test_the_program_ends_with_its_terminal_and_not_before(change):
    code = f"""import select, time
{change}
from aionda_tui.ui import hangup
hangup._LOOK_INTERVAL = 0.01
hangup.end_with_the_terminal()
print(input(), flush=True)
time.sleep(60)
"""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, stdin=theirs, stdout=subprocess.PIPE) as process:
        os.close(theirs)
        os.write(ours, b"still here\n")
        assert process.stdout.readline() == b"still here\n"
        os.close(ours)
        assert process.wait(30) == -signal.SIGTERM


def test_processes_are_told_apart_without_proc(monkeypatch):
    def missing(path):
        raise FileNotFoundError(path)

    with subprocess.Popen(["/bin/sh", "-c", ":"]) as ended:
        pass
    monkeypatch.setattr(Path, "read_bytes", missing)
    assert (process_is_alive(os.getpid()), process_is_alive(ended.pid)) == (True, False)


@pytest.mark.parametrize(("platform", "looked"), [("linux", [None]), ("darwin", [])])
def test_a_c_library_without_mallopt_is_left_alone(monkeypatch, platform, looked):
    loaded = []
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(ctypes, "CDLL", lambda name: loaded.append(name) or object())
    share_between_threads()
    assert loaded == looked


def test_without_a_folder_in_memory_private_files_go_to_the_temporary_one(monkeypatch, tmp_path):
    monkeypatch.delenv("XDG_RUNTIME_DIR", raising=False)
    monkeypatch.setattr(os, "access", lambda path, _: path != "/dev/shm")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = external.private_file("a.txt", b"text")
    assert (path.parent.parent, path.stat().st_mode & 0o777) == (tmp_path, 0o600)
    external.remove_private_files()
    assert not path.parent.exists()


def test_mail_is_imported_without_reading_ahead(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "posix_fadvise", raising=False)
    monkeypatch.setattr(sources, "_READ_AHEAD_FILES", 1)
    for name in "abc":
        (tmp_path / f"{name}.eml").write_bytes(b"Subject: Hello\r\n\r\nText\r\n")
    found = list(sources.FileFeed(sorted(tmp_path.glob("*.eml"))))
    assert [type(one) for one in found] == [sources.Found] * 3


def test_keys_are_found_without_hidraw(usb, monkeypatch, tmp_path):
    monkeypatch.setattr(access, "HIDRAW_CLASS", tmp_path / "missing")
    usb.plug(Key())
    assert [one.ok for one in diagnose()] == [True]
