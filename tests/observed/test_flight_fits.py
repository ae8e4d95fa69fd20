"""Policies estimated from flights: against known laws, and against scipy's own estimators."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize

import foraging as fg
from foraging.observed.laws import TruncatedLevy

pytestmark = pytest.mark.filterwarnings("error")
LAWS = {
    "exponential": {"d1": 12},
    "biexponential": {"d1": 3, "d2": 40, "w1": 0.7},
    "levy": {"beta": 0.8},
    "truncated_levy": {"beta": 0.4},
}
LIMIT = 200


def draw(family, n, rng, censor=False):
    """Lengths and flags from numpy's own generators. Censoring hides a fifth to a third."""
    if family == "levy":
        lengths = rng.zipf(1.8, n)
    elif family == "truncated_levy":
        weights = np.arange(1, LIMIT) ** -1.4
        lengths = rng.choice(np.arange(1, LIMIT), n, p=weights / weights.sum())
    else:
        scales = 12 if family == "exponential" else np.where(rng.random(n) < 0.7, 3, 40)
        lengths = np.ceil(rng.exponential(scales, n))
    watched = rng.geometric(1 / 30, n) if censor else np.inf
    return np.minimum(lengths, watched), lengths > watched


def test_a_small_case_by_hand():
    policy = fg.Policy.from_flights([1, 2, 2, 3, 4], [False, False, True, False, False])
    assert policy.turn_probability([1, 2, 3, 4]) == pytest.approx([1 / 5, 1 / 4, 1 / 2, 1])
    assert fg.Policy.from_flights([0, 2.5, 2.6], step=2.5).turn_probability(1) == 2 / 3


def test_beyond_a_censored_longest_flight_turns_go_on_at_the_last_rate():
    policy = fg.Policy.from_flights([2, 4, 10], [False, False, True])
    assert policy.turn_probability([10, 11, 10**6]) == pytest.approx([0, 2 / 13, 2 / 13])
    assert fg.efficiency(fg.World(3), policy, walks=20, steps=2000).mean > 0


@given(st.lists(st.tuples(st.integers(1, 30), st.booleans()), min_size=1, max_size=50))
def test_the_survival_is_that_of_scipy(flights):
    lengths, censored = map(np.array, zip((3, False), *flights))
    theirs = stats.ecdf(stats.CensoredData.right_censored(lengths, censored)).sf
    n = np.arange(1, lengths.max() + 1)
    ours = fg.Policy.from_flights(lengths, censored).survival(n + 1)
    assert ours == pytest.approx(theirs.evaluate(n))


def test_the_band_is_that_of_scipy():
    lengths, censored = draw("exponential", 300, np.random.default_rng(0), censor=True)
    theirs = stats.ecdf(stats.CensoredData.right_censored(lengths, censored)).sf
    with np.errstate(all="ignore"), pytest.warns(RuntimeWarning):  # of its last point
        band = theirs.confidence_interval(method="log-log")
    n = np.arange(1, 25)
    ours = fg.Policy.from_flights(lengths, censored).table(n + 1)
    assert list(ours.survival_low) == pytest.approx(band.low.evaluate(n))
    assert list(ours.survival_high) == pytest.approx(band.high.evaluate(n))


@pytest.mark.parametrize("censor", [False, True])
def test_the_band_and_the_pools_cover_the_truth(censor):
    rng, in_band, in_pool = np.random.default_rng(1), [], []
    for _ in range(400):
        policy = fg.Policy.from_flights(*draw("exponential", 300, rng, censor))
        row, pool = policy.table([13]).iloc[0], policy.pooled().iloc[5]
        in_band.append(row.survival_low < np.exp(-1) < row.survival_high)
        in_pool.append(pool.low < -np.expm1(-1 / 12) < pool.high)
    assert 0.92 < np.mean(in_band) < 0.98 and 0.92 < np.mean(in_pool) < 0.99


def test_the_plots_show_the_limits():
    policy = fg.Policy.from_flights(*draw("levy", 300, np.random.default_rng(0), censor=True))
    (band,) = policy.plot(what="survival").collections
    heights = band.get_paths()[0].vertices[:, 1]
    assert heights.max() == policy.table([2]).survival_high.item()
    bars = policy.plot().collections[0].get_segments()
    assert bars[0][:, 1] == pytest.approx(policy.pooled().loc[0, ["low", "high"]])
    plt.close("all")


