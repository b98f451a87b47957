"""Small modal screens. Each answers None when it is cancelled."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TypeVar

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.geometry import Size
from textual.reactive import Reactive
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Static

from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.ui.commands.table import table
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, wrap
from aionda_tui.ui.widgets.lines import Bar, Scrolled

T = TypeVar("T")


def plain(text: str = "", classes: str = "") -> Static:
    return Static(clean_text(text), markup=False, classes=classes)


class TextField(Input):
    virtual_size = Reactive(Size(0, 0))
    """Textual's lays the whole screen out again for each character."""
    separator = " "
    """What the line breaks of a paste become. Textual would drop all but the first line."""


def text_input(
    value: str = "", placeholder: str = "", *, secret: bool = False, separator: str = " "
) -> Input:
    field = TextField(value, placeholder, password=secret, compact=True, select_on_focus=False)
    field.cursor_blink = False  # An idle client writes nothing to the terminal.
    field.separator = separator
    return field


class Labelled(Horizontal):
    """A field with its name in front, which lights up while the field has the focus."""

    DEFAULT_CSS = """
    Labelled { height: 1; }
    Labelled > .label { color: $text-muted; }
    Labelled > .label.-lit { color: $primary; text-style: bold; }
    Labelled > Input { width: 1fr; }
    """

    def __init__(self, label: str, field: Widget, width: int) -> None:
        self._label = plain(label, "label")
        self._label.styles.width = width
        super().__init__(self._label, field)

    def on_descendant_focus(self) -> None:
        self._label.add_class("-lit")

    def on_descendant_blur(self) -> None:
        self._label.remove_class("-lit")


def key_hints(hints: Mapping[str, str], palette: Palette) -> Line:
    line: Line = []
    for key, word in hints.items():
        line += [
            Segment(key, palette.accent + Style(bold=True)),
            Segment(f" {word}  ", palette.muted),
        ]
    return line


def scroll_hint() -> dict[str, str]:
    moves = (table().by_id[one].key_labels[:1] for one in ("move.down", "move.up"))
    return {" ".join(chain(*moves, ["Space"])): "scroll"}


def key_bar(hints: Mapping[str, str]) -> Bar:
    return Bar(lambda palette, _: key_hints(hints, palette))


class Dialog(ModalScreen[T | None]):
    BINDINGS = [Binding("escape", "cancel")]
    DEFAULT_CSS = """
    Dialog { align: center middle; background: $background 55%; }
    Dialog:ansi { background: transparent; }
    Dialog > Vertical {
        width: 72; max-width: 100%; height: auto; max-height: 100%; overflow-y: auto;
        scrollbar-size-vertical: 1; padding: 0 2; border: round $primary; background: $surface;
    }
    Dialog .title { text-style: bold; margin-bottom: 1; max-height: 2; }
    Dialog .note { color: $text-muted; }
    Dialog .problem { color: $error; }
    Dialog Input, Dialog Input:focus { background: $background; background-tint: transparent; }
    Dialog Bar { margin-top: 1; }
    """

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title

    def compose(self) -> ComposeResult:
        with Vertical():
            yield plain(clean_line(self._title), "title")
            yield from self.content()

    def content(self) -> ComposeResult:
        raise NotImplementedError

    def answer(self, result: T | None) -> None:
        if (
            self.is_current and self.app.screen is self
        ):  # A repeated key must not close two screens.
            self.dismiss(result)

    def action_cancel(self) -> None:
        self.answer(None)


class Question(Dialog[str]):
    """Answered with one key, which is also the result."""

    def __init__(
        self, title: str, text: str, choices: Mapping[str, str], leave: str = "cancel"
    ) -> None:
        super().__init__(title)
        self._text = text
        self._choices = choices
        self._leave = leave

    def content(self) -> ComposeResult:
        yield plain(self._text)
        yield key_bar({**self._choices, "Esc": self._leave})

    def on_key(self, event: events.Key) -> None:
        for key in self._choices:
            if key.lower() == event.key:
                event.stop()
                self.answer(key)
        if event.key in ("n", "q"):
            self.answer(None)


class Prompt(Dialog[str]):
    def __init__(self, title: str, value: str = "", note: str = "") -> None:
        super().__init__(title)
        self._input = text_input(value)
        self._note = plain(note, "note")
        self._note.display = bool(note)

    def content(self) -> ComposeResult:
        yield self._input
        yield self._note
        yield key_bar(self.keys())

    def keys(self) -> dict[str, str]:
        return {"Enter": "OK", "Esc": "cancel"}

    def on_mount(self) -> None:
        self._input.cursor_position = len(self._input.value)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.answer(event.value.strip())


def typed_path(text: str) -> Path:
    return Path(os.path.expanduser(text))  # noqa: PTH111 - pathlib raises for an unknown ~user


class PathPrompt(Prompt):
    BINDINGS = [Binding("tab", "complete", priority=True)]

    def keys(self) -> dict[str, str]:
        return {"Tab": "complete"} | super().keys()

    def action_complete(self) -> None:
        typed = self._input.value
        directory, slash, start = typed.rpartition("/")
        names: list[str] = []
        with suppress(OSError):
            found = (
                one for one in typed_path(directory + slash).iterdir() if one.name.startswith(start)
            )
            shown = (
                one for one in found if one.name.isprintable() and (start or one.name[0] != ".")
            )
            names = sorted(one.name + "/" * one.is_dir() for one in shown)
        if names:
            self._input.value = directory + slash + os.path.commonprefix(names)  # noqa: RUF071
            self._input.cursor_position = len(self._input.value)
        self._note.display = len(names) != 1
        self._note.update("  ".join(names[:12]) + "  …" * (len(names) > 12) or "No such file.")


class _Pages(Scrolled):
    def __init__(self, content: Callable[[Palette, int], list[Line]]) -> None:
        super().__init__()
        self._content = content
        self._lines: list[Line] = []

    @property
    def line_count(self) -> int:
        return len(self._lines)

    def line(self, index: int, width: int) -> Line:  # noqa: ARG002
        return self._lines[index]

    def on_resize(self) -> None:
        self._lines = self._content(self.palette, self.size.width - 2)
        if self.parent:
            self.parent.styles.max_height = len(self._lines) + 6
        self.scroll_lines(self.top)
        self.refresh()


class Pager(Dialog[None]):
    """Text to scroll through, laid out by a function of the palette and the width."""

    BINDINGS = [Binding("q,question_mark,enter", "cancel"), Binding("space", "page")]
    DEFAULT_CSS = (
        "Pager > Vertical { width: 108; height: 100%; overflow-y: hidden; padding: 0 0 0 2; }"
    )

    def __init__(self, title: str, content: Callable[[Palette, int], list[Line]]) -> None:
        super().__init__(title)
        self._pages = _Pages(content)

    def content(self) -> ComposeResult:
        yield self._pages
        yield key_bar({**scroll_hint(), "q": "close"})

    def action_page(self) -> None:
        self._pages.move_by_page(1)


def text_pager(title: str, paragraphs: Sequence[str]) -> Pager:
    def wrapped(palette: Palette, width: int) -> list[Line]:
        pieces = (piece for one in paragraphs for piece in wrap(one, width))
        return [[Segment(piece, palette.text)] for piece in pieces]

    return Pager(title, wrapped)
