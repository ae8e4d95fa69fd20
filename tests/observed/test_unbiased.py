"""Known laws come back through the whole chain, from positions to fits, within honest errors."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import foraging as fg

pytestmark = pytest.mark.filterwarnings("error", "ignore:Lost .* of the path", "ignore:Left out")


def record(lengths, rng, fixes, burst=None, noise=0.0, animal="a"):
    """A walk with these flights and sharp turns. Each move is 1, except a flight's last.

    With `burst`, so many fixes are recorded, and then twice as many are not.
    """
    heading = np.cumsum(rng.uniform(1.5, 2 * np.pi - 1.5, len(lengths)))
    last_moves = np.cumsum(np.ceil(lengths))
    move = np.arange(1, fixes)
    flight = np.searchsorted(last_moves, move)
    is_last = move == last_moves[flight]
    size = np.where(is_last, 1 + lengths[flight] - np.ceil(lengths[flight]), 1)
    place = np.append(0, np.cumsum(size * np.exp(1j * heading[flight])))
    x, y = np.array([place.real, place.imag]) + rng.normal(0, noise, (2, fixes))
    table = pd.DataFrame({"animal": animal, "time": np.arange(fixes), "x": x, "y": y})
    return table if burst is None else table[table.time % (3 * burst) < burst]


def herd(rng, draw, animals, fixes, **how):
    walks = [record(draw(fixes), rng, fixes, animal=k, **how) for k in range(animals)]
    return fg.flights(pd.concat(walks))


@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize("burst", [300, 60, 10])
@pytest.mark.slow
def test_a_levy_walk_is_recovered_from_bursts(burst, noise):
    rng = np.random.default_rng(0)
    flights = herd(rng, lambda n: rng.zipf(2, n), 8, 60_000, burst=burst, noise=noise)
    levy = fg.fit_flights(flights, step=1, shortest=1).loc["levy"]
    assert abs(levy.beta - 1) < 3 * levy.beta_sem < 0.05 and levy.p_value > 1e-3
    n, truth = np.arange(1, 7), fg.Policy.levy(1)
    seen = fg.Policy.from_flights(flights).turn_probability(n)
    assert seen == pytest.approx(truth.turn_probability(n), abs=0.04)


@pytest.mark.parametrize("burst", [None, 60, 10])
@pytest.mark.parametrize("shortest", [1, 2.5])
@pytest.mark.slow
def test_real_lengths_are_recovered_from_bursts(burst, shortest, fit_only):
    fit_only("levy")
    rng = np.random.default_rng(1)
    flights = herd(rng, lambda n: 1 + rng.pareto(1, n), 8, 50_000, burst=burst)
    levy = fg.fit_flights(flights, step=None, shortest=shortest).loc["levy"]
    assert abs(levy.beta - 1) < 3 * levy.beta_sem < 0.1


def test_two_scales_are_recovered_from_noisy_bursts():
    rng = np.random.default_rng(2)

    def draw(n):
        return rng.geometric(-np.expm1(-1 / np.where(rng.random(n) < 0.7, 2, 15)))

    fits = fg.fit_flights(herd(rng, draw, 8, 60_000, burst=40, noise=0.02), step=1, shortest=1)
    fit = fits.loc["biexponential"]
    for name, truth in {"d1": 2, "d2": 15, "w1": 0.7}.items():
        assert abs(fit[name] - truth) < 3 * fit[f"{name}_sem"] < 0.2 * truth
    assert fits.aic.idxmin() == "biexponential"


def test_a_burst_by_hand():
    """Flights of 2 (its start unseen), 1, 3 and at least 3 moves."""
    flights = fg.flights(record(np.array([2, 1, 3, 9]), np.random.default_rng(0), 10))
    assert list(flights.length) == pytest.approx([2, 1, 3, 3])
    policy = fg.Policy.from_flights(flights)
    assert list(policy.table([1, 2, 3]).at_risk) == [3, 2, 1]
    assert "3 flights, 1 more left out" in repr(policy)
    assert policy == fg.Policy.from_flights(flights.assign(length=flights.length / 8), step=1 / 8)
    with pytest.warns(UserWarning, match=r"Left out 1 of 4 flights \(25%\)"):
        fit = fg.fit_flights(flights, step=1, shortest=1).loc["levy"]
    assert (fit.flights, fit.left_out, fit.animals) == (3, 1, 1)
    assert "1 whose start was not seen" in fit.note and "this one animal" in fit.note


def test_the_table_survives_a_file(tmp_path):
    rng = np.random.default_rng(3)
    flights = herd(rng, lambda n: rng.zipf(2, n), 3, 3000, burst=30)
    flights.to_csv(tmp_path / "flights.csv")
    policy, again = map(fg.Policy.from_flights, [flights, pd.read_csv(tmp_path / "flights.csv")])
    assert policy == again and policy.table([5]).equals(again.table([5]))
    assert pickle.loads(pickle.dumps(policy)).pooled().equals(policy.pooled())


@pytest.mark.parametrize("estimate", [fg.Policy.from_flights, fg.fit_flights])
def test_a_part_of_the_table_is_refused_and_arrays_are_not(estimate):
    rng = np.random.default_rng(3)
    flights = herd(rng, lambda n: rng.zipf(2, n), 2, 300)
    as_in_the_last_release = pd.DataFrame(flights.iloc[:, :4].to_dict("list"))
    some = flights[flights.animal == "0"]
    for part in [(some.length / 2, some.censored), [flights.length], [as_in_the_last_release]]:
        with pytest.raises(ValueError, match="Pass the whole table"):
            estimate(*part)
    estimate(flights.length.to_numpy().round(), flights.censored.to_numpy())
    with pytest.raises(ValueError, match="censored must be left out.*step="):
        estimate(flights, 150)


@pytest.mark.parametrize(("beta", "scale"), [(1, 1), (1, 3e4), (0.3, 1e-3), (2.5, 7)])
def test_real_lengths_give_the_textbook_estimates(beta, scale):
    lengths = scale * (1 + np.random.default_rng(4).pareto(beta, 5000))
    shortest = 1.7 * scale
    tail, fits = lengths[lengths >= shortest], fg.fit_flights(lengths, step=None, shortest=shortest)
    levy, exponential = fits.loc["levy"], fits.loc["exponential"]
    assert levy.beta == pytest.approx(1 / np.log(tail / shortest).mean(), rel=1e-4)
    assert levy.beta_sem == pytest.approx(levy.beta / np.sqrt(len(tail)), rel=1e-3)
    assert abs(levy.beta - beta) < 3 * levy.beta_sem and levy.p_value > 1e-3
    theirs = stats.pareto.logpdf(tail, levy.beta, scale=shortest).sum()
    assert levy.log_likelihood == pytest.approx(theirs, abs=0.05)
    assert exponential.d1 == pytest.approx(tail.mean() - shortest, rel=1e-4)
    assert (levy.flights, levy.left_out) == (len(tail), len(lengths) - len(tail))


def test_real_lengths_of_the_other_families_are_recovered():
    rng = np.random.default_rng(5)
    mixed = rng.exponential(np.where(rng.random(8000) < 0.7, 30, 400))
    watched = rng.exponential(600, 8000)
    fits = fg.fit_flights(np.minimum(mixed, watched), mixed > watched, step=None, shortest=20)
    fit = fits.loc["biexponential"]
    for name, truth in {"d1": 30, "d2": 400, "w1": 0.7}.items():
        assert abs(fit[name] - truth) < 3 * fit[f"{name}_sem"] < 0.2 * truth
    assert fit.delta_aic == 0 and fit.p_value > 1e-3
    assert fit.policy == fg.Policy.biexponential(fit.d1, fit.d2, fit.w1)

    bounded = stats.truncpareto.rvs(0.4, 50, scale=0.2, size=5000, random_state=rng)
    fit = fg.fit_flights(bounded, step=None, shortest=0.2).loc["truncated_levy"]
    assert abs(fit.beta - 0.4) < 3 * fit.beta_sem and fit.delta_aic == 0
    assert fit.limit == pytest.approx(bounded.max(), rel=1e-5) and fit.limit_high > 10


def test_bad_settings_for_real_lengths_are_named():
    for bad in (0, -1, "1"):
        with pytest.raises(ValueError, match="shortest"):
            fg.fit_flights([1, 2, 3], step=None, shortest=bad)
    with pytest.raises(ValueError, match="step"):
        fg.Policy.from_flights([1, 2, 3], step=None)


@pytest.mark.parametrize(("step", "fitted"), [(1, 6), (None, 4)])
def test_a_length_of_zero_is_counted(step, fitted):
    fit = fg.fit_flights([0, 0, 0, 1.5, 2, 3, 9], np.arange(7) == 0, step, 1).loc["levy"]
    assert (fit.flights, fit.left_out) == (fitted, 7 - fitted)
    assert "2 have a length of zero" in fit.note


def unlike_animals(rng, means, counts=None):
    """Each has its own mean flight, and its own number of flights."""
    counts = rng.integers(200, 1000, len(means)) if counts is None else counts
    animal = np.repeat(np.arange(len(means)), counts)
    names = pd.Categorical.from_codes(animal, list(map(str, range(len(means)))))
    return pd.DataFrame({"animal": names, "length": rng.geometric(1 / means[animal])})


HERDS = pytest.mark.parametrize(("animals", "spread"), [(6, 0.5), (25, 0.5), (10, 0)])


@pytest.mark.slow
@HERDS
def test_the_band_and_the_pools_cover_the_truth_of_all_animals(animals, spread):
    rng, in_band, in_pool = np.random.default_rng(7), [], []
    every_mean = np.linspace(8 * (1 - spread), 8 * (1 + spread), 1001)
    for _ in range({6: 500, 10: 300, 25: 250}[animals]):  # with few, the coverage is lower
        policy = fg.Policy.from_flights(unlike_animals(rng, rng.choice(every_mean, animals)))
        band, pool = policy.table([9]).iloc[0], policy.pooled().iloc[0]
        in_band.append(band.survival_low < np.mean((1 - 1 / every_mean) ** 8) < band.survival_high)
        in_pool.append(pool.low < np.mean(1 / every_mean) < pool.high)
    assert 0.9 < np.mean(in_band) < 0.995 and 0.9 < np.mean(in_pool) < 0.995


@pytest.mark.slow
@HERDS
def test_errors_cover_the_truth_of_all_animals(animals, spread, fit_only):
    fit_only("exponential", "levy")
    rng = np.random.default_rng(7)
    every_mean = np.linspace(8 * (1 - spread), 8 * (1 + spread), 1001)
    samples = {6: 600, 10: 216, 25: 60}[animals]  # with few, the coverage is lower, at about 92%
    truth = fg.fit_flights(unlike_animals(rng, every_mean, 2000).length.to_numpy())
    herds = (unlike_animals(rng, rng.choice(every_mean, animals)) for _ in range(samples))
    fits = [fg.fit_flights(flights) for flights in herds]
    for family, name in [("exponential", "d1"), ("levy", "beta")]:
        rows = pd.DataFrame(each.loc[family] for each in fits)
        errors = rows[f"{name}_sem"]
        covered = abs(rows[name] - truth[name][family]) < stats.t.ppf(0.975, animals - 1) * errors
        assert covered.mean() > 0.88
        if family == "exponential" or spread:  # the curvature of a wrong law overstates an error
            assert 0.75 < errors.mean() / rows[name].std() < 1.35
        assert set(rows.animals) == {animals} and "the animal as the unit" in rows.note.iloc[0]


@pytest.mark.slow
def test_errors_cover_the_truth_in_noisy_bursts(fit_only):
    fit_only("levy")
    rng, misses = np.random.default_rng(8), []
    for _ in range(100):
        flights = herd(rng, lambda n: rng.zipf(2, n), 1, 6000, burst=10, noise=0.03)
        levy = fg.fit_flights(flights, step=1, shortest=1).loc["levy"]
        misses.append((levy.beta - 1) / levy.beta_sem)
    assert abs(np.mean(misses)) < 0.3 and np.mean(np.abs(misses) < 1.96) > 0.88


def test_the_errors_are_near_those_of_leaving_out_each_animal():
    rng = np.random.default_rng(9)
    animal = np.repeat(np.arange(12), 600)
    scales = np.where(rng.random(7200) < rng.uniform(0.6, 0.8, 12)[animal], 3, 40)
    lengths = rng.exponential(scales * rng.uniform(0.7, 1.3, 12)[animal])
    fits = fg.fit_flights(
        pd.DataFrame({"animal": animal, "length": lengths}), step=None, shortest=1
    )
    without = [fg.fit_flights(lengths[animal != k], None, None, 1) for k in range(12)]
    cases = [("biexponential", name) for name in ("d1", "d2", "w1")]
    for family, name in [*cases, ("levy", "beta"), ("truncated_levy", "beta")]:
        jackknife = np.std([each[name][family] for each in without]) * np.sqrt(11)
        assert fits[f"{name}_sem"][family] == pytest.approx(jackknife, rel=0.2)


@pytest.mark.parametrize(("longest", "megabytes"), [(1e12, 1), (9e6, 200)])
def test_one_very_long_flight_takes_little_memory(longest, megabytes):
    tracemalloc.start()
    policy = fg.Policy.from_flights([1, 2, 2, longest])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1e6 * megabytes
    assert policy.turn_probability([1, 2, 3, 10**6]) == pytest.approx([1 / 4, 2 / 3, 0, 0])
