"""With no option given, a fit has the true exponent within its error, or none and the reason."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import foraging as fg
from helpers import ROOT

pytestmark = pytest.mark.filterwarnings("error", "ignore:Lost .* of the path", "ignore:.*max_speed")


def walk(lengths, fixes, rng, noise=0.0, unit=1.0):
    """Turns go to any direction, and fall between fixes. A move is `unit` long."""
    corners = np.cumsum(lengths * np.exp(2j * np.pi * rng.random(len(lengths))))
    place = np.interp(np.arange(fixes), np.append(0, np.cumsum(lengths)), np.append(0, corners))
    x, y = unit * (np.array([place.real, place.imag]) + rng.normal(0, noise, (2, fixes)))
    return pd.DataFrame({"time": np.arange(fixes), "x": x, "y": y})


def levy_walk(beta, fixes, seed, least=1, animals=1, **how):
    """The animals share the fixes. With just one, a single flight may take them all."""
    rng, each = np.random.default_rng(seed), fixes // animals
    walks = [walk(least * (1 + rng.pareto(beta, each)), each, rng, **how) for _ in range(animals)]
    return pd.concat(own.assign(animal=k) for k, own in enumerate(walks))


def fits_of(tracks, **settings):
    return fg.fit_flights(fg.flights(tracks), **settings)


@pytest.mark.parametrize(("beta", "noise"), [(0.7, 0), (1, 0), (1.5, 0), (1.3, 0.25)])
def test_a_known_exponent_comes_back_in_three_units(beta, noise):
    units = [700, 7, 0.007]
    tables = [
        fits_of(levy_walk(beta, 100_000, 1, animals=8, noise=noise, unit=unit)) for unit in units
    ]
    levy = tables[0].loc["levy"]
    assert abs(levy.beta - beta) < 2.5 * levy.beta_sem < 0.5
    same = ["beta", "beta_sem", "shortest", "flights", "delta_aic", "p_value"]
    for fits, unit in zip(tables, units):
        pd.testing.assert_frame_equal(fits[same], tables[0][same], rtol=1e-3, atol=1e-3)
        assert fits.step.levy / unit == pytest.approx(levy.step / units[0])
    assert levy.shortest >= 20 and (noise or levy.step == pytest.approx(700))


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "least", "noise"), [(1, 1, 0), (1.5, 4, 0), (1.2, 1, 0.12)])
def test_errors_cover_the_truth_and_the_true_law_is_seldom_rejected(beta, least, noise):
    tracks = (levy_walk(beta, 40_000, [2, k], least, 8, noise=noise) for k in range(25))
    fits = pd.DataFrame(fits_of(each).loc["levy"] for each in tracks)
    assert (abs(fits.beta - beta) < stats.t.ppf(0.975, 7) * fits.beta_sem).sum() >= 21
    assert abs(fits.beta.mean() / beta - 1) < 0.1 and (fits.p_value < 0.05).sum() <= 4


def test_real_lengths_at_a_steady_speed_pass_the_test_of_fit(fit_only):
    fit_only("levy")
    tracks = (levy_walk(1, 30_000, [3, k]) for k in range(20))
    fits = [fits_of(each, step=None, shortest=10.5) for each in tracks]
    assert sum(each.p_value.levy < 0.05 for each in fits) <= 3


def test_the_tail_begins_above_the_animals_shortest_flights():
    levy = fits_of(levy_walk(1.5, 100_000, 4, least=24)).loc["levy"]
    assert levy.shortest > 48 and abs(levy.beta - 1.5) < 2.5 * levy.beta_sem < 0.6


def test_noise_is_averaged_and_an_animals_own_turns_are_not():
    noisy, rng = levy_walk(1.3, 20_000, 5, noise=0.25), np.random.default_rng(5)
    assert 3 <= fg.flights(noisy).attrs["average"] <= 6
    assert len(fg.flights(noisy, average=1)) > 3 * len(fg.flights(noisy))
    in_pixels = levy_walk(1.3, 20_000, 5, unit=2).round()
    assert fg.flights(in_pixels).attrs["average"] > 1
    for wobble in (0.3, 3):
        place = np.cumsum(np.exp(1j * np.cumsum(rng.normal(0, wobble, 20_000))))
        assert fg.flights({"x": place.real, "y": place.imag}).attrs["average"] == 1


def test_one_wild_fix_changes_nothing():
    clean = levy_walk(1, 50_000, 6)
    spoilt = clean.assign(x=clean.x + 1e5 * (clean.time == 20_000))
    with pytest.warns(UserWarning, match="1 are impossible jumps"):
        fits = fits_of(spoilt)
    assert list(fits.delta_aic) == pytest.approx(list(fits_of(clean).delta_aic), rel=0.01)


@pytest.mark.parametrize("scales", [[3], [6], [40], [4, 4, 4, 60]])
def test_exponential_flights_have_no_exponent(scales):
    rng = np.random.default_rng(7)
    fits = fits_of(walk(rng.exponential(rng.choice(scales, 30_000)), 30_000, rng))
    assert fits.beta.isna().all() and fits.beta_sem.isna().all()
    assert "no beta, since it does not level off" in fits.note.levy
    assert "no beta" in fits.note.truncated_levy and fits.delta_aic.levy > 0


def test_lognormal_flights_have_no_exponent():
    rng = np.random.default_rng(7)
    fits = fits_of(walk(rng.lognormal(2, 1.2, 200_000), 200_000, rng))
    assert fits.beta.isna().all() and "does not level off" in fits.note.levy


def test_a_truncated_law_has_its_exponent_where_the_plain_one_has_none():
    lengths = stats.truncpareto.rvs(0.35, 1000, size=4000, random_state=8)
    fits = fg.fit_flights(lengths)
    assert np.isnan(fits.beta.levy) and fits.aic.idxmin() == "truncated_levy"
    assert abs(fits.beta.truncated_levy - 0.35) < 2.5 * fits.beta_sem.truncated_levy < 0.1


def test_the_albatrosses_have_no_exponent_and_given_values_keep_their_meaning():
    fixes = fg.read_tracks(ROOT / "data/observed/albatrosses.csv")
    flights = fg.flights(fg.resample(fixes, every=7200, gap=18_000, max_speed=30))
    for fits in (fits_of(fixes), fg.fit_flights(flights)):
        assert fits.beta.isna().all() and "does not level off" in fits.note.levy
    given = fg.fit_flights(flights, step=None, shortest=30_000).loc["levy"]
    assert (given.beta, given.beta_sem) == pytest.approx((0.91356, 0.04490), abs=1e-5)  # as in 0.4
    assert (given.step, given.shortest, given.flights) == (None, 30_000, 614)


def test_a_short_track_is_told_how_much_more_it_needs():
    with pytest.raises(ValueError, match=r"record is short: it has \d complete .* times as much"):
        fits_of(levy_walk(1.5, 200, 9))
    fits = fits_of(levy_walk(1.5, 1500, 9))
    assert fits.beta.isna().all() and "times as much track" in fits.note.levy


def test_arrays_of_real_lengths_need_no_unit_and_whole_ones_are_steps():
    rng = np.random.default_rng(10)
    lengths = 1 + rng.pareto(1, 2000)
    betas = [fg.fit_flights(unit * lengths).beta.levy for unit in (100, 1, 0.001)]
    assert betas == pytest.approx([betas[0]] * 3, rel=1e-4) and abs(betas[0] - 1) < 0.1
    whole = rng.zipf(2, 2000)
    levy = fg.fit_flights(whole).loc["levy"]
    assert (levy.step, levy.shortest, levy.flights) == (1, 1, 2000)
    assert fg.fit_flights(0.3 * whole, step=0.3).beta.levy == levy.beta
