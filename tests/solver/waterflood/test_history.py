"""Planning a field that is already producing."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import ExternalSimulator, read_deck
from fieldplan.reservoir.simulator import Simulator
from fieldplan.waterflood import Reservoir
from tests.support.decks import replayed
from tests.support.needs import program
from tests.support.small_field import LIMITS, deck_with_history, posed, solved

RATES = np.full((2, 6), 60.0)


@pytest.mark.parametrize("engine", ["builtin", "external"])
def test_history_stays_and_npv_counts_from_its_end(tmp_path, engine):
    if engine == "external":
        program("flow")
    deck = deck_with_history(tmp_path)
    result = solved(posed(Reservoir.from_deck(deck, engine=engine), "evaluate", RATES, budget=1))
    untouched = (
        Simulator(read_deck(deck)).simulate() if engine == "builtin" else ExternalSimulator(deck).simulate()
    )
    assert (result.start, result.days[-1]) == (731, 2192)
    assert result.plan.wells.volumes[0, :, :8] == pytest.approx(
        untouched.well_volumes[:, :8], rel=1e-3, abs=0.5
    )
    assert result.plan.wells.volumes[0, 2, :8].sum() == pytest.approx(6 * 30 * 731, rel=1e-4)
    oil, water, injected = result.plan.wells.volumes[0, :, 8:].sum(axis=2)
    assert injected.sum() == pytest.approx(6 * 60 * 1461, rel=1e-3)
    cash = 126 * oil - 19 * water - 6 * injected
    assert result.plan.short_npv == pytest.approx((cash / 1.25 ** ((result.days - 731) / 365)).sum())


def test_each_history_is_simulated_once_and_is_kept_for_the_next_run(tmp_path, monkeypatch):
    days, history = [], Simulator.history
    monkeypatch.setattr(
        Simulator, "history", lambda self, day, *a, **k: days.append(day) or history(self, day, *a, **k)
    )
    reservoir = Reservoir.from_deck(deck_with_history(tmp_path))
    result = solved(posed(reservoir, "mean", budget=30))
    assert result.plan.long_npv > result.deck_schedule.long_npv
    again = solved(posed(reservoir, "evaluate", np.nextafter(result.plan.rates, 1)))
    assert again.plan.long_npv == pytest.approx(result.plan.long_npv, rel=1e-4)
    assert days == [731]


def test_a_deck_that_is_all_history_is_carried_on_at_its_last_rates(tmp_path):
    reservoir = Reservoir.from_deck(deck_with_history(tmp_path, forecast=False))
    with pytest.raises(InputError, match="from day 731 to day 731"):
        posed(reservoir)
    result = solved(posed(reservoir, "evaluate", np.full((1, 6), 30.0), end=1731))
    oil, water, injected = result.deck_schedule.volumes[0].sum(axis=1)
    assert (oil + water, injected) == pytest.approx((3 * 60 * 1000, 6 * 30 * 1000), rel=1e-3)
    assert any("no pressure limit for I1" in note for note in result.notes)


def test_the_export_replays_a_plan_whose_periods_split_report_steps(tmp_path):
    deck = deck_with_history(tmp_path)
    rates, limits = np.random.default_rng(1).uniform(10, 70, (3, 6)).round(), replace(LIMITS, periods=3)
    controls = {
        "pressures": [[238, 240, 242], [241, 240, 236], [240] * 3],
        "water_cut_limits": [0.7, 0.8, 0.9],
    }
    problem = posed(Reservoir.from_deck(deck), "evaluate", rates, limits, budget=1, start=800, **controls)
    planned = solved(problem).plan
    whole, short = problem.schedule(planned), problem.schedule(planned, plan_only=True)
    assert "history.inc" in whole
    assert "history.inc" not in short and "WELSPECS" not in short
    again = solved(posed(Reservoir.from_deck(replayed(deck, whole)), budget=1, start=800)).plan
    assert (again.long_npv, again.short_npv) == pytest.approx((planned.long_npv, planned.short_npv), rel=1e-3)


def test_injectors_that_the_deck_keeps_shut_are_named(tmp_path):
    deck = deck_with_history(tmp_path)
    past = tmp_path / "history.inc"
    past.write_text(
        past.read_text(encoding="utf-8").replace("DATES", "WELOPEN\n I5 SHUT /\n/\nDATES"), encoding="utf-8"
    )
    text = deck.read_text(encoding="utf-8").replace("DATES", "WELOPEN\n I5 SHUT /\n I6 SHUT /\n/\nDATES")
    deck.write_text(text, encoding="utf-8")
    result = solved(posed(Reservoir.from_deck(deck), "mean", budget=12))
    assert result.injectors == ("I1", "I2", "I3", "I4", "I6")
    assert not result.plan.rates[:, -1].any()
    assert "The deck always keeps the injector I5 shut, so it is not planned." in result.notes
    assert (
        "The deck keeps the injector I6 shut from the plan's start on, so it is not planned." in result.notes
    )
