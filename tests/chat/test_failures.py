"""Damage, replays, changed keys, lost replies and killed processes."""

import signal
import subprocess
import sys
import time

import pytest

from aionda_tui.base import limits
from aionda_tui.chat.model import Kind, SafetyNumberChangedError, Trust
from aionda_tui.crypto.aar.container import Container
from aionda_tui.crypto.aar.encoding import decode
from aionda_tui.crypto.aar.identity import SigningKey
from tests.support.chats import Chatter, settle

_OF_DEVICE = "device = (SELECT id FROM chat_devices WHERE uuid = ?)"


def damage(chatter):
    sql = f"UPDATE chat_events SET payload = substr(payload, 1, 40) WHERE {_OF_DEVICE}"
    chatter.device.server.db.run(sql, chatter.keys.address.device)


def waiting(chatter):
    sql = f"SELECT * FROM chat_events WHERE {_OF_DEVICE} ORDER BY id"
    return chatter.device.server.db.rows(sql, chatter.keys.address.device)


def sessions(chatter):
    return chatter.store.rows("SELECT * FROM chat_peers")


def test_a_damaged_message_shows_and_is_sent_again_in_its_place(alice, bob):
    alice.say(bob, "one")
    bob.sync()
    before = sessions(bob)
    alice.say(bob, "tow")
    damage(bob)
    bob.inbox.pull()
    assert sessions(bob) == before
    alice.writer.edit(alice.messages(bob)[1], "two")
    alice.say(bob, "three")
    assert bob.texts(alice) == ["one", Kind.AWAITED, "three"]
    settle(alice, bob)
    assert bob.texts(alice) == ["one", "two", "three"]
    assert len(bob.peers.load(alice.keys.address).sessions) == 2


def test_a_device_put_back_from_a_backup_is_repaired_with_one_handshake(alice, bob):
    alice.say(bob, "one")
    bob.sync()
    backup = sessions(bob)
    bob.say(alice, "two")
    alice.sync()
    bob.store.run_many("REPLACE INTO chat_peers VALUES (?, ?, ?)", backup)
    alice.say(bob, "three", "four", "five")
    settle(bob, alice)
    assert bob.texts(alice) == alice.texts(bob) == ["one", "two", "three", "four", "five"]
    assert len(alice.peers.load(bob.keys.address).sessions) == 2


def test_a_message_that_never_decrypts_is_given_up(alice, bob):
    alice.say(bob, "cursed")
    for _ in range(limits.CHAT_RESENDS + 1):
        damage(bob)
        bob.sync()
        alice.sync()
    settle(bob, alice)
    assert bob.texts(alice) == [Kind.LOST]
    alice.say(bob, "fine")
    assert bob.texts(alice) == [Kind.LOST, "fine"]


@pytest.mark.parametrize("has_one_time_keys", [True, False])
def test_a_replayed_first_message_starts_nothing(server, alice, bob, has_one_time_keys):
    if not has_one_time_keys:
        server.db.run(f"DELETE FROM chat_prekeys WHERE {_OF_DEVICE}", bob.keys.address.device)
    alice.say(bob, "pay me")
    [row] = waiting(bob)
    prekey = decode(row[-1], Container).initial.one_time_prekey
    assert bool(prekey) == has_one_time_keys
    replay = "INSERT INTO chat_events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
    server.db.run(replay, *row[1:])
    assert bob.texts(alice) == ["pay me"]
    assert not bob.store.row("SELECT 1 FROM chat_prekeys WHERE id = ?", prekey)
    bob.peers.forget(alice.keys.address)  # Long after: the session and the event are forgotten.
    bob.store.run("DELETE FROM chat_counts")
    server.db.run(replay, *row[1:])
    bob.inbox.pull()
    assert (len(bob.messages(alice)), sessions(bob)) == (1, [])


def test_the_server_cannot_move_a_message_to_another_conversation(server, alice, bob):
    room = alice.room("team", bob)
    bob.sync()
    alice.say(bob, "between us")
    server.db.run("UPDATE chat_events SET conversation = ? WHERE id = ?", room, waiting(bob)[0][0])
    bob.inbox.pull()
    assert [one.kind for one in bob.messages(room)] == [Kind.AWAITED]


