"""An animal is in one place at a time, and makes no impossible jump."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg

pytestmark = pytest.mark.filterwarnings("error")


def track(moves):
    place = np.cumsum(moves)
    return pd.DataFrame(
        {"time": np.arange(len(place), dtype=float), "x": place.real, "y": place.imag}
    )


def steady(fixes, seed=0):
    rng = np.random.default_rng(seed)
    return track(np.exp(1j * np.cumsum(rng.uniform(0, 6.28, fixes) * (rng.random(fixes) < 0.2))))


@given(st.sets(st.integers(1, 60), min_size=1, max_size=9), st.floats(1, 30), st.floats(0, 6.28))
def test_wild_fixes_are_dropped_and_counted(places, decades, direction):
    clean, wrong = steady(200), [3 * place for place in places]
    spoilt = clean.copy()
    spoilt.loc[wrong, ["x", "y"]] += 10**decades * np.array([np.cos(direction), np.sin(direction)])
    with pytest.warns(UserWarning, match=f"{len(wrong)} are impossible jumps"):
        assert list(fg.read_tracks(spoilt).x) == list(clean.x.drop(wrong))
    assert len(fg.read_tracks(spoilt, jumps=True)) == 200


@pytest.mark.parametrize("wrong", [[0], [199], [50, 51], list(range(120, 200))])
def test_any_other_jump_is_refused_until_it_is_called_real(wrong):
    spoilt = steady(200)
    spoilt.loc[wrong, "y"] += 50
    with pytest.raises(ValueError, match="ends a jump.*jumps=True"):
        fg.flights(spoilt)
    assert len(fg.read_tracks(spoilt, jumps=True)) == 200


@pytest.mark.parametrize("blank", [-9999, 99_999, 9.96921e36])
def test_a_fill_value_is_missing_however_often_it_comes(blank):
    spoilt = steady(200)
    spoilt.loc[spoilt.time % 10 > 7, ["x", "y"]] = blank
    with pytest.warns(UserWarning, match="40 have a missing"):
        assert len(fg.read_tracks(spoilt)) == 160


def test_long_moves_that_the_track_bears_out_are_kept():
    rng = np.random.default_rng(1)
    to_any_side = np.exp(2j * np.pi * rng.random(3000))
    is_flying = np.arange(3000) % 500 > 490
    after_a_pause = steady(3000).drop(range(1000, 2000))
    across_the_date_line = pd.DataFrame(
        {"lon": (np.linspace(179, 181, 99) + 180) % 360 - 180, "lat": 9}
    )
    for table in [
        track(np.where(is_flying, 500, to_any_side)),
        track(rng.lognormal(0, 1.5, 3000) * to_any_side),
        after_a_pause,
        across_the_date_line,
    ]:
        assert len(fg.read_tracks(table)) == len(table)


def test_a_repeat_in_one_place_is_dropped_and_of_two_places_neither_is_kept():
    clean = steady(1000)
    for shift, left in [(0, 1000), (0.3, 1000), (3, 999)]:
        again = clean[500:501].assign(x=clean.x[500] + shift)
        with pytest.warns(UserWarning, match=f"{1001 - left} have a repeated timestamp"):
            tracks = fg.read_tracks(pd.concat([clean, again]))
        assert len(tracks) == left and set(tracks.x) <= set(clean.x)


def test_clocks_that_go_back_between_two_fixes_are_refused():
    table = track(np.ones(100))
    table.loc[60:, "time"] -= 8.5
    with pytest.raises(ValueError, match="row 60.*out of order.*clocks went back"):
        fg.read_tracks(table)
