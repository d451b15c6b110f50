from dataclasses import replace

import numpy as np
import pytest

from fieldplan import AuditError
from fieldplan.waterflood import audit
from fieldplan.waterflood.limits import ControlSpace
from tests.support.tanks import DAYS, ECONOMICS, LIMITS, plan, tank_field

TOTALLED = replace(LIMITS, max_total=90)


def failed(one):
    checks = [
        *audit.check_rates([one], TOTALLED, ("I1", "I2", "I3"), 3600),
        audit.check_npv([one], ECONOMICS, DAYS),
    ]
    return [check.name for check in checks if not check.passed]


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda one: {"rates": one.rates + np.array([-20, 10, 10])}, "injector's limits"),
        (lambda one: {"rates": one.rates + 10.01}, "Total"),
        (lambda one: {"rates": one.rates * 0.9}, "more water"),
        (lambda one: {"npv": one.npv * 1.000001}, "NPV"),
        (lambda one: {"npv": one.npv[::-1]}, "NPV"),
        (lambda one: {"npv": one.npv * [[[np.nan]], [[1]]]}, "NPV"),
    ],
)
def test_a_spoiled_plan_is_caught(spoil, word):
    sound = plan(tank_field(), "evaluate", limits=TOTALLED, rates=np.full((4, 3), 20.0)).plan
    assert failed(sound) == []
    (name,) = failed(replace(sound, **spoil(sound)))
    assert word in name


def test_too_great_a_loss_is_caught():
    best = plan(tank_field(), "evaluate").plan
    assert audit.check_loss(replace(best, npv=best.npv * 0.998), best, 0.003).passed
    assert not audit.check_loss(replace(best, npv=best.npv * 0.996), best, 0.003).passed


def test_a_plan_from_a_faulty_optimiser_is_never_returned(monkeypatch):
    monkeypatch.setattr(ControlSpace, "rounded", lambda self, rates: rates + 1)
    with pytest.raises(AuditError, match="injector's limits"):
        plan(tank_field(), "reactive")
