"""Values as people have them: labelled, from numpy or stored results, one or many, with `~`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
from foraging import Policy
from foraging.jupyter.run import Run

SMALL = {"walks": 20, "steps": 300, "agents": 2, "episodes": 5, "samples": 4, "effort": 1e-4}


def labelled_forms(series):
    array = xr.DataArray(series.to_numpy(), {"label": series.index})
    on_the_side = xr.DataArray(series.to_numpy(), {"label": ("row", series.index)}, ["row"])
    return [series, series.to_dict(), array, on_the_side]


def test_counted_lengths_are_read_by_their_labels():
    flown, expected = (
        pd.Series([3] * 85 + [400] * 15),
        Policy.from_step_lengths({3: 0.85, 400: 0.15}),
    )
    for column in (flown, flown.astype(float), flown.astype("category"), flown.to_frame()):
        assert Policy.from_step_lengths(column.value_counts(normalize=True)) == expected
    counts = pd.Series(np.bincount(flown) / 100).rename_axis("length")
    assert Policy.from_step_lengths(counts) == expected


@given(st.dictionaries(st.integers(1, 500), st.integers(1, 9), min_size=1), st.randoms())
def test_the_order_of_labels_plays_no_part(counts, random):
    series = pd.Series(counts) / sum(counts.values())
    for form in labelled_forms(series):
        back = Policy.from_step_lengths(form).step_length_probability(series.index)
        np.testing.assert_allclose(back, series)
    turn = pd.Series(series.to_numpy(), range(1, len(series) + 1))
    for form in labelled_forms(turn.sample(frac=1, random_state=random.getrandbits(30))):
        assert Policy.from_turn_probabilities(form) == Policy.from_turn_probabilities(turn.values)


def test_an_agents_h_values_are_read_by_their_labels():
    for form in labelled_forms(pd.Series({"turn": 0.01, "continue": 0.99})):
        assert fg.Agent(initial_h=form) == fg.Agent()


@pytest.mark.parametrize(
    ("build", "values", "message"),
    [
        (Policy.from_step_lengths, pd.Series([0, 0.5, 0.5]), "ambiguous"),
        (Policy.from_step_lengths, pd.DataFrame({"L": [3, 400], "p": [0.8, 0.2]}).p, "Index it"),
        (Policy.from_turn_probabilities, pd.Series([0.3, 0.7]), "Index it by counter"),
        (Policy.from_step_lengths, pd.Series([0.5, 0.5], [1, 0]), "row numbers"),
        (Policy.from_step_lengths, pd.Series([0.5, 0.5], [3, 3]), "3 more than once"),
        (Policy.from_step_lengths, pd.Series([0.5, 0.5], ["a", "b"]), "label.*'a'"),
        (Policy.from_step_lengths, pd.Series([0.5, 0.5], [1.5, 3]), "label.*1.5"),
        (Policy.from_step_lengths, pd.Series([1.0], [[1], [2]]), "one level"),
        (Policy.from_step_lengths, pd.DataFrame({"p": [1.0]}), "one column"),
        (Policy.from_turn_probabilities, pd.Series([0.5, 0.5], [1, 3]), "none for 2"),
        (Policy.from_turn_probabilities, xr.DataArray([0.5, 0.5], {"n": [0, 1]}), "count from 0"),
        (lambda h: fg.Agent(initial_h=h), pd.Series({"a": 1, "b": 2}), "'continue' and 'turn'"),
    ],
)
def test_ambiguous_labels_are_refused(build, values, message):
    with pytest.raises(ValueError, match=message):
        build(values)


@pytest.mark.parametrize("wrap", [np.asarray, xr.DataArray, lambda value: np.asarray(value)[()]])
def test_numpys_values_are_values(wrap):
    settings = {"size": 50.0, "n_targets": 7, "destructive": True, "detection": "disc"}
    world = fg.World(**{name: wrap(value) for name, value in settings.items()})
    assert repr(world) == repr(fg.World(**settings)) and hash(world) == hash(fg.World(**settings))
    assert fg.Agent(wrap(0.5)) == fg.Agent(0.5) and Policy.levy(wrap(1)) == Policy.levy(1)
    assert list(fg.train(world, episodes=wrap(3), checkpoints=wrap(2)).policies) == [2, 3]


def test_a_stored_result_gives_arguments(tmp_path):
    (best,) = fg.Study(tmp_path, **SMALL, seed=2**70).levy(fg.World(3))
    assert Policy.levy(best.beta) == Policy.levy(float(best.beta))
    assert fg.Study(tmp_path, seed=best.seed).seed == 2**70


@pytest.mark.parametrize(
    "method",
    ["levy", "biexponential", "paper_slices", "learning", "best_agents", "optima", "contest"],
)
def test_any_iterable_or_one_world_does_for_a_list(method, tmp_path_factory):
    ask, world = getattr(fg.Study(tmp_path_factory.getbasetemp(), **SMALL), method), fg.World(3)
    for worlds in (world, iter([world]), {world}, pd.Series([world]), np.array([world])):
        assert repr(ask(worlds)) == repr(ask([world]))


def test_values_for_each_world_are_read_by_their_labels(tmp_path):
    d2 = pd.Series({3: 300, 2: 200})
    found = fg.Study(tmp_path, **SMALL).biexponential(map(fg.World, [2, 3]), d2)
    assert [result.d2 for result in found] == [200, 300]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    fg.Study("~/results", **SMALL).scores((fg.World(3), Policy.levy(1)))
    Run("99_mine", {"figure_dir": "~/figures"}).table("words", "table")
    assert len(fg.catalogue("~/results")) == 1 and (tmp_path / "home/figures/tables").is_dir()
    assert not (tmp_path / "~").exists()
