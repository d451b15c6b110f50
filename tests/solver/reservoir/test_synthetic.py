import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import synthetic_ensemble, synthetic_field
from tests.support.decks import assert_same_model


def test_a_member_depends_only_on_its_number_and_the_seed():
    assert_same_model(synthetic_ensemble(3)[2], synthetic_field(2))
    rocks = {synthetic_field(number, seed=seed).grid.permx.tobytes() for number in (0, 1) for seed in (0, 1)}
    assert len(rocks) == 4


def test_the_rock_is_channelised():
    for model in synthetic_ensemble(10):
        sand = (model.grid.permx > 600).reshape(2, 21, 21)
        assert 0.1 < sand.mean() < 0.5
        # Were the sand scattered at random, a sandy cell's neighbour would be sandy no more often than any cell.
        assert sand[:, 1:][sand[:, :-1]].mean() > 1.5 * sand.mean()


def test_a_finer_grid_resolves_the_same_field():
    coarse, fine = synthetic_field(4).grid, synthetic_field(4, shape=(63, 63, 6)).grid
    np.testing.assert_allclose(
        fine.permx.reshape(6, 63, 63)[1::3, 1::3, 1::3].ravel(), coarse.permx, atol=0.1
    )
    assert fine.pore_volume.sum() == pytest.approx(coarse.pore_volume.sum(), rel=0.02)


@pytest.mark.parametrize("shape", [(7, 7, 1), (8, 13, 3), (9, 7, 1), (10, 10, 2), (40, 30, 5)])
def test_each_well_has_an_active_column_of_its_own(shape):
    model = synthetic_field(shape=shape)
    cells = [connection.cell for well in model.wells for connection in well.connections]
    assert len(set(cells)) == 9 * shape[2]
    assert model.grid.active[cells].all()


@pytest.mark.parametrize("arguments", [{"shape": (3, 30, 1)}, {"shape": (999, 999, 99)}, {"realization": -1}])
def test_impossible_requests(arguments):
    with pytest.raises(InputError):
        synthetic_field(**arguments)
