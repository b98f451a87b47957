"""The state machine, and proof that it can find what it looks for.

For a long run with new seeds: `LYING_RUNS=500 pytest tests/lying/test_machine.py -k get_nothing`.
"""

import os

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from aionda_tui.chat.queue import Queue
from aionda_tui.mail.backends.reference.backend import Outbound
from aionda_tui.mail.backends.reference.origins import ChosenFolders
from aionda_tui.mail.model import Origin
from tests.lying.machine import LyingServer
from tests.support.archives import thrifty_transport  # noqa: F401

pytestmark = pytest.mark.slow
LONG_RUNS = int(os.environ.get("LYING_RUNS", "0"))


@pytest.fixture
def explore(start_server, tmp_path):
    server = start_server()

    def run(runs, chosen_seed=1):
        class Machine(LyingServer):  # Hypothesis keeps the rules that it has found for a class.
            def __init__(self):
                super().__init__(server, tmp_path)

        limits = settings(
            max_examples=runs,
            stateful_step_count=20,
            derandomize=False,
            phases=[Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        run_state_machine_as_test(seed(chosen_seed)(Machine), settings=limits)

    return run


def search(explore):
    """In short rounds, since Hypothesis spends the first tenth of a run on its simplest cases."""
    for number in range(1, 12):
        explore(9, number)


def test_a_lying_server_and_its_accomplice_get_nothing(explore):
    if LONG_RUNS:
        explore(LONG_RUNS, os.urandom(8).hex())
    else:
        explore(8)


def test_it_finds_two_messages_under_one_key(explore, monkeypatch):
    honest = Outbound.of
    monkeypatch.setattr(Outbound, "of", lambda entry: honest(entry)._replace(origin=Origin.OWN))
    monkeypatch.delattr(LyingServer, "nothing_shows_under_anothers_name")  # It would be first.
    with pytest.raises(AssertionError, match="a shared key opens other mail"):
        search(explore)


def test_it_finds_private_mail_in_the_archive(explore, monkeypatch):
    monkeypatch.setattr(ChosenFolders, "of", lambda *_: ["drafts"])
    with pytest.raises(AssertionError, match="the archive has private mail"):
        search(explore)


def test_it_finds_chat_history_under_a_new_key(explore, monkeypatch):
    honest = Queue.__init__
    monkeypatch.setattr(Queue, "__init__", lambda *given: honest(*given[:-1], lambda _: b"any"))
    with pytest.raises(AssertionError, match="a new key has chat history"):
        search(explore)
