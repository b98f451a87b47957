from datetime import timedelta

from aionda_tui.account.items import sync_items
from aionda_tui.calendar.editing import Fields
from aionda_tui.calendar.service import Calendar
from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook
from aionda_tui.contacts.signatures import Signatures
from aionda_tui.mail.aliases import Terms
from tests.support.pilot import using
from tests.support.planning import invitation_mail, vevent


async def test_from_an_invitation_to_the_calendar_the_contacts_and_the_composer(
    alice, accounts, tmp_path, monkeypatch
):
    other = Calendar((second := accounts.second_device(alice)).session)
    today = other.today
    monkeypatch.chdir(tmp_path)
    lines = f"DTSTART:{today:%Y%m%d}T090000", "ORGANIZER:mailto:olga@example.org"
    alice.receive(
        invitation_mail(vevent(*lines, title="[b]Review"), sender="Olga Ørn <olga@example.org>")
    )
    alias = alice.senders.create_alias("shop", Terms())
    Signatures(alice.session).save(alice.address, "Alice of Main Street")
    (tmp_path / "a.vcf").write_text(
        "BEGIN:VCARD\nFN:Oliver\nEMAIL:o@example.com\nEND:VCARD\nBEGIN:VCARD\n"
    )
    async with using(alice.session) as user:
        await user.press("enter")
        await user.sees("[b]Review", "olga@example.org invites you")
        await user.type("BYt")
        await user.sees("Your answer: tentative")

        await user.press("4")
        await user.is_on("[b]Review ?")
        await user.type("nSwim\t25:00\n")
        await user.sees("is not a time")
        await user.press(*["backspace"] * 5, *"7:00", "tab", "tab", "tab")
        await user.type("daily\n")
        await user.is_on("Swim ↻")
        await user.type("ldo")
        await user.is_on("Nothing planned")
        await user.type("u")
        await user.is_on("Swim ↻")
        await user.type("vjjkl\nef!\n")
        await user.is_on("Swim! ↻")

        def seen_elsewhere():
            sync_items(second.session)
            found = other.between(today + timedelta(8), today + timedelta(9)).occurrences
            return [one.part.title for one in found] == ["Swim", "Swim!"]

        await user.until(seen_elsewhere)
        other.add(Fields("From afar", str(today + timedelta(9))))
        sync_items(second.session)
        await user.sees("From afar")

        await user.type("1b")
        await user.sees("Olga Ørn", "1 contact")
        await user.type("Ia.vcf\n")
        await user.sees("Imported 1 contact, 1 not taken.", "a.vcf, line 5")
        await user.type("q/oliv\ne Twist\n")
        await user.sees("Oliver Twist", "1 of 2")
        await user.type("m")
        await user.sees("Oliver Twist <o@example.com>", "Alice of Main Street")
        await user.press("shift+tab", "shift+tab", "shift+tab", *"ol")
        await user.sees("olga@example.org")
        await user.press("down", "up", "tab", "x")
        await user.sees("Olga Ørn <olga@example.org>, x")
        await user.press("ctrl+f", *alias[:6], "enter")
        await user.misses("Alice of Main Street")
    assert len(AddressBook(alice.session).all()) == 2


async def test_the_open_address_book_follows_sync_and_deletes_undoes_exports_and_writes(
    alice, accounts, tmp_path
):
    second = accounts.second_device(alice).session
    async with using(alice.session) as user:
        await user.press("b")
        await user.sees("No contacts yet. Press n to add one, or I to")
        assert "delete" not in user.screen
        AddressBook(second).save(vcard.Fields("Olga", "o@example.org, olga@example.com"), None)
        sync_items(second)
        await user.sees("1 contact", "olga@example.com", "d delete")
        await user.press("d")
        await user.sees("Deleted Olga. Press u to undo.", "0 contacts")
        await user.press("u", "E", "ctrl+u")
        await user.type(f"{tmp_path}/all.vcf\n")
        await user.sees("Exported 1 contact")
        assert "FN:Olga" in (tmp_path / "all.vcf").read_text()
        await user.press("m", "down", "enter")
        await user.sees("Olga <olga@example.com>")


async def test_the_calendar_moves_today_on_at_midnight(alice, monkeypatch):
    tomorrow = Calendar(alice.session).today + timedelta(1)
    async with using(alice.session) as user:
        await user.press("4")
        await user.is_on("Today")
        monkeypatch.setattr(Calendar, "today", tomorrow)
        await user.sees(f"Today {tomorrow.day:2}")
