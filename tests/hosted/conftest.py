import pytest

from tests.support.hosted import Service


@pytest.fixture
def service(tmp_path, monkeypatch):
    with Service(tmp_path / "home") as running:
        monkeypatch.setenv("AIONDA_ENDPOINT", running.url)
        yield running


@pytest.fixture
def mail(service):
    connected = service.connect()
    connected.subjects = lambda folder="inbox": [
        one.subject for one in connected.library.messages(connected.library.folder(folder).id)
    ]
    yield connected
    connected.session.close()
