"""An uneven record is put on even intervals, and nothing is made up inside a gap."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg

pytestmark = pytest.mark.filterwarnings("error", "ignore:Lost .* of the path")


def along_x(times, x=None, animal="a"):
    x = 2.0 * np.array(times) if x is None else x
    return pd.DataFrame({"animal": animal, "time": times, "x": x, "y": 5.0})


def test_positions_lie_on_the_lines_between_the_fixes():
    corner = pd.DataFrame({"time": [0, 3, 5, 8], "x": [0, 3, 3, 9], "y": [0, 0, 4, 4]})
    even = fg.resample(corner, 2)
    assert list(even.columns) == ["animal", "time", "x", "y"]
    expected = [[0, 0, 0], [2, 2, 0], [4, 3, 2], [6, 5, 4], [8, 9, 4]]
    np.testing.assert_allclose(even[["time", "x", "y"]], expected)
    assert even.attrs["lost"] == {"gaps": 0, "ends": 0}


def test_dates_stay_dates_and_an_even_record_stays_as_it_is():
    times = pd.date_range("2024-03-01", periods=31, freq="100ms")
    table = pd.DataFrame({"time": times, "lon": np.linspace(8, 8.1, 31), "lat": 47})
    tracks = fg.read_tracks(table)
    for every in (0.1, pd.Timedelta(milliseconds=100)):
        even = fg.resample(table, every)
        pd.testing.assert_frame_equal(even, tracks, check_dtype=False)
        assert even.attrs["in_metres"]


def test_a_gap_stays_and_its_share_is_told():
    tracks = along_x([0, 1, 2, 3, 4, 50, 51, 52, 53])
    with pytest.warns(UserWarning, match="Lost 89% of the path: 87% lies in gaps.*2% is left over"):
        assert list(fg.resample(tracks, 2).time) == [0, 2, 4, 50, 52]
    assert len(fg.resample(tracks, 2, gap=46)) == 27


@given(
    st.lists(st.sampled_from([0.7, 1, 1.3, 2, 3.5, 20]), max_size=40),
    st.floats(0.3, 6),
    st.booleans(),
)
def test_no_fix_and_no_flight_is_inside_a_gap(intervals, every, two_animals):
    times = np.cumsum([0, *[1] * 6, *intervals])
    tracks = pd.concat([along_x(times, animal=name) for name in "ab"[: 1 + two_animals]])
    even = fg.resample(tracks, every, gap=3)
    np.testing.assert_allclose(even.x, 2 * even.time, atol=1e-6)
    flights = fg.flights(even)
    ends = flights.start + flights.length / 2
    for k in np.flatnonzero(np.diff(times) > 3):
        opens, closes = times[k] + 1e-6, times[k + 1] - 1e-6
        assert not even.time.between(opens, closes).any()
        assert not ((flights.start < closes) & (ends > opens)).any()
    kept = flights.length.sum() / (2 * times[-1] * (1 + two_animals))
    assert kept + sum(even.attrs["lost"].values()) == pytest.approx(1)
    assert even.groupby("animal").size().nunique() == 1


@pytest.mark.parametrize("wrong", [[0], [20], [39], [10, 11, 12], [5, 25]])
def test_fixes_that_are_too_fast_are_dropped_and_counted(wrong):
    tracks = along_x(np.arange(40))
    tracks.loc[wrong, "y"] = 900
    with pytest.warns(UserWarning, match=f"Dropped {len(wrong)} of 40 fixes.*max_speed=3"):
        even = fg.resample(tracks, 1, gap=5, max_speed=3)
    assert set(even.y) == {5} and even.attrs["too_fast"] == len(wrong) and len(even) >= 39
    assert fg.resample(fg.read_tracks(tracks, jumps=True), 1).y.max() == 900


def test_a_jump_that_stays_too_fast_is_a_gap():
    times = np.arange(60)
    with pytest.warns(UserWarning, match="Dropped 10 of 60"):
        even = fg.resample(along_x(times, times + 1e6 * (times >= 30)), 1, gap=np.inf, max_speed=3)
    assert fg.flights(even).length.sum() < 60


def test_an_uneven_record_gives_the_same_law_once_resampled():
    """A walk turns at whole times. It is seen then, and at random times between."""
    rng = np.random.default_rng(0)
    heading = np.cumsum(rng.uniform(1.5, 4.7, 20_000) * (rng.random(20_000) < 0.2))
    place, whole = np.cumsum(np.exp(1j * heading)), np.arange(20_000)
    times = np.union1d(whole, rng.uniform(0, 19_999, 9000))
    seen = np.interp(times, whole, place)
    even = fg.resample(pd.DataFrame({"time": times, "x": seen.real, "y": seen.imag}), 1)
    fit = fg.fit_flights(fg.flights(even), step=1, shortest=1).loc["exponential"]
    assert abs(fit.d1 + 1 / np.log(0.8)) < 3 * fit.d1_sem < 0.3


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"every": 0}, "every"),
        ({"every": "1h"}, "every"),
        ({"every": np.inf}, "every"),
        ({"every": 100}, "no stretch.*every=100"),
        ({"every": 1e-12}, "every=1e-12 is too large"),
        ({"every": 1, "gap": -1}, "gap"),
        ({"every": 1, "max_speed": 0}, "max_speed"),
    ],
)
def test_a_bad_setting_is_named(bad, message):
    with pytest.raises(ValueError, match=message):
        fg.resample(along_x([0, 1, 2]), **bad)
