"""Making the real server lie, and being a device that was removed and kept the master key."""

from contextlib import contextmanager

import pytest
from msgspec.structs import replace

from aionda_tui.account import security
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import encode
from aionda_tui.crypto.aar.identity import Address, DeviceKeys
from aionda_tui.crypto.aar.prekeys import sign_prekey
from aionda_tui.crypto.factors import Kind
from aionda_tui.protocol.identity.commands import Chains, encoded
from server_stub.handlers import ROUTER
from tests.support.mailboxes import PASSWORD


def account_of(chatter):
    return chatter.device.server.services.accounts.by_name(chatter.me)


def remove(chatter, other):
    changes = security.Security(chatter.session, PASSWORD)
    changes.remove(security.find(chatter.session, Kind.DEVICE, other.session.profile.device_id))


def list_chat_device(thief, device_id):
    """The server lists keys that the thief has just made and certified. Gives their identity."""
    keys = DeviceKeys.generate(Address(thief.me, device_id), thief.keys.account)
    thief.device.server.db.run(
        "INSERT INTO chat_devices (account, uuid, identity, signed_prekey) VALUES (?, ?, ?, ?)"
        " ON CONFLICT DO UPDATE SET identity = excluded.identity,"
        " signed_prekey = excluded.signed_prekey",
        *(account_of(thief).id, device_id, encode(keys.identity)),
        encode(sign_prekey(keys, kem.PrivateKey.generate().public)),
    )
    return keys.identity


def waiting_for(server, device_id):
    """How many containers the server holds for a device."""
    sql = (
        "SELECT count(*) FROM chat_events e JOIN chat_devices d ON d.id = e.device WHERE d.uuid = ?"
    )
    return server.db.value(sql, device_id)


@contextmanager
def answering(name, alter):
    """`alter` gets the call, the request and the true handler."""
    kind, handler = ROUTER.routes[name]
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(ROUTER.routes, name, (kind, lambda *given: alter(*given, handler)))
        yield


def showing(*chains):
    """The server gives these for their people, whoever asks."""

    def answer(call, request, true):
        own = {one.user: encoded(one.records.values()) for one in chains}
        return Chains(true(call, request).records | own)

    return answering("identity_get", answer)


@contextmanager
def another_vault_key(chatter):
    """The server gives everyone else its own key for this person."""
    accounts, account = chatter.device.server.services.accounts, account_of(chatter)
    true, own = accounts.vault(account), kem.PrivateKey.generate().public
    accounts.save_vault(account, replace(true, x25519_public_key=own[0], mlkem_public_key=own[1]))
    yield own
    accounts.save_vault(account, true)
