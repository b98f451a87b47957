import pytest

from aionda_tui.base.errors import AuthenticationError
from aionda_tui.mail.service import Mail
from tests.store.test_repair import Copy


def test_the_credentials_are_salvaged_or_else_asked_for_again(service, mail, tmp_path):
    mail.exchange()
    mail.session.close()
    copy = Copy(mail.session, tmp_path / "copy")
    copy.spoil(1, *copy.pages_of("messages"))
    assert copy.repair().lost == []
    with copy.open() as session:
        assert not Mail(session).exchange().problems

    copy = Copy(mail.session, tmp_path / "worse")
    copy.spoil(*copy.pages_of("settings"))
    assert "aionda connect" in copy.repair().lost[0]
    with copy.open() as session, pytest.raises(AuthenticationError, match="aionda connect"):
        Mail(session).exchange()
    mail.session.directory.rename(tmp_path / "earlier")
    copy.directory.rename(mail.session.directory)
    again = service.connect()
    assert not again.exchange().problems
    again.session.close()
