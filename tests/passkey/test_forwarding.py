import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import msgspec
import pytest

from aionda_tui.account.profile import load_profile
from aionda_tui.base.errors import InputError
from aionda_tui.passkey import ceremonies, forwarding
from aionda_tui.passkey.diagnosis import diagnose
from aionda_tui.passkey.requests import CancelledError, PasskeyError
from aionda_tui.passkey.usb import UsbKeys
from aionda_tui.protocol.account.passkey import RELYING_PARTY
from tests.support.authenticator import Key, Person
from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually
from tests.support.sshd import sshd


@pytest.fixture
def short(tmp_path_factory):
    """A socket's path has about 100 bytes."""
    return tmp_path_factory.mktemp("s")


@contextmanager
def serving(path):
    def serve():
        with suppress(OSError):
            while True:
                forwarding.serve_one(listener.accept()[0], UsbKeys(), lambda _: None)

    with forwarding.listening(path) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield


def test_a_forwarded_key_is_used_like_a_local_one(usb, short, monkeypatch):
    key, path = usb.plug(Key("1234")), short / "key"
    monkeypatch.setenv(forwarding.SOCKET_VARIABLE, str(path))
    assert "No key is forwarded" in diagnose()[0].text
    with serving(path):
        assert (path.stat().st_mode & 0o777, diagnose()[0].ok) == (0o600, True)
        with pytest.raises(InputError, match="in use"), forwarding.listening(path):
            pass
        member = ceremonies.enrol("Key", [], Person("1234"), "", verify_user=True)[0]
        person = Person("0000", "1234")
        assert ceremonies.touch([member.slot], person).key == member.key
        assert person.told == ["Wrong PIN. The key allows 7 more attempts.", "Touch your key."]
        key.user = "leaves"
        with pytest.raises(PasskeyError, match="not touched in time"):
            ceremonies.touch([member.slot], person)
        key.user, person.on_told = "waits", lambda _: person.cancelled.set()
        with pytest.raises(CancelledError):
            ceremonies.touch([member.slot], person)
        eventually(key.cancels.is_set)
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(path))
    assert "earlier SSH login" in diagnose()[0].text
    assert not path.exists()


def test_it_serves_only_this_products_requests_each_with_a_touch(usb, short):
    key = usb.plug(Key())
    member = ceremonies.enrol("Key", [], Person(), "", verify_user=True)[0]

    def ask(data):
        with socket.socket(socket.AF_UNIX) as line:
            line.connect(str(short / "key"))
            line.sendall(b"\1" + len(data).to_bytes(2) + data)
            return line.makefile("rb").read()

    wishes = {"rp_id": "example.org", "options": {"up": False}}
    request = {"type": "Get", "challenge": bytes(32), "slots": [member.slot]} | wishes
    with serving(short / "key"):
        for foreign in (b"\x07", b"\x02\xa1\x01\x60", msgspec.msgpack.encode({"type": "Reset"})):
            assert b"not this version of aionda" in ask(foreign)
        assert key.touches == 2
        assert member.key.reveal() in ask(msgspec.msgpack.encode(request))
    assert (key.touches, key.relying_parties) == (3, {RELYING_PARTY})


def test_the_command_listens_and_tidies_up(short):
    command = [sys.executable, "-m", "aionda_tui", "passkey", "serve", "--socket", short / "key"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "Listening" in process.stderr.readline()
        forwarding.ForwardedKeys(short / "key").greet()
        process.terminate()
    assert (process.returncode, list(short.iterdir())) == (0, [])


def test_a_host_adds_and_needs_the_laptops_key_through_sshd(usb, short, accounts, server):
    key = usb.plug(Key("1234"))
    directory = short / "home/profiles/default"
    directory.parent.mkdir(parents=True)
    session = accounts.sign_up(server).session
    session.close()
    session.directory.rename(directory)
    env = {
        "AIONDA_HOME": short / "home",
        "AIONDA_PASSWORD_COMMAND": f"echo {PASSWORD}",
        "AIONDA_PIN_COMMAND": "echo 1234",
        "XDG_RUNTIME_DIR": short,  # No variable names the socket.
    }
    steps = ("passkey add Blue", "device key drop", "passkey list --offline")
    script = " && ".join(f'"$0" -m aionda_tui {step}' for step in steps)
    with serving(short / "laptop"), sshd(short / "sshd") as ssh:
        forward = ("-R", f"{short}/aionda-passkey.sock:{short}/laptop")
        command = ssh(["sh", "-c", script, sys.executable], env, *forward)
        done = subprocess.run(
            list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
    assert "PIN and touch  Blue" in done.stdout, done.stderr
    assert "Touch your key (3 of 3)." in done.stderr
    assert (key.touches, load_profile(directory).device_key) == (5, "none")
