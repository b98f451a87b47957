import pytest

from aionda_tui.mail.backends.imap import remote
from tests.support.imap_accounts import BARE, provider
from tests.support.imap_proxy import ImapProxy


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(remote, "TIME_TO_FINISH", 0)


@pytest.fixture(scope="module", params=["", BARE], ids=["extensions", "bare"])
def at(request):
    sends = request.module.__name__.endswith(("test_sending", "test_both_ways"))
    with provider(capabilities=request.param, smtp=sends) as running:
        running.is_bare = bool(request.param)
        yield running


@pytest.fixture
def box(at):
    with at.mailbox() as made:
        yield made


@pytest.fixture
def mail(box, tmp_path):
    return box.device(tmp_path / "profile")


@pytest.fixture
def proxy(at):
    with ImapProxy(at.imap.port) as running:
        yield running


@pytest.fixture
def proxied(box, proxy, tmp_path):
    """An account whose IMAP goes through `proxy`."""
    return box.device(tmp_path / "proxied", imap_url=proxy.url)
