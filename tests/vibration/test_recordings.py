"""The bar on measured records is the textbook method, which is run on the same ones."""

from collections import Counter

import pytest

from monitor.catalog import look_up
from tests.support import recordings
from tests.support.signals import diagnose
from tests.support.textbook import textbook_finding


@pytest.fixture(scope="module")
def labelled():
    return [
        (row, recordings.diagnosis(row))
        for row in recordings.manifest().values()
        if row["label"] != "unknown"
    ]


@pytest.mark.parametrize(
    "is_chosen", [lambda row: True, recordings.is_diagnosable], ids=["all", "diagnosable"]
)
def test_faulty_recordings_are_named_at_least_as_well_as_by_the_textbook(labelled, is_chosen):
    own, textbook = Counter(), Counter()
    for row, diagnosis in labelled:
        if row["label"] != "healthy" and is_chosen(row):
            finding = textbook_finding(*recordings.load(row), float(row["rpm"]), recordings.orders(row))
            textbook[recordings.verdict(row["label"], finding)] += 1
            own[recordings.verdict(row["label"], diagnosis.finding)] += 1
    assert textbook["right"] > textbook.total() / 2, "a textbook method that mostly fails sets no bar"
    assert own["right"] >= textbook["right"]
    assert own["wrong"] <= textbook["wrong"]


def test_healthy_recordings_show_no_defect_and_no_other_sound(labelled):
    healthy = {(each.finding, *each.signs) for row, each in labelled if row["label"] == "healthy"}
    assert healthy == {("none",)}


def test_a_faint_line_of_a_sound_machine_does_not_pass_for_one_of_many_roller_counts():
    """This rig's sound bearing has a line at 5.7 times the shaft's speed, where 14 rollers would put one."""
    bearing = look_up("NU 310")
    (row,) = (each for each in recordings.table("more/manifest.csv") if each["file"] == "uestc/N_1000_5.wav")
    record = *recordings.load({"file": f"more/{row['file']}"}), float(row["rpm"]), bearing.orders
    findings = [diagnose(*record, element_count=counts).finding for counts in ((13, 14), (11, 15))]
    assert findings == ["outer_race", "none"]
