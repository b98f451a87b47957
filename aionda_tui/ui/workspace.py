"""What the panes of one unlocked profile share: its session, its sync, and news of both."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from textual.widget import Widget

from aionda_tui.account.session import Session
from aionda_tui.sync.events import Event
from aionda_tui.sync.runner import Runner
from aionda_tui.ui.notices import reporting

if TYPE_CHECKING:
    from aionda_tui.sync.items import ItemsJob

E = TypeVar("E", bound=Event)
POLL_INTERVAL = 0.5


class Follower:
    """Keeps one widget in step with what other threads and processes commit to any account's store."""

    def __init__(
        self,
        session: Session,
        widget: Widget,
        on_change: Callable[[], object],
        on_poll: Callable[[], object] | None,
    ) -> None:
        self._session = session
        self.widget = widget
        self._on_change = on_change
        self._on_poll = on_poll
        self._version: tuple[int, ...] = ()

    def catch_up(self) -> bool:
        """Without waiting for the next poll. Returns whether the store had changed."""
        with reporting(self.widget):
            if (version := self._session.outside_version()) == self._version:
                return False
            self._version = version
            self._on_change()
        return True

    def poll(self) -> None:
        self.catch_up()
        if self._on_poll:
            with reporting(self.widget):
                self._on_poll()


class _Ear:
    """Carries events from the runner's threads to one widget's message queue."""

    def __init__(self, widget: Widget, kind: type[Event], handle: Callable[[Any], object]) -> None:
        self.widget = widget
        self.kind = kind
        self._handle = handle
        self._last_queued: Event | None = None

    def put(self, event: Event) -> None:
        if event != self._last_queued:  # The same news, while that still waits, is told once.
            self._last_queued = event
            self.widget.call_later(self._take, event)

    def _take(self, event: Event) -> None:
        if event is self._last_queued:
            self._last_queued = None
        with reporting(self.widget):
            self._handle(event)


class Workspace:
    def __init__(self, session: Session, keys_are_coming: Callable[[], bool]) -> None:
        self.session = session
        self.runner = Runner(self._dispatch, keys_are_coming)
        self._ears: list[_Ear] = []
        self._followers: list[Follower] = []

    @cached_property
    def items_sync(self) -> "ItemsJob":
        """Poke it after changing a contact or an event, to have the change sent at once."""
        return self.runner.items(self.session)

    def listen(self, widget: Widget, kind: type[E], handle: Callable[[E], object]) -> None:
        """Have the runner's events of one kind handled on the UI's thread, in their order."""
        self._ears = [*self._ears, _Ear(widget, kind, handle)]

    def _dispatch(self, event: Event) -> None:
        for ear in self._ears:
            if isinstance(event, ear.kind):
                ear.put(event)

    def follow_store(
        self,
        widget: Widget,
        on_change: Callable[[], object],
        *,
        on_poll: Callable[[], object] | None = None,
    ) -> Follower:
        """For a mounted widget, until it is removed. The first look counts as a change.

        `on_poll` is for what changes with the clock, and is called at every look.
        """
        self._followers.append(follower := Follower(self.session, widget, on_change, on_poll))
        return follower

    def poll(self) -> None:
        """The shell calls this every POLL_INTERVAL seconds. Nothing else in the UI polls."""
        self._followers = [one for one in self._followers if one.widget.is_attached]
        for follower in self._followers:
            follower.poll()
