import json

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.home import Home
from aionda_tui.mail.backends.hosted.backend import HostedBackend
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.start.first_run import FirstRun
from aionda_tui.ui.start.profiles import Profiles
from aionda_tui.ui.tabs import TABS, Tab
from tests.support.commands import Aionda
from tests.support.hosted import API_KEY, ME, VAULT_KEY, ToolError
from tests.support.mailboxes import PASSWORD, message
from tests.support.pilot import using


def test_the_command_line(service, tmp_path):
    unread = service.add("Hello", "<p>The text.</p>", is_read=False, files=[("a.txt", b"abc")])
    aionda = Aionda(service.directory)
    assert "Settings, MCP access" in aionda("connect", status=1).stderr
    aionda.env |= {"AIONDA_API_KEY": API_KEY, "AIONDA_VAULT_KEY": VAULT_KEY}
    assert aionda.json("connect", "--endpoint", f"{service.url}/mcp") == {"address": ME}
    [listed] = aionda.json("mail", "list")
    [shown] = aionda.json("mail", "show", listed["id"])
    assert (shown["text"], shown["attachments"][0]["size"], shown["unread"], unread["is_read"]) == (
        "The text.",
        3,
        True,
        False,
    )

    assert aionda.json("alias", "create", "shop", "--max-messages", "5", "--expires", "7") == {
        "address": "shop@aionda.example"
    }
    assert (service.deas["shop"]["forwards"], service.deas["shop"]["expire"]) == (5, 7)
    aionda(
        "mail",
        "send",
        "--from",
        "shop@aionda.example",
        "--to",
        "kim@example.org",
        "--subject",
        "Hi",
        stdin=b"Text",
    )
    assert service.sent[0]["from_identity"] == "shop@aionda.example"
    aionda("alias", "delete", "shop@aionda.example")
    assert list(service.deas) == ["1"]
    assert "cannot do that" in aionda("mail", "import", tmp_path, status=1).stderr
    for command in (["chat", "history", "kim", "--offline"], ["drive", "ls", "--offline"]):
        assert "no public API" in aionda(*command, status=1).stderr

    service.signs = True
    keys = json.loads(service.key_file())
    keys["keys"]["dev-1"] = keys["keys"][service.key_id]
    (tmp_path / "key.json").write_text(json.dumps(keys))
    assert "dev-1" not in aionda("account", "server-key", tmp_path / "key.json").stderr
    assert aionda.json("mail", "export", tmp_path / "out")["exported"] == 2
    service.signs = False
    aionda("sync", status=3)


async def test_first_run_reading_and_live_events(service):
    unread = service.add("Waiting", "<p>Fetched on opening.</p>", is_read=False)
    async with using(
        FirstRun(service.directory / "profiles" / "default", None, use_keyring=False),
        ready="Welcome",
    ) as user:
        await user.press("ctrl+o")
        await user.sees("MCP access")
        await user.type(f"{API_KEY}\n{VAULT_KEY}\n{PASSWORD}\n{PASSWORD}\n")
        await user.sees("Waiting", "online", "Unsigned: TLS only")
        assert "read_email" not in service.calls
        await user.press("enter")
        await user.sees("Fetched on opening.")
        await user.press("q")
        await user.until(lambda: service.listeners and unread["is_read"])
        service.add("Pushed", is_read=False)
        service.publish()
        await user.sees("Pushed")
        await user.type("@nshop\n")
        await user.sees("Copied shop@aionda.example")
        await user.press("escape")
        await user.until(
            lambda: (
                service.calls[-1] == "list_deas"
                and len(user.app.screen.query_one(MailPane).mail.senders.aliases) == 2
            )
        )
        await user.type("mkim@example.org")
        await user.press("ctrl+f", *"shop", "enter", "ctrl+s")
        await user.sees("From     shop@aionda.example")
        await user.press("enter")
        await user.sees("Sent.")
    assert service.sent[0]["from_identity"] == "shop@aionda.example"


async def test_without_events_it_polls(service, mail, monkeypatch):
    monkeypatch.setattr(HostedBackend, "poll_interval", 0.2)
    service.faults["event_subscribe"] = ToolError(200)
    async with using(mail.session) as user:
        service.add("Polled")
        await user.sees("Polled")
    assert service.calls.count("event_subscribe") == 1


async def test_switching_profiles_and_panes_that_the_service_lacks(service, mail, alice):
    tabs = [TABS[0], Tab("Notes", lambda: Pane, Capability.CHAT)]
    service.add("Hosted mail")
    alice.receive(message("Own mail"))
    profiles = Profiles(Home(service.directory), PASSWORD)
    async with using(alice.session, tabs=tabs, other_profile=profiles) as user:
        await user.sees("Own mail")
        await user.press("P")
        await user.sees("default at 127.0.0.1", "Add a profile…")
        await user.press("enter")
        await user.sees("Hosted mail")
        await user.press("2")
        await user.sees("Notes has no public API on the hosted service.")
        await user.type("Padd\n../x\n")
        await user.sees("A profile name is")
        await user.type("Padd\nwork\n")
        await user.sees("Welcome to aionda")
        await user.press("escape", "1")
        await user.sees("Hosted mail")
