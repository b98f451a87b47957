import itertools
import os
from contextlib import ExitStack
from functools import cache

import pytest
from argon2 import low_level
from hypothesis import settings

from aionda_tui.base import limits
from aionda_tui.crypto import shares
from tests.support.mailboxes import Accounts
from tests.support.offline import closed_port, no_name_resolved, stay_on_loopback  # noqa: F401
from tests.support.servers import RunningServer

os.environ["AIONDA_HOME"] = "/nonexistent"  # For what a module reads when it is imported.
settings.register_profile("steady", deadline=None, derandomize=True, database=None)
settings.load_profile("steady")

# Each is the beginning of a test's id. A single test can also carry `@pytest.mark.slow` itself.
SLOW = (
    "tests/chat/test_failures.py::test_several_processes",
    "tests/chat/test_failures.py::test_sigkill",
    "tests/cli/test_account_commands.py",
    "tests/cli/test_chat.py",
    "tests/cli/test_commands.py::test_a_server_key_is_confirmed",
    "tests/cli/test_commands.py::test_failures_have_plain_words",
    "tests/cli/test_commands.py::test_import_organise_and_export",
    "tests/cli/test_drive_commands.py",
    "tests/drive/test_share_page.py",
    "tests/hosted/test_interfaces.py::test_the_command_line",
    "tests/identity/test_thief.py",
    "tests/imap/test_gmail.py",
    "tests/imap/test_interruptions.py",
    "tests/imap/test_outlook.py",
    "tests/mail/test_crossing.py",
    "tests/passkey/test_forwarding.py::test_a_host_adds",
    "tests/provider/test_oauth.py",
    "tests/release/",
    "tests/server/test_admission.py",
    "tests/sharing/test_interfaces.py::test_addresses_searches_and_sharing_by_keys",
    "tests/test_faults.py",
    "tests/test_parsers.py::test_bombs",
    "tests/ui/test_account.py",
    "tests/ui/test_archive.py::test_founding",
    "tests/ui/test_chat_over_ssh.py",
    "tests/ui/test_contacts_and_calendar.py::test_from_an_invitation",
    "tests/ui/test_conversations.py::test_the_current_message_stays",
    "tests/ui/test_reading.py::test_every_awkward_message",
)


@pytest.hookimpl(tryfirst=True)  # Before `-m` makes its choice.
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    """No test sees the developer's profiles, desktop, colours or hosted mailbox."""
    for name in list(os.environ):
        if name.startswith("AIONDA_") and name != "AIONDA_REQUIRE_PEERS":
            monkeypatch.delenv(name)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "NO_COLOR", "VISUAL", "EDITOR", "SSH_CONNECTION"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "run").mkdir()
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path / "run"))
    monkeypatch.setenv("AIONDA_HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir(mode=0o700)
    (tmp_path / "home/config.toml").write_text("undo_send_seconds = 0\n")
    monkeypatch.setenv("AIONDA_ENDPOINT", "http://127.0.0.1:9")


@pytest.fixture(autouse=True, scope="session")
def _no_needless_work():
    """Argon2id is most of a sign-up's time: with one salt, its real result can be remembered. And
    a server that lives for a second would spend it on filling its key pool."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "KEY_POOL", 10)
        patch.setattr(shares, "new_salt", lambda: bytes(shares.SALT_BYTES))
        patch.setattr(low_level, "hash_secret_raw", cache(low_level.hash_secret_raw))
        yield


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Shared by a module's tests. One that restarts or configures a server uses `start_server`."""
    with RunningServer(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def start_server(tmp_path):
    numbers = itertools.count()
    with ExitStack() as stack:
        yield lambda **config: stack.enter_context(
            RunningServer(tmp_path / f"server{next(numbers)}", **config)
        )


@pytest.fixture
def accounts(tmp_path):
    with Accounts(tmp_path / "devices") as made:
        yield made


@pytest.fixture
def alice(accounts, server):
    return accounts.sign_up(server, "alice")


@pytest.fixture
def bob(accounts, server):
    return accounts.sign_up(server, "bob")


@pytest.fixture
def usb(monkeypatch, tmp_path):
    """In place of this machine's USB ports."""
    from tests.support.authenticator import Usb

    monkeypatch.setattr("aionda_tui.passkey.access.HIDRAW_CLASS", tmp_path / "sys")
    return Usb(monkeypatch)
