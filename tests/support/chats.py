"""Devices that chat."""

from aionda_tui.chat.model import Kind
from aionda_tui.chat.service import Chat
from aionda_tui.sync.runner import Runner


def keep_live(chat, events=None):
    """The chat's job, started. What it reports is added to `events`."""
    job = Runner(([] if events is None else events).append).chat(chat)
    job.start()
    return job


class Chatter(Chat):
    def __init__(self, device, **options):
        super().__init__(device.session, **options)
        self.device, self.store = device, device.session.store
        self.publish()

    def to(self, other):
        return other if isinstance(other, str) else self.open_direct(other.me).id

    def say(self, other, *texts):
        for text in texts:
            self.send(self.to(other), text)
        assert not self.flush()

    def messages(self, other):
        return self.history.latest(self.to(other))

    def texts(self, other):
        self.sync()
        return [one.text if one.kind is Kind.TEXT else one.kind for one in self.messages(other)]

    def room(self, name, *others):
        room = self.writer.create_room(name, self.find_people(one.me for one in others))
        assert not self.flush()
        return room


def settle(*chatters):
    """Sync until nobody has anything left to say."""
    for _ in range(4):
        for one in chatters:
            one.sync()
