from functools import partial

import numpy as np
import pytest

import foraging as fg
from foraging.analysis import tuning
from foraging.support import seeds


def test_best_levy_reaches_the_reference():
    best = fg.best_levy(fg.World(0.6), walks=500)
    assert 0.4 < best.parameters["beta"] < 0.9
    assert best.efficiency.mean > 15.31e-3 - 4 * best.efficiency.sem


@pytest.mark.parametrize("search", [fg.best_levy, partial(fg.best_biexponential, samples=8)])
def test_the_winner_is_scored_again_on_walks_that_nothing_else_has_walked(search, monkeypatch):
    def score(*arguments):
        walked.append(set())
        scores.append(fg.efficiency(*arguments))
        return scores[-1]

    def streams(*arguments):
        made = real_streams(*arguments)
        walked[-1].update(stream.tobytes() for stream in made)
        return made

    walked, scores, real_streams = [], [], seeds.streams
    monkeypatch.setattr(tuning, "efficiency", score)
    monkeypatch.setattr(seeds, "streams", streams)
    best = search(fg.World(0.6), walks=40, steps=500, workers=1)
    *choosing, last = walked
    assert best.efficiency is scores[-1] and len(choosing) > len(best.trials["efficiency"])
    assert len(last) == 40 and all(choosing) and last.isdisjoint(set().union(*choosing))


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
