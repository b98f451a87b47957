"""Whatever a script, a settings file or an old client can name in a release, it can name today."""

import re
import tomllib

from tests.release.programs import Client
from tests.release.releases import surface
from tests.support.commands import BIN


def test_every_command_option_argument_route_and_field_still_exists(released):
    old, new = (set(surface(version)["offers"]) for version in (released, BIN))
    assert old >= {
        "aionda mail export --format VALUE = mbox",
        "aionda chat room add ARGUMENT2 ...",
        "aionda-server --relay VALUE",
        "POST /e",
        "WEBSOCKET /chat/ws",
        "request prove_session",
    }
    assert sorted(old - new) == []


def test_nothing_that_existed_demands_more(released):
    old, new = surface(released), surface(BIN)
    assert ["aionda archive hold", "aionda archive hold --reason VALUE"] in old["demands"]
    added = [one for one in new["demands"] if one not in old["demands"]]
    assert [demand for offer, demand in added if offer in old["offers"]] == []


def test_every_setting_and_command_id_still_exists(released, tmp_path):
    old, new = (switched_on(Client(one, tmp_path)("config", "template")) for one in (released, BIN))
    assert {"theme", "keys.mail.compose"} <= names(tomllib.loads(old))
    assert sorted(names(tomllib.loads(old)) - names(tomllib.loads(new))) == []

    roles = re.search(r"The roles: (.*)\.", old)[1].split()
    colours = "".join(f'{role} = "#123456"\n' for role in roles)
    today = Client(BIN, tmp_path)
    today("config", "check", today.file("old.toml", f"{old}[colours.light]\n{colours}".encode()))


def switched_on(template):
    return re.sub(r"(?m)^#(?=[\w.]+ = )", "", template.decode())


def names(table):
    found = set(table)
    for key, value in table.items():
        if isinstance(value, dict):
            found |= {f"{key}.{name}" for name in names(value)}
    return found
