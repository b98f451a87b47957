"""Prints what the version that runs this script offers to scripts and to clients, as JSON.

`offers` must never shrink. `demands` lists what a caller must give, by the offer that asks for it,
and must never grow. Modules move between versions, so nothing here is found by a module's name.
"""

import json
import sys
from contextlib import suppress
from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import click
from msgspec import inspect

offers, demands = set(), set()


def add_programs():
    for script in distribution("aionda-tui").entry_points.select(group="console_scripts"):
        with (
            patch.object(click.Command, "main", autospec=True) as main,
            patch.object(sys, "argv", [script.name, "--help"]),
            suppress(SystemExit),
        ):
            script.load()()
        offers.add(script.name)
        if script.name != "aionda-sendmail":  # That is `aionda sendmail`.
            add_command(script.name, main.call_args.args[0])


def add_command(name, command):
    offers.add(name)
    context = click.Context(command, **command.context_settings)
    for option in command.get_params(context):
        if isinstance(option, click.Option):
            value = "" if option.is_flag or option.count else " VALUE"
            for spelling in option.opts + option.secondary_opts:
                add_parameter(name, f"{name} {spelling}{value}", option)
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    for position, argument in enumerate(arguments, 1):
        add_parameter(name, f"{name} ARGUMENT{position}", argument)
    if isinstance(command, click.Group):
        for word in command.list_commands(context):
            add_command(f"{name} {word}", command.get_command(context, word))


def add_parameter(command, name, parameter):
    offers.add(name)
    offers.update(f"{name} = {choice}" for choice in getattr(parameter.type, "choices", ()))
    if parameter.multiple or parameter.nargs < 0:
        offers.add(f"{name} ...")
    if parameter.required:
        demands.add((command, name))


def add_routes():
    import server_stub.server  # noqa: F401 - it imports all of the server

    with TemporaryDirectory() as data:
        services = in_server("Services")(in_server("Config")(Path(data), "example.test"))
        for route in in_server("create_app")(services).routes:
            methods = getattr(route, "methods", None) or ["WEBSOCKET"]
            offers.update(f"{method} {route.path}" for method in methods)
    for name, (command, _) in in_server("ROUTER").routes.items():
        add_fields(f"request {name}", inspect.type_info(command), is_request=True)
        add_fields(f"reply {name}", inspect.type_info(command.reply_type()), is_request=False)


def in_server(name):
    modules = [vars(one) for key, one in sys.modules.items() if key.startswith("server_stub.")]
    return next(module[name] for module in modules if name in module)


def add_fields(path, kind, *, is_request):
    offers.add(path)
    for field in getattr(kind, "fields", ()):
        name = f"{path}.{field.encode_name}"
        add_fields(name, field.type, is_request=is_request)
        if field.required and is_request:
            demands.add((path, name))
        elif field.required:  # Otherwise it is left out when it has its default.
            offers.add(f"{name} always")
    inner = [getattr(kind, one, None) for one in ("type", "item_type", "value_type")]
    for one in filter(None, [*inner, *getattr(kind, "types", ())]):
        add_fields(path, one, is_request=is_request)


if __name__ == "__main__":
    add_programs()
    add_routes()
    json.dump({"offers": sorted(offers), "demands": sorted(demands)}, sys.stdout)
