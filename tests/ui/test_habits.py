import base64
import io

from PIL import Image

from aionda_tui.base.settings_model import Settings
from aionda_tui.mime.mailto import parse_mailto
from aionda_tui.ui.mail.pane import WriteWanted
from tests.support.archives import thrifty_transport  # noqa: F401
from tests.support.mailboxes import message
from tests.support.pilot import using


async def test_a_mailto_link_a_forgotten_file_undo_and_quitting_during_the_wait(alice, monkeypatch):
    monkeypatch.setattr(
        "aionda_tui.ui.mail.compose.writing.settings", lambda: Settings(undo_send_seconds=600)
    )
    link = parse_mailto(f"mailto:{alice.address}?subject=Plan&body=See%20attached&attach=x")
    async with using(
        alice.session, ready="Ignored in the link: attach", request=WriteWanted(link)
    ) as user:
        await user.press("ctrl+s", "enter")
        await user.sees("You wrote “attached”, but no file is attached.")
        await user.press("y")
        await user.sees("Sending in 600 s. Press u to undo.")
        await user.press("u")
        await user.sees("Taken back.", "See attached")
        assert not alice.outbox.pending()
        await user.press("ctrl+s", "y")
        await user.sees("Sending in 600 s.")
    alice.exchange()
    assert [alice.subjects(one) for one in ("inbox", "outbox", "drafts")] == [["Plan"], [], []]


async def test_a_newsletter_with_a_picture_a_disguised_link_and_a_way_out(alice):
    Image.new("RGB", (120, 24), "red").save(file := io.BytesIO(), "PNG")
    body = (
        '--b\nContent-Type: text/html\n\n<p><img src="cid:p" alt="Logo"><p>Below'
        ' <a href="https://evil.example/">bank.example</a> <a href="mailto:a@example.org?subject=Hey">Write</a>\n'
        f"--b\nContent-Type: image/png\nContent-ID: <p>\nContent-Transfer-Encoding: base64\n\n"
        f"{base64.encodebytes(file.getvalue()).decode()}--b--"
    )
    leave = f"<mailto:{alice.address}?subject=Leave>"
    alice.receive(
        message("News", body, content_type="multipart/related; boundary=b", list_unsubscribe=leave)
    )
    async with using(alice.session) as user:
        await user.press("enter")
        await user.sees("▀" * 20, "X unsubscribe")
        assert user.screen.index("[Logo]") < user.screen.index("▀") < user.screen.index("Below")
        await user.press("i")
        await user.misses("▀")
        await user.press("o")
        await user.sees("▀" * 60, "full resolution")
        await user.press("q", "l", "enter")
        await user.sees("This link leads to evil.example", "shows it as bank.example")
        await user.press("escape", "l", "down", "enter")
        await user.sees("This link begins a message")
        await user.press("o")
        await user.sees("To       a@example.org", "Subject  Hey")
        await user.press("escape", "X")
        await user.sees("Unsubscribe from Sam Example?", f"To       {alice.address}")
        assert alice.subjects("outbox") == alice.subjects("sent") == []
        await user.press("y")
        await user.sees("Sent.")
    assert alice.subjects("sent") == ["Leave"]
