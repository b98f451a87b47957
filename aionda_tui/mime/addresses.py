"""Address lists: read leniently from mail, and checked strictly when the user types them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mime.headers import decode_words

# Encoded words are pieces of their own, so that a comma inside one does not split a name.
_PIECE = re.compile(
    r"""  "(?:\\.|[^"\\])*+" | <[^<>]*+(?:>|$) | \[[^\[\]]*+\]
        | \((?:\\.|[^()]|\((?:\\.|[^()]|\([^()]*+\))*+\))*+\)
        | =\?[^?\s]{1,60}\?[bBqQ]\?[^?]*+\?= | [^"<(,;:\[\s]++ | \s+ | .""",
    re.VERBOSE | re.DOTALL,
)
_USUAL = re.compile(r"([\w.-]++(?: [\w.-]++)*+) <([\w.+-]++@[\w.-]++)>|([\w.+-]++@[\w.-]++)")
_INSIDE_ANGLES = re.compile(r'"(?:\\.|[^"\\])*+"|\\.|[^"()\\]++|.', re.DOTALL)
_GROUP = re.compile(r'((?:"(?:\\.|[^"\\])*+"|[^":@<])++):')
_INNER_AT = re.compile(r"\S@\S")
_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?"
_DELIVERABLE = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@{_LABEL}(?:\.{_LABEL})*")
_LONGEST_ADDRESS = 254
_NEEDS_QUOTES = re.compile(r'[()<>\[\]:;@\\,"]')


class Address(NamedTuple):
    name: str
    address: str

    @property
    def label(self) -> str:
        return self.name or self.address

    def __str__(self) -> str:
        if not self.name or not self.address:
            return self.label
        return (
            f"{quote(self.name) if _NEEDS_QUOTES.search(self.name) else self.name} <{self.address}>"
        )


