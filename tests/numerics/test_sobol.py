import numpy as np
from scipy.stats import qmc

from bayes_ss.numerics import sobol


def test_the_points_are_scipy_s():
    theirs = qmc.Sobol(sobol.DIMENSIONS, scramble=False, bits=32).random(1024)
    ours = np.array([sobol.sequence(d, 10) for d in range(sobol.DIMENSIONS)]).T / 2**32
    assert {*map(tuple, ours)} == {*map(tuple, theirs)}


def test_each_replicate_is_stratified_and_neighbours_are_unrelated():
    stream = sobol.Stream(sobol.REPLICATES * 512, np.random.default_rng(1))
    for dimension in range(sobol.DIMENSIONS):
        u = stream[dimension]
        assert (np.sort((512 * u).astype(int).reshape(512, -1), 0) == np.arange(512)[:, None]).all()
        for lag in range(1, 10):
            assert abs(np.corrcoef(u[lag:], u[:-lag])[0, 1]) < 4.5 / np.sqrt(len(u))
