import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer.pins import MACS, TARGETS, WINDOWS
from installer.tools import ROOT


def pinned(target):
    lines = target.requirements.read_text(encoding="utf-8").splitlines()
    return dict(line.split("==") for line in lines if not line.startswith("#"))


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)
def test_the_pins_meet_every_dependency_of_the_project(target):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = pinned(target)
    for requirement in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["cluster"]
    ):
        version = pins.get(canonicalize_name(requirement.name))
        assert version and version in requirement.specifier, f"{requirement}: run `python -m installer pin`"


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)
def test_the_pins_hold_exact_versions_and_no_address(target):
    header, *lines = target.requirements.read_text(encoding="utf-8").splitlines()
    assert "/" not in header
    assert all(re.fullmatch(r"[a-z0-9-]+==[0-9a-z.]+", line) for line in lines)


def test_each_system_gets_its_bridge_to_excel():
    assert {"pywin32", "msvc-runtime"} <= pinned(WINDOWS).keys()
    assert all("appscript" in pinned(target) for target in MACS.values())
