import os
import subprocess
import sys
import unicodedata

import pytest

from aionda_tui.base.errors import crash_report
from aionda_tui.base.files import process_is_alive, save_beside
from aionda_tui.base.text import clean_text, safe_file_name


def test_no_control_or_bidi_character_survives():
    cleaned = clean_text("".join(map(chr, range(0x11000))))
    assert {one for one in cleaned if unicodedata.category(one) in ("Cc", "Cs", "Zl", "Zp")} == {
        "\t",
        "\n",
    }
    assert not {"LRO", "RLO", "LRE", "RLE", "PDF", "LRI", "RLI", "FSI", "PDI"} & set(
        map(unicodedata.bidirectional, cleaned)
    )


def test_a_long_file_name_keeps_its_extension():
    assert safe_file_name("é" * 500 + ".pdf") == "é" * 100 + ".pdf"


def test_saving_never_overwrites_or_follows_a_link(tmp_path):
    (tmp_path / "a.txt").symlink_to(tmp_path / "elsewhere")
    paths = [save_beside(tmp_path, "a.txt", data) for data in (b"1", b"2")]
    assert [(path.name, path.read_bytes(), path.stat().st_mode & 0o777) for path in paths] == [
        ("a (2).txt", b"1", 0o600),
        ("a (3).txt", b"2", 0o600),
    ]
    assert not (tmp_path / "elsewhere").exists()


def test_a_crash_report_names_the_place_and_no_value():
    try:
        int("secret")
    except ValueError as error:
        report = crash_report(error)
    assert "ValueError" in report
    assert "test_text_and_files.py" in report
    assert "secret" not in report


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_process_that_has_ended_is_not_alive_though_nobody_has_collected_it():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as child:
        assert process_is_alive(child.pid)
        child.kill()
        os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
        assert not process_is_alive(child.pid)
    assert not process_is_alive(child.pid)
