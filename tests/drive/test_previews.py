import io

import pytest
from PIL import Image

from aionda_tui.base.errors import InputError
from aionda_tui.demo.drive import one_page_pdf
from aionda_tui.drive import previews
from aionda_tui.ui.drive.rendering import preview_lines
from aionda_tui.ui.theme import palette_of


def png(size=(600, 300)):
    Image.new("RGB", size, "red").save(stored := io.BytesIO(), "PNG")
    return stored.getvalue()


def shown(name, data, *, colour=True):
    lines = preview_lines(
        name, previews.interpret(name, data), palette_of("dark"), (40, 10), colour=colour
    )
    return "\n".join("".join(segment.text for segment in line) for line in lines)


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("a.txt", "Grüße [bold]".encode("utf-16"), "Grüße [bold]"),
        ("a.py", b"x = 1\x1b]0;title\x07", "x = 1"),
        ("a.md", b"**b** &#27;[2J &#x202e; [c](https://example.org)", "https://example.org"),
        ("a.bin", one_page_pdf("Booking 48213"), "Booking 48213"),
        ("a.txt", png(), "▀" * 40),
    ],
    ids=["text", "code", "markdown", "pdf", "picture"],
)
def test_a_preview_goes_by_the_content_and_cannot_steer_the_terminal(name, data, expected):
    text = shown(name, data)
    assert expected in text
    assert not {"\x1b", "\x07", "\u202e"} & set(text)


@pytest.mark.parametrize("data", [b"", b"\0\1\2", b"%PDF-1.4 cut", png()[:80]], ids=range(4))
def test_what_cannot_be_shown_says_so(data):
    with pytest.raises(InputError):
        previews.interpret("a", data)


def test_a_thumbnail_is_kept_encrypted_until_its_version_goes(owner):
    entry = owner.write("/a.png", png())
    assert previews.thumbnail(owner, entry) is None
    previews.preview(owner, entry)
    assert previews.thumbnail(owner, entry).picture.size == (256, 128)
    assert not any(b"IHDR" in one.read_bytes() for one in owner.session.directory.glob("store.db*"))
    owner.write("/a.png", png((9, 9)))
    assert previews.thumbnail(owner, entry) is None
