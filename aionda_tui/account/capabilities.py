"""What an account can do. Code asks that, and never which kind of account it has.

The kind is looked at only where its own parts are built, such as its mail backend.
"""

from enum import Enum, StrEnum, auto


class Capability(Enum):
    # Features beside mail.
    CHAT = auto()
    DRIVE = auto()
    ARCHIVE = auto()
    SYNC_ITEMS = auto()
    """Contacts, events and other vault items reach the account's other devices."""

    # The account itself.
    SERVER_COMMANDS = auto()
    """Its server takes the logged-in commands of `protocol`."""
    SERVER_FACTORS = auto()
    """Its server keeps the list of factors, so there are other devices and a recovery phrase."""
    ALWAYS_SIGNED = auto()
    """Its server signs every reply, so one that is not signed is refused."""

    # Addresses.
    MAIN_ADDRESS = auto()
    """It has an address of its own, and not only disposable ones."""
    LIST_ADDRESSES = auto()
    """The service lists every address that the user may send from."""
    ALIASES = auto()
    ALIAS_CONTROL = auto()
    """Disabling an address, changing its expiry, and the processing log."""

    # Mail.
    MAIL = auto()
    SEALED_MAIL = auto()
    """Mail is kept encrypted to the user's key. Without this, the provider can read it."""
    SHARE_FOLDERS = auto()
    REDIRECT = auto()
    """A message can be sent on as it is, from the person who wrote it."""
    IMPORT = auto()
    STAR = auto()
    EDIT_FOLDERS = auto()
    PASS_FOLDERS = auto()
    """Passing a shared folder on, and leaving one."""
    FILE_DRAFTS = auto()
    """Drafts are messages, which can be moved and so be put in the trash."""
    FETCH_UNREAD = auto()
    """Fetching a message is known to leave it unread."""
    FETCH_ORIGINALS = auto()
    """A message arrives as the bytes that were sent, so a signature over them can be checked."""
    FETCH_ENVELOPE = auto()
    """The service says which of the user's addresses a message was delivered to."""
    SEND_ORIGINALS = auto()
    """The service sends the bytes that it is given, and does not build a message of its own."""


class AccountKind(StrEnum):
    REFERENCE = "reference"
    HOSTED = "hosted"
    IMAP = "imap"
    LOCAL = "local"
    """A profile with no server. It has keys and a store, and its mail is in added accounts."""


CAPABILITIES = {
    AccountKind.REFERENCE: frozenset(Capability) - {Capability.REDIRECT},
    AccountKind.HOSTED: frozenset(
        {Capability.MAIL, Capability.SEALED_MAIL, Capability.ALIASES, Capability.SHARE_FOLDERS}
    ),
    AccountKind.IMAP: frozenset(
        {
            *(Capability.MAIL, Capability.MAIN_ADDRESS, Capability.IMPORT, Capability.STAR),
            *(Capability.EDIT_FOLDERS, Capability.FILE_DRAFTS, Capability.FETCH_UNREAD),
            *(Capability.FETCH_ORIGINALS, Capability.SEND_ORIGINALS, Capability.REDIRECT),
        }
    ),
    AccountKind.LOCAL: frozenset(),
}
WHY_NOT = {
    AccountKind.REFERENCE: "aionda-server cannot do that.",
    AccountKind.HOSTED: (
        "The hosted service has no public API for that. It works with aionda-server only."
    ),
    AccountKind.IMAP: "An IMAP account cannot do that.",
    AccountKind.LOCAL: (
        "That needs a vault on an aionda-server. `aionda signup` or `aionda login` adds one to"
        " this profile."
    ),
}
