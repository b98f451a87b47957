"""The chat commands, as real processes."""

import json
import os
import subprocess
from datetime import datetime

from tests.support.chats import Chatter
from tests.support.commands import BIN, Aionda


def test_send_history_rooms_verify_and_tail(accounts, start_server, tmp_path):
    server = start_server()
    aionda, friend = Aionda(tmp_path / "alice"), Chatter(accounts.sign_up(server, "bob"))
    aionda.sign_up("alice", server.url, server.key_file)
    direct = friend.open_direct("alice").id  # Signing up has published her keys.
    friend.say(direct, "Hi")
    assert "Nobody named" in aionda("chat", "send", "stranger", "Hi", status=1).stderr
    aionda("chat", "send", friend.me, "-", stdin="Grüße\r\nzwei\r\n".encode("utf-16"))
    server.stop()
    assert "stays queued" in aionda("chat", "send", friend.me, "Later", status=1).stderr
    server.start()
    history = aionda.json("chat", "history", friend.me, "--limit", 2)
    assert [(one["sender"], one["text"]) for one in history] == [
        ("alice", "Grüße\nzwei"),
        ("alice", "Later"),
    ]
    assert datetime.fromisoformat(history[0]["sent_at"]).tzinfo
    assert friend.texts(direct) == ["Hi", "Grüße\nzwei", "Later"]

    aionda("chat", "verify", friend.me, "--number", "12345", status=3)
    room = aionda.json("chat", "room", "create", "team", friend.me)["id"]
    friend.sync()
    command = [BIN / "aionda", "chat", "tail", "team", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | aionda.env) as tail:
        try:
            friend.say(direct, "Elsewhere")
            friend.say(room, "For the script")
            assert json.loads(tail.stdout.readline())["text"] == "For the script"
        finally:
            tail.terminate()
    aionda("chat", "room", "remove", "team", friend.me)
    friend.sync()
    assert friend.conversation("team").members == ("alice",)
