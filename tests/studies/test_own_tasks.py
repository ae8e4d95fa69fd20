"""The result of a user's own task is named after its code and the values that it reads."""

import shutil

import pytest
import xarray as xr

import foraging as fg
import plain
from foraging.studies.store import Task
from helpers import ROOT

SOURCE = """
import functools, types, pandas as pd, xarray as xr
RATE, ARRAY, TABLE = 1, np.array([10.0]), pd.DataFrame({"a": [100]})
own = types.ModuleType("own")
own.shift, own.unread = 1000, 1
class Settings:
    def __init__(self, size):
        self.size = size
    def twice(self):
        return 2 * self.size
settings, WORLD = Settings(0.25), fg.World(3)
@functools.cache
def helper(n):
    return helper(n - 1) if n else RATE
def mine(seed, extra=0.01):
    # a comment
    total = helper(2) + ARRAY[0] + TABLE.a[0] + own.shift + settings.twice() + WORLD.cutoff
    return xr.Dataset({"value": total + extra})
"""


def value_of(study, source):
    return float(study.fetch(Task(plain.cell("pass", source)["mine"], seed=0))[0].value)


@pytest.mark.parametrize(
    ("old", "new", "gain"),
    [
        ("total + extra", "total - extra", -0.02),
        ("else RATE", "else 2 * RATE", 1),
        ("= 1, np", "= 2, np", 1),
        ("[10.0]", "[20.0]", 10),
        ("[100]", "[200]", 100),
        ("= 1000,", "= 2000,", 1000),
        ("(0.25)", "(0.5)", 0.5),
        ("2 * self", "4 * self", 0.5),
        ("World(3)", "World(4)", 1),
        ("=0.01", "=0.02", 0.01),
        ("a comment", "another", 0),
        ("1000, 1", "1000, 2", 0),
    ],
)
def test_an_edit_that_matters_gets_its_own_result(old, new, gain, tmp_path):
    study = fg.Study(tmp_path)
    assert value_of(study, SOURCE) == pytest.approx(1114.51)
    assert value_of(study, SOURCE.replace(old, new)) == pytest.approx(1114.51 + gain)
    assert list(fg.catalogue(tmp_path).task) == ["mine"] * (2 if gain else 1)


def test_three_tasks_from_one_closure_have_three_results(tmp_path):
    def made(k):
        return lambda seed: xr.Dataset({"value": k})

    results = fg.Study(tmp_path).fetch([Task(made(k), seed=0) for k in (1, 2, 3)])
    assert [result.value for result in results] == [1, 2, 3]


def test_a_task_is_not_computed_with_other_values_than_named_it(tmp_path):
    names = plain.cell("pass", SOURCE)
    task = Task(names["mine"], seed=0)
    names["ARRAY"][0] = 5
    with pytest.raises(ValueError, match="changed since its Task was made"):
        fg.Study(tmp_path).fetch(task)


def test_an_own_score_never_stands_for_ours(tmp_path):
    def score(world, policy, walks, steps, seed):
        return xr.Dataset({"efficiency": 99.0})

    study, case = fg.Study(tmp_path, walks=2, steps=9), (fg.World(3), fg.Policy.levy(1))
    own = Task(score, world=case[0], policy=case[1], walks=2, steps=9, seed=0)
    assert study.fetch(own)[0].efficiency == 99 and study.scores(case)[0].efficiency < 1
    assert study.fetch(own)[0].efficiency == 99


def test_a_result_that_was_named_without_its_code_stays_and_opens(tmp_path):
    folder = shutil.copytree(ROOT / "tests/released/0.4/own", tmp_path / "data")
    assert value_of(fg.Study(folder), SOURCE) == pytest.approx(1114.51)
    assert sorted(fg.catalogue(folder).value) == pytest.approx([7, 1114.51])
