"""The demo's company. It is founded first, so that the sample mail is archived as it arrives."""

from aionda_tui.account.session import Session
from aionda_tui.archive.membership import Company
from aionda_tui.archive.reading import Reader
from aionda_tui.archive.retention import Retention
from aionda_tui.archive.service import Archive
from aionda_tui.protocol.archive.commands import Role


def found_company(owner: Session) -> None:
    Company(owner).found("Lighthouse Studio")


def staff_company(owner: Session, colleague: Session) -> None:
    """The colleague joins as compliance officer, reads a message and puts it on hold."""
    Company(owner).invite(colleague.profile.username, Role.COMPLIANCE)
    company = Company(colleague)
    company.join(company.invitation())
    archive = Archive(company)
    reader = Reader(archive)
    newest = reader.search("has:attachment", limit=1).items[0].number
    reader.read(newest, "VIEW_EMAIL")
    Retention(archive).hold([newest], "Tax audit: keep until the assessment is final")
