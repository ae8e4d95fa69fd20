"""One tiny result of every kind is computed anew, and has the numbers that were stored.

`make accept` runs this.
"""

import runpy

import pytest
import xarray as xr

from foraging.studies import tasks
from helpers import ROOT

RELEASE = ROOT / "tests/released/0.3"


def results_in(folder):
    return {path.relative_to(folder): xr.load_dataset(path) for path in folder.rglob("*.nc")}


@pytest.mark.slow
def test_every_kind_keeps_its_numbers(tmp_path):
    runpy.run_path(RELEASE / "cell.py")["one_of_each_kind"](tmp_path)
    recomputed, stored = results_in(tmp_path), results_in(RELEASE / "data")
    assert {name.parent.name for name in stored} == set(tasks.__all__)
    assert recomputed.keys() == stored.keys()
    for name in stored:
        xr.testing.assert_allclose(recomputed[name], stored[name], rtol=1e-9, atol=1e-12)
