import threading

from aionda_tui.mail.transfer.exporter import Exporter
from aionda_tui.ui.work import in_background
from tests.support.mailboxes import message
from tests.support.pilot import using


async def test_the_idle_lock_waits_for_an_export_and_comes_when_it_ends(
    alice, tmp_path, monkeypatch, walk_away
):
    began, go_on, export = threading.Event(), threading.Event(), Exporter.to_maildir

    def slowly(exporter, path):
        began.set()
        go_on.wait()
        return export(exporter, path)

    monkeypatch.setattr(Exporter, "to_maildir", slowly)
    alice.receive(message("Kept"))
    async with using(alice.session, can_lock=True) as user:
        await user.type(":export\nd")
        await user.press("ctrl+u")
        await user.type(f"{tmp_path}/out\n")
        await user.until(began.is_set)
        walk_away(user)
        assert not user.app.wants_lock
        go_on.set()
        await user.sees("Exported 1 message")
        user.app._lock_if_idle()
        assert user.app.wants_lock


async def test_work_that_does_not_ask_for_it_and_an_open_dialog_do_not_delay_the_lock(
    alice, walk_away
):
    go_on = threading.Event()
    async with using(alice.session, can_lock=True) as user:
        in_background(user.app.screen, go_on.wait)
        await user.type(":change the password\n")
        await user.sees("New password")
        walk_away(user)
        go_on.set()
        assert user.app.wants_lock
