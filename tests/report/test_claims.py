"""Every part of every rule holds on results like the paper's, and fails on others."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foraging.jupyter import style
from foraging.report import claims, findings
from foraging.support.estimates import at_least
from helpers import ROOT

ONES, CUTOFFS = np.ones(4), np.arange(1, 5)


def estimates(*values):
    return np.array(values), np.full(len(values), 0.001)


def peaks(at, heights):
    turn = np.full((4, 3, 40), 0.001)
    turn[np.arange(4), :, np.array(at) - 1] = np.array(heights)[:, None] + [-0.01, 0, 0.01]
    return turn


def policies(*spans):
    turn = np.full((2, 3, 2000), 0.01)
    for low, high, value in [(0, 200, 1e-4), *spans]:
        turn[..., low:high] = value
    return turn


GOOD = {
    claims.inverse: [1e-13, 0.5],
    claims.levy_benchmark: [(0.6, 0.01), (0.999, 0.001), (0.853, 0.001), (0.88, 0.001)],
    claims.small_cutoff_lead: [(1.018, 0.001)],
    claims.better_benchmark: [estimates(1.1, 1.01)],
    claims.agents_win: [estimates(1.02, 1.02, 1.02, 1), estimates(1.01, 1.01, 1.01, 1)],
    claims.peak_at_cutoff: [CUTOFFS, peaks(CUTOFFS, [0.9, 0.8, 0.7, 0.6])],
    claims.long_steps: [policies()],
    claims.imitation: [ONES, 5 * ONES, np.array([3, 2, 1]), 0.5 * ONES],
    claims.exploration: [np.array([38, 40, 44]), np.array([44, 47, 60]), (3, 1000)],
    claims.theorem: [(1.01, 0.01), estimates(1, 0.999), estimates(0.99, 0.99)],
    claims.destructive_limit: [estimates(1, 2), estimates(1.001, 2)],
    claims.turning_back: [1.2 * ONES, 2 * ONES],
    claims.policy_gradient: [estimates(-9, 0, 20), estimates(0.99, 1.01, 1.01)],
}
SPOILED = [  # the rule, which argument is changed, to what, and the part that then fails
    (claims.inverse, 0, 1e-3, 0),
    (claims.inverse, 1, 1e-5, 1),
    (claims.levy_benchmark, 1, (0.99, 0.001), 0),
    (claims.levy_benchmark, 2, (0.83, 0.001), 1),
    (claims.levy_benchmark, 3, (0.9, 0.001), 2),
    (claims.small_cutoff_lead, 0, (1.005, 0.001), 0),
    (claims.better_benchmark, 0, estimates(1.1, 1.002), 1),
    (claims.agents_win, 0, estimates(1.02, 1.02, 1, 1), 0),
    (claims.agents_win, 1, estimates(1.02, 1.02, 0.99, 0.99), 1),
    (claims.peak_at_cutoff, 1, peaks(CUTOFFS, [0.9, 0.8, 0.7, 0.02]), 2),
    (claims.long_steps, 0, policies((10, 20, 1e-5)), 1),
    (claims.imitation, 3, 0.9 * ONES, 3),
    (claims.theorem, 0, (1.1, 0.01), 0),
    (claims.theorem, 1, estimates(1, 0.99), 1),
    (claims.destructive_limit, 1, estimates(2, 1), 0),
    (claims.destructive_limit, 1, estimates(1.1, 2), 1),
    (claims.peak_at_cutoff, 1, peaks([1, 2, 3, 5], [0.9, 0.8, 0.7, 0.6]), 0),
    (claims.peak_at_cutoff, 1, peaks(CUTOFFS, [0.6, 0.7, 0.8, 0.9]), 1),
    (claims.long_steps, 0, policies((999, 2000, 0.02)), 0),
    (claims.long_steps, 0, policies((60, 100, 1e-5)), 1),
    (claims.long_steps, 0, policies((0, 200, 0.01)), 2),
    (claims.long_steps, 0, policies((1800, 1900, 0.03)), 3),
    (claims.imitation, 0, 2 * ONES, 0),
    (claims.imitation, 1, ONES, 1),
    (claims.imitation, 2, np.array([1, 2, 3]), 2),
    (claims.exploration, 0, np.array([38, 41, 41]), 0),
    (claims.turning_back, 0, 0.3 * ONES, 0),
    (claims.policy_gradient, 0, estimates(-11, 0, 20), 0),
    (claims.policy_gradient, 1, estimates(0.99, 0.99, 1.01), 1),
]


@pytest.mark.parametrize("rule", GOOD)
def test_a_rule_can_pass(rule):
    assert rule(*GOOD[rule]).verdict == "replicated"


@pytest.mark.parametrize("rule", GOOD)
def test_each_test_of_a_rule_has_its_result_and_the_summary_is_short(rule):
    finding = rule(*GOOD[rule])
    table = findings.checks({1: finding})
    assert len(table) in (1, len(finding.parts)) and set(table.Holds) == {"✓"}
    assert all(table.Test.str.match("[A-Z]")) and all(table["We find"].str.contains(r"\d"))
    for cell in (finding.paper, finding.brief):
        assert len(cell.split()) <= 9 and ";" not in cell and cell.count("±") <= 1


@given(st.floats(0.01, 3), st.floats(1e-4, 0.1))
def test_a_ratio_in_words_has_no_minus_sign(ratio, error):
    words = findings.more_or_less((ratio, error))
    assert "-" not in words and words.endswith("more" if ratio >= 1 else "less")
    assert float(words.split()[0]) == pytest.approx(100 * abs(ratio - 1), abs=100 * error)


def test_claim_13_is_not_passed_by_a_walker_that_has_learned_nothing():
    shares = pd.read_csv(ROOT / "figures/tables/learning_rules_shares.md", sep="|")[1:]
    agents = shares.filter(like="Paper's agents").squeeze().str.split("±", expand=True)
    share, error = agents.astype(float).to_numpy().T
    finding = claims.policy_gradient((-share, error), estimates(1.1, 1.1, 1.1))
    assert finding.brief.endswith("behind") and finding.parts[0] is False


@pytest.mark.parametrize(("rule", "index", "value", "part"), SPOILED)
def test_a_rule_can_fail(rule, index, value, part):
    arguments = list(GOOD[rule])
    arguments[index] = value
    finding = rule(*arguments)
    assert not finding.parts[part]
    assert finding.verdict == ("replicated in part" if any(finding.parts) else "not replicated")


def finding_of(parts):
    return findings.Finding("claim", "paper", "ours", "rule", "00", parts)


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (finding_of(findings.above((0.95, 0.04), 1)), "undecided"),
        (finding_of(findings.above((0.95, 0.01), 1)), "not replicated"),
        (finding_of([False, None]), "undecided"),
        (finding_of([True, None]), "replicated in part"),
        (claims.small_cutoff_lead((1.01, 0.02)), "undecided"),  # wide errors agree with anything
        (claims.better_benchmark((np.array([1.01]), np.array([0.02]))), "undecided"),
        (claims.agents_win(*[(ONES, 0.02 * ONES)] * 2), "undecided"),
        (claims.theorem((1, 0.1), *[(ONES, 0.02 * ONES)] * 2), "undecided"),
    ],
)
def test_errors_too_wide_to_tell_leave_a_claim_undecided(finding, verdict):
    assert finding.verdict == verdict
    assert ("?" in findings.report([finding])["Parts that hold"][0]) == (None in finding.parts)


@given(st.floats(0.5, 1.5), st.sampled_from([findings.above, findings.not_below, findings.equal]))
def test_sharp_errors_always_decide_and_huge_ones_never(value, test):
    assert test((value, 1e-3), 1) in ([True], [False])
    assert test((value, 1), 1) == [None]


def test_floating_point_noise_is_not_printed():
    assert claims.inverse(1e-15, 0.5).ours == claims.inverse(3e-14, 0.5).ours
    assert style.with_error(-1e-17, 0.05) == "0.00 ± 0.05"


@given(st.floats(-100, 100), st.integers(0, 4))
def test_a_bound_is_rounded_in_its_safe_direction(value, digits):
    low, high = float(at_least(value, digits)), float(style.at_most(value, digits))
    assert low - 1e-6 <= value <= high + 1e-6 and high - low < 1.01 * 10**-digits


def test_the_readme_qualifies_claims_3_5_and_10():
    remarks = dict(re.findall(r"- \*\*Claim (\d+)\.\*\* (.*)", (ROOT / "README.md").read_text()))
    numbers = pd.read_csv(ROOT / "figures/data/fig3_learning_curves.csv")
    best = numbers[numbers.strategy == "best_agent"]
    clear_leads = (best.relative - 3 * best.relative_sem > 1.005).sum()
    assert remarks["3"] == "The direction holds, and the size fails."
    assert f"exceeds 0.5% at {clear_leads} of" in remarks["5"] and "in part" in remarks["5"]
    assert remarks["10"].startswith("It holds if every miss")
