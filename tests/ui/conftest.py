import pytest

from aionda_tui.base.settings_model import Settings


@pytest.fixture
def walk_away(monkeypatch):
    """Call it with the user, and an hour has passed since the last key."""
    monkeypatch.setattr("aionda_tui.ui.app.settings", lambda: Settings(lock_after_minutes=30))

    def leave(user):
        user.app._idle_clock._last_input -= 3600
        user.app._lock_if_idle()

    return leave
