"""What `aionda_tui/ui/engine` assumes about Textual's private parts. Each test names its part.

After an upgrade of Textual, a failure here says what to mend. Once all pass, widen the range in
pyproject.toml.
"""

import asyncio
import inspect
import os
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
from rich.segment import Segment
from textual import events, messages, screen
from textual.app import App
from textual.binding import Binding
from textual.drivers import linux_driver
from textual.geometry import Region
from textual.strip import Strip
from textual.widgets import Static

from tests.ui.engine.private_names import SOURCE, textual_names_in

# Textual's private modules are imported by the tests that need them, so that only those fail.
CHECKED_HERE = {
    *("_app", "_bindings", "_cache", "_character_to_key", "_check_refresh", "_compositor"),
    *("_dirty_lines", "_dirty_widgets", "_display", "_driver", "_exception", "_exception_event"),
    *("_handle_exception", "_layout_required", "_message_queue", "_on_timer_update"),
    *("_return_code", "_run_input_thread", "_sequence_to_key_events", "_styles_cache", "_task"),
    *("_width", "_xterm_parser"),
}


class Plain(App):
    """Textual as it comes, with a record of its frames."""

    def __init__(self):
        super().__init__()
        self.frames = []

    def compose(self):
        self.label = Static("before")
        self.label.styles.height = 2
        yield self.label

    def _display(self, screen, renderable):
        self.frames.append(renderable)
        super()._display(screen, renderable)


@asynccontextmanager
async def running():
    async with Plain().run_test(size=(20, 4)) as pilot:
        await pilot.pause()
        pilot.app.frames.clear()
        yield pilot.app


async def soon(condition, assumption):
    for _ in range(10_000):
        if condition():
            return
        await asyncio.sleep(0)
    pytest.fail(f"No longer true of Textual: {assumption}")


def parameters(function):
    return list(inspect.signature(function).parameters)


def test_every_private_name_that_the_engine_uses_has_a_test_here():
    used = {name for path in (SOURCE / "ui/engine").glob("*.py") for name in textual_names_in(path)}
    assert used == CHECKED_HERE


async def test_app_display_gets_a_whole_frame_as_a_layout_update():
    from textual._compositor import LayoutUpdate

    assert parameters(App._display) == ["self", "screen", "renderable"]
    async with running() as app:
        app.screen.refresh(layout=True)
        assert app.screen._layout_required, "Screen._layout_required is not set by refresh"
        app.screen._on_timer_update()
        assert not app.screen._layout_required, "Screen._on_timer_update does not arrange"
        frame = [one for one in app.frames if one][-1]
        assert isinstance(frame, LayoutUpdate)
        assert frame.region == Region(0, 0, 20, 4)
        lines = ["".join(strip.text for strip in strips) for strips in frame.strips]
        assert lines == ["before".ljust(20), *[" " * 20] * 3]


async def test_screen_on_timer_update_paints_dirty_widgets_as_a_chops_update():
    from textual._compositor import ChopsUpdate

    async with running() as app:
        app.label.update("after", layout=False)
        app.screen._dirty_widgets.add(app.label)
        app.screen._on_timer_update()
        assert app.screen._dirty_widgets == set()
        [frame] = app.frames
        assert isinstance(frame, ChopsUpdate)
        assert (frame.spans, frame.chop_ends[0]) == ([(0, 0, 20), (1, 0, 20)], [20])
        assert {x: strip.text for x, strip in frame.chops[0].items()} == {0: "after".ljust(20)}


async def test_app_display_writes_what_a_compositor_update_renders_to_the_driver(monkeypatch):
    from textual._compositor import CompositorUpdate

    class Update(CompositorUpdate):
        def render_segments(self, console):
            return "painted"

    async with running() as app:
        written = []
        assert callable(app._driver.flush)
        with monkeypatch.context() as patch:
            patch.setattr(type(app._driver), "is_headless", False)
            patch.setattr(app._driver, "write", written.append)
            app._display(app.screen, Update())
        assert "".join(written).startswith("painted")


async def test_the_screens_timer_calls_on_timer_update_every_update_period(monkeypatch):
    monkeypatch.setattr(screen, "UPDATE_PERIOD", 0.0123)
    async with running() as app:
        timer = app.screen._update_timer
        assert (timer._interval, timer._callback) == (0.0123, app.screen._on_timer_update)


async def test_widget_check_refresh_hands_a_refresh_to_the_screen_at_once(monkeypatch):
    async with running() as app:
        posted = []
        with monkeypatch.context() as patch:
            patch.setattr(app.screen, "post_message", posted.append)
            app.label.refresh()
            app.label._check_refresh()
        assert [(type(one), one.widget) for one in posted] == [(messages.Update, app.label)]


