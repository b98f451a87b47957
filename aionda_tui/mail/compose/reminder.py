"""Noticing that a draft speaks of an attachment and has none."""

import re

from aionda_tui.mail.compose.draft import Draft

_MENTION = re.compile(
    r"\b(?:attach(?:ed|ing|ments?)?|enclos(?:ed|ing)|pfa"
    r"|anbei|anh[aä]nge?n?|angehängte?[mnrs]?|beigefügte?[mnrs]?|in der anlage"
    r"|ci-jointe?s?|pièces? jointes?|adjunt[oa]s?|allegat[oia]|anexos?|bijlagen?|bijgevoegd)\b"
    r"|添付|附件|첨부|вложени",
    re.IGNORECASE,
)
_NOT_OWN_WORDS = re.compile(r"^(?:-- |-+ Forwarded message -+|diff --git .*)$", re.MULTILINE)
_INHERITED_SUBJECT = re.compile(r"\s*(?:re|fwd?):", re.IGNORECASE)


def forgotten_attachment(draft: Draft) -> str:
    """The warning, if one is due. Quotes, the signature and forwarded text do not count."""
    if draft.attachments:
        return ""
    lines = _NOT_OWN_WORDS.split(draft.text, 1)[0].split("\n")
    own = [line for line in lines if not line.lstrip().startswith(">")]
    own += [] if _INHERITED_SUBJECT.match(draft.subject) else [draft.subject]
    found = _MENTION.search(re.sub(r"https?://\S+", "", "\n".join(own)))
    return f"You wrote “{found[0]}”, but no file is attached." if found else ""
