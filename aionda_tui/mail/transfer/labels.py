"""What other programs call folders, and the labels of a Gmail Takeout."""

import csv
import re
from functools import lru_cache
from typing import NamedTuple

from aionda_tui.base.text import clean_line
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, OUTBOX, SENT, SPAM, TRASH
from aionda_tui.mime.headers import decode_words

_UNREAD, _STARRED, _IGNORED = "unread", "starred", ""


def _meanings(names: dict[str, str]) -> dict[str, str]:
    return {name.casefold(): means for means, some in names.items() for name in some.split(", ")}


_FOLDERS = _meanings(
    {
        SENT: "Sent Items, Sent Messages, Sent Mail",
        TRASH: "Deleted Items, Deleted Messages, Bin",
        SPAM: "Junk, Junk E-mail, Junk Email",
        ARCHIVE: "Archives, All Mail",
        DRAFTS: f"{OUTBOX}, Unsent Messages",  # Importing must never send anything.
    }
)
# Takeout writes its own labels in the account's language: English, French, German, Spanish here.
_LABELS = _meanings(
    {
        INBOX: "Inbox, Boîte de réception, Posteingang, Recibidos",
        SENT: "Sent, Messages envoyés, Gesendet, Enviados, Enviado",
        DRAFTS: "Drafts, Draft, Brouillons, Entwürfe, Borradores",
        SPAM: "Spam",
        TRASH: "Trash, Bin, Corbeille, Papierkorb, Papelera",
        _UNREAD: "Unread, Non lus, Ungelesen, No leídos, No leído",
        _STARRED: "Starred, Favoris, Suivis, Markiert, Destacados, Destacado",
        _IGNORED: "Opened, Archived, Important, Ouvert, Messages archivés, Geöffnet, Archiviert, "
        "Wichtig, Abierto, Archivado, Archivados, Importante",
    }
)
_AUTOMATIC = re.compile(r"(?:Category|Catégorie|Kategorie|Categoría)[\s:_]|IMAP_")


class Labels(NamedTuple):
    folders: tuple[str, ...]
    """At least one. The user's own labels come first."""
    unread: bool
    starred: bool


def usual_folder(name: str) -> str:
    """The built-in folder that this name stands for, or else the name."""
    name = re.sub(r"^\[(?:Gmail|Google Mail)\]/", "", name)
    return _FOLDERS.get(name.casefold(), name)


@lru_cache(1024)
def read_labels(header: str) -> Labels:
    """X-Gmail-Labels is encoded as a whole. Inside, a label that holds a comma is quoted."""
    [fields] = csv.reader([clean_line(decode_words(header))], skipinitialspace=True)
    names = [name for one in fields if (name := one.strip()) and not _AUTOMATIC.match(name)]
    meant = {_LABELS.get(name.casefold()) for name in names}
    own = dict.fromkeys(name for name in names if name.casefold() not in _LABELS)
    apart = [one for one in (TRASH, SPAM, DRAFTS) if one in meant][:1]
    folders = apart or [*own, *(one for one in (INBOX, SENT) if one in meant)] or [ARCHIVE]
    return Labels(tuple(folders), _UNREAD in meant, _STARRED in meant)
