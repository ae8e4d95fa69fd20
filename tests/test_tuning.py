import numpy as np
import pytest

import foraging as fg


def test_best_levy_is_scored_again():
    best = fg.best_levy(fg.World(0.6), walks=500)
    assert 0.4 < best.parameters["beta"] < 0.9
    assert best.efficiency.mean > 15.31e-3 - 4 * best.efficiency.sem
    assert best.efficiency.sem not in best.trials["sem"]


@pytest.mark.slow
def test_best_biexponential_reaches_the_reference():
    best = fg.best_biexponential(fg.World(1), walks=1000, samples=50)
    assert best.efficiency.mean > 14.75e-3 - 4 * best.efficiency.sem
    assert len(set(best.trials["d2"])) > 25 and len(best.trials["d2"]) == 50


def test_workers_do_not_change_the_search():
    one, two = (
        fg.best_biexponential(fg.World(3), 40, workers=n, samples=14, d2=100) for n in (1, 2)
    )
    assert one.policy == two.policy and one.parameters["d2"] == 100
    assert np.array_equal(one.trials["efficiency"], two.trials["efficiency"])