async def test_the_compositors_visible_widgets_leave_out_hidden_ones():
    async with running() as app:
        assert app.label in app.screen._compositor.visible_widgets
        app.label.display = False
        app.screen.refresh(layout=True)
        app.screen._on_timer_update()
        assert app.label not in app.screen._compositor.visible_widgets


async def test_a_widget_draws_through_its_styles_cache():
    from textual._styles_cache import StylesCache

    line = Strip([Segment("ours")])

    class Ours(StylesCache):
        def render_widget(self, widget, crop):
            return [line]

    async with running() as app:
        assert type(app.label._styles_cache) is StylesCache
        app.label._styles_cache = Ours()
        assert app.label.render_lines(Region(0, 0, 4, 1)) == [line]


async def test_a_styles_cache_keeps_lines_by_number_until_they_are_refreshed():
    async with running() as app:
        cache = app.label._styles_cache
        app.label.render_lines(Region(0, 0, 20, 2))
        assert (cache._width, cache._cache[0].text.strip()) == (20, "before")
        app.label.refresh(Region(0, 1, 20, 1))
        assert (cache._dirty_lines, cache.is_dirty(1)) == ({1}, True)
        app.label.refresh()
        assert cache._cache == {}


async def test_app_handle_exception_gets_each_error_and_its_fields_are_what_is_reported():
    error, stand_in = ValueError("raised"), KeyError("recorded")

    class Crashing(App):
        def on_key(self):
            raise error

        def _handle_exception(self, given):
            assert (given, self._exception) == (error, None)
            self._return_code, self._exception = 7, stand_in
            self._exception_event.set()
            self.panic()

    assert parameters(App._handle_exception) == ["self", "error"]
    app = Crashing()
    with pytest.raises(KeyError, match="recorded"):
        async with app.run_test() as pilot:
            await pilot.press("x")
    assert app.return_code == 7


async def test_a_message_queue_has_a_waiter_only_while_its_node_is_idle():
    async with running() as app:
        waiters = vars(app.label._message_queue.ready_event)["_waiters"]
        await soon(lambda: waiters, "an idle node waits on _message_queue.ready_event")
        started, finish = asyncio.Event(), asyncio.Event()

        async def work():
            started.set()
            await finish.wait()

        app.label.call_later(work)
        await started.wait()
        waiting = list(waiters)
        finish.set()
        assert waiting == []


async def test_a_nodes_task_ends_when_it_is_removed():
    async with running() as app:
        task = app.label._task
        assert not task.done()
        await app.label.remove()
        await soon(task.done, "MessagePump._task ends with its node")


async def test_a_nodes_bindings_are_its_own_and_are_looked_up_by_key():
    async with running() as app:
        app._bindings.key_to_bindings.update(x=[Binding("x", "bell")])
        assert app.active_bindings["x"].binding.action == "bell"
        assert "x" not in Plain()._bindings.key_to_bindings


def test_character_to_key_gives_the_names_that_key_events_have():
    from textual._xterm_parser import XTermParser
    from textual.keys import _character_to_key

    assert [_character_to_key(one) for one in "a?/"] == ["a", "question_mark", "slash"]
    assert [one.key for one in XTermParser().feed("a?/")] == ["a", "question_mark", "slash"]


def test_the_xterm_parser_makes_keys_and_mouse_events_in_methods_that_can_be_replaced():
    from textual._xterm_parser import XTermParser

    class Ours(XTermParser):
        def _sequence_to_key_events(self, sequence, alt=False):
            return {"a": [events.Key("b", "b")], "i": [events.Key("<ignore>", None)]}.get(
                sequence, []
            )

        def parse_mouse_code(self, code):
            return events.Key("mouse", None)

    assert parameters(XTermParser._sequence_to_key_events) == ["self", "sequence", "alt"]
    assert [one.key for one in Ours().feed("ai\x1b[<0;1;1M")] == ["b", "mouse"]


async def test_the_linux_driver_takes_its_parser_and_decoder_from_its_modules_names(monkeypatch):
    class Parser(linux_driver.XTermParser):
        def feed(self, data):
            fed.append(data)
            driver.exit_event.set()
            return ()

    def decoder():
        return SimpleNamespace(decode=lambda data, final: data.hex())

    monkeypatch.setattr(linux_driver, "XTermParser", Parser)
    monkeypatch.setattr(linux_driver, "getincrementaldecoder", lambda name: decoder)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    app, fed = Plain(), []
    driver = linux_driver.LinuxDriver(app)
    assert driver._app is app
    driver.fileno, keyboard = os.pipe()
    os.write(keyboard, b"\xff")
    driver.run_input_thread()
    os.close(keyboard)
    os.close(driver.fileno)
    assert fed[0] == "ff"


def test_the_linux_drivers_input_thread_starts_in_run_input_thread():
    driver = linux_driver.LinuxDriver
    assert "target=self._run_input_thread" in inspect.getsource(driver.start_application_mode)
    assert "self.run_input_thread()" in inspect.getsource(inspect.getmodule(driver))
