"""What strangers can do to the commands, which run in this process."""

import json
import uuid

import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import InputError
from aionda_tui.cli.chat.group import chat
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.sync.events import ChatChanged, Crashed
from tests.chat.test_server import post
from tests.support.chats import settle


@pytest.fixture
def run(alice, monkeypatch):
    monkeypatch.setattr("aionda_tui.cli.chat.session.open_session", lambda: alice.session)
    return lambda *words: CliRunner().invoke(chat, words, catch_exceptions=False).stdout


def test_a_room_cannot_take_a_persons_name(run, alice, bob, carol):
    room = carol.room(bob.me, alice)
    alice.sync()
    with pytest.raises(InputError, match="a person or a room"):
        run("send", bob.me, "offline", "--offline")
    run("send", bob.me, "one")
    run("send", bob.me, "two")
    run("send", f"#{bob.me}", "by name")
    run("send", room, "by id")
    assert (bob.texts(alice), carol.texts(room)) == (["one", "two"], ["by name", "by id"])


def test_a_bare_name_is_a_rooms_only_if_nobody_has_it(run, accounts, server, alice, carol):
    silent = accounts.sign_up(server, "silent").session.profile.username
    taken, free = carol.room(silent, alice), carol.room("team", alice)
    with pytest.raises(InputError, match="Nobody named"):
        run("send", silent, "for someone who has no chat device")
    run("send", "team", "hello")
    assert (carol.texts(taken), carol.texts(free)) == ([], ["hello"])
    assert alice.find("team", offline=True).id == free
    carol.room(free, alice)
    alice.sync()
    assert alice.find(free).id == alice.find(f"#{free}").id == free


def test_tail_skips_what_is_of_no_conversation(run, monkeypatch, alice, bob):
    def one_round(job):
        bob.session.call(wire.Send(str(uuid.uuid4()), post(alice), members=[alice.me, bob.me]))
        bob.say(alice, "real")
        settle(alice, bob)
        job._report(ChatChanged(job.account))
        job._report(Crashed(job.account, KeyboardInterrupt()))

    monkeypatch.setattr("aionda_tui.sync.chat.ChatJob.start", one_round)
    assert [json.loads(line)["text"] for line in run("tail", "--json").splitlines()] == ["real"]
    assert [one.kind for one in alice.history.since(0)] == ["lost", "text"]
