"""A plan as an edit to a schedule."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.wells import Group, GroupInjection
from tests.support.decks import deck_text
from tests.support.floods import model_of


@pytest.fixture
def model(tmp_path):
    history = "WCONHIST\n P OPEN ORAT 30 10 /\n/\nWCONINJH\n I WATER OPEN 45 /\n/\nTSTEP\n 2*100 /"
    return model_of(tmp_path, deck_text(producers="", injectors="", time=history))


def test_periods_split_report_steps_and_history_before_the_start_stays(model):
    steps = Plan([150, 180, 200], [[60], [70]], [[np.nan], [120]], [0.8]).steps(model)
    assert [step.days for step in steps] == [100, 50, 30, 20]
    injector, producer = zip(*(step.controls for step in steps), strict=True)
    assert [control.water_rate for control in injector] == [45, 45, 60, 70]
    assert [control.pressure for control in producer] == [1.01325, 1.01325, 1.01325, 120]
    assert [control.water_cut_limit for control in producer] == [math.inf, math.inf, 0.8, 0.8]


def test_past_the_end_the_last_liquid_rate_is_the_limit(model):
    plan = Plan([model.history_end, 565])
    *_, last = steps = plan.steps(model)
    assert [step.days for step in steps] == [100, 100, *[91.25] * 4]
    assert plan.periods(plan.report_days(model.days)).tolist() == [-1, -1, 0, 0, 0, 0]
    injector, producer = last.controls
    assert (injector.water_rate, producer.liquid_rate, producer.oil_rate) == (45, 40, math.inf)
    assert producer.observed is None


def test_planned_rates_replace_the_groups_injection_but_not_their_production_limits(model):
    group = Group("FIELD", None, oil_rate=20, water_injection=GroupInjection(voidage_replacement=1))
    grouped = replace(model, steps=tuple(replace(step, groups=(group,)) for step in model.steps))
    before, after = Plan([100, 200], [[60]]).steps(grouped)
    assert (before.groups, after.groups) == ((group,), (Group("FIELD", None, oil_rate=20),))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(([100, 100],), "end after it starts"), (([0, 9], [[-1]]), "negative"), (([0, 9], [[1, 2]]), "shape")],
)
def test_a_plan_that_makes_no_sense_is_refused(model, arguments, message):
    with pytest.raises(InputError, match=message):
        Plan(*arguments).steps(model)
