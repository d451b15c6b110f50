"""The planner on the real engines, with a coarse copy of the built-in field."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from fieldplan import InputError, Status
from fieldplan.reservoir import FIELD, identity, read_deck, write_deck, write_realization
from fieldplan.waterflood import (
    Economics,
    Execution,
    RateLimits,
    Reservoir,
    Strategy,
    WaterfloodProblem,
    solve,
)
from tests.support.needs import program
from tests.support.small_field import MODELS, in_memory

RATES = np.array([[10.0, 20, 30, 40, 50, 60], [60, 50, 40, 30, 20, 10]])


def problem(reservoir, method, rates=None, volume=1.0, **options):
    economics = Economics(126 * volume, 19 * volume, 6 * volume)
    return WaterfloodProblem(
        reservoir, economics, RateLimits(2, 0, 80 / volume), Strategy(method, **options), rates
    )


def run(*arguments, workers=1, **options):
    return solve(problem(*arguments, **options), execution=Execution(workers))


def on_disk(folder, units=None):
    write_deck(MODELS[0], folder / "FIELD.DATA", units)
    for number, model in enumerate(MODELS):
        (folder / f"rock{number}").mkdir()
        write_realization(model, folder / f"rock{number}" / "PERM.INC")
    return folder / "FIELD.DATA", sorted(folder.glob("rock*/PERM.INC"))


def test_mean_ends_where_no_single_rate_can_gain_and_is_the_same_on_two_workers(tmp_path):
    result = run(in_memory(), "mean")
    shared = solve(problem(in_memory(), "mean"), execution=Execution(2, folder=tmp_path / "two"))
    assert np.array_equal(shared.plan.rates, result.plan.rates)
    assert np.array_equal(shared.plan.npv, result.plan.npv)
    for step in [*np.eye(12), *-np.eye(12)]:
        nudged = np.clip(result.plan.rates + 2 * step.reshape(2, 6), 0, 80)
        assert run(in_memory(), "evaluate", nudged, budget=3).plan.long_npv < result.plan.long_npv * (
            1 + 3e-4
        )


def test_a_field_deck_is_planned_in_barrels(tmp_path):
    reservoir = Reservoir.from_deck(*on_disk(tmp_path, FIELD))
    assert (reservoir.realizations, reservoir.volume_unit) == (("rock0", "rock1", "rock2"), "stb")
    for method, rates in (("evaluate", RATES), ("evaluate", None), ("mean", RATES)):
        metric = run(in_memory(), method, rates).plan
        barrels = run(reservoir, method, None if rates is None else rates / FIELD.volume, FIELD.volume).plan
        assert barrels.long_npv == pytest.approx(metric.long_npv, rel=1e-3)
        if method == "evaluate":
            assert barrels.rates * FIELD.volume == pytest.approx(metric.rates)


def test_the_exported_schedule_runs_the_plan(tmp_path):
    deck, _ = on_disk(tmp_path, FIELD)
    posed = problem(Reservoir.from_deck(deck), "evaluate", RATES / FIELD.volume, FIELD.volume)
    planned = solve(posed, execution=Execution(1)).plan
    head = deck.read_text(encoding="utf-8").split("\nSCHEDULE")[0]
    deck.write_text(f"{head}\nSCHEDULE\n{posed.schedule(planned)}", encoding="utf-8")
    again = run(Reservoir.from_deck(deck), "evaluate", None, FIELD.volume).plan
    assert again.rates == pytest.approx(planned.rates)
    assert again.long_npv == pytest.approx(planned.long_npv, rel=1e-3)


def test_the_map_holds_the_oil_that_was_not_produced():
    reservoir, grid = in_memory(1), MODELS[0].grid
    result = run(reservoir, "evaluate", RATES)
    maps = reservoir.maps(result.remaining_oil)
    left = np.nansum(maps.oil_saturation.ravel() * grid.pore_volume)
    assert left + result.plan.volumes[0, 0].sum() == pytest.approx(reservoir.oil_in_place(0), rel=5e-3)
    row, column = maps.wells["I2"]
    assert (row, column) == (0, 6)
    assert maps.permeability[row, column] == pytest.approx(grid.permx[grid.index(column, row, 0)])


def test_saved_work_is_reused_only_while_the_files_and_the_code_are_the_same(tmp_path, monkeypatch):
    deck, files = on_disk(tmp_path)

    def reused():
        return run(Reservoir.from_deck(deck, files), "evaluate", RATES, budget=3).reused

    assert (reused(), reused()) == (0, 3)
    shutil.copy(files[0], files[1])
    files[1].write_text(
        files[1].read_text(encoding="utf-8") + "MULTIPLY\n PORO 1.001 /\n/\n", encoding="utf-8"
    )
    assert reused() == 2
    deck.write_text(deck.read_text(encoding="utf-8").replace(" 240 ", " 241 "), encoding="utf-8")
    assert reused() == 0
    monkeypatch.setattr(identity, "code_version", lambda: "a later release")
    assert reused() == 0


def test_models_that_do_not_belong_together_are_refused():
    with pytest.raises(InputError, match="must share"):
        Reservoir.from_models({"A": MODELS[0], "B": replace(MODELS[1], steps=MODELS[1].steps[:3])})
    with pytest.raises(InputError, match="1 to 1,000"):
        Reservoir.synthetic(10**9)


def test_the_external_engine_scores_alike_and_stosag_improves_a_plan():
    program("flow")
    ours, theirs = (run(in_memory(1, engine), "evaluate", RATES) for engine in ("builtin", "external"))
    assert theirs.plan.long_npv == pytest.approx(ours.plan.long_npv, rel=0.02)
    assert np.nanmean(np.abs(theirs.remaining_oil.saturation - ours.remaining_oil.saturation)) < 0.02
    better = run(in_memory(1, "external"), "mean", RATES, budget=15, workers=2)
    assert better.status is Status.STOPPED
    assert better.plan.long_npv > 1.005 * theirs.plan.long_npv


def test_both_engines_give_the_same_reactive_baseline():
    program("flow")
    # Monthly steps: in half-yearly ones, a shut-in that comes one step later moves NPV by several per cent.
    monthly = {"A": replace(MODELS[0], steps=(replace(MODELS[0].steps[0], days=30.0),) * 72)}
    ours, theirs = (
        run(Reservoir.from_models(monthly, engine), "reactive", budget=1).plan
        for engine in ("builtin", "external")
    )
    assert not ours.volumes[0, 0, -1] and not theirs.volumes[0, 0, -1]
    assert theirs.long_npv == pytest.approx(ours.long_npv, rel=0.02)


def test_a_deck_beyond_the_built_in_engine_still_has_rock_to_cluster_and_map(tmp_path):
    deck, files = on_disk(tmp_path)
    text = deck.read_text(encoding="utf-8")
    deck.write_text(
        text.replace("\nGRID", "\nPOLYMER\nGRID", 1),
        encoding="utf-8",
    )
    with pytest.raises(InputError, match="external engine"):
        read_deck(deck)
    reservoir, known = Reservoir.from_deck(deck, files, "external"), in_memory()
    assert reservoir.log_permeability(2) == pytest.approx(known.log_permeability(2))
    assert reservoir._rocks[2].wells == known._rocks[2].wells