def test_a_changed_key_stops_sending_until_it_is_accepted(server, accounts, alice, bob, carol):
    alice.say(bob, "before")
    number = alice.people.safety_number(bob.me)
    alice.confirm_key(bob.me, number, verified=True)
    server.db.run("DELETE FROM chat_devices WHERE uuid = ?", bob.keys.address.device)
    device = accounts.second_device(bob.device)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("aionda_tui.chat.keys.account_key", lambda _: SigningKey.generate())
        new_bob = Chatter(device)
    new_bob.say(alice, "it is still me")
    alice.send(alice.to(bob), "queued before the warning")
    alice.send(alice.to(carol), "not held up")
    assert isinstance(alice.flush()[alice.to(bob)], SafetyNumberChangedError)
    with pytest.raises(SafetyNumberChangedError):
        alice.send(alice.to(bob), "refused")
    assert (new_bob.texts(alice), carol.texts(alice)) == (["it is still me"], ["not held up"])
    assert "it is still me" not in alice.texts(bob)
    with pytest.raises(SafetyNumberChangedError):
        alice.confirm_key(bob.me, number, verified=True)
    alice.confirm_key(bob.me, new_bob.people.safety_number(alice.me), verified=False)
    assert alice.texts(bob)[-1] == "it is still me"
    assert new_bob.texts(alice)[-1] == "queued before the warning"
    assert alice.people.trust()[bob.me] is Trust.PINNED


# Syncs, and kills itself just before its nth commit or just after its nth reply from the server.
_MORTAL = """
import os, pathlib, sys
from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import Session
from aionda_tui.chat.service import Chat
from aionda_tui.crypto.keys import MasterKey
from aionda_tui.crypto.vault import Vault
import aionda_tui.transport.channel

directory, master = pathlib.Path(sys.argv[1]), MasterKey(bytes.fromhex(input()))
profile = load_profile(directory)

def live(fatal):
    session = Session(directory, profile, Vault.open(master, profile.lock.encrypted_private_key))
    chat, rows, call, moments = Chat(session), session.store.rows, session.call, iter(range(999))
    moment = lambda: next(moments) == fatal and os.kill(os.getpid(), 9)
    chat.send(chat.conversations()[0].id, f"{sys.argv[2]} {fatal}")
    session.store.rows = lambda sql, *a: (sql == "COMMIT" and moment(), rows(sql, *a))[1]
    session.call = lambda command: (call(command), moment())[0]
    chat.sync()

for fatal in map(int, sys.stdin):
    if not (child := os.fork()):
        live(fatal)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def mortal(chatter, name):
    command = [sys.executable, "-c", _MORTAL, chatter.session.directory, name]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
    print(chatter.session.vault.reveal_for_helper().hex(), file=process.stdin, flush=True)
    return process


def keys_used(chatter):
    containers = [decode(row[-1], Container) for row in waiting(chatter)]
    return [(one.session, one.header.step, one.header.msg_number) for one in containers]


def test_sigkill_at_every_moment_loses_nothing_doubles_nothing_and_reuses_no_key(alice, bob):
    alice.to(bob)
    status, moment, used = -signal.SIGKILL, -1, []
    with mortal(alice, "alice") as process:
        while status:
            assert status == -signal.SIGKILL
            moment += 1
            bob.say(alice, f"bob {moment}")
            print(moment, file=process.stdin, flush=True)
            status = int(process.stdout.readline())
            alice.sync()
            used += keys_used(bob)
            bob.sync()
    assert moment >= 8
    assert len(used) == len(set(used)) == moment + 1
    for texts in (alice.texts(bob), bob.texts(alice)):
        for name in ("alice", "bob"):
            expected = [f"{name} {number}" for number in range(moment + 1)]
            assert [text for text in texts if text.startswith(name)] == expected
        assert len(texts) == 2 * len(expected)


def test_several_processes_on_one_profile(alice, bob):
    alice.to(bob)
    bob.say(alice, *(f"bob {number}" for number in range(5)))
    processes = {name: mortal(alice, name) for name in ("tui", "script")}
    for process in processes.values():
        process.stdin.write("".join(f"{number}\n" for number in range(1000, 1008)))
        process.stdin.flush()
    for process in processes.values():
        assert process.communicate()[0].split() == ["0"] * 8
    used = keys_used(bob)
    assert len(used) == len(set(used)) == 16
    texts = bob.texts(alice)
    assert sorted(texts) == sorted(alice.texts(bob))
    for name in processes:
        assert [one for one in texts if name in one] == [f"{name} {n}" for n in range(1000, 1008)]


def test_an_edit_or_reaction_that_is_sent_again_does_not_undo_a_newer_one(join, bob):
    now = time.time()
    alice = join("alice", clock=lambda: now)  # So that the clock cannot tell them apart.
    alice.say(bob, "first")
    bob.sync()
    for text in ("second", "third"):
        damage(bob)
        alice.writer.edit(alice.messages(bob)[0], text)
        alice.writer.react(alice.messages(bob)[0], "+")  # Given, and then taken back.
        alice.flush()
    settle(bob, alice)
    for messages in (bob.messages(alice), alice.messages(bob)):
        assert [(one.text, one.reactions) for one in messages] == [("third", {})]
