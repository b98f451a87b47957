import subprocess
import sys
import threading
from unittest.mock import Mock

from msgspec.structs import replace

from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.reading import Item
from aionda_tui.archive.service import Archive
from aionda_tui.archive.verdict import Report
from aionda_tui.crypto import kem
from aionda_tui.protocol.archive.commands import Role
from aionda_tui.protocol.drive.commands import GetPerson
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.ui.archive.chain import Shown
from aionda_tui.ui.tabs import TABS
from aionda_tui.ui.widgets.key_check import fingerprint_rows
from server_stub.archive.blocks import BlockStore
from tests.support.archives import Staff, found, thrifty_transport  # noqa: F401
from tests.support.mailboxes import message, with_file
from tests.support.pilot import using

TAB = str([tab.label for tab in TABS].index("Archive") + 1)


async def test_founding_verifying_reading_holding_and_a_break(
    alice, bob, server, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    async with using(alice.session) as user:
        await user.press(TAB)
        await user.sees("Your mail is not archived")
        await user.type("N[b]Acme\n")
        await user.sees("[b]Acme", "Intact: 0 blocks")
        server.deliver(
            alice.address, message("One"), with_file("Two", "a.csv", b"1,2"), message("Three")
        )
        await user.press("v")
        await user.sees("Intact: 3 blocks", "Checked in full", "◀──", "Three")
        await user.type("kHTax case\n")
        await user.sees("on hold", "Tax case")
        await user.press("t", "enter")
        await user.sees("Broken at block 1", "TAMPERED COPY", "expected", "actual")
        await user.type("qv")
        await user.sees("Checked from the last verified head, block 2")

        await user.type("/a.csv\n")
        await user.sees("1 in all", "Two")
        await user.press("enter")
        await user.sees("See the file.")
        await user.press("w", "down", "enter", "ctrl+u")
        await user.type(".\n")
        await user.sees("Saved")
        assert (tmp_path / "a.csv").read_bytes() == b"1,2"
        await user.type("fattachment\n")
        await user.sees("Verified. 1 in all", "VIEW_ATTACHMENT")
        await user.type(f"n{bob.address}\n")
        await user.sees("to compare")
        await user.press("m")
        await user.sees("is invited")

        with monkeypatch.context() as patch:
            refusal = RefusedError(ErrorCode.INTERNAL, "No.")
            patch.setattr(BlockStore, "page", Mock(side_effect=refusal))
            await user.press("q", "q", "v")
            await user.sees("Not verified")
            assert "Intact" not in user.screen

        server.db.run("UPDATE archive_blocks SET direction = '\x1b[2J' WHERE block_number = 1")
        await user.press("v")  # It starts after that block, which the pane then comes across.
        await user.sees("Broken at block 1")
        await user.press("e", "ctrl+u")
        await user.type("e.json\n")
        await user.sees("Exported 3 blocks", "Broken at block 1", "do not give its hash")
        assert "\x1b" not in user.screen
        assert verify_file(tmp_path / "e.json")[1].breaks[0].at == 1

    async with using(bob.session) as user:
        await user.press(TAB)
        await user.sees("invites you to [b]Acme")
        await user.press("J")
        await user.sees("I agree", "IP address")
        assert Staff(bob).standing().membership is None
        await user.press("y")
        await user.sees("Your mail is archived by [b]Acme", "10 years")
        await user.press("o", "ctrl+u")
        await user.type("e.json\n\n")
        await user.sees("Broken at block 1", "FILE")


def test_a_block_that_has_gone_since_the_last_full_check_puts_the_verdict_in_doubt():
    shown = Shown.of(Report(3, "", 0, [], resumed_from=2), "")
    shown.items = {0: Item(None), 2: Item(None)}
    assert shown.is_doubtful(range(50))
    shown.items[1] = Item(None)
    assert not shown.is_doubtful(range(50))


def test_the_first_screen_imports_nothing_of_the_archive():
    script = "import sys, aionda_tui.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"aionda_tui.archive", "aionda_tui.protocol.archive.commands"} & set(loaded)


async def test_a_changed_key_is_used_only_if_exactly_that_key_was_accepted(alice, bob, monkeypatch):
    owner, name = found(alice), bob.session.profile.username
    real = owner.key_of(name)
    pinned, other = (kem.PrivateKey.generate().public for _ in range(2))
    owner.pins.accept(name, pinned)

    async def invite_as_compliance():
        await user.type(f"n{name}\n")
        await user.sees("HAS CHANGED")
        await user.press("c")
        await user.sees("not the key that was pinned", *fingerprint_rows(real.fingerprint()))

    def answer_with_another_key(request):
        reply = call(request)
        if isinstance(request, GetPerson):
            return replace(reply, x25519_public_key=other[0], mlkem_public_key=other[1])
        return reply

    call = alice.session.call
    async with using(alice.session) as user:
        await user.press(TAB)
        await user.sees("Intact")
        await invite_as_compliance()
        await user.press("escape")
        await invite_as_compliance()
        with monkeypatch.context() as patch:
            patch.setattr(alice.session, "call", answer_with_another_key)
            await user.press("a")
            await user.sees("has another fingerprint")
        assert owner.pins.pinned(name, real) == pinned
        assert Staff(bob).standing().invitations == []

        await invite_as_compliance()
        await user.press("a")
        await user.sees("is invited as compliance officer")
        assert owner.pins.pinned(name, pinned) == real


async def test_a_pushed_invitation_under_a_changed_key_is_declined_freely_and_joined_on_accepting(
    alice, bob
):
    owner, guest = found(alice), Staff(bob)
    pinned = kem.PrivateKey.generate().public
    guest.pins.accept(owner.name, pinned)

    async def open_new_invitation():
        await user.misses("invites you")
        owner.invite(guest.name, Role.MEMBER)
        await user.sees("invites you")
        await user.press("J")
        await user.sees("HAS CHANGED")

    async with using(bob.session) as user:
        await user.press(TAB)
        await user.sees("Your mail is not archived")
        await open_new_invitation()
        await user.press("x")
        await user.sees("Declined.")
        await open_new_invitation()
        await user.press("y")
        await user.sees("not the key that was pinned")
        assert guest.standing().membership is None
        assert guest.pins.fingerprints()[owner.name] == pinned.fingerprint()
        await user.press("a")
        await user.sees("Your mail is archived by")


async def test_the_idle_lock_waits_for_a_verification(alice, monkeypatch, walk_away):
    began, go_on, verify = threading.Event(), threading.Event(), Archive.verify

    def slowly(archive, **options):
        began.set()
        go_on.wait()
        return verify(archive, **options)

    found(alice)
    monkeypatch.setattr(Archive, "verify", slowly)
    async with using(alice.session, can_lock=True) as user:
        await user.press(TAB)
        await user.until(began.is_set)
        walk_away(user)
        locked_meanwhile = user.app.wants_lock
        go_on.set()
        assert not locked_meanwhile
        await user.sees("Intact")
        walk_away(user)
        assert user.app.wants_lock
