"""What every law must satisfy, on processes drawn by Hypothesis."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import levynb as lv
from survey.draws import MODELS, draw_process

pytestmark = pytest.mark.filterwarnings("ignore::levynb.AccuracyWarning")  # each check uses the stated error
quick = settings(max_examples=15, deadline=None, derandomize=True, database=None)
seeds, models = st.integers(0, 10**6), st.sampled_from(MODELS)
horizons, fractions, drifts = (
    st.floats(0.01, 5),
    st.floats(0.01, 0.99),
    st.floats(0.01, 0.3) | st.floats(-0.3, -0.01),
)


def law_of(model, seed, mu, T, unit=1.0):
    return lv.TripleLaw(draw_process(model, np.random.default_rng(seed), unit).with_drift(mu * unit), T)


def agree(p, q):
    return np.all(abs(p.value - q.value) <= p.error + q.error + 1e-15)


@quick
@given(models, seeds, drifts, horizons)
def test_monotone_and_bounded(model, seed, mu, T):
    levels = T**0.5 * np.array([0.03, 0.2, 0.7, np.inf])
    p = law_of(model, seed, mu, T).cdf(
        x=levels[:, None, None] - 0.2, sup=levels[:, None], tau=[T / 3, T], tol=1e-6
    )
    assert np.all((p.value >= 0) & (p.value <= 1)) and p.value[-1, -1, -1] == 1
    for axis in range(3):
        value, error = np.moveaxis(p.value, axis, 0), np.moveaxis(p.error, axis, 0)
        assert np.all(np.diff(value, axis=0) >= -error[1:] - error[:-1])


@quick
@given(models, seeds, drifts, horizons, fractions)
def test_duality(model, seed, mu, T, fraction):
    law = law_of(model, seed, mu, T)
    dual = lv.TripleLaw(-law.X, T)
    assert agree(law.cdf(tau=fraction * T, tol=1e-7), 1 - dual.cdf(tau=T - fraction * T, tol=1e-7))


@quick
@given(models.filter(lambda name: name != "Stable"), seeds, drifts, horizons, fractions, st.floats(-4, 4))
def test_units(model, seed, mu, T, fraction, log_unit):
    def p(unit):
        law = law_of(model, seed, mu, T, unit)
        if np.isin(law.X.orders, 1).any() and model in (
            "CGMY",
            "sum",
        ):  # at order 1 a change of unit moves mu
            law = lv.TripleLaw(law.X.with_drift(law.X.mu - law.X.cumulant(1)), T)
        return law.cdf(x=-0.05 * unit, sup=0.15 * unit, tau=fraction * T, tol=1e-7)

    assert agree(p(1.0), p(10**log_unit))


@quick
@given(seeds, drifts, horizons, st.floats(-2, 2))
def test_end_point_marginal(seed, mu, T, z):
    law = law_of("NIG", seed, mu, T)
    x = law.mean("x").value + z * law.std("x").value
    p = law.pdf(x=x)
    assert abs(p.value - stats.norminvgauss.pdf(x, **law.X.to_scipy(T))) <= p.error + 1e-11 * p.value
    assert agree(law.cdf(x=x, tol=1e-8), law.cdf(x=x, sup=1e4, tau=T, tol=1e-8))