@pytest.mark.parametrize("shortest", [1, 4])
@pytest.mark.parametrize("censor", [False, True])
@pytest.mark.parametrize("family", LAWS)
def test_a_known_law_is_recovered(family, censor, shortest):
    lengths, censored = draw(family, 20_000, np.random.default_rng(2), censor)
    fits = fg.fit_flights(2.5 * lengths, censored, step=2.5, shortest=shortest)
    fit = fits.loc[family]
    for name, truth in LAWS[family].items():
        assert abs(fit[name] - truth) < 3.5 * fit[f"{name}_sem"] < 0.5 * truth
    assert fit.delta_aic < 8 and fit.p_value > 1e-3  # a wider family may win by a little
    wrong = "levy" if "exponential" in family else "exponential"
    assert fits.p_value[wrong] < 1e-6 and fits.delta_aic[wrong] > 100

    for row in fits.itertuples():  # each policy is the law whose likelihood is given
        seen = lengths[~censored & (lengths >= shortest)].astype(int)
        passed = lengths[censored & (lengths >= shortest)].astype(int)
        chances = [*row.policy.step_length_probability(seen), *row.policy.survival(passed + 1)]
        if min(chances) > 0:
            height = np.log(chances / row.policy.survival(shortest)).sum()
            assert row.log_likelihood == pytest.approx(height, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("censor", [False, True])
@pytest.mark.parametrize("family", LAWS)
def test_errors_and_p_values_mean_what_they_say(family, censor, fit_only):
    """The limits are about three standard errors of a share among 120 samples."""
    fit_only(family)
    rng = np.random.default_rng(3)
    samples = [draw(family, 1500, rng, censor) for _ in range(120)]
    fits = pd.DataFrame(fg.fit_flights(*sample).loc[family] for sample in samples)
    for name, truth in LAWS[family].items():
        errors = abs(fits[name] - truth) / fits[f"{name}_sem"]
        assert 0.55 < np.mean(errors < 1) < 0.81 and np.mean(errors < 1.96) > 0.89
    assert np.mean(fits.p_value < 0.05) < 0.11 and 0.33 < np.mean(fits.p_value < 0.5) < 0.64
    if family == "truncated_levy":
        assert np.mean(fits.limit_high >= LIMIT) > 0.89


def test_the_fits_are_those_of_scipy():
    lengths, _ = draw("truncated_levy", 2000, np.random.default_rng(4))
    fits = fg.fit_flights(lengths)
    limit = int(lengths.max())
    cases = [
        ("exponential", stats.geom, {"p": (1e-3, 1)}),
        ("levy", stats.zipf, {"a": (1.01, 5)}),
        ("truncated_levy", stats.zipfian, {"a": (1.01, 5), "n": (limit, limit)}),
    ]

    def climb(function, bounds, **_):
        return minimize(function, np.mean(bounds, axis=1), method="Powell", bounds=bounds, tol=1e-9)

    for family, law, bounds in cases:
        theirs, ours = stats.fit(law, lengths, bounds, optimizer=climb), fits.loc[family]
        value = ours.policy.turn_probability(1) if family == "exponential" else ours.beta + 1
        assert value == pytest.approx(theirs.params[0], rel=1e-4)
        assert ours.log_likelihood == pytest.approx(-theirs.nllf(), rel=1e-6)


def test_a_censored_fit_on_fine_steps_is_scipys_continuous_one():
    rng = np.random.default_rng(5)
    lengths, watched = rng.exponential(300, (2, 1000))
    seen, censored = np.minimum(lengths, watched), lengths > watched
    _, scale = stats.expon.fit(stats.CensoredData.right_censored(seen, censored), floc=0)
    fit = fg.fit_flights(seen, censored, step=1, shortest=1).loc["exponential"]
    assert fit.d1 == pytest.approx(scale, rel=1e-3)


@given(st.floats(0.1, 3), st.integers(2, 3000))
def test_the_truncated_law_is_the_cores(beta, limit):
    n = np.unique(np.geomspace(1, limit + 1, 20).astype(int))
    ours, cores = TruncatedLevy(beta, limit), fg.Policy.levy(beta).truncated(limit)
    assert ours.survival(n) == pytest.approx(cores.survival(n), rel=1e-4, abs=1e-12)


@pytest.mark.slow
@given(st.lists(st.tuples(st.floats(0, 1e4), st.booleans()), max_size=12))
def test_a_few_odd_flights_give_policies_and_say_what_is_not_known(flights):
    lengths, censored = zip((1, False), (2, False), *flights)
    fits = fg.fit_flights(lengths, censored, step=1, shortest=1)
    assert np.isfinite(fits.aic).all() and fits.delta_aic.min() == 0
    assert fits.note[fits.p_value.isna()].str.contains("too few").all()
    for policy in fits.policy:
        assert 0 <= policy.turn_probability(1) <= 1


def test_the_table_of_flights_may_be_given_whole_and_series_match_by_label():
    table = pd.DataFrame({"length": [1, 2, 3, 9], "censored": [False, True, False, False]})
    policy = fg.Policy.from_flights(table.length, table.censored)
    assert fg.Policy.from_flights(table) == policy
    assert fg.Policy.from_flights(table.length, table.censored[::-1]) == policy


@pytest.mark.parametrize("estimate", [fg.Policy.from_flights, fg.fit_flights])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "lengths.*not empty"),
        (([1, -2],), "lengths.*not negative.*-2"),
        (([1, np.nan],), "lengths.*finite"),
        (([1, np.inf],), "lengths.*finite"),
        ((["1", "2"],), "lengths"),
        (([1, 2], [True, True]), "all 2 flights are censored"),
        (([1, 2], [True]), "censored.*each of the 2"),
        (([1, 2], ["False", "True"]), "censored.*True or False"),
        (([1, 2], None, 0), "step"),
    ],
)
def test_bad_flights_are_refused(estimate, arguments, message):
    with pytest.raises(ValueError, match=message):
        estimate(*arguments)


def test_a_fit_needs_lengths_to_tell_apart():
    with pytest.raises(ValueError, match="shortest.*at most 3"):
        fg.fit_flights([1, 2, 3], shortest=4)
    with pytest.raises(ValueError, match="smaller step"):
        fg.fit_flights([1, 2, 3], step=10, shortest=1)
