"""A draft from a `mailto:` URL."""

from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mime.mailto import Mailto


def fill_in(draft: Draft, link: Mailto) -> str:
    """Returns what to tell the user about the rest of the link, if anything."""
    draft.to, draft.cc, draft.bcc, draft.subject = link.to, link.cc, link.bcc, link.subject
    draft.text, draft.references = link.body + draft.text, link.in_reply_to
    remarks = ["The link adds a Bcc."] if link.bcc else []
    if link.ignored:
        remarks.append(f"Ignored in the link: {', '.join(link.ignored[:5])}.")
    return " ".join(remarks)
