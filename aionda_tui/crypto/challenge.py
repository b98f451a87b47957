"""§7.3: the challenge and response that an outgoing message is bound to.

The challenge is a fresh encapsulation to the sender's vault key, and the response is the message
encrypted under a key derived from it. So sending takes the unlocked vault, not only a login, and
a response is good for one challenge. The derivation is one-way and has its own label: a server
that poses a stored message's encapsulation as a challenge learns nothing about that message.
"""

from aionda_tui.crypto import kem
from aionda_tui.crypto.keys import Key

_INFO = b"aionda-tui-send-challenge-v1"


def pose(sender: kem.PublicKey, challenge_id: str) -> tuple[Key, kem.Encapsulation]:
    secret, challenge = sender.encapsulate()
    return Key.derive(secret, salt=challenge_id.encode(), info=_INFO), challenge


def solve(sender: kem.PrivateKey, challenge_id: str, challenge: kem.Encapsulation) -> Key:
    return Key.derive(sender.decapsulate(challenge), salt=challenge_id.encode(), info=_INFO)
