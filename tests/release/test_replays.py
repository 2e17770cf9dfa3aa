"""The measured recordings give the recorded alerts. The scenarios are compared in tests/scenarios."""

import pytest

from tests.release import measured, replays
from tests.scenarios.notation import SCENARIOS


@pytest.mark.history
@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    ("group", "name"), [(group, name) for group, (_, names) in measured.GROUPS.items() for name in names]
)
def test_measured_recording_gives_the_recorded_alerts(group, name, tmp_path):
    output = measured.replay(group, name, tmp_path).out
    replays.assert_same(replays.read(group)[name], replays.short_lines(output))


def test_no_scenario_escapes_its_record_by_a_new_name():
    names = [(group, each["name"]) for group, scenarios in SCENARIOS.items() for each in scenarios]
    files = (replays.FOLDER / "scenarios").iterdir()
    recorded = {(path.stem, name) for path in files for name in replays.read(f"scenarios/{path.stem}")}
    assert len(set(names)) == len(names), "Two scenarios of one file have the same name."
    assert recorded - set(names) == set(), "Run: python -m tests.release.record scenarios"
