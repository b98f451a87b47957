"""The pictures in screenshots/, taken from the demo in a real tmux."""

import time
from pathlib import Path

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
    ("chat", SMALL, "2\rHello from the far end of an SSH line.\r", "ratchet step"),
]


def main() -> None:
    for name, size, keys, ready in SCENES:
        with Tmux([BIN / "aionda", "demo"], size) as terminal:
            terminal.wait_for("online")
            terminal.type(keys)
            terminal.wait_for(ready)
            time.sleep(0.5)
            save_png(terminal.screen(colours=True), size, DIRECTORY / f"{name}.png")
            terminal.press("C-q")
            eventually(lambda: terminal.fact("pane_dead") == "1")
        print(f"screenshots/{name}.png")


if __name__ == "__main__":
    main()
