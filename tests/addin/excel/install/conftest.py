import functools

import pytest

from fieldplan_excel.excel.install import doctor, registration

_built_once = functools.cache(registration.build_addin)


@pytest.fixture(autouse=True)
def _build_the_addin_once(monkeypatch):
    for module in (registration, doctor):
        monkeypatch.setattr(module, "build_addin", _built_once)
