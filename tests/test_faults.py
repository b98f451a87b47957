"""A short run of the fault harness, and proof that its ledger notices what it is there for."""

import subprocess
import sys
from pathlib import Path

import pytest

from tools.faults.ledger import Ledger


@pytest.mark.parametrize("part", ["vault", "imap"])
def test_fifteen_faults_lose_and_double_nothing(part):
    run = subprocess.run(
        [sys.executable, "-m", "tools.faults", "--faults", "15", "--seed", "1", "--only", part],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Nothing lost, nothing doubled" in run.stdout


def test_the_ledger_notices_loss_doubling_and_strays():
    ledger = Ledger()
    ledger.tried["sent"] += ["a", "b", "c", "unanswered"]
    ledger.acknowledged["sent"] |= {"a", "b", "c"}
    assert not list(ledger.compare("x", ["a", "b", "unanswered"], "sent", excused=["c"]))
    assert list(ledger.compare("x", ["a", "a", "b", "z"], "sent")) == [
        "x: 1 lost: c",
        "x: 1 doubled: a",
        "x: 1 never sent: z",
    ]
