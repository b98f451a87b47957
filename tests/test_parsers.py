"""Every parser in `tools/fuzz/targets.py` answers any input with a result or an AiondaError."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aionda_tui.calendar import ics
from aionda_tui.mime.content_lines import read_components
from tools.fuzz.samples import AWKWARD
from tools.fuzz.targets import TARGETS

_EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.integers(0, 12), st.sampled_from(AWKWARD) | st.binary(max_size=4)
    ),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", TARGETS)
def test_its_samples_pass_and_no_edit_of_them_crashes_it(name):
    target = TARGETS[name]
    samples = target.samples()
    assert samples
    assert all(map(target.run, samples))

    @settings(max_examples=15, suppress_health_check=list(HealthCheck))
    @given(st.integers(0, len(samples) - 1), _EDITS)
    def edited(which, edits):
        data = samples[which]
        for share, length, new in edits:
            at = int(share * len(data))
            target.run(data[:at])
            target.run(data := data[:at] + new + data[at + length :])

    edited()


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_bombs_and_deep_nesting_are_dealt_with_under_a_cap_on_memory_and_cpu():
    command = [sys.executable, "-m", "tools.fuzz.bombs"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    assert result.returncode == 0, result.stdout + result.stderr[-2000:]


def test_an_unknown_zone_inside_an_alarm_does_not_stop_the_calendars_export():
    alarm = "BEGIN:VALARM\nDTSTART;TZID=Nowhere:20260323T090000\nEND:VALARM\n"
    event = f"BEGIN:VEVENT\nUID:1\nDTSTART;TZID=Europe/Oslo:20260323T093000\n{alarm}END:VEVENT\n"
    events = list(ics.read_events(read_components(event.encode()), pytest.fail))
    written = ics.write_events(events).decode().replace("\r", "")
    assert alarm in written
    assert written.count("BEGIN:VTIMEZONE") == 1
