"""Importing files into an IMAP account."""

from aionda_tui.mail.transfer import importer
from tests.support.mailboxes import message


def test_an_import_of_many_batches_arrives_without_the_reference_servers_helper(
    box, mail, tmp_path, monkeypatch
):
    subjects, fractions = [f"Old {number}" for number in range(6)], []
    for subject in subjects:
        (tmp_path / f"{subject}.eml").write_bytes(message(subject))
    monkeypatch.setattr(importer, "BATCH_MESSAGES", 2)
    monkeypatch.setattr(importer, "Uploader", (started := []).append)
    report = importer.Importer(mail, None, lambda now: fractions.append(now.fraction)).run(
        sorted(tmp_path.glob("*.eml"))
    )
    assert fractions[0] < 0.5  # Early enough for a helper to be worth starting.
    assert (started, report.imported, report.upload_error) == ([], 6, None)
    assert box.subjects() == subjects
