"""neomutt, aerc and notmuch on a local Maildir, each with a home of its own and no network account."""

import shutil
import sys
from pathlib import Path

from tools.bench.terminal import Program

_NEOMUTT = """
set folder = "{mail}"
set spoolfile = "+INBOX"
set mbox_type = Maildir
set header_cache = "{home}/header-cache"
set sort = reverse-date
set mark_old = no
set hostname = localhost
"""
_AERC_ACCOUNT = """
[bench]
source = maildir://{mail}
from = reader@example.test
default = INBOX
"""
_NOTMUCH = """
[database]
path = {home}/index
mail_root = {mail}
[user]
primary_email = reader@example.test
"""
_EMPTY_APP = """
import sys
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("\\n".join([sys.argv[1]] * 20))
Empty().run()
"""


def _home(root: Path, name: str, files: dict[str, str]) -> dict[str, str]:
    """The environment that keeps a peer to its own directory."""
    if not shutil.which(name):
        raise SystemExit(f"This row needs {name}. On Debian: apt install neomutt aerc notmuch tmux")
    home = root / name
    for file, text in files.items():
        (home / file).parent.mkdir(parents=True, exist_ok=True)
        (home / file).write_text(text.format(home=home, mail=root / "mail"))
        (home / file).chmod(0o600)
    places = {
        "CONFIG_HOME": ".config",
        "CACHE_HOME": ".cache",
        "DATA_HOME": ".data",
        "RUNTIME_DIR": "",
    }
    return {"HOME": str(home)} | {f"XDG_{key}": str(home / place) for key, place in places.items()}


def neomutt(root: Path) -> Program:
    env = _home(root, "neomutt", {"rc": _NEOMUTT})
    return Program("neomutt", ["neomutt", "-n", "-F", root / "neomutt" / "rc"], env)


def aerc(root: Path) -> Program:
    """It copies its default settings and keys into the home by itself."""
    return Program(
        "aerc", ["aerc"], _home(root, "aerc", {".config/aerc/accounts.conf": _AERC_ACCOUNT})
    )


def notmuch(root: Path) -> Program:
    env = _home(root, "notmuch", {"config": _NOTMUCH})
    return Program("notmuch", ["notmuch", f"--config={root}/notmuch/config"], env)


def empty_app(root: Path, word: str) -> Program:
    (root / "empty_app.py").write_text(_EMPTY_APP)
    return Program("empty Textual app", [sys.executable, root / "empty_app.py", word], {})
