"""Full-resolution pictures, against a pseudo-terminal that answers as a real one would."""

import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

SCRIPT = """
from PIL import Image
from aionda_tui.ui.drive.graphics import show_until_key
print("shown:", show_until_key(Image.new("RGB", (64, 64), "red")))
"""
SIXEL, KITTY = b"\x1bP", b"\x1b_Ga=p"


@pytest.mark.parametrize(
    ("attributes", "kitty", "expected"),
    [(b"62;4", b"", SIXEL), (b"62", b"OK", KITTY), (b"62", b"ENOTSUP", b"shown: False")],
    ids=["sixel", "kitty", "neither"],
)
def test_the_terminal_is_asked_what_it_can_show(attributes, kitty, expected):
    terminal, line = pty.openpty()
    fcntl.ioctl(line, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 800, 480))
    answers = {
        b"\x1b[c": b"\x1b[?%bc" % attributes,
        b"a=q": b"\x1b_Gi=1;%b\x1b\\" % kitty * bool(kitty),
        b"Press any key": b" ",
    }
    seen = b""
    with subprocess.Popen([sys.executable, "-c", SCRIPT], stdin=line, stdout=line, stderr=line):
        os.close(line)
        with suppress(OSError):
            while data := os.read(terminal, 65536):
                seen += data
                for question in sorted((one for one in answers if one in data), key=data.index):
                    os.write(terminal, answers[question])
    os.close(terminal)
    assert expected in seen
    assert b"shown:" in seen
