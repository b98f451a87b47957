"""The syncing that chat commands do before they read or after they change."""

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError
from aionda_tui.chat.service import Chat
from aionda_tui.cli.common import tell
from aionda_tui.cli.syncing import narrated_runner
from aionda_tui.cli.unlocking import open_session


def open_chat(*, offline: bool) -> Chat:
    """Synced first unless `offline`."""
    chat = Chat(open_session())
    chat.session.profile.require(Capability.CHAT)
    if not offline:
        try:
            sync_chat(chat)
        except AiondaError as error:
            error.add_note("With --offline, what is on this device can still be read.")
            raise
    return chat


def sync_chat(chat: Chat) -> None:
    with narrated_runner() as runner:
        runner.chat(chat).run_once()


def deliver(chat: Chat, conversation: str, what: str) -> None:
    try:
        if error := chat.flush().get(conversation):
            raise error
    except AiondaError as error:
        if conversation in chat.queue.conversations():
            error.add_note(f"The {what} stays queued, and the next sync sends it.")
            raise


def publish_bundle(session: Session) -> None:
    """After sign-up or login, which have succeeded whether or not this does."""
    try:
        Chat(session).publish()
    except AiondaError as error:
        tell(f"Chat is not set up yet, and the next sync tries again. {error}")
