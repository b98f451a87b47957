import json

import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import InputError
from aionda_tui.cli import unlocking
from aionda_tui.cli.main import aionda
from aionda_tui.drive.links import Links
from tests.support.archives import HASHED, sha3
from tests.support.commands import Aionda
from tests.support.drives import Files
from tests.support.mailboxes import with_file


@pytest.fixture
def run(monkeypatch):
    def run(device, *arguments, status=0, group="archive"):
        monkeypatch.setattr(unlocking, "open_session", lambda: device.session)
        result = CliRunner().invoke(aionda, [group, *map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in arguments else result

    return run


def test_from_founding_a_company_to_a_break_found_without_an_account(
    run, alice, bob, server, tmp_path
):
    name, export = bob.session.profile.username, tmp_path / "export.json"
    run(alice, "init", "Acme \x1b[31mGmbH")
    run(alice, "invite", bob.address)
    assert "Invited to Acme GmbH" in run(bob, "status").stdout
    with pytest.raises(InputError, match="--yes"):
        run(bob, "join")
    assert "is archived" in run(bob, "join", "acme gmbh", "--yes").stderr
    status = run(bob, "status", "--json")
    assert (status["archived"], status["company"]["retention_years"]) == (True, 10)
    assert status["company"]["readers"] == [alice.session.profile.username]
    assert "Your mail is archived by Acme GmbH" in run(bob, "status").stdout
    for command in (["list"], ["export", export], ["verify"], ["show", 0], ["audit"]):
        with pytest.raises(InputError, match="does not let you"):
            run(bob, *command)

    raw = with_file("Q3 figures", "../q3.csv", b"1,2")
    bob.receive(raw)
    files = Files(bob)
    link = Links(files).create(files.write("/plan.txt"))
    run(bob, "mail-link", link.record.id, "--to", alice.address, group="drive")
    assert Links(files).history(link)[-1].event == "EXT_SHARE_EMAIL_SENT"
    assert link.url in run(alice, "show", 2, "--json")["text"]
    [hit] = run(alice, "search", "q3", "is:inbound", "--json")
    assert (hit["block"], hit["member"], hit["sender"]) == (0, name, "sam@example.org")
    assert len(run(alice, "list", "--limit", 2).stdout.splitlines()) == 2
    assert "Subject: Q3 figures" in run(alice, "show", 0).stdout
    assert run(alice, "show", 0, "--raw").stdout_bytes == raw
    run(alice, "show", 0, "--save-attachments", tmp_path / "saved")
    assert (tmp_path / "saved/q3.csv").read_bytes() == b"1,2"

    assert "archive key went to" in run(alice, "role", name, "compliance").stderr
    run(bob, "hold", 0, 2, "--reason", "Audit")
    run(bob, "release", 2)
    assert [(one["block"], one["actor"]) for one in run(alice, "holds", "--json")] == [(0, name)]
    assert run(alice, "retention", 6, "--json") == run(bob, "retention", "--json") == {"years": 6}
    assert run(alice, "purge", "--json") == {"expired": [], "held": 0, "purged": 0}
    assert len(run(alice, "audit", "--action", "hold", "--actor", name, "--json")) == 2
    assert "compliance  joined" in run(alice, "members").stdout

    run(alice, "export", export)
    data = json.loads(export.read_text())
    for block in data["blocks"]:
        assert block["block_hash"] == sha3(
            block["prev_block_hash"], *(block[key] for key in HASHED)
        )
    assert run(alice, "verify", "--quick", "--json")["resumed_from"] == 2
    data["blocks"][1]["timestamp"] = "2001-01-01T00:00:00Z"
    export.write_text(json.dumps(data))
    found = Aionda(tmp_path / "nobody").json("archive", "verify", "--file", export, status=3)
    assert (found["valid"], found["blocks"], found["broken_at"]) == (False, 3, 1)
    assert found["actual"] == data["blocks"][1]["block_hash"] != found["expected"]

    server.db.run("DELETE FROM archive_blocks WHERE block_number = 2")
    assert "Broken at block 2" in run(bob, "verify", status=3).stdout
    run(bob, "verify", "--against", export, status=2)
    run(bob, "leave")
    assert run(bob, "status", "--json")["archived"] is False
