"""Ultimate ruin, the supremum over all time, and the tails and atoms of a passage time."""

import json
import math
import pickle

import numpy as np
import pytest
from common import ROOT
from scipy import integrate, stats

import levynb as lv

MIXED, ERLANG = json.loads((ROOT / "tests/data/ultimate_ruin.json").read_text())["cases"]
SURPLUS = lv.Kou(0, 1, 0, 1, 2, mu=0.6)


def agrees(found, truth, rtol, doubt=1e-14):
    assert np.all(abs(found.value - truth) <= found.error + doubt * abs(np.asarray(truth)))
    np.testing.assert_allclose(found.value, truth, rtol=rtol)


def test_ultimate_ruin_agrees_with_actuar():
    mixed = lv.HyperExponential(0, 3, (), (), (0.5, 0.5), (3, 7), mu=1)
    erlang = -lv.CustomProcess(lambda xi: 1 - (2 / (2 - 1j * xi)) ** 2, 0, (-2, math.inf), mu=-1.2)
    for X, case in (mixed, MIXED), (erlang, ERLANG):
        agrees(lv.FirstPassage(X, -np.array(case["u"])).cdf(np.inf), case["value"], 1e-10)
        agrees(lv.TripleLaw(-X, np.inf).sf(sup=case["u"]), case["value"], 1e-10)


def test_every_law_has_the_same_ultimate_ruin():
    ruin = math.exp(-2 / 3) / 1.2
    agrees(lv.FirstPassage(SURPLUS, -2).cdf(np.inf), ruin, 1e-11)
    agrees(lv.FirstPassage(SURPLUS, -2).sf(np.inf), 1 - ruin, 1e-11)
    agrees(lv.InfimumLaw(SURPLUS, np.inf).cdf(inf=-2), ruin, 1e-11)
    agrees(lv.InfimumLaw(SURPLUS, np.inf).tail(inf=-2), ruin, 1e-11)
    agrees(lv.InfimumLaw(SURPLUS, np.inf).ppf(ruin), -2, 1e-7)
    agrees(lv.InfimumLaw(SURPLUS, np.inf).mean(), -2.5, 1e-11)
    agrees(lv.Drawdown(SURPLUS, np.inf).sf(2), ruin, 1e-11)
    agrees(lv.Drawdown(SURPLUS, np.inf).pdf([0, 2]), [1 / 3.6, ruin / 3], 1e-8)


@pytest.mark.parametrize(
    "X",
    [lv.BrownianMotion(), lv.NIG(8, 1, 0.3), lv.Stable(0.8, -0.5, mu=-3), lv.Kou(0, 3, 0.5, 5, 5)],
    ids=repr,
)
def test_a_certain_passage_is_exactly_one(X):
    found = lv.FirstPassage(X, 1e6).cdf(np.inf)
    assert (found.value, found.error) == (1, 0)
    assert lv.TripleLaw(X, np.inf).mean().value == lv.TripleLaw(X, np.inf).ppf(0.5).value == np.inf


def test_ruin_with_no_capital_follows_the_ballot_theorem():
    def survival(t):  # E[X_t⁺] / (premium · t)
        n, most = np.arange(1, 100), 0.6 * t
        mean = most * stats.gamma.cdf(2 * most, n) - n / 2 * stats.gamma.cdf(2 * most, n + 1)
        return math.exp(-t) + stats.poisson.pmf(n, t) @ mean / most

    ruin = lv.FirstPassage(SURPLUS, 0)
    agrees(ruin.sf([0.1, 3]), [survival(0.1), survival(3)], 1e-8)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    assert ruin.pdf(0.5 + nodes / 2).value @ weights / 2 == pytest.approx(1 - survival(1), abs=1e-7)
    assert ruin.cdf(0).value == 0
    assert lv.FirstPassage(lv.BrownianMotion(), 0).cdf([0, 1, np.inf]).value.tolist() == [1, 1, 1]


def test_both_tails_of_a_passage_time():
    exact = stats.invgauss(0.2**2 / (0.3 * 0.5), scale=(0.3 / 0.2) ** 2)
    passage = lv.FirstPassage(lv.BrownianMotion(0.2, 0.5), 0.3)
    agrees(passage.sf([1, 5, 15, 100]), exact.sf([1, 5, 15, 100]), 1e-6, doubt=1e-11)
    agrees(passage.pdf([0.02, 15]), exact.pdf([0.02, 15]), 1e-4)


@pytest.mark.filterwarnings("ignore::levynb.AccuracyWarning")
@pytest.mark.parametrize("p_up", [0, 0.5, 1])
def test_an_atom_of_the_passage_time_counts(p_up):
    rng, n, t = np.random.default_rng(0), 100_000, 0.3 / 0.7
    times = rng.exponential(1 / 2, (n, 12)).cumsum(axis=1)
    jumps = rng.exponential(1 / 3, (n, 12)) * np.where(rng.random((n, 12)) < p_up, 1, -1) * (times < t)
    after = 0.7 * np.minimum(times, t) + jumps.cumsum(axis=1)
    passed = np.maximum(after, after - jumps).max(axis=1) >= 0.3 - 1e-12
    found = lv.FirstPassage(lv.Kou(0, 2, p_up, 3, 3, mu=0.7), 0.3).cdf(t)
    assert found.value == pytest.approx(passed.mean(), abs=0.006)


def test_the_time_of_the_last_record_has_its_mean():
    law = lv.TripleLaw(lv.NIG(8, -3, 0.25), np.inf)
    mean = law.mean("tau").value
    t = mean * np.exp(np.arange(-14, 5, 0.5))
    assert integrate.trapezoid(t * (1 - law.cdf(tau=t).value), dx=0.5) == pytest.approx(mean, rel=1e-5)


def test_a_law_without_a_horizon_pickles_and_refuses_an_end_point():
    law = lv.TripleLaw(-SURPLUS, np.inf)
    assert pickle.loads(pickle.dumps(law)).atoms().start.value == law.atoms().start.value
    for question in lambda: law.cdf(x=0), lambda: law.pdf(x=0), lambda: law.mean("x"), lambda: law.sample(5):
        with pytest.raises(ValueError, match="needs a finite T"):
            question()


def test_a_passage_copies_its_level():
    level = np.array([1.0])
    passage = lv.FirstPassage(lv.BrownianMotion(), level)
    level[0] = 5
    agrees(passage.cdf(1), 2 * stats.norm.sf(1), 1e-6)


def test_the_last_record_with_a_power_tail():
    # With no downward jumps, E exp(−sτ) = |mean| · Φ(s) / s, where Φ inverts ln E exp(−z X_1).
    law = lv.TripleLaw(lv.Stable(1.5, 1, mu=-math.sqrt(2)), np.inf)  # Φ(2√2) = 1
    t = np.exp(np.arange(-17, 3, 0.6))
    s = 2 * math.sqrt(2)
    assert 0.6 * s * (t * np.exp(-s * t)) @ law.cdf(tau=t).value == pytest.approx(0.5, abs=1e-5)
