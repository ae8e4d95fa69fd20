"""Tracks are cut into flights by the stated rules."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg

pytestmark = pytest.mark.filterwarnings("error", "ignore:Lost .* of the path")


def track(headings, lengths=1, times=None, animal="a"):
    """Moves with these headings in degrees."""
    points = np.append(0, np.cumsum(lengths * np.exp(1j * np.radians(headings))))
    times = np.arange(len(points)) if times is None else times
    return pd.DataFrame({"animal": animal, "time": times, "x": points.real, "y": points.imag})


def cut(*arguments, **options):
    flights = fg.flights(*arguments, **options)
    return list(zip(flights.start, flights.length.round(6), flights.censored))


def test_the_ends_of_each_track_are_censored():
    flights = fg.flights(pd.concat([track([0, 0, 90, 90, 90, 0]), track([0, 0], animal="b")]))
    assert list(flights.columns[:4]) == ["animal", "start", "length", "censored"]
    assert list(flights.animal) == ["a", "a", "a", "b"]
    assert list(flights.start) == [0, 2, 5, 0]
    assert list(flights.length) == pytest.approx([2, 3, 1, 2])
    assert list(flights.censored) == [True, False, True, True]
    assert list(flights.start_seen) == [False, True, True, False]
    assert list(flights.last_share) == pytest.approx([1 / 2, 1 / 3, 1, 1 / 2])


def test_only_a_sharper_turn_cuts_and_a_slow_curve_is_one_flight():
    assert len(cut(track([170, -160, 170]), 30)) == 1
    assert len(cut(track([170, -160, 170]), 29.9)) == 3
    assert cut(track(np.arange(36) * 10)) == [(0, 36, True)]


def test_no_flight_spans_a_gap():
    headings, times = [0, 90, 90, 90, 90, 0, 90], np.array([0, 1, 2, 3, 9, 10, 11, 12])
    around = [(0, 1, True), (1, 2, True), (9, 1, True), (10, 1, False), (11, 1, True)]
    assert cut(track(headings, times=times)) == around
    assert (1, 4, False) in cut(track(headings, times=times), gap=6)
    dated = track(headings, times=pd.Timestamp("2024-01-01") + pd.to_timedelta(times, "min"))
    for gap, n in [(None, 5), (359, 5), (360, 4), (pd.Timedelta(minutes=6), 4), (np.inf, 4)]:
        assert len(cut(dated, gap=gap)) == n


def test_each_animal_has_its_own_usual_interval():
    slow = track([0, 90, 0], times=[0, 100, 200, 300], animal="slow")
    flights = fg.flights(pd.concat([track(np.zeros(20)), slow]))
    assert list(flights.censored[flights.animal == "slow"]) == [True, False, True]


def test_standing_still_makes_no_turn_and_no_length():
    assert cut(track([90, 0, 90], np.array([1, 0, 1]))) == [(0, 2, True)]
    jitter = track([90, 0, 200, 90], np.array([5, 0.1, 0.1, 5]))
    assert cut(jitter, still=0.2) == [(0, 10, True)] and len(cut(jitter)) == 4
    assert cut(track([0, 0], 0)) == cut(track([])) == []


def test_slow_moves_add_up_but_not_across_a_gap():
    assert cut(track([0] * 8 + [90] * 8, 0.3), still=1) == [(0, 2.4, True), (8, 2.4, True)]
    with pytest.warns(UserWarning, match="Lost 100% .* 20% lies in gaps.* 80% counts as standing"):
        assert cut(track([0] * 5, 0.3, [0, 1, 2, 9, 10, 11]), still=1) == []


def test_rounding_dust_makes_no_turn_in_degrees_either():
    latitude = [47, 47.001, np.nextafter(47.001, 48), 47.001, 47.002]
    assert len(cut(pd.DataFrame({"lon": 8.5, "lat": latitude}))) == 1


@given(
    st.lists(
        st.tuples(st.floats(0, 360), st.floats(0, 3), st.sampled_from([1, 1, 9])), max_size=30
    ),
    st.sampled_from([0, 0.5, 2]),
)
def test_the_flights_and_what_was_lost_make_up_the_path(moves, still):
    headings, lengths, intervals = np.transpose([(0, 5, 1), *moves])
    fixes = track(headings, lengths, np.cumsum([0, *intervals]))
    fixes["x"] += 1000  # a lone fix at 0, 0 would be a logger's blank
    flights = fg.flights(fixes, gap=2, still=still)
    lost = flights.attrs["lost"]
    assert lost["gaps"] == pytest.approx(lengths[intervals > 2].sum() / lengths.sum(), abs=1e-9)
    assert flights.length.sum() / lengths.sum() + sum(lost.values()) == pytest.approx(1)


@given(
    st.lists(st.tuples(st.integers(1, 9), st.floats(31, 329)), min_size=1, max_size=20),
    st.floats(0.1, 1e4),
)
def test_known_flights_come_back_at_any_scale(legs, scale):
    lengths, turns = np.transpose(legs)
    flights = fg.flights(track(np.repeat(np.cumsum(turns), lengths.astype(int)), scale))
    assert list(flights.length) == pytest.approx(scale * lengths)
    assert not flights.censored[1:-1].any()


@pytest.mark.parametrize(
    "bad", [{"angle": -1}, {"angle": 181}, {"angle": np.nan}, {"gap": 0}, {"still": "1"}]
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fg.flights(track([0, 90]), **bad)
