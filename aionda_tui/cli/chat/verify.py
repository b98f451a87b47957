"""`aionda verify`, which is also `aionda chat verify`."""

import click

from aionda_tui.account.identity.own import OLD_SERVER
from aionda_tui.account.items import sync_items
from aionda_tui.base.errors import IntegrityError
from aionda_tui.chat.model import Trust
from aionda_tui.cli.chat.session import open_chat
from aionda_tui.cli.common import json_option, output, output_json, tell


@click.command()
@click.argument("user")
@click.option("--number", metavar="DIGITS", help="The number that they see. A match verifies them.")
@click.option("--accept", is_flag=True, help="Accept a changed key without comparing.")
@json_option
def verify(*, user: str, number: str | None, accept: bool, as_json: bool) -> None:
    """Show the safety number that you share with a person, or confirm it.

    It covers their keys for chat, Drive, shared folders and the archive, on all your devices.
    """
    chat = open_chat(offline=False)
    user = chat.look_again(user)
    numbers = chat.people.numbers(user)
    typed = "".join((number or "").split())
    if number is not None and not (typed and typed in numbers):
        raise IntegrityError(f"That is not the safety number that this device has for {user}.")
    if typed or (accept and chat.people.changed([user])):
        chat.confirm_key(user, typed or numbers.best, verified=bool(typed))
        chat.flush()
    sync_items(chat.session)
    trust, is_post_quantum = chat.people.trust()[user], chat.people.is_post_quantum(user)
    if as_json:
        output_json(
            {
                "user": user,
                "safety_number": numbers.best,
                "trust": trust,
                "earlier_safety_number": numbers.earlier or None,
                "post_quantum": trust is Trust.VERIFIED and is_post_quantum,
            }
        )
        return
    output(_grouped(numbers.best))
    if trust is Trust.CHANGED:
        tell(chat.people.why_in_doubt(user) or "This number is new.")
        tell("Compare it and give --number, or give --accept.")
    elif trust is Trust.VERIFIED and is_post_quantum:
        tell(f"{user} is verified.")
        return
    elif trust is Trust.VERIFIED:
        tell(f"{user} is verified. The number that you compared is not post-quantum.")
    else:
        tell(f"Compare it with the one that {user} sees, and then give --number.")
    if chat.session.identities.server_is_old:
        tell(OLD_SERVER)
    elif not numbers.post_quantum:
        tell(f"The server shows no signed history for {user}, so this number is not post-quantum.")
    elif numbers.earlier:
        tell(f"If they run aionda 0.1, they see this one:\n{_grouped(numbers.earlier)}")


def _grouped(digits: str) -> str:
    return " ".join(digits[at : at + 5] for at in range(0, len(digits), 5))
