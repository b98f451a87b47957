"""§16.6: a server's report of the certificate that its clients should see.

The path and the fields are those that Aionda's browser add-on uses.
"""

import hashlib
from typing import Literal

from aionda_tui.protocol.command import Record, ShortText

REPORT_COMMAND = "cert_fingerprint"


class CertificateReport(Record):
    success: Literal[True]
    fingerprint: ShortText
    """Empty if the server is behind a proxy whose certificate it does not know."""
    issuer: ShortText | None = None
    """A distinguished name. Given where a CDN may show other certificates of the same issuer."""


def certificate_fingerprint(der: bytes) -> str:
    return f"sha256:{hashlib.sha256(der).hexdigest()}"
