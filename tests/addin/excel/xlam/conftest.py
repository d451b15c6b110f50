import sys

import pytest

from fieldplan_excel.excel.ribbon.config import write_interpreter
from tests.support import vba


@pytest.fixture
def addin(tmp_path_factory):
    return vba.built_addin(tmp_path_factory)


@pytest.fixture
def profile(tmp_path):
    """A user's home folder, after the set-up."""
    folder = tmp_path / "Zoe O'Hara & Co"
    write_interpreter(folder / ".fieldplan", sys.executable)
    return folder


@pytest.fixture
def desk():
    return vba.Desk()


@pytest.fixture(params=[False, True], ids=["Windows", "macOS"])
def excel(request, addin, desk, profile):
    return vba.Excel(addin, desk, profile, mac=request.param)


@pytest.fixture
def windows(addin, desk, profile):
    return vba.Excel(addin, desk, profile)
