from datetime import UTC, datetime

from aionda_tui.mail.rules.book import Rules


def test_a_rule_moves_a_hosted_message_and_leaves_out_the_star(service, mail):
    mail.exchange()
    Rules([mail]).add("subject:order", move="archive", star=True)
    now = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"
    service.add("Order", received_at=now)
    service.add("Letter", received_at=now)
    assert not mail.exchange().problems
    mail.exchange(thorough=True)
    assert (mail.subjects(), mail.subjects("archive")) == (["Letter"], ["Order"])
    assert not mail.library.search("is:starred")
    assert not mail.sync.waiting
