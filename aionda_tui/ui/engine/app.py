"""The app and the screen, where they depart from Textual's own."""

from typing import Any

from rich.console import RenderableType
from rich.text import Text
from textual import events
from textual._compositor import ChopsUpdate, LayoutUpdate
from textual.app import App
from textual.dom import DOMNode
from textual.screen import Screen
from textual.widget import Widget

from aionda_tui.base.errors import AiondaError, crash_report
from aionda_tui.base.text import clean_text
from aionda_tui.ui.engine.frames import PlainLines
from aionda_tui.ui.engine.key_queue import KeyQueue
from aionda_tui.ui.engine.painter import PaintedUpdate, Painter
from aionda_tui.ui.engine.terminal import correct_textual


class EngineApp(App[None]):
    """Takes keys strictly in turn, sends the terminal only what changed, and crashes discreetly."""

    def __init__(self, *, ansi_color: bool | None = None) -> None:
        correct_textual()
        super().__init__(ansi_color=ansi_color)
        self.painter = Painter()
        self.keys = KeyQueue(self, self.take_input)

    def on_mount(self) -> None:
        self.app_resume_signal.subscribe(self, lambda _: self.painter.forget(), immediate=True)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Resize):
            self.painter.forget()
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.keys.put(event)
        else:
            await super().on_event(event)

    async def take_input(self, event: events.Event) -> None:
        """A key or a paste, when its turn has come."""
        if self.screen_stack:
            await super().on_event(event)

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        if isinstance(renderable, LayoutUpdate | ChopsUpdate):
            update: Any = PaintedUpdate(self.painter, renderable, screen.outer_size)
            renderable = update
        super()._display(screen, renderable)

    def _handle_exception(self, error: Exception) -> None:
        """Textual's own report prints local variables, which here are keys and mail."""
        cause = getattr(error, "error", error)  # A worker wraps its exception.
        self._return_code = 1
        if self._exception is None:
            self._exception = cause
            self._exception_event.set()
        text = clean_text(str(cause)) if isinstance(cause, AiondaError) else crash_report(cause)
        self.panic(Text(f"aionda: {text}"))


class OneFramePerKey(Screen[None]):
    """A key gets one frame, and not one for each widget that it passes."""

    def _on_timer_update(self) -> None:
        if keys_of(self).holds_frames:
            return
        # For a hidden widget that has changed, Textual would arrange the whole screen again.
        shown = self._compositor.visible_widgets
        self._dirty_widgets -= {
            one
            for one in self._dirty_widgets
            if isinstance(one._styles_cache, PlainLines) and one not in shown
        }
        super()._on_timer_update()


def keys_of(node: DOMNode) -> KeyQueue:
    app = node.app
    if not isinstance(app, EngineApp):
        raise TypeError("This widget needs an EngineApp.")
    return app.keys


def paint_now(widget: Widget) -> None:
    """After its `refresh`. Textual would wait for its next frame."""
    widget._check_refresh()
    widget.screen.call_later(widget.screen._on_timer_update)


def write_to_terminal(app: App[Any], codes: str) -> None:
    """For escape codes that draw nothing, such as the bell."""
    if app._driver:
        app._driver.write(codes)
        app._driver.flush()
