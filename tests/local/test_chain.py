import numpy as np
import pytest
from scipy.sparse import csr_array

from hpcnle.local.chain import find_chains

STAGES, WIDTH = 40, 3


def shuffled_column(hub_variable=False, hub_row=False):
    """A block tridiagonal pattern in a random order, and each row's true stage."""
    stage = np.repeat(np.arange(STAGES), WIDTH)
    pattern = np.abs(stage[:, None] - stage) <= 1
    pattern[:, 0] |= hub_variable
    pattern[-1] |= hub_row
    random = np.random.default_rng(0)
    rows, columns = random.permutation(len(stage)), random.permutation(len(stage))
    return csr_array(pattern[rows][:, columns].astype(float)), stage[rows]


@pytest.mark.parametrize("hub_variable", [False, True])
@pytest.mark.parametrize("hub_row", [False, True])
def test_the_stages_of_a_shuffled_column_are_found_from_both_ends(hub_variable, hub_row):
    pattern, stage = shuffled_column(hub_variable, hub_row)
    ordinary = np.diff(pattern.indptr) < STAGES
    slopes = []
    for chain in find_chains(pattern):
        assert sorted(chain.rows) == list(range(len(stage)))
        assert len(chain) >= STAGES / 4
        order = stage[chain.rows[ordinary[chain.rows]]]
        slopes.append(np.corrcoef(order, np.arange(len(order)))[0, 1])
    assert sorted(slopes) == pytest.approx([-1, 1], abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_no_row_uses_a_variable_of_a_later_stage(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 60))
    dense = (random.random((size, size)) < random.uniform(0, 0.15)) | np.eye(size, dtype=bool)
    for chain in find_chains(csr_array(dense.astype(float))):
        assert (chain.cuts[0], chain.cuts[-1]) == (0, size) and (np.diff(chain.cuts) > 0).all()
        for stage in range(len(chain)):
            used = dense[chain.rows[chain.cuts[stage] : chain.cuts[stage + 1]]].any(axis=0)
            assert chain.stage_of[used].max() <= stage
            assert used[chain.stage_of == stage].all()
