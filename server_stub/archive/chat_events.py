"""§11.11: what a company's members do in chat. An entry has the conversation, the actor and the time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aionda_tui.protocol.archive.commands import Action
from aionda_tui.protocol.chat import commands as wire
from server_stub.archive.companies import member_of
from server_stub.archive.trail import Trail
from server_stub.core.routing import Call


def record(call: Call, actions: list[Action], conversation: str = "") -> None:
    db = call.services.db
    if actions and (member := member_of(db, call.account.id)):
        for action in actions:
            Trail(db, call.services.config.clock, member.company).record(
                action, member, target=conversation
            )


@contextmanager
def publishing(call: Call, request: wire.PublishKeys) -> Iterator[None]:
    """Inside a transaction, around the change."""
    bundles = call.services.chat.bundles
    device = bundles.row_of(call.login)
    before = None if device is None else bundles.signed_prekey_id(device)
    yield
    if device is None:
        record(call, [Action.CHAT_KEYBUNDLE_PUBLISHED])
        return
    rotated = [Action.CHAT_KEYBUNDLE_ROTATED] * (bundles.signed_prekey_id(device) != before)
    record(call, rotated + [Action.CHAT_OPK_TOPPED_UP] * bool(request.one_time))


def sending(call: Call, request: wire.Send, send: Callable[[], set[int]]) -> set[int]:
    """Run `send` and record what it changed, in one transaction. A repeat changes nothing."""
    db, me = call.services.db, call.account.id
    with db.transaction():
        if member_of(db, me) is None:
            return send()
        sql = "SELECT uuid FROM chat_posts WHERE account = ? AND uuid IN"
        repeats = {row[0] for row in db.rows_for(sql, [post.id for post in request.posts], me)}
        sql = "SELECT account FROM chat_participants WHERE conversation = ?"
        before = set(db.column(sql, request.conversation))
        reached = send()
        after = set(db.column(sql, request.conversation))
        actions = [Action.CHAT_CONVERSATION_CREATED] * bool(after and not before)
        actions += [Action.CHAT_PARTICIPANT_ADDED] * len(after - before - {me})
        actions += [Action.CHAT_PARTICIPANT_REMOVED] * len(before - after - {me})
        actions += [Action.CHAT_CONVERSATION_LEFT] * (me in before - after)
        if wire.is_direct(request.conversation) or not (request.members or request.leave):
            new = {
                post.event for post in request.posts if post.id not in repeats and not post.repair
            }
            actions += [Action.CHAT_MESSAGE_SENT] * len(new)
        record(call, actions, request.conversation)
    return reached
