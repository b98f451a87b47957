"""The pictures in screenshots/, taken from the demo in a real tmux."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from aionda_tui.demo.world import PASSWORD
from tests.support.commands import BIN
from tests.support.peers import eventually
from tests.support.tmux import Tmux
from tools.terminal_png import save_png

DIRECTORY = Path(__file__).parents[1] / "screenshots"
WIDE, SMALL = (132, 32), (80, 24)
# A name, a size, what is typed, and text that shows that the screen is ready.
SCENES = [
    ("mail", WIDE, "j", "budget.csv"),
    ("mail-light", WIDE, "Tjj", "follow the parcel"),
    ("inbox", SMALL, "j", "Enter open"),
    ("reader", SMALL, "j\r", "budget.csv"),
    ("search", SMALL, "/lisb", "hits"),
    ("compose", SMALL, "jrBooked. See you there.", "See you there."),
    ("drive", WIDE, "3j\rG", "▀"),
    ("calendar", SMALL, "4", "Dentist"),
    ("archive", SMALL, "5", "Intact"),
    ("chat", SMALL, "2\rHello from the far end of an SSH line.\r", "ratchet step"),
]
_WITH_A_SOFTWARE_KEY = """
from pytest import MonkeyPatch
from aionda_tui.cli.main import main
from tests.support.authenticator import Key, Usb

Usb(MonkeyPatch()).plug(Key())
main()
"""


@contextmanager
def _scene(name: str, size: tuple[int, int], *program: str | Path) -> Iterator[Tmux]:
    with Tmux([*program, "demo"], size) as terminal:
        terminal.wait_for("online")
        yield terminal
        time.sleep(0.5)
        save_png(terminal.screen(colours=True), size, DIRECTORY / f"{name}.png")
        terminal.press("C-q")
        eventually(lambda: terminal.fact("pane_dead") == "1")
    print(f"screenshots/{name}.png")


def main() -> None:
    for name, size, keys, ready in SCENES:
        with _scene(name, size, BIN / "aionda") as terminal:
            terminal.type(keys)
            terminal.wait_for(ready)
    with _scene("passkeys", SMALL, sys.executable, "-c", _WITH_A_SOFTWARE_KEY) as terminal:
        terminal.press("C-y")
        terminal.wait_for("add a passkey")
        terminal.press("a")
        terminal.wait_for("three touches")
        terminal.type(f"{PASSWORD}\tBlue key\r")
        terminal.wait_for("Added Blue key.")


if __name__ == "__main__":
    main()
