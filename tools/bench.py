"""Import, sync, search, start and memory, each beside a yardstick taken in the same run.

python -m tools.bench MAILDIR [QUERY...]
"""

import email
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from aionda_tui.account.session import unlock
from aionda_tui.mail.library import Library
from tests.support.commands import BIN, Aionda, server_process
from tests.support.mailboxes import PASSWORD
from tests.support.tmux import Tmux

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("messages")
Empty().run()
"""


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def first_screen(command: list[object], env: dict[str, str]) -> tuple[float, float]:
    """Seconds until the list is drawn, and megabytes once it has been paged through."""
    times = []
    for _ in range(7):
        start = time.perf_counter()
        with Tmux(command, env=env) as terminal:
            terminal.wait_for("messages", interval=0.01)
            times.append(time.perf_counter() - start)
            terminal.press(*["NPage"] * 20, "G", "Enter")
            time.sleep(1.5)
            memory = subprocess.check_output(["ps", "-o", "rss=", "-p", terminal.fact("pane_pid")])
    return statistics.median(times), int(memory) / 1024


def report(name: str, value: float, unit: str, yardstick: float, against: str) -> None:
    print(f"{name:34}{value:9,.1f} {unit:4}{value / yardstick:7.2f} x {against} ({yardstick:,.1f})")


def main(maildir: Path, queries: list[str]) -> None:
    sample = [path.read_bytes() for path in sorted((maildir / "cur").iterdir())[:2000]]
    parse_rate = len(sample) / seconds(lambda: [email.message_from_bytes(raw) for raw in sample], 5)
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        with server_process(root / "server", root / "log") as (url, _):
            first, second = Aionda(root / "first"), Aionda(root / "second")
            key = root / "server" / "public_key.json"
            (root / "phrase").write_text(first.sign_up("reader", url, key)["recovery_phrase"])
            importing = seconds(lambda: first("mail", "import", maildir))
            count = sum(folder["messages"] for folder in first.json("folder", "list"))
            print(f"{count:,} messages")
            report(
                "Import, through the server", count / importing, "/s", parse_rate, "stdlib parse"
            )
            second(
                "login",
                "reader",
                "--server",
                url,
                "--server-key",
                key,
                "--recovery-phrase-file",
                root / "phrase",
            )
            report(
                "First sync of a device",
                count / seconds(lambda: second("sync")),
                "/s",
                parse_rate,
                "stdlib parse",
            )

            empty = first_screen([sys.executable, "-c", EMPTY_APP], {})
            ours = first_screen([BIN / "aionda"], first.env)
            report(
                "First screen, unlock included",
                ours[0] * 1000,
                "ms",
                empty[0] * 1000,
                "empty Textual app",
            )
            report("Memory while reading", ours[1], "MB", empty[1], "empty Textual app")

        library = Library(unlock(first.home / "profiles" / "default", PASSWORD).store)
        listing = seconds(lambda: library.messages("inbox", limit=50), 9) * 1000
        for query in queries:
            searching = seconds(lambda text=query: library.search(text, 50, typing=True), 9) * 1000
            report(f"Search {query}", searching, "ms", listing, "listing 50")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
