"""A few files for the demo's Drive, and a folder that another account shares with it."""

import io

from aionda_tui.account.session import Session
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.drive.commands import Right

COLLEAGUE = "studio"
_WELCOME = """\
# Your Drive

Each file here has **a key of its own**. The server sees no names, no types and no exact sizes.

- `u` uploads a file or a folder, and `w` downloads
- `S` shares with another user: try *studio*
- `l` makes a link for someone with no account

> This preview was decrypted in memory, and never touched the disk.
"""
_SCRIPT = '''\
"""Split the cost of the trip."""

COSTS = {"flights": 412.80, "flat": 690.00, "trams": 38.40}


def share(people: int) -> float:
    return round(sum(COSTS.values()) / people, 2)


print(f"Each pays {share(3)} euros.")
'''


def fill_drive(session: Session, colleague: Session) -> None:
    mine = {
        "Welcome.md": _WELCOME.encode(),
        "Lisbon/sunset.jpg": _sunset(),
        "Lisbon/split.py": _SCRIPT.encode(),
        "Lisbon/Booking.pdf": one_page_pdf("Booking 48213", "Three nights in Alfama, 3 guests."),
        "Documents/Übergabeprotokoll.txt": "Zählerstand Strom: 18 204 kWh\nSchlüssel: 3\n".encode(),
    }
    _upload(Drive(session), mine)
    theirs = Drive(colleague)
    _upload(theirs, {"Launch/Plan.md": b"# Launch\n\n1. Freeze on Monday\n2. Ship on Thursday\n"})
    theirs.share(theirs.tree.find("Launch"), session.profile.username, Right.FULL)


def _upload(drive: Drive, files: dict[str, bytes]) -> None:
    for path, data in files.items():
        *folders, name = path.split("/")
        Uploader(drive).put_bytes(data, drive.ensure_folder(drive.tree.root, folders), name)


def _sunset() -> bytes:
    from PIL import Image, ImageDraw, ImageOps

    gradient = Image.linear_gradient("L").resize((960, 640))
    picture = ImageOps.colorize(gradient, "#27306b", "#ffd27a", "#ee7762", 0, 170, 100)
    draw = ImageDraw.Draw(picture)
    draw.ellipse((560, 300, 760, 500), "#fff1c4")
    draw.polygon([(0, 440), (0, 280), (140, 240), (300, 340), (460, 440)], "#3a2a55")
    draw.rectangle((0, 440, 960, 640), "#1f3563")
    for row in range(5):
        draw.rectangle((570 + row * 16, 456 + row * 34, 750 - row * 16, 470 + row * 34), "#f4b678")
    picture.save(stored := io.BytesIO(), "JPEG", quality=90)
    return stored.getvalue()


def one_page_pdf(*lines: str) -> bytes:
    text = "BT /F 14 Tf 20 TL 72 760 Td " + " ".join(f"({line}) Tj T*" for line in lines) + " ET"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources<</Font<</F 5 0 R>>>>>>",
        f"<</Length {len(text)}>>\nstream\n{text}\nendstream",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    ]
    body, table = "%PDF-1.4\n", "xref\n0 6\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    return f"{body}{table}trailer\n<</Size 6/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF\n".encode()
