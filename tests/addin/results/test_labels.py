from hypothesis import given
from hypothesis import strategies as st

from fieldplan_excel.results.labels import LONGEST, short_labels


def test_names_that_differ_in_the_middle_keep_that_part():
    names = [f"North flank sidetrack producer {number} (lower Jurassic sands)" for number in (1, 2, 12)]
    labels = short_labels([*names, "W4"])
    assert labels[names[2]] == "North flank …producer 12 (lower Jurassic …" and labels["W4"] == "W4"
    assert max(map(len, labels.values())) <= LONGEST


@given(st.lists(st.lists(st.sampled_from(["long shared stretch of a name ", "a", "b", " "])).map("".join)))
def test_different_names_get_different_labels(names):
    assert len(set(short_labels(names).values())) == len(set(names))
