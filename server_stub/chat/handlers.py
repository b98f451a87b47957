"""§11.9: the chat commands of `/e`."""

from aionda_tui.base import limits
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.archive.commands import Action
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.command import Done
from server_stub.archive import chat_events
from server_stub.core.routing import Call, Router

router = Router()


@router.handles_once(wire.PublishKeys)
def publish_keys(call: Call, request: wire.PublishKeys) -> Done:
    with chat_events.publishing(call, request):
        call.services.chat.bundles.publish(call.login, request)
    return Done()


@router.handles(wire.ListDevices)
def list_devices(call: Call, request: wire.ListDevices) -> wire.Devices:
    identities = call.services.chat.bundles.identities(set(request.users))
    others = sorted(set(request.users) - {one.address.user for one in identities})
    return wire.Devices(identities, [one for one in others if call.services.accounts.by_name(one)])


@router.handles(wire.ClaimBundles)
def claim_bundles(call: Call, request: wire.ClaimBundles) -> wire.Bundles:
    chat, bundles = call.services.chat, []
    with call.services.db.transaction():
        devices = chat.bundles.devices({address.user for address in request.devices})
        for address in devices.keys() & set(request.devices):
            # Past its share a caller gets no one-time key, so it cannot use up everyone else's.
            within_share = not chat.claims.charge(f"{call.account.id} {devices[address]}")
            bundles.append(chat.bundles.claim(devices[address], one_time=within_share))
            owner = call.services.accounts.by_name(address.user)
            if owner and chat.bundles.prekeys_left(devices[address]) < limits.CHAT_PREKEYS_LOW:
                call.events.add((owner.id, wire.PREKEYS_LOW))
    return wire.Bundles(bundles=bundles)


@router.handles(wire.Send)
def send(call: Call, request: wire.Send) -> Done:
    reached = chat_events.sending(
        call, request, lambda: call.services.chat.send(call.login, request)
    )
    if reached:
        parcels = (parcel for post in request.posts for parcel in post.parcels)
        call.services.chat.switchboard.nudge({parcel.to for parcel in parcels})
    call.events |= {(account, wire.EVENT_RECEIVED) for account in reached}
    return Done()


@router.handles(wire.Fetch)
def fetch(call: Call, request: wire.Fetch) -> wire.Inbox:
    return call.services.chat.fetch(call.login, request)


@router.handles(wire.ListConversations)
def list_conversations(call: Call, _request: wire.ListConversations) -> wire.Conversations:
    conversations = call.services.chat.conversations
    return wire.Conversations(
        conversations=conversations.of(call.account),
        send_read_receipts=conversations.sends_receipts(call.account),
    )


@router.handles(wire.SaveNote)
def save_note(call: Call, request: wire.SaveNote) -> Done:
    call.services.chat.conversations.save_note(call.account, request.conversation, request.note)
    return Done()


@router.handles_once(wire.SetReceipts)
def set_receipts(call: Call, request: wire.SetReceipts) -> Done:
    call.services.chat.conversations.set_receipts(call.account, enabled=request.enabled)
    call.events.add((call.account.id, wire.READ_RECEIPT))
    return Done()


@router.handles(wire.MarkRead)
def mark_read(call: Call, request: wire.MarkRead) -> Done:
    with call.services.db.transaction():
        members = call.services.chat.conversations.mark_read(
            call.account, request.conversation, request.event
        )
        chat_events.record(call, [Action.CHAT_MESSAGE_READ], request.conversation)
    call.events |= {(one, wire.READ_RECEIPT) for one in members.values() if one != call.account.id}
    return Done()


@router.handles(wire.GetSocketTicket)
def get_socket_ticket(call: Call, _request: wire.GetSocketTicket) -> wire.SocketTicket:
    key = Key.generate()
    return wire.SocketTicket(call.services.chat.tickets.add((call.login, key)), key.reveal())
