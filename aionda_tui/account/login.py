"""§4.2: proving the password to the server without sending it."""

import socket

from aionda_tui.crypto import opaque
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import seal_field
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol import account as wire
from aionda_tui.transport.channel import Channel


def authenticate(
    channel: Channel, username: str, password: str
) -> tuple[opaque.Token, wire.LoggedIn]:
    login = opaque.ClientLogin(password)
    started = channel.call(wire.LoginInit(username=username, request=login.request))
    proof, token = login.finish(started.response)
    return token, channel.call(wire.LoginFinish(session_id=started.session_id, proof=proof))


def register_device(channel: Channel, token: opaque.Token, vault: Vault, device_id: str) -> None:
    key = Key.derive(vault.master, salt=device_id.encode(), info=b"aionda-tui-device-name-v1")
    name = seal_field(key, socket.gethostname().encode(errors="replace")[:200], Layout.CLIENT)
    channel.call(wire.RegisterDevice(device_id=device_id, encrypted_name=name), token)
