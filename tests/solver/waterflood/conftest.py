import pytest


@pytest.fixture(autouse=True)
def _own_saved_work(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SAVED_WORK", str(tmp_path / "saved"))
