import json
from email import message_from_bytes

import icalendar
import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import InputError
from aionda_tui.cli import items_session
from aionda_tui.cli.mail import session as mail_session
from aionda_tui.cli.main import aionda
from server_stub.config import Relay
from tests.support.planning import invitation_mail, vcalendar, vevent
from tests.support.servers import RelayPeer


class Terminal:
    """Commands in this process, on a profile that is unlocked already."""

    def __init__(self, device):
        self._session = device.session

    def __call__(self, *arguments, status=0, stdin=None):
        with pytest.MonkeyPatch.context() as patch:
            for module in (items_session, mail_session):
                patch.setattr(module, "open_session", lambda: self._session)
            result = CliRunner().invoke(
                aionda, list(map(str, arguments)), stdin, catch_exceptions=False
            )
        assert result.exit_code == status, result.stderr
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)


def test_contacts_events_and_an_invitation_on_two_devices(
    start_server, accounts, tmp_path, monkeypatch
):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    with RelayPeer() as relay:
        server = start_server(relay=Relay("127.0.0.1", relay.port))
        user = accounts.sign_up(server)
        here, there = Terminal(user), Terminal(accounts.second_device(user))
        contacts(here, there, tmp_path)
        events(here, there, tmp_path)
        invitation(here, there, user, relay)
    disk = b"".join(path.read_bytes() for path in server.data.glob("server.db*"))
    assert not [word for word in (b"Lovelace", b"Swimming", b"Yours truly") if word in disk]


def contacts(here, there, directory):
    ada = here.json("contact", "add", "Ada Lovelace", "--email", "ada@example.org", "--phone", "1")
    there("contact", "edit", ada["id"][:8], "--phone", "", "--note", "Engines")
    assert here.json("contact", "list", "LOVE") == [ada | {"phones": []}]
    assert "Engines" in here("contact", "show", "ada@example.org").stdout
    cards = directory / "cards.vcf"
    here("contact", "export", cards)
    assert cards.stat().st_mode & 0o777 == 0o600
    with pytest.raises(InputError, match="exists already"):
        here("contact", "export", cards)
    there("contact", "delete", "Ada Lovelace")
    cards.write_bytes(cards.read_bytes() + b"BEGIN:VCARD\r\nFN:Cut")
    report = here.json("contact", "import", cards, status=1)
    assert (report["imported"], report["failed"]) == (1, 1)
    assert there("contact", "export").stdout_bytes == cards.read_bytes().rpartition(b"BEGIN")[0]
    table = directory / "people.csv"
    table.write_text("Name;Birthday\nBo;01/02/1990\n")
    assert "--date-order" in here.json("contact", "import", table)["warnings"][0]
    assert here.json("contact", "import", table, "--date-order", "dmy")["updated"] == 1
    assert "1990-02-01" in there("contact", "show", "Bo").stdout


def events(here, there, directory):
    march = ("calendar", "list", "--from", "2026-03-01", "--to", "2026-03-31")
    here("calendar", "add", "Swimming", "--start", "2026-03-16 07:00", "--repeat", "weekly")
    first, second, third = there.json(*march)
    assert (first["start"], third["end"]) == (
        "2026-03-16T07:00:00+01:00",
        "2026-03-30T08:00:00+02:00",
    )
    there("calendar", "edit", second["id"], "--start", "18:00", "--location", "Lake")
    there("calendar", "delete", third["id"], "--following")
    assert [one["start"][5:16] for one in here.json(*march)] == ["03-16T07:00", "03-23T18:00"]
    assert f"18:00–19:00  {first['id'][:8]}@20260323T070000  Swimming" in here(*march).stdout
    assert "Lake" in here("calendar", "show", second["id"]).stdout
    file = directory / "events.ics"
    file.write_text(vcalendar(vevent("DTSTART:20260302", "DTEND:20260304")))
    assert here.json("calendar", "import", file)["imported"] == 1
    assert there.json(*march)[0].items() >= {"start": "2026-03-02", "end": "2026-03-03"}.items()
    assert len(icalendar.Calendar.from_ical(there("calendar", "export").stdout_bytes).events) == 3
    there("calendar", "delete", *{one["event_id"] for one in there.json(*march)})
    assert here.json(*march) == []


def invitation(here, there, user, relay):
    here("signature", "set", stdin="Yours truly\r\n".encode("utf-16"))
    assert there.json("signature", "list") == [
        {"address": user.address, "text": "Yours truly", "on_reply": True}
    ]
    with pytest.raises(InputError, match="not one of your addresses"):
        here("signature", "set", "other@example.org", "--text", "x")
    alias = here.json("alias", "create")["address"]
    assert user.begin().text == "\n\n-- \nYours truly"
    here("mail", "send", "--from", alias, "--to", "olga@example.org", stdin="Hello")
    assert b"Yours truly" not in relay.received.pop().content

    # It comes to the alias, and guesses at the main address to see whether the two are one.
    lines = (
        "DTSTART:20260305T090000Z",
        "ORGANIZER:mailto:olga@example.org",
        f"ATTENDEE:mailto:{user.address}",
    )
    user.server.deliver(alias, invitation_mail(vevent(*lines), to=alias))
    user.exchange()
    request = user.find("Invitation").id
    assert "Yours truly" not in user.begin(request).text
    assert here.json("calendar", "invitation", request)["state"] == "new"
    here("calendar", "respond", request, "accept")
    [sent] = relay.received
    assert (sent.mail_from, sent.rcpt_tos) == (alias, ["olga@example.org"])
    part = message_from_bytes(sent.content).get_payload(1)
    assert (part.get_content_type(), part.get_param("method")) == ("text/calendar", "REPLY")
    [answer] = icalendar.Calendar.from_ical(part.get_payload(decode=True)).events
    assert (answer["ATTENDEE"], answer["ATTENDEE"].params["PARTSTAT"]) == (
        f"mailto:{alias}",
        "ACCEPTED",
    )
    day = ("calendar", "list", "--from", "2026-03-05", "--days", "1")
    assert there.json(*day)[0]["answer"] == "accepted"
    assert here.json("contact", "add-sender", request)["emails"] == ["olga@example.org"]
    moved = vevent("DTSTART:20260305T150000Z", *lines[1:], "SEQUENCE:1")
    user.receive(invitation_mail(moved, sender="bookings@example.com", subject="Moved"))
    update = user.find("Moved").id
    assert "not from the organiser" in here.json("calendar", "invitation", update)["warnings"][0]
    with pytest.raises(InputError, match="--trust-sender"):
        here("calendar", "respond", update, "accept")
    assert "bookings@example.com" in here("calendar", "apply", update, "--trust-sender").stderr
    assert there.json(*day)[0]["start"] == "2026-03-05T16:00:00+01:00"
    user.receive(invitation_mail(vevent(*lines, "SEQUENCE:1"), method="CANCEL", subject="Off"))
    here("calendar", "apply", user.find("Off").id)
    assert there.json(*day) == []
