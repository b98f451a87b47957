"""A picture at full resolution, on a terminal that speaks Sixel or Kitty's protocol."""

import os
import sys
import termios
import tty
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from PIL.Image import Image


def show_until_key(picture: "Image") -> bool:
    """False if the terminal cannot. Textual must have let go of it, since it is asked what it can do."""
    from textual_image import renderable  # The question is put on import.

    if renderable.Image not in (renderable.SixelImage, renderable.TGPImage):
        return False
    console, keyboard = Console(file=sys.__stdout__), sys.stdin.fileno()
    image, settings = renderable.Image(picture, "auto", "auto"), termios.tcgetattr(keyboard)
    with console.screen():  # The alternate one, so that nothing stays in the scrollback.
        try:
            tty.setcbreak(keyboard)
            console.print(image, height=console.height - 2)
            console.print("Press any key.", end="")
            os.read(keyboard, 64)
        finally:
            termios.tcsetattr(keyboard, termios.TCSAFLUSH, settings)
            image.cleanup()
    return True
