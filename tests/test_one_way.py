"""What the architecture page says is done in one place is done nowhere else."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "aionda_tui"
ONLY_IN = {
    "hosted": {"account/profile.py"},
    "run_worker": {"ui/work.py", "ui/app.py"},
    # The one poll, the idle lock's clock, and a progress bar that moves only during a transfer.
    "set_interval": {"ui/shell.py", "ui/app.py", "ui/drive/transfer_bar.py"},
    "outside_version": {"account/session.py", "ui/workspace.py"},
}


@pytest.fixture(scope="module")
def users():
    found = {name: set() for name in ONLY_IN}
    for path in SOURCE.rglob("*.py"):
        text = path.read_text()
        if any(f".{name}" in text for name in ONLY_IN):
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Attribute) and node.attr in found:
                    found[node.attr].add(path.relative_to(SOURCE).as_posix())
    return found


@pytest.mark.parametrize("name", ONLY_IN)
def test_it_is_used_only_where_it_belongs(users, name):
    assert users[name] == ONLY_IN[name]
