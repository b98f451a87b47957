import os

import pytest
from textual._styles_cache import StylesCache
from textual.widgets import Static

from aionda_tui.ui import external
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.tabs import TABS, Tab
from aionda_tui.ui.widgets.lines import Drawn
from tests.support.awkward import CASES
from tests.support.mailboxes import message, with_file
from tests.support.peers import eventually
from tests.support.pilot import using


async def test_it_opens_on_the_newest_message_and_new_mail_comes_by_itself(alice):
    alice.receive(message("Older"))
    alice.server.deliver(alice.address, message("Newer", "The text."))
    async with using(alice.session) as user:
        await user.is_on("Newer")
        await user.sees("2 unread", "✓ Guardian", alice.session.profile.username)
        alice.server.deliver(alice.address, message("Pushed"))
        await user.sees("Pushed", "3 unread")
        await user.press("enter")  # The cursor stayed on its message.
        await user.sees("The text.", "sam@example.org")
        await user.press("q")
        await user.sees("2 unread")


async def test_a_conversation_folds_what_was_read_and_long_quotes(alice):
    quote = "\n".join(f"> quoted {n}" for n in range(9))
    alice.receive(message("Plan", "Opening.\n" + "filler " * 40 + "\nClosing.", message_id="<1@x>"))
    alice.organiser.mark_read([alice.find("Plan").id])
    alice.receive(message("Re: Plan", f"Agreed.\n{quote}", in_reply_to="<1@x>", x_mailer="Pigeon"))
    async with using(alice.session) as user:
        await user.is_on("Sam Example 2")
        await user.press("enter")
        await user.sees("▸ Sam Example", "Agreed.", "8 more quoted lines", "2 of 2")
        assert "Closing." not in user.screen
        await user.press("z")
        await user.sees("quoted 8")
        await user.press("h")
        await user.sees("X-Mailer: Pigeon")
        await user.press("h", "p")
        await user.sees("Closing.", "1 of 2")
        await user.press("q", "t")
        await user.sees("Re: Plan", " Plan  ")


async def test_a_wide_terminal_previews_without_marking_read(alice):
    alice.receive(message("One", "First body"), message("Two", "Second body"))
    async with using(alice.session, (140, 40)) as user:
        await user.sees("Second body")
        await user.press("j")
        await user.sees("First body", "2 unread")
        await user.press("tab")
        await user.sees("1 unread")


@pytest.mark.parametrize("size", [(80, 24), (40, 10)])
async def test_every_awkward_message_can_be_shown(alice, size):
    alice.receive(*(case.raw for case in CASES.values()))
    async with using(alice.session, size) as user:
        await user.press("enter")
        for _ in CASES:
            assert all(line.replace("\xa0", " ").isprintable() for line in user.lines)
            await user.press("J")
    assert alice.library.folder("inbox").unread == 0


async def test_outside_text_is_never_markup(alice):
    subject = "[/x] [bold]a[@click=app.quit]"
    alice.receive(with_file(subject, "[b]x[red].txt", b"[/y]\x1b[2Jz", "text/plain"))
    async with using(alice.session) as user:
        await user.sees(subject[:20])
        await user.press("enter")
        await user.sees(subject)
        await user.press("o")
        await user.sees("[b]x[red].txt", "[/y]z")
        await user.type("qfa@example.org")
        await user.press("ctrl+s")
        await user.sees(f"Subject  Fwd: {subject}", "Files    [b]x[red].txt")


async def test_links_show_their_target_and_are_copied(alice):
    alice.receive(
        message(
            "Offer",
            '<a href="https://real.example/x">https://bank.example</a>',
            content_type="text/html",
        )
    )
    async with using(alice.session) as user:
        await user.press("enter")
        await user.sees("https://bank.example[1]", "[1] https://real.example/x")
        await user.type("l1\ny")
        assert user.app.clipboard == "https://real.example/x"


