"""The names of mailboxes, as the server writes them and as the user sees them."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from aionda_tui.base.text import clean_line
from aionda_tui.mail.model import ARCHIVE, BUILT_IN_FOLDERS, DRAFTS, INBOX, SENT, SPAM, TRASH

INBOX_NAME = b"INBOX"
SPECIAL_USE = {
    SENT: rb"\Sent",
    DRAFTS: rb"\Drafts",
    TRASH: rb"\Trash",
    SPAM: rb"\Junk",
    ARCHIVE: rb"\Archive",
}
USUAL_NAMES = {
    SENT: "Sent, Sent Items, Sent Messages, Sent Mail, Gesendet, Gesendete Elemente, Gesendete"
    " Objekte, Envoyés, Éléments envoyés, Messages envoyés, Enviados, Elementos enviados, Itens"
    " Enviados, Posta inviata, Inviata, Verzonden, Verzonden items, Skickat, Sendt, Lähetetyt,"
    " Wysłane, Odeslané, Отправленные, 已发送, 送信済み, 보낸편지함",
    DRAFTS: "Drafts, Draft, Entwürfe, Brouillons, Borradores, Rascunhos, Bozze, Concepten, Utkast,"
    " Kladder, Luonnokset, Kopie robocze, Koncepty, Черновики, 草稿箱, 下書き, 임시보관함",
    TRASH: "Trash, Deleted Items, Deleted Messages, Bin, Papierkorb, Gelöschte Elemente, Gelöscht,"
    " Corbeille, Éléments supprimés, Papelera, Elementos eliminados, Lixeira, Cestino, Prullenbak,"
    " Verwijderde items, Papperskorg, Roskakori, Kosz, Koš, Корзина, Удаленные, 已删除, ゴミ箱, 휴지통",
    SPAM: "Junk, Spam, Junk Email, Junk E-mail, Bulk, Bulk Mail, Spamverdacht, Junk-E-Mail,"
    " Courrier indésirable, Indésirables, Correo no deseado, Posta indesiderata, Ongewenste"
    " e-mail, Skräppost, Спам, 垃圾邮件, 迷惑メール",
    ARCHIVE: "Archive, Archives, Archiv, Archivo, Arquivo, Archivio, Archief, Arkiv, Архив",
}
"""For a server that does not mark these folders. One that is missing gets the first name."""
_NO_MAILBOX = {rb"\noselect", rb"\nonexistent"}
_EVERYTHING = rb"\all"
_VIEWS = {_EVERYTHING, rb"\flagged", rb"\important"}
_OTHER_ITEMS = {b"Calendar", b"Contacts", b"Tasks"}
_SLASH_IN_A_NAME = "\N{DIVISION SLASH}"


class Listed(NamedTuple):
    wire_name: bytes
    separator: str
    marks: frozenset[bytes]

    @classmethod
    def of(cls, response: list[Any]) -> "Listed":
        marks, separator, name = response[:3]
        return cls(
            wire_name_in(name),
            (separator or b"").decode("latin-1"),
            frozenset(one.lower() for one in marks),
        )

    def holds_mail(self, *, is_gmail: bool) -> bool:
        """A view shows what other mailboxes hold. But archived Gmail is only in "All Mail"."""
        return not self.marks & (_NO_MAILBOX | (_VIEWS - {_EVERYTHING} if is_gmail else _VIEWS))


class Namespaces(NamedTuple):
    """RFC 2342."""

    own: str = ""
    others: tuple[str, ...] = ()

    @classmethod
    def of(cls, response: list[Any]) -> "Namespaces":
        own, *others = ([readable(one[0]) for one in kind or ()] for kind in response)
        return cls(own[0] if own else "", tuple(one for kind in others for one in kind if one))

    def shown(self, listed: Listed) -> str:
        """With / between its levels."""
        name = readable(listed.wire_name).removeprefix(self.own)
        levels = name.split(listed.separator) if listed.separator else [name]
        if listed.separator:
            levels = [level.replace("/", _SLASH_IN_A_NAME) for level in levels]
        return "/".join(levels) or "(no name)"

    def wire_name(self, name: str, separator: str) -> bytes:
        from imapclient.imap_utf7 import encode

        name = name.replace("/", separator or "/").replace(_SLASH_IN_A_NAME, "/")
        return bytes(encode(name if name.startswith(self.others) else self.own + name))


def wire_name_in(token: bytes | None) -> bytes:
    name = b"NIL" if token is None else token
    return INBOX_NAME if name.upper() == INBOX_NAME else name


def readable(wire_name: bytes) -> str:
    """From modified UTF-7, or from the UTF-8 that some servers send instead."""
    from imapclient.imap_utf7 import decode

    with suppress(ValueError):
        return clean_line(decode(wire_name) if wire_name.isascii() else wire_name.decode())
    return clean_line(wire_name.decode("latin-1"))


def beside_built_in(name: str) -> str:
    """A second "Sent" must not pass for the first."""
    return f"{name} (other)" if name.casefold() in BUILT_IN_FOLDERS else name


def without_other_items(mailboxes: list[Listed]) -> list[Listed]:
    """Exchange lists appointments, contacts and tasks as mail, each with an error for its text.

    Unless all three are there, the mailbox is in another language and the names are the user's.
    """
    if not {one.wire_name for one in mailboxes} >= _OTHER_ITEMS:
        return mailboxes
    return [one for one in mailboxes if one.wire_name.partition(b"/")[0] not in _OTHER_ITEMS]


def roles(mailboxes: Iterable[Listed], namespaces: Namespaces) -> dict[bytes, str]:
    """Which mailbox is each built-in folder: by the server's mark (RFC 6154), else by its name."""
    listed = sorted(mailboxes)
    found = {INBOX_NAME: INBOX}
    for role, mark in ((ARCHIVE, _EVERYTHING), *SPECIAL_USE.items()):
        marked = [one for one in listed if mark.lower() in one.marks and one.wire_name not in found]
        if marked and role not in found.values():
            found[min(marked, key=lambda one: len(one.wire_name)).wire_name] = role
    named = {namespaces.shown(one).casefold(): one.wire_name for one in listed}
    for role, usual in USUAL_NAMES.items():
        names = usual.casefold().split(", ")
        for name in (*names, *(f"inbox/{name}" for name in names)):
            if name in named and named[name] not in found and role not in found.values():
                found[named[name]] = role
    return found