def quote(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def join_addresses(addresses: Iterable[Address]) -> str:
    return ", ".join(map(str, addresses))


def sender_in(header: Callable[[str], str]) -> Address:
    """A machine may write as a group with no members (RFC 6854), which then has only a name."""
    for name in ("from", "sender", "return-path"):
        if found := parse_addresses(value := header(name)):
            return found[0]
        if (group := _GROUP.match(value)) and (label := _name(_PIECE.findall(group[1]))):
            return Address(label, "")
    return Address("", "")


def parse_addresses(value: str, *, rejoin_names: bool = True) -> list[Address]:
    """Every mailbox in a header. The standard library gives up on a whole list for one flaw."""
    if not value:
        return []
    if usual := _USUAL.fullmatch(value):
        return [Address(usual[1] or "", usual[2] or usual[3])]
    if "@" not in value and " at " in value:  # As Mailman's archives write it.
        value = re.sub(r"^([\w.+-]+) at (?=[\w-]+\.\w)", r"\1@", value)
    value = value.replace("<<", "<").replace(">>", ">")
    if "@" not in value and "=?" in value:
        value = decode_words(value)  # The sender encoded the address along with the name.
    entries: list[list[str]] = [[]]
    several = value.count("<") > 1 and "," not in value
    has_groups = ";" in value or value.rstrip().endswith(":")
    for piece in _PIECE.findall(value):
        if piece in (",", ";"):
            entries.append([])
        elif piece == ":" and has_groups and not any(map(_is_address, entries[-1])):
            entries[-1] = []  # The name of a group.
        else:
            entries[-1].append(piece)
            if piece.startswith("<") and "@" in piece and several:
                entries.append([])  # In case a comma is missing.
    found: list[Address] = []
    for mailbox in (one for pieces in entries for one in _mailboxes(pieces)):
        if rejoin_names and found and not found[-1].address and mailbox.name:
            # An unquoted `Doe, Jane <jane@example.org>`.
            found[-1] = Address(f"{found[-1].name}, {mailbox.name}", mailbox.address)
        else:
            found.append(mailbox)
    return found


def _is_address(piece: str) -> bool:
    return "@" in piece and not piece.startswith(("(", '"'))


def _without_comments(address: str) -> str:
    """RFC 5322 allows them, and spaces, on either side of each word."""
    kept, depth = [], 0
    for piece in _INSIDE_ANGLES.findall(address):
        if piece in ("(", ")") and (depth or piece == "("):
            depth += 1 if piece == "(" else -1
        elif not depth:
            kept.append(piece)
    text = address if depth else "".join(kept).strip()
    return text if '"' in text else re.sub(r" ?([.@]) ?", r"\1", " ".join(text.split()))


def _mailboxes(pieces: list[str]) -> list[Address]:
    angled = [piece for piece in pieces if piece.startswith("<")]
    if angled:
        name = _name(piece for piece in pieces if piece is not angled[-1])
        address = decode_words(_without_comments(angled[-1].strip("<> "))).removeprefix("mailto:")
        address = (
            address.rpartition(":")[2] if address.startswith("@") else address
        )  # A source route.
        return [Address(name, address)] if name or address else []
    comments = [piece for piece in pieces if piece.startswith("(") and len(piece) > 1]
    rest = [piece for piece in pieces if piece not in comments] if comments else pieces
    text = "".join(rest).strip()
    if comments and (tight := _without_comments(text)).count("@") == 1 and " " not in tight:
        text = tight
    if (
        " @ " in text
        and (joined := re.sub(r" ?([.@]) ?", r"\1", text)).count(" ") == 0
        and "." in joined.partition("@")[2]
    ):
        text = joined
    if not _INNER_AT.search(text):
        return [Address(name, "")] if (name := _name(pieces)) else []
    words = re.findall(r'(?:"[^"]*+"|\S)++', text)
    bare = [clean_line(word.strip("'>")) for word in words if _INNER_AT.search(word)]
    name = _name([" ".join(word for word in words if not _INNER_AT.search(word))]) or _name(
        comment[1:-1] for comment in comments
    )
    return [Address(name if len(bare) == 1 else "", address) for address in bare]


def _name(pieces: Iterable[str]) -> str:
    unquoted = (
        re.sub(r"\\(.)", r"\1", piece[1:-1])
        if len(piece) > 1 and piece[0] == piece[-1] == '"'
        else piece
        for piece in pieces
    )
    name = " ".join(decode_words("".join(unquoted)).split())
    return name.strip("\"'") if name.startswith('"') or name[:1] == name[-1:] else name


def parse_typed_addresses(text: str) -> list[Address]:
    """Recipients as the user wrote them. Anything that SMTP could not carry is an error."""
    if re.search(r"[\r\n]", text.strip()):
        raise InputError("An address cannot hold a line break.")
    return [_deliverable(mailbox) for mailbox in parse_addresses(text, rejoin_names=False)]


def _deliverable(mailbox: Address) -> Address:
    address = with_ascii_domain(mailbox.address)
    if not is_recipient(address):
        shown = mailbox.address or mailbox.name
        raise InputError(f"“{shown[:80]}” is not a mail address like name@example.org.")
    return Address(mailbox.name, address)


def with_ascii_domain(address: str) -> str:
    """With its domain as DNS writes it. One that has no such form is left as it is."""
    local, _, domain = address.rpartition("@")
    if domain.isascii():
        return address
    import idna

    try:
        return f"{local}@{idna.encode(domain, uts46=True).decode()}"
    except UnicodeError:
        return address


def is_deliverable(address: str) -> bool:
    """By any server, so it is all ASCII."""
    return len(address) <= _LONGEST_ADDRESS and bool(_DELIVERABLE.fullmatch(address))


def is_recipient(address: str) -> bool:
    """Deliverable at least by servers with SMTPUTF8, which allows any script before the @."""
    local, at, domain = address.rpartition("@")
    # A letter for each byte, since the limit on length is in bytes.
    plain = "".join("x" * len(one.encode()) if _is_wide_atom(one) else one for one in local)
    return is_deliverable(plain + at + domain)


def _is_wide_atom(character: str) -> bool:
    """RFC 6531 also allows punctuation and invisible characters, but those come of a bad paste."""
    if character.isascii() or character == "\N{REPLACEMENT CHARACTER}":
        return False
    return character in "·・" or unicodedata.category(character).startswith(("L", "M", "N", "So"))
