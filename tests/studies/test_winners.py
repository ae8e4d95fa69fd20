"""A winner's score owes nothing to the luck that made it win, and agents come with their spread."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
from example_games import LINE
from foraging.studies.results import efficiencies, lead, mean_of
from foraging.studies.tasks.datasets import dataset

WORLD = fg.World(1, size=20, n_targets=20)
# These differ too little to matter, but enough for each to have walks of its own.
EQUALS = [(WORLD, fg.Policy.constant(0.1 + 1e-6 * k)) for k in range(8)]


@pytest.mark.slow
def test_the_winner_among_equal_policies_is_not_biased_upward(tmp_path):
    truth = fg.efficiency(*EQUALS[0], walks=50_000, steps=300).mean
    fresh, again = [], []
    for seed in range(60):
        study = fg.Study(tmp_path, walks=10, steps=300, seed=seed, workers=1)
        winner, result = study.best_of(EQUALS, walks=20)
        fresh.append(float(result.efficiency))
        more = fg.Study(tmp_path, walks=20, steps=300, seed=seed)
        again.append(float(more.scores(winner)[0].efficiency))

    def bias(scores):
        return (np.mean(scores) - truth) / (np.std(scores, ddof=1) / np.sqrt(len(scores)))

    assert abs(bias(fresh)) < 3
    assert bias(again) > 4  # a longer plain score begins with the walks that chose the winner


def test_a_winner_gets_new_walks_in_each_contest_whatever_the_order(tmp_path):
    study = fg.Study(tmp_path, walks=200, steps=300)
    winner, result = study.best_of(EQUALS)
    assert winner == EQUALS[efficiencies(study.scores(EQUALS))[0].argmax()]
    assert study.best_of(reversed(EQUALS))[1].identical(result)
    alone, (plain,) = study.best_of(winner)[1], study.scores(winner)
    assert len({float(each.efficiency_sem) for each in (result, alone, plain)}) == 3


def test_the_winning_case_comes_back_as_it_was_given(tmp_path):
    never, sometimes = [[0, 1]] * 2000, [[0.97, 0.03]] * 2000
    study = fg.Study(tmp_path, walks=20, steps=2000)
    (game, table), result = study.best_of(product([LINE], [never, sometimes]))
    assert game is LINE and table is sometimes and result.efficiency > 0


@pytest.mark.parametrize(
    ("cases", "walks", "message"),
    [([], None, "cases must be at least one"), (EQUALS, 1, "walks"), ([(WORLD, 3)], 5, "policy")],
)
def test_a_bad_contest_is_refused_before_any_work(cases, walks, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        fg.Study(tmp_path).best_of(cases, walks)
    assert not list(tmp_path.rglob("*.nc"))


def scores(means, sem):
    return [dataset(efficiency=mean, efficiency_sem=sem) for mean in means]


@given(st.lists(st.floats(1, 2), min_size=1, max_size=8), st.floats(1e-3, 1))
def test_the_agents_mean_is_never_surer_than_their_scores_allow(means, sem):
    result = mean_of(scores(means, sem))
    assert float(result.efficiency) == pytest.approx(np.mean(means))
    assert float(result.efficiency_sem) >= 0.999 * sem / np.sqrt(len(means))


def test_the_agents_mean_has_the_error_between_them():
    result = mean_of(scores([1, 2, 3], 0.01))
    assert (float(result.spread), float(result.efficiency_sem)) == pytest.approx((1, 3**-0.5))
    assert lead(result, *scores([1.6], 0)) == pytest.approx((25, 100 * 3**-0.5 / 1.6))
