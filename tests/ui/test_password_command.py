"""Whether a bare Enter stands for the password."""

import pytest

from aionda_tui.base.settings import settings_path
from aionda_tui.ui.start.form import enter_warning, password_field


@pytest.fixture(autouse=True)
def _command(monkeypatch):
    monkeypatch.setenv("AIONDA_PASSWORD_COMMAND", "echo secret")


def test_enter_runs_the_command_and_the_lock_screen_says_so():
    assert password_field().when_empty() == "secret"
    assert "type_password" in enter_warning()


def test_the_setting_wants_the_password_typed():
    settings_path().write_text("type_password = true\n")
    assert (password_field().when_empty, enter_warning()) == (None, "")
