import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.draft import Draft, to_message
from aionda_tui.mail.compose.mailto import fill_in
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.links import target_of
from aionda_tui.mime.mailto import parse_mailto
from aionda_tui.mime.message import parse_message
from tests.support.mailboxes import message


@pytest.mark.parametrize(
    ("href", "label", "host", "warning"),
    [
        ("https://www.bank.example/a", "bank.example", "www.bank.example", ""),
        ("https://shop.example:8443/a", "Track it", "shop.example", ""),
        ("https://evil.example/", "https://bank.example/login", "evil.example", "as bank.example"),
        ("https://notbank.example/", "bank.example", "notbank.example", "as bank.example"),
        ("https://bank.example@evil.example/", "Log in", "evil.example", "before the @"),
        ("https://evil.example\\@bank.example/", "Log in", "evil.example", ""),
        ("https:///%65vil.example/", "Log in", "evil.example", ""),
        ("https://b\u0430nk.example/", "Log in", "xn--bnk-6cd.example", "outside ASCII"),
    ],
)
def test_the_real_target_of_a_link(href, label, host, warning):
    read = parse_message(
        message(text=f'Go: <a href="{href}">{label}</a>', content_type="text/html; charset=utf-8")
    )
    target = target_of(read.links()[0], read)
    assert (target.host, len(target.warnings)) == (host, bool(warning))
    assert warning in "".join(target.warnings)


def test_a_mailto_url_fills_in_the_visible_fields_and_no_others():
    link = parse_mailto(
        "MAILTO:a+b@example.org?To=c%40example.org&bcc=d@example.org&body=1+1%0D%0AGr%C3%BC%C3%9Fe%1B[2J"
        "&subject=Hi%0D%0AX-Evil:%201&attach=/etc/passwd&From=boss@example.org&in-reply-to=%3Cx@y%3E%0AZ:%201"
    )
    draft = Draft()
    assert fill_in(draft, link) == "The link adds a Bcc. Ignored in the link: attach, from."
    sent = parse_message(to_message(draft, Address("", "me@example.test"), finished=True))
    assert [one.address for one in sent.to] == ["a+b@example.org", "c@example.org"]
    assert (sent.subject, sent.text, sent.attachments) == ("Hi X-Evil: 1", "1+1\nGrüße", [])
    assert (sent.sender.address, sent.references) == ("me@example.test", ["x@y"])
    assert sent.headers.get("x-evil") == sent.headers.get("z") == ""
    assert parse_mailto("mailto:a@example.org%0D%0ABcc:e@example.org").bcc == ""
    with pytest.raises(InputError):
        parse_mailto("https://example.org/")
