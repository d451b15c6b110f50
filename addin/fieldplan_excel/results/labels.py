"""Shortens long names for a chart's legend or axis, keeping what tells them apart."""

from collections import defaultdict
from collections.abc import Iterable
from os.path import commonprefix

# Letters: in a label that leaves the plot its room, and kept from the end and the start of a longer name.
LONGEST = 42
_TAIL = 11
_HEAD = 12


def short_labels(names: Iterable[str]) -> dict[str, str]:
    """A label for each name. Different names get different labels, even if that leaves some long."""
    alike = defaultdict(list)
    for name in dict.fromkeys(names):
        alike[_both_ends(name)].append(name)
    labels: dict[str, str] = {}
    for label, group in alike.items():
        labels |= {group[0]: label} if len(group) == 1 else _where_they_differ(group)
    return labels if len(set(labels.values())) == len(labels) else {name: name for name in labels}


def _both_ends(name: str) -> str:
    return name if len(name) <= LONGEST else f"{name[: LONGEST - _TAIL - 1]}…{name[-_TAIL:]}"


def _where_they_differ(names: list[str]) -> dict[str, str]:
    shared = commonprefix(names)  # noqa: RUF071
    start = max(shared.rfind(" ", 0, -1) + 1, len(shared) - _HEAD)
    end = start + LONGEST - _HEAD - 2
    return {name: f"{name[:_HEAD]}…{name[start:end]}{'…' * (len(name) > end)}" for name in names}
