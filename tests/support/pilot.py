"""Driving the app through Textual's pilot, by what is on the screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from textual import events

from aionda_tui.ui.app import AiondaApp
from aionda_tui.ui.engine.keys import key_for_character


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def lines(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def screen(self):
        return "\n".join(self.lines)

    async def press(self, *keys):
        """All in one burst, as they arrive over SSH."""
        for key in keys:
            single = len(key) == 1
            self.app.post_message(
                events.Key(key_for_character(key) if single else key, key if single else None)
            )
        await self.pilot.pause()
        await self.app.keys.emptied()
        await self.pilot.pause()

    async def type(self, text):
        await self.press(
            *({"\n": "enter", "\t": "tab"}.get(character, character) for character in text)
        )

    async def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, self.screen
            await asyncio.sleep(0.02)

    async def sees(self, *texts):
        await self.until(lambda: all(text in self.screen for text in texts))

    async def misses(self, text):
        await self.until(lambda: text not in self.screen)

    async def is_on(self, text):
        """The list's cursor is on a row with this text."""
        await self.until(
            lambda: any(text in line[line.rfind("▌") :] for line in self.lines if "▌" in line[1:])
        )


@asynccontextmanager
async def using(start, size=(80, 24), ready="online", **options):
    async with AiondaApp(start, **options).run_test(size=size) as pilot:
        user = User(pilot)
        await user.sees(ready)
        yield user
