import pytest

from aionda_tui.mail.backends.imap import remote
from tests.support.imap_accounts import BARE, provider


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(remote, "TIME_TO_FINISH", 0)


@pytest.fixture(scope="module", params=["", BARE], ids=["extensions", "bare"])
def at(request):
    with provider(capabilities=request.param, smtp=True) as running:
        running.is_bare = bool(request.param)
        yield running


@pytest.fixture
def box(at):
    with at.mailbox() as made:
        yield made


@pytest.fixture
def mail(box, tmp_path):
    return box.device(tmp_path / "profile")
