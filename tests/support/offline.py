"""A pytest plugin that keeps discovery and OAuth on loopback unless a test says where to go."""

import socket

import pytest


@pytest.fixture(scope="session")
def closed_port():
    """Held by the tests, so that nothing else can listen on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture(autouse=True)
def stay_on_loopback(_own_environment, monkeypatch, closed_port):
    monkeypatch.setenv("AIONDA_DNS_SERVER", "off")
    monkeypatch.setenv("AIONDA_OAUTH_SERVER", f"http://127.0.0.1:{closed_port}")
    for name in ("https_proxy", "all_proxy", "http_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.fixture
def no_name_resolved(monkeypatch):
    """The test fails if it gives this machine's resolver any name but loopback's."""
    names, resolve = [], socket.getaddrinfo

    def on_loopback_only(host, *rest, **options):
        if host not in ("127.0.0.1", "localhost"):
            names.append(host)
            raise socket.gaierror
        return resolve(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", on_loopback_only)
    yield
    assert not names
