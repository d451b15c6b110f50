import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.uncertainty import choose_representatives


def test_each_cluster_keeps_its_middle_member_and_its_size():
    features = np.array([[0.0], [10.0], [1.0], [2.0], [30.0], [11.0], [12.0], [11.5], [10.5]])
    chosen = choose_representatives(features, 3)
    assert chosen.members.tolist() == [2, 4, 5]
    assert chosen.weights == pytest.approx([3 / 9, 1 / 9, 5 / 9])


def test_families_are_found_among_many_noisy_features():
    random = np.random.default_rng(0)
    families = np.repeat([0, 1, 2, 3], [12, 3, 9, 6])
    features = random.normal(size=(4, 2000))[families] + 0.3 * random.normal(size=(30, 2000))
    chosen = choose_representatives(features, 4)
    assert families[chosen.members].tolist() == [0, 1, 2, 3]
    assert chosen.sizes.tolist() == [12, 3, 9, 6]


@pytest.mark.parametrize(("features", "sizes"), [([[1.0]] * 5, [5]), ([[1.0], [2.0], [1.0], [1.0]], [3, 1])])
def test_equal_members_share_one_representative(features, sizes):
    assert choose_representatives(np.array(features), 3).sizes.tolist() == sizes


def test_asking_for_more_than_there_are_keeps_them_all():
    assert choose_representatives(np.eye(3), 9).members.tolist() == [0, 1, 2]


@pytest.mark.parametrize(("features", "count"), [(np.eye(3), 0), (np.full((3, 1), np.nan), 2)])
def test_bad_input_is_refused(features, count):
    with pytest.raises(InputError):
        choose_representatives(features, count)
