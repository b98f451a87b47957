"""What Guardian knows, in words, for its page in the TUI and for `aionda doctor`."""

from datetime import UTC, datetime

from aionda_tui.protocol.transport.server_keys import ServerKey
from aionda_tui.transport.guardian import Guardian, GuardianState

STATES = {
    GuardianState.UNCHECKED: "On guard. There has been no reply yet.",
    GuardianState.VERIFIED: "Replies are signed by the pinned key.",
    GuardianState.KEY_AGEING: "Signed, by a key that is being replaced.",
    GuardianState.TLS_ONLY: "The service does not sign its replies.",
    GuardianState.KEY_EXPIRED: "The pinned key has expired. Install a newer one with "
    "`aionda account server-key FILE`.",
    GuardianState.UNSIGNED: "A reply had no signature.",
    GuardianState.FAILED: "A wrong signature, time or certificate.",
}


def describe_key(name: str, key: ServerKey, *, in_use: bool) -> str:
    tense = "ended" if key.valid_until < datetime.now(UTC) else "valid until"
    facts = [name, "in use" if in_use else "", f"{tense} {key.valid_until:%Y-%m-%d}"]
    facts.append(f"succeeded by {key.successor_id}" if key.successor_id else "")
    return ", ".join(filter(None, facts))


def describe_certificates(url: str, guardian: Guardian) -> list[str]:
    if url.startswith("http://"):
        return ["None, as the server is on this machine."]
    accepted = dict.fromkeys(guardian.certificates.copy().values())
    return [
        f"A certificate from {one.issuer}. Accepted because {one.reason}." for one in accepted
    ] or ["No certificate has been accepted yet."]
