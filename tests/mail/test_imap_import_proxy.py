"""The one-time import connects as everything else does: through the proxy."""

import pytest

from aionda_tui.mail.transfer.imap import ImapAccount, ImapConnection
from aionda_tui.transport.proxies import ProxyError
from tests.support.scripted import scripted_imap
from tests.support.tls import Authority
from tests.support.tunnels import named_certificate, tunnel

pytestmark = pytest.mark.usefixtures("no_name_resolved")


@pytest.mark.parametrize("scheme", ["imap", "imaps"])
def test_only_the_proxy_learns_the_servers_name(tmp_path, monkeypatch, scheme):
    authority = Authority(tmp_path, "CN=Test CA")
    (ca_file := tmp_path / "ca.pem").write_text(authority.pem)
    tls = named_certificate(authority, tmp_path, "mail.old.example")
    account = ImapAccount.parse(f"{scheme}://mail.old.example", "sam", ca_file)
    with tunnel() as proxy, scripted_imap(tls=tls, starttls=account.starttls) as peer:
        proxy.routes = {(account.host, account.port): peer.port}
        monkeypatch.setenv("ALL_PROXY", proxy.url)
        (connection := ImapConnection(account, "secret")).open()
        connection.close()
    assert any(b"AUTHENTICATE" in line for line in peer.heard)
    assert not any(b"AUTHENTICATE" in line for line in peer.in_clear)


def test_a_proxy_that_is_down_is_not_gone_around(monkeypatch, closed_port):
    monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{closed_port}")
    with pytest.raises(ProxyError, match="is down"):
        ImapConnection(ImapAccount.parse("mail.old.example", "sam"), "secret").open()
