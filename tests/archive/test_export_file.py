"""An export, as people save, reformat, damage and forge it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from aionda_tui.archive import json_stream
from aionda_tui.archive.export_file import verify_file
from aionda_tui.base.errors import InputError, IntegrityError
from tests.support.archives import HASHED, found, sha3
from tests.support.mailboxes import Accounts, message


@pytest.fixture(scope="module")
def original(server, tmp_path_factory):
    directory = tmp_path_factory.mktemp("export")
    with Accounts(directory) as accounts:
        owner = found(accounts.sign_up(server), 'Acme }] "Söhne" | 株式会社')
        owner.archive.export(directory / "empty.json")
        server.deliver(owner.device.address, *(message() for _ in range(5)))
        owner.retention.hold([1], "Case")
        owner.archive.export(directory / "export.json")
    return directory / "export.json"


@pytest.fixture(params=[97, 2_000, 2**18], ids="chunks of {}".format)
def check(request, tmp_path, monkeypatch):
    monkeypatch.setattr(json_stream, "_CHUNK", request.param)

    def check(data, against=None):
        data = json.dumps(data) if isinstance(data, dict) else data
        (tmp_path / "copy.json").write_bytes(data.encode() if isinstance(data, str) else data)
        return verify_file(tmp_path / "copy.json", against)[1]

    return check


def test_saved_again_in_any_way_it_verifies_the_same(original, check):
    text, facts = original.read_text(), verify_file(original)[1].facts()
    data = json.loads(text)
    assert (facts["valid"], facts["blocks"]) == (True, 5)
    assert text.isascii()
    noted = {
        **data,
        "note": {"a": ["}", 1.5e3, 10**30]},
        "blocks.item": data["blocks"][0],
        "blocks": [one | {"x": {"y": "}"}} for one in data["blocks"]],
    }
    for variant in (
        *(
            text.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        text.replace("\n", "\r\n"),
        json.dumps(data, indent="\t", sort_keys=True),
        json.dumps(dict(reversed(data.items())), separators=(",", ":"), ensure_ascii=False),
        f"\n {json.dumps(noted, indent=4)}\n\n",
    ):
        assert check(variant, original).facts() == facts
    assert check(text, original.with_name("empty.json")).valid


def test_cut_anywhere_it_gets_an_error_and_no_verdict(original, check):
    tampered = original.read_bytes().replace(b"INBOUND", b"OUTBOUND", 1).rstrip()
    for length in [*range(1, len(tampered), 131), len(tampered) - 1]:
        with pytest.raises(InputError, match="cut short"):
            check(tampered[:length])


def test_a_foreign_file_gets_an_error_that_names_the_cause(original, check):
    text = original.read_text()
    data = json.loads(text)
    for content, cause in (
        ("", "is empty"),
        ("From: a@example.org", "does not hold a JSON object"),
        ("[1, 2]", "does not hold a JSON object"),
        (b"\x1f\x8b\x08\x08\xff\xfe", "not UTF-8 text"),
        ('{"name": "package"}', "has no “format”"),
        ('{"blocks": 3}', "not a list"),
        ('{"a": ' + "[" * 100_000, "too deep"),
        (data | {"format": "other"}, "another format"),
        (data | {"version": 2}, "Upgrade"),
        (data | {"company": {}}, "“company” is malformed"),
        (text.replace('"block_number":3', '"block_number" 3'), "not valid JSON: line 15"),
        (text.replace('"audit": [', '"blocks": [], "audit": [', 1), "“blocks” twice"),
        (text + text, "more follows"),
    ):
        with pytest.raises(InputError, match=cause):
            check(content)
    data["company"]["id"] = "00000000-0000-4000-8000-000000000000"
    with pytest.raises(InputError, match="different companies"):
        check(data, original)


def test_changes_to_the_file_are_found(original, check, tmp_path):
    def changed(change):
        change(data := json.loads(original.read_text()))
        [broken, *_] = check(data).breaks
        return broken.chain, broken.at, broken.fault

    def ambiguous(data):
        block = data["blocks"][0]
        block["direction"] += "|x"
        block["block_hash"] = sha3(block["prev_block_hash"], *(block[name] for name in HASHED))

    for key in (
        *HASHED,
        "prev_block_hash",
        "block_hash",
        "metadata_hash",
        "content_hash",
        "seal_hash",
    ):
        assert changed(lambda d, key=key: d["blocks"][3].update({key: "0"}))[:2] == ("blocks", 3)
    assert changed(ambiguous) == ("blocks", 0, "hash")
    assert changed(lambda d: d["blocks"].pop(1)) == ("blocks", 1, "number")
    assert changed(lambda d: d["blocks"].pop()) == ("blocks", 4, "cut")
    assert changed(lambda d: d["blocks"][2].update(purged=True)) == ("blocks", 2, "purge")
    assert changed(lambda d: d["company"].update(order_key="1" * 64)) == ("blocks", 0, "seal")
    assert changed(lambda d: d["orders"][0].update(kind="purge")) == ("orders", 0, "order")
    assert changed(lambda d: d["audit"][2].update(actor="eve")) == ("audit", 2, "hash")
    assert changed(lambda d: d["audit"].pop())[::2] == ("audit", "cut")
    assert changed(lambda d: d["verification"].update(broken_at=2)) == ("blocks", 2, "recorded")

    def forged(data):
        keys = ("block_number", "prev_block_hash", *HASHED, "block_hash")
        data["blocks"].insert(2, {key: data["blocks"][2][key] for key in keys})

    assert changed(forged) == ("blocks", 2, "malformed")
    assert changed(lambda d: d["blocks"][3].update(block_number="3")) == ("blocks", 3, "malformed")
    assert changed(lambda d: d["blocks"].append(None)) == ("blocks", 5, "malformed")
    assert changed(lambda d: d["blocks"][1].update(timestamp="\ud800"))[:2] == ("blocks", 1)
    [broken] = check(original.read_text().replace('"direction":"INBOUND",', "", 1)).breaks
    assert re.match("Block 0 .*direction", broken.explanation)

    def cut_with_its_summary(data):
        data["blocks"].pop()
        data["verification"].update(blocks=4, head=data["blocks"][-1]["seal_hash"])

    def rewritten_with_its_summary(data):
        *_, before, last = data["blocks"]
        last["content_hash"] = "0" * 64
        parts = (last[key] for key in ("block_hash", "metadata_hash", "content_hash"))
        last["seal_hash"] = data["verification"]["head"] = sha3(before["seal_hash"], *parts)

    def hold_dropped_with_its_summary(data):
        data["orders"], data["verification"]["orders"]["entries"] = [], 0

    assert changed(cut_with_its_summary) == ("blocks", 4, "cut")
    assert changed(rewritten_with_its_summary) == ("blocks", 4, "rewritten")
    assert changed(hold_dropped_with_its_summary) == ("orders", 0, "cut")
    assert changed(lambda d: d["orders"].pop()) == ("orders", 0, "cut")
    with pytest.raises(IntegrityError, match="itself broken"):
        verify_file(original, tmp_path / "copy.json")


def test_the_script_in_the_manual_checks_an_export(original, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/guide/archive.md").read_text()
    script = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    assert len(script.splitlines()) <= 10
    (tmp_path / "bad.json").write_text(
        original.read_text().replace('"block_number":2', '"block_number":7')
    )
    good, bad = (
        subprocess.run([sys.executable, "-S", "-c", script, path], capture_output=True, text=True)
        for path in (original, tmp_path / "bad.json")
    )
    assert (good.returncode, good.stdout.split()[-1]) == (0, verify_file(original)[1].head)
    assert (bad.returncode, bad.stderr) == (1, "broken at block 2\n")
