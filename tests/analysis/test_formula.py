"""Notebook 18's formula, as its cells define it, against literal flights and the engine."""

import ast
from dataclasses import replace
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import foraging as fg
from helpers import ROOT

FLIGHTS = 200_000


def load(**constants):
    """The notebook's imports and functions, and none of its runs."""
    cells = nbformat.read(ROOT / "notebooks/18_why_two_lengths.ipynb", 4).cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    code.body = [
        node
        for node in code.body
        if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef)
        or ast.unparse(node).startswith(("NODES", "GRID_RATIO"))
    ]
    names = {}
    exec(compile(code, "notebook 18", "exec"), names)
    names |= constants
    return SimpleNamespace(**names)


@pytest.fixture(scope="module")
def formula():
    return load()


def sweeps(start, heading, length, radius, point):
    seen = (point - start) / heading
    return (seen.real >= 0) & (seen.real <= length) & (abs(seen.imag) <= radius)


def assert_is_the_mean(value, samples):
    assert abs(value - samples.mean()) < 4 * samples.std() / np.sqrt(len(samples)) + 5e-4


@pytest.mark.parametrize(("cutoff", "short", "radius"), [(0.6, 1, 0.5), (3, 3, 0.5), (4.5, 2, 2)])
def test_each_term_is_what_literal_flights_give(formula, cutoff, short, radius):
    rng, k = np.random.default_rng(0), 6
    *headings, last = np.exp(2j * np.pi * rng.random((k + 1, FLIGHTS)))
    *starts, end = short * np.cumsum([np.zeros(FLIGHTS), *headings], axis=0)

    def is_unswept(point):
        swept = [sweeps(*flight, short, radius, point) for flight in zip(starts, headings)]
        return ~np.any(swept, axis=0)

    def in_the_next_strip(length):
        return end + last * (
            length * rng.random(FLIGHTS) + 1j * rng.uniform(-radius, radius, FLIGHTS)
        )

    row, missed = formula.burst(cutoff, short, radius, 100).iloc[k], is_unswept(cutoff)
    steps_to_it = np.ceil(((cutoff - end) / last).real)
    short_hits, long_hits = (sweeps(end, last, n, radius, cutoff) for n in (short, np.inf))
    beyond_reach = k * (short + radius)
    assert_is_the_mean(row.missed, missed)
    assert_is_the_mean(row.short_time, np.where(short_hits, steps_to_it, short)[missed])
    assert_is_the_mean(row.long_hits, long_hits[missed])
    assert_is_the_mean(row.long_time, (long_hits * steps_to_it)[missed])
    assert_is_the_mean(row.new, is_unswept(in_the_next_strip(short)))
    assert_is_the_mean(row.retraced, beyond_reach * ~is_unswept(in_the_next_strip(beyond_reach)))


@given(st.floats(2, 1e6))
@settings(max_examples=20)
def test_strides_sum_a_geometric_series(formula, flights):
    w = flights / (1 + flights)
    k, terms = map(np.array, zip(*formula.powers(np.array([[w]]), np.ones(1), 50 * flights)))
    assert formula.sum_below(k, terms[:, 0])[-1] == pytest.approx(1 + flights, rel=2e-4)


@pytest.mark.slow
@given(st.floats(1.1, 12), st.floats(0.2, 3), st.integers(1, 8), st.floats(0, 0.25))
@settings(max_examples=8)
def test_the_formula_is_near_the_engine(formula, cutoff_over_radius, radius, short, burst):
    world = formula.plane(cutoff_over_radius * radius, 300, radius, n_targets=2500)
    flights = burst * world.free_path / short
    score = fg.efficiency(world, formula.two_lengths(short, flights), walks=400, steps=100_000)
    allowed = 0.02 * score.mean + 3 * score.sem
    assert formula.predicted(world, short, flights) == pytest.approx(score.mean, abs=allowed)


@pytest.mark.parametrize(("cutoff", "short"), [(30, 62), (50, 300)])
def test_it_holds_for_short_flights_as_long_as_a_free_path(formula, cutoff, short):
    world = formula.plane(cutoff, n_targets=2500)
    score = fg.efficiency(world, formula.two_lengths(short, 2), walks=400, steps=100_000)
    assert formula.predicted(world, short, 2) == pytest.approx(score.mean, rel=0.007)


def test_at_cutoff_one_and_a_quarter_it_rounds_down_as_the_optimum_does(formula):
    optima = pd.read_csv(ROOT / "figures/data/optimum_two_lengths.csv", index_col="cutoff")
    assert formula.search(fg.World(1.25))[0] == optima.short[1.25] == 1


@pytest.mark.slow
@pytest.mark.parametrize(("cutoff", "short"), [(0.6, 1), (3, 3), (10, 10)])
def test_a_finer_grid_changes_little(formula, cutoff, short):
    walk = fg.World(cutoff), short, 20 / short
    finer = load(GRID_RATIO=formula.GRID_RATIO**0.25).predicted(*walk)
    assert 0 < abs(formula.predicted(*walk) / finer - 1) < 0.001


def test_the_chance_to_have_missed_falls_as_one_over_a_logarithm_to_the_end(formula):
    """A grid that made the far walk drift or spread wrongly would bend this line."""
    table = formula.burst(1.0, 1, 0.5, 1e10)[1:]
    rises = np.diff(np.interp(np.arange(4, 10), np.log10(table.k), 1 / table.missed))
    assert rises == pytest.approx(rises[0], rel=0.01)


@pytest.mark.parametrize(
    "change",
    [
        {"detection": "disc"},
        {"destructive": True},
        {"patches": 2, "spread": 1},
        {"cutoff": {1: 0.5, 2: 0.5}},
    ],
)
def test_a_world_that_the_formula_does_not_describe_is_refused(formula, change):
    with pytest.raises(ValueError, match="world must be of uniform targets"):
        formula.predicted(replace(fg.World(3), **change), 3, 5)
