import errno
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldplan.waterflood.capacity import Capacity
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.execution.simulation import Response, RunRequest, Simulation
from fieldplan.waterflood.execution.store import Store
from fieldplan.waterflood.horizon import Horizon
from tests.support.tanks import DAYS, ECONOMICS, LIMITS, plan, tank_field

OUTCOME = Response(
    ("I1",),
    np.arange(6.0).reshape(3, 2, 1),
    np.ones((2, 1)),
    np.eye(2),
    np.ones((1, 8)),
    None,
    ("Süd 1 cannot flow\n",),
    {"saturation": np.ones(3, np.float32), "shut": np.array([True]), "day": np.array(30.0)},
)


def test_an_outcome_comes_back_as_it_went(tmp_path):
    Store(tmp_path).put("a", OUTCOME)
    back = Store(tmp_path).get("a")
    assert np.array_equal(back.volumes, OUTCOME.volumes)
    assert np.array_equal(back.gradients, OUTCOME.gradients)
    assert (back.saturation, back.warnings) == (None, OUTCOME.warnings)
    assert repr(back.history) == repr(OUTCOME.history)


@pytest.mark.parametrize(
    "damage", [lambda saved: saved[:-9], lambda saved: b"", lambda saved: saved[:-1] + b"x"]
)
def test_a_torn_or_altered_file_is_a_miss(tmp_path, damage):
    store = Store(tmp_path)
    store.put("a", OUTCOME)
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert store.get("a") is None


def test_the_folder_stays_within_its_size_and_keeps_what_is_in_use_or_not_its_own(tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    store = Store(tmp_path, max_bytes=20 * 4096)
    for number in range(100):
        store.put(str(number), OUTCOME)
        os.utime(tmp_path / f"{number}.simulation", (number, number))
        assert store.get("0") is not None
        assert len(list(tmp_path.glob("*.simulation"))) <= 20
    assert store.get("99") is not None
    assert (tmp_path / "notes.txt").exists()


def test_a_full_disk_costs_only_a_note(monkeypatch, tmp_path):
    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert "No space left" in plan(tank_field(), "evaluate").notes[0]
    assert list((tmp_path / "saved").iterdir()) == []


def test_everything_that_affects_an_outcome_changes_its_key():
    first, second = tank_field().members[:2]
    horizon, rates = Horizon.over(DAYS, 0, 3600, 2), np.ones((2, 3))
    base = RunRequest(horizon, Controls(rates))
    others = [Controls(), Controls(rates.T), Controls(np.nextafter(rates, 2)), Controls(rates, rates), None]
    requests = [
        base,
        *(RunRequest(horizon, controls) for controls in [*others, Controls(rates, None, rates[0])]),
        RunRequest(Horizon.over(DAYS, 150, 3600, 2), None),
        replace(base, horizon=Horizon.over(DAYS, 150, 3600, 2)),
        replace(base, horizon=Horizon.over(DAYS, 0, 3600, 2, monthly=True)),
        replace(base, saturation=True),
        replace(base, weights=np.ones((1, 3, 24))),
        replace(base, weights=np.zeros((1, 3, 24))),
        replace(base, capacity=Capacity.of(replace(LIMITS, max_water=9), horizon)),
    ]
    assert len({Simulation(member, request).key for member in (first, second) for request in requests}) == 28


@pytest.mark.parametrize(
    "change",
    [
        {"field": tank_field().altered(0, sizes=(1e4, 1e4, 1e4))},
        {"economics": replace(ECONOMICS, oil_price=80)},
        {"limits": replace(LIMITS, max_rate=20)},
    ],
)
def test_after_a_change_the_answer_is_that_of_a_fresh_run(change, tmp_path, monkeypatch):
    before = plan(tank_field(), "mean")
    after = plan(**{"field": tank_field(), "method": "mean", **change})
    monkeypatch.setenv("FIELDPLAN_SAVED_WORK", str(tmp_path / "empty"))
    fresh = plan(**{"field": tank_field(), "method": "mean", **change})
    assert after.plan.long_npv == fresh.plan.long_npv != before.plan.long_npv
