import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.reminder import forgotten_attachment
from aionda_tui.mail.compose.unsubscribe import Method, click_once, ways_out
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Attachment, parse_message
from aionda_tui.transport import outside
from tests.support.archives import thrifty_transport  # noqa: F401
from tests.support.mailboxes import message
from tests.support.servers import certificate


def test_held_mail_waits_through_any_sync_and_then_goes_out_once(alice, monkeypatch):
    kept, undone = (
        alice.outbox.submit(Draft(to=alice.address, subject=one), hold=600)
        for one in ("Kept", "Undone")
    )
    alice.exchange(thorough=True)
    assert alice.subjects() == []
    with alice.outbox._not_sending():  # Other mail is on its way.
        alice.outbox.withdraw(undone)
    later = time.time() + 601
    restarted = Mail(alice.session)
    with monkeypatch.context() as patch:
        patch.setattr(
            "aionda_tui.mail.compose.outbox.time", type("Clock", (), {"time": lambda: later})
        )
        stale = restarted.outbox.pending()[kept]
        assert restarted.outbox.flush() == 1
        assert not alice.outbox._attempt(stale)
    alice.exchange()
    assert [alice.subjects(one) for one in ("inbox", "sent", "drafts", "outbox")] == [
        ["Kept"],
        ["Kept"],
        ["Undone"],
        [],
    ]


@pytest.mark.parametrize(
    ("subject", "text", "warns"),
    [
        ("", "I have Attached the plan.", True),
        ("Plan attached", "", True),
        ("", "Anbei der Plan", True),
        ("", "Voir la pièce jointe", True),
        ("", "資料を添付します", True),
        ("Re: Plan attached", "Thanks!\n> It is attached.", False),
        ("", "Hi\n-- \nAny attachments are confidential.", False),
        ("", "FYI\n-------- Forwarded message --------\nattached", False),
        ("", "The attaché has https://example.org/attachment/1", False),
    ],
)
def test_a_forgotten_attachment(subject, text, warns):
    draft = Draft(subject=subject, text=text)
    assert bool(forgotten_attachment(draft)) == warns
    draft.attachments = [Attachment("a", "text/plain", b"")]
    assert not forgotten_attachment(draft)


def ways(header, post=None):
    return ways_out(
        parse_message(message(list_unsubscribe=header, list_unsubscribe_post=post)),
        "me@example.test",
    )


def test_the_ways_to_leave_a_list():
    both = "<mailto:out@example.org?subject=bye%0D%0AX:1&cc=e@example.org&attach=a>,\n <https://example.org/\n u>"
    click, by_mail, page = ways(both, "List-Unsubscribe=One-Click")
    assert (click[:2], page.method) == ((Method.ONE_CLICK, "https://example.org/u"), Method.PAGE)
    draft = by_mail.draft
    assert (draft.sender, draft.to, draft.cc, draft.subject, draft.attachments) == (
        "me@example.test",
        "out@example.org",
        "",
        "bye X:1",
        [],
    )
    assert [one.method for one in ways(both)] == [Method.MAIL, Method.PAGE]
    assert ways("<http://example.org/u>", "List-Unsubscribe=One-Click")[0].method is Method.PAGE
    for header in (
        None,
        "<file:///a>",
        "<mailto:a@example.org,b@example.org>",
        f"<mailto:a@example.org?body={'x' * 400}>",
    ):
        with pytest.raises(InputError, match="no way"):
            ways(header)


def test_which_addresses_are_public():
    """Only classified. Nothing is contacted."""
    private = "127.0.0.1 0.0.0.0 10.1.2.3 192.168.0.9 100.64.0.9 224.0.0.9 ::1 fd00::9 fe80::9"
    wrapped = "::ffff:127.0.0.1 64:ff9b::7f00:1 2002:7f00:1::"
    assert not any(map(outside.is_public, f"{private} {wrapped}".split()))
    assert all(map(outside.is_public, ("11.22.33.44", "2a00::9", "64:ff9b::b16:212c")))


def test_one_click_is_one_bare_post_over_tls_to_a_public_address(tmp_path, monkeypatch):
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            seen.append(
                (self.path, self.rfile.read(int(self.headers["Content-Length"])), set(self.headers))
            )
            self.send_response(int(self.path[1:4]))
            self.send_header("Location", "/200")
            self.end_headers()

    context, files = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), certificate(tmp_path)
    context.load_cert_chain(*files)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        here = f"127.0.0.1:{server.server_port}"

        def refused(url, reason):
            with pytest.raises(AiondaError, match=reason):
                click_once(url)

        refused(f"https://{here}/200", "private network")
        refused(f"https://localhost:{server.server_port}/200", "private network")
        monkeypatch.setattr(outside, "is_public", "127.0.0.1".__eq__)
        refused(f"http://{here}/200", "Only a plain https")
        refused(f"https://user:word@{here}/200", "Only a plain https")
        refused(f"https://{here}/200", "not trusted")
        assert seen == []
        monkeypatch.setenv("SSL_CERT_FILE", str(files[0]))
        click_once(f"https://{here}/200/ü?a=%20b#c")
        refused(f"https://{here}/307", "redirect")
        refused(f"https://{here}/500", "status 500")
        server.shutdown()
    assert [one[0] for one in seen] == ["/200/%C3%BC?a=%20b", "/307", "/500"]
    assert seen[0][1:] == (
        b"List-Unsubscribe=One-Click",
        {"Host", "Accept-Encoding", "Content-Length", "Content-Type"},
    )