async def test_attachments_are_saved_or_opened_from_a_private_copy(alice, tmp_path, monkeypatch):
    monkeypatch.setenv("AIONDA_OPENER", f"""sh -c 'cp -p "$0" {tmp_path}/seen'""")
    alice.receive(with_file("Scan", "../scan.pdf", b"%PDF"))
    async with using(alice.session) as user:
        await user.press("enter", "w", "ctrl+u")
        await user.type(f"{tmp_path}/saved\n")
        await user.sees("Saved")
        await user.press("o")
        eventually(
            lambda: (tmp_path / "seen").exists() and (tmp_path / "seen").read_bytes() == b"%PDF"
        )
        [copy] = (tmp_path / "run").glob("*/scan.pdf")
        assert (copy.stat().st_mode & 0o777, copy.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    assert (tmp_path / "saved" / "scan.pdf").read_bytes() == b"%PDF"
    assert not list((tmp_path / "run").iterdir())


def test_copies_left_by_a_killed_run_are_removed(tmp_path):
    dead, alive = (
        tmp_path / "run" / "aionda-99999999-x",
        tmp_path / "run" / f"aionda-{os.getppid()}-x",
    )
    dead.mkdir()
    alive.mkdir()
    external.remove_private_files()
    assert (dead.exists(), alive.exists()) == (False, True)


async def test_search_as_you_type_even_in_one_burst(alice):
    alice.receive(message("Dashboard"), message("会議の件"), message("Other"))
    async with using(alice.session) as user:
        await user.type("/dash")  # Taken by the list, these keys would delete, archive and move.
        await user.sees("1 hit", "Dashboard")
        await user.type("board is:")
        await user.type("x")
        await user.sees("is: takes unread")
        await user.press("ctrl+u", "会", "議", "enter", "enter")
        await user.sees("Text.", "会議の件")
        await user.press("q", "escape")
        await user.sees("3 messages")


async def test_a_long_folder_scrolls_to_its_end(alice):
    alice.receive(*(message(f"Number {n}.") for n in range(230)))
    async with using(alice.session) as user:
        await user.press("G")
        await user.is_on("Number 0.")
        await user.press("g", "pagedown")
        await user.is_on("Number 210.")
        await user.type("/number\nGGG")
        await user.sees("230 hits")


async def test_offline_is_said_plainly_and_passes(start_server, accounts):
    device = accounts.sign_up(server := start_server())
    device.receive(message("Kept"))
    server.stop()
    async with using(device.session, ready="offline") as user:
        await user.sees("Kept", "Cannot reach the server")
        await user.press("a")
        await user.sees("1 change queued")
        server.start()
        await user.sees("online")
    assert server.db.value("SELECT folder FROM mail") == "archive"


async def test_the_badge_turns_when_the_server_is_not_the_pinned_one(alice, start_server):
    alice.session.guardian._keys = start_server().link().keys
    async with using(alice.session, ready="✗ Guardian") as user:
        await user.sees("sync stopped", "not pinned")


async def test_help_palette_and_themes(alice, monkeypatch):
    monkeypatch.setenv("AIONDA_THEME", "dark")
    async with using(alice.session) as user:
        await user.press("?")
        await user.sees("Reply to all")
        await user.type("q4?")
        await user.sees("Calendar (press 4)")
        await user.type("q1:switch th\n")
        await user.until(lambda: user.app.theme == "light")
        await user.type(":guardian\n")
        await user.sees(alice.server.services.identity.key.fingerprint[:39])
    assert alice.session.store.setting("ui.theme", "") == "light"


async def test_the_shell_takes_more_panes(alice):
    class Notes(Pane, can_focus=True):
        def compose(self):
            yield Static("A second pane")

    async with using(alice.session, tabs=[TABS[0], Tab("Notes", lambda: Notes)]) as user:
        await user.press("2")
        await user.sees("A second pane", "1 Mail", "2 Notes")
        await user.press("1")
        await user.sees("Inbox")


async def test_a_crash_prints_no_mail(alice, monkeypatch, capsys):
    alice.receive(message("Confidential"))
    monkeypatch.setattr(MailView, "chosen_ids", lambda view: {}[view.current.subject])
    with pytest.raises(KeyError):
        async with using(alice.session) as user:
            await user.pilot.press("a")
            await user.until(lambda: user.app.return_code)
    report = "".join(capsys.readouterr())
    assert "KeyError" in report
    assert "Confidential" not in report


async def test_the_html_version_and_an_enclosed_file_can_be_reached(alice):
    inner = with_file("Inner", "inner.txt", b"Deep inside", "text/plain").decode()
    versions = "Content-Type: multipart/alternative; boundary=a\n\n"
    versions += "--a\n\nPlain words\n--a\nContent-Type: text/html\n\nRich words\n--a--"
    body = f"--m\n{versions}\n--m\nContent-Type: message/rfc822\n\n{inner}\n--m--".replace("\r", "")
    alice.receive(message("Both", body, content_type="multipart/mixed; boundary=m"))
    async with using(alice.session) as user:
        await user.press("enter")
        await user.sees("Plain words")
        await user.press("v")
        await user.sees("Rich words")
        await user.type("otxt\n")
        await user.sees("Deep inside")


async def test_hits_fill_a_tall_terminal(alice):
    alice.receive(*(message(f"Number {n}.") for n in range(70)))
    async with using(alice.session, (80, 70)) as user:
        await user.type("/number")
        await user.sees("70 hits", "Number 4.")


@pytest.mark.parametrize("theme", ["dark", "light", "terminal"])
async def test_the_short_cut_draws_what_textual_would(alice, theme, monkeypatch):
    def cells():
        strips = user.app.screen._compositor.render_strips()
        return [[(one, style) for text, style, _ in strip for one in text] for strip in strips]

    monkeypatch.setenv("AIONDA_THEME", theme)
    alice.receive(message("会議 ✓", "> quoted\nhttps://example.org"), message("Other"))
    async with using(alice.session, (130, 30)) as user:
        await user.press("j", "enter")
        await user.sees("quoted", "1 unread")
        ours = cells()
        for widget in user.app.screen.query(Drawn):
            widget._styles_cache = StylesCache()
        assert cells() == ours


async def test_keys_in_one_burst_find_the_reader_laid_out(alice):
    alice.receive(message("Long", "\n".join(f"line {n}." for n in range(100))))
    async with using(alice.session) as user:
        await user.press("enter", "G")
        await user.sees("line 99.")


async def test_a_long_query_scrolls_in_its_box(alice):
    async with using(alice.session, (40, 10), ready="Inbox") as user:
        await user.type("/first" + " word" * 12 + " last")
        await user.sees("word last")
        await user.press("home")
        await user.sees("first word")
