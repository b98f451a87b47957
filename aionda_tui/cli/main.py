"""The entry point: picks the command, and turns every failure into a message and an exit status."""

import gc
import importlib
import os
import re
import sys
from typing import NoReturn

import click

from aionda_tui import __version__
from aionda_tui.base.crashes import keep_secrets_out_of_crashes
from aionda_tui.base.errors import AiondaError, crash_report, describe_os_error
from aionda_tui.cli.common import account_option, profile_option, tell

# A command's module is imported only when that command runs, or for the help page.
_COMMANDS = {
    "account": "account.group:account",
    "alias": "mail.alias:alias",
    "archive": "archive.group:archive",
    "calendar": "calendar.group:calendar",
    "chat": "chat.group:chat",
    "completion": "machine.completion:completion",
    "config": "machine.config:config",
    "connect": "account.connect:connect",
    "contact": "contacts.group:contact",
    "demo": "tui:demo",
    "device": "account.device:device",
    "doctor": "machine.doctor:doctor",
    "drive": "drive.group:drive",
    "fetch": "drive.fetch:fetch",
    "folder": "mail.folder:folder",
    "login": "account.enrol:login",
    "mail": "mail.group:mail",
    "mailto": "mail.mailto:mailto",
    "passkey": "account.passkey:passkey",
    "password": "account.recovery:password",
    "pgp": "mail.pgp:pgp",
    "phrase": "account.recovery:phrase",
    "recover": "account.recovery:recover",
    "repair": "account.repair:repair",
    "rule": "mail.rule:rule",
    "sendmail": "sendmail:sendmail",
    "signature": "mail.signature:signature",
    "signup": "account.enrol:signup",
    "sync": "syncing:sync",
    "verify": "chat.verify:verify",
}

_ON_AN_ACCOUNT = {"alias", "folder", "mail", "mailto", "pgp", "rule", "sync"}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:  # noqa: ARG002
        return sorted(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:  # noqa: ARG002
        if cmd_name not in _COMMANDS:
            return None
        module, _, name = _COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(importlib.import_module(f"aionda_tui.cli.{module}"), name)
        return _finished(command, on_an_account=cmd_name in _ON_AN_ACCOUNT)


def _finished(command: click.Command, *, on_an_account: bool) -> click.Command:
    """With `--profile` and `--account`, and a whole sentence for the list of commands, where click would cut it."""
    command.short_help = re.split(r"(?<=\.)\s", " ".join((command.help or "").split()))[0]
    if not any(parameter.name == "profile" for parameter in command.params):
        if on_an_account:
            account_option(command)
        profile_option(command)
    for subcommand in getattr(command, "commands", {}).values():
        _finished(subcommand, on_an_account=on_an_account)
    return command


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@profile_option
@click.version_option(__version__, prog_name="aionda")
@click.pass_context
def aionda(context: click.Context) -> None:
    """Zero-knowledge, post-quantum mail in the terminal. With no command, opens the TUI."""
    if context.invoked_subcommand is None:
        from aionda_tui.cli.tui import run_tui

        run_tui()


def main() -> NoReturn:
    gc.set_threshold(50_000)  # The default, 700, has start-up and imports collect needlessly often.
    keep_secrets_out_of_crashes()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        aionda(prog_name="aionda")
    except AiondaError as error:
        _fail("\n".join([str(error), *getattr(error, "__notes__", ())]), error.exit_status)
    except OSError as error:
        _fail(describe_os_error(error))
    except UnicodeEncodeError:
        _fail("An argument is not valid text. Check the terminal's encoding.", 2)
    except Exception as error:  # noqa: BLE001 - a traceback could quote mail or a key
        _fail(crash_report(error))
    sys.exit(os.EX_OK)


def _fail(message: str, status: int = 1) -> NoReturn:
    tell(f"aionda: {message}")
    sys.exit(status)
