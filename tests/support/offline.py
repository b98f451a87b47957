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
