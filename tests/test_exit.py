"""ExitLaw against reference values, series, scale functions and simulation."""

import json
import pickle
from functools import partial
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import levynb as lv

pytestmark = pytest.mark.filterwarnings("error")

DATA = json.loads((Path(__file__).parent / "data" / "exits.json").read_text())
NIG = lv.NIG(15, -5, 0.5, mu=0.1)
VG = lv.VarianceGamma(sigma=0.12, nu=0.2, theta=-0.14).risk_neutral(0.05)
SURPLUS = lv.Kou(sigma=0, rate=1, p_up=0, eta_up=1, eta_down=2, mu=0.6)
DIFFUSION = lv.Kou(sigma=0.3, rate=1, p_up=0, eta_up=1, eta_down=2, mu=0.6)


def agree(found, exact, slack=1e-15):
    """The true error is within the reported one, and the slack of the reference."""
    assert np.all(abs(found.value - exact) <= found.error + slack), (found, exact)


@pytest.mark.parametrize("case", DATA["cases"], ids=lambda case: case["process"])
def test_reference_values(case):
    X = getattr(lv, case["process"])(**case["parameters"])
    door, T = lv.ExitLaw(X, case["lower"], case["upper"]), case["T"]
    agree(door.cdf(T, side="upper"), case["up"], 2e-11)
    agree(door.cdf(T, side="lower"), case["down"], 2e-11)
    agree(door.sf(T), 1 - case["up"] - case["down"], 4e-11)
    agree(door.sf(T, x=case["x"]), case["inside"], 2e-11)


def test_kobol_double_no_touch():
    table = pd.DataFrame(DATA["no_touch"])
    X = lv.KoBoL.from_second_moment(nu=1.2, m2=0.1, lam_plus=1, lam_minus=-2)
    found = lv.ExitLaw(X, -0.05 - table.x, 0.05 - table.x).sf(table["T"])
    assert np.all(abs(found.value - table.value) <= table.tol)


def brownian_density(X, lower, upper, t):
    """The density of the exit through the top, as a sum over images."""
    images = upper + 2 * (upper - lower) * np.arange(-3000, 3001)[:, None]
    terms = images / t * stats.norm.pdf(images, scale=X.sigma * np.sqrt(t))
    return terms.sum(axis=0) * np.exp(X.mu * (upper - X.mu * t / 2) / X.sigma**2)


def brownian_top(X, lower, upper, t):
    """The chance of an exit through the top by t, as a sine series."""
    width, tilt = upper - lower, X.mu / X.sigma**2
    k = np.arange(1, 2000)[:, None] * np.pi / width
    squares = k**2 + tilt**2
    terms = k * np.sin(k * upper) * np.exp(-(X.sigma**2) * squares * t / 2) / squares
    ever = np.expm1(2 * tilt * lower) / np.expm1(-2 * tilt * width)
    return ever - 2 / width * np.exp(tilt * upper) * terms.sum(axis=0)


@pytest.mark.parametrize(
    ("lower", "upper"),
    [(-0.25, 0.2), (-1e-3, 2e-3), (-1e-6, 0.3), (-0.3, 1e-6), (-2.0, 1.5)],
)
def test_brownian_series_from_a_day_to_thirty_years(lower, upper):
    X, t = lv.BrownianMotion(0.2, 0.07), np.array([1 / 365, 0.1, 1, 30])
    door = lv.ExitLaw(X, lower, upper)
    times = np.append(t, np.inf)
    agree(door.cdf(times, side="upper"), brownian_top(X, lower, upper, times), 1e-13)
    mirror = lv.BrownianMotion(0.2, -0.07)
    agree(door.cdf(t, side="lower"), brownian_top(mirror, -upper, -lower, t), 1e-13)
    agree(door.pdf(t, side="upper"), brownian_density(X, lower, upper, t), 1e-13)


@pytest.mark.parametrize(("lower", "upper"), [(-0.25, 0.2), (-1e-4, 2e-4)])
def test_brownian_means_and_quantiles(lower, upper):
    door = lv.ExitLaw(lv.BrownianMotion(0.2), lower, upper)
    agree(door.mean(), -lower * upper / 0.2**2, 0)
    agree(door.mean(side="lower"), lower * (lower - 2 * upper) / (3 * 0.2**2), 0)

    X = lv.BrownianMotion(0.2, 0.07)
    door = lv.ExitLaw(X, lower, upper)
    p = np.array([0.05, 0.5, 0.95]) * door.cdf(np.inf, side="upper").value
    found = door.ppf(p, side="upper", tol=1e-6)
    assert np.all(brownian_top(X, lower, upper, found.value - found.error) <= p)
    assert np.all(brownian_top(X, lower, upper, found.value + found.error) >= p)


def test_a_mean_from_next_to_a_barrier():
    found = lv.ExitLaw(lv.BrownianMotion(0.2), -1e-6, 1).mean()
    agree(found, 1e-6 / 0.2**2, 0)
    assert found.error < 1e-8


def scale_transforms(X, lower, upper, q):
    """E[exp(−qθ)] on the upper and the lower side, from the scale functions W and Z."""
    a, mu, rate, eta = X.sigma**2 / 2, X.mu, X.rate, X.eta_down
    c = [-q * eta, mu * eta - rate - q, a * eta + mu, a]  # (κ(s) − q)(η + s)
    roots = mpmath.polyroots(c if a else c[:3], maxsteps=200, extraprec=100, asc=True)
    weights = [(eta + s) / (c[1] + 2 * c[2] * s + 3 * c[3] * s**2) for s in roots]

    def W(x):
        return sum(w * mpmath.exp(s * x) for w, s in zip(weights, roots))

    def Z(x):
        return 1 + q * sum(w * mpmath.expm1(s * x) / s for w, s in zip(weights, roots))

    top = W(-lower) / W(upper - lower)
    return {"upper": top, "lower": Z(-lower) - top * Z(upper - lower)}


@pytest.mark.parametrize("side", ["upper", "lower"])
@pytest.mark.parametrize("X", [SURPLUS, DIFFUSION], ids=["surplus", "diffusion"])
def test_scale_functions(X, side):
    door = lv.ExitLaw(X, -1, 0.3)

    def transform(q):
        return scale_transforms(X, -1, mpmath.mpf(0.3), q)[side]

    with mpmath.workdps(40):
        q = mpmath.mpf("1e-15")
        chance, timed = transform(q), (transform(q) - transform(2 * q)) / q
        t = [4.0, 30.0]
        # Talbot's contour would cross the poles that a drift strings out upward.
        invert = partial(mpmath.invertlaplace, method="dehoog", degree=50)
        exact = [invert(lambda q: transform(q) / q, s) for s in t]
    agree(door.cdf(np.inf, side=side), float(chance.real), 1e-14)
    agree(door.mean(side=side), float((timed / chance).real), 1e-13)
    agree(door.cdf(t, side=side), np.array([float(F.real) for F in exact]), 1e-13)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_atom_of_the_surplus(sign):
    X, side = (SURPLUS, "upper") if sign > 0 else (-SURPLUS, "lower")
    door = lv.ExitLaw(X, *sorted([-sign, 0.3 * sign]))
    mass = np.exp(-0.5)
    agree(door.cdf([0.499999, 0.5], side=side), [0, mass])
    quantiles = door.ppf([0, 0.1, 0.6, 0.99], side=side)
    np.testing.assert_array_equal(quantiles, [0.5, 0.5, 0.5, np.inf])
    ruined = lv.FirstPassage(SURPLUS, -1).cdf(0.5, tol=1e-8)
    agree(door.cdf(0.5), ruined.value + mass, ruined.error)
    assert np.all(door.ppf(ruined.value + np.array([1e-6, mass - 1e-6])).value == 0.5)


def test_a_quantile_beyond_the_atom():
    door = lv.ExitLaw(SURPLUS, -1, 0.3)
    assert door.ppf(door.cdf(4.0).value, tol=1e-3).value == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize("X", [NIG, VG], ids=["NIG", "VG"])
def test_simulation(X):
    """Dates miss a few exits, but far fewer than the noise of this many paths."""
    rng, n, steps, lower, upper = np.random.default_rng(1), 10_000, 400, -0.15, 0.1
    end, side = np.zeros((2, n))
    for _ in range(steps):
        end += X.increments(np.full(n, 0.5 / steps), rng)
        side = np.where(side == 0, 1.0 * (end >= upper) - (end <= lower), side)
    door = lv.ExitLaw(X, lower, upper)
    for found, event in [
        (door.cdf(0.5, side="upper"), side > 0),
        (door.cdf(0.5, side="lower"), side < 0),
        (door.sf(0.5, x=0.02), (side == 0) & (end <= 0.02)),
    ]:
        assert abs(found.value - event.mean()) < 4 * event.std() / np.sqrt(n)


@pytest.mark.parametrize("X", [NIG, VG], ids=["NIG", "VG"])
def test_a_far_or_infinite_barrier_gives_first_passage(X):
    t = [1 / 365, 0.3, 5]
    passage = lv.FirstPassage(X, -0.2).cdf(t, tol=1e-8)
    for upper in (np.inf, 9):
        agree(lv.ExitLaw(X, -0.2, upper).cdf(t), passage.value, passage.error)
    assert not lv.ExitLaw(X, -0.2, np.inf).cdf(t, side="upper").value.any()


def test_staying_below_one_barrier_is_the_joint_law():
    joint = lv.TripleLaw(NIG, 1).cdf(x=[-0.4, 0.1], sup=0.2)
    agree(lv.ExitLaw(NIG, -np.inf, 0.2).sf(1, x=[-0.4, 0.1]), joint.value, joint.error)


def test_means_with_one_barrier():
    door = lv.ExitLaw(lv.BrownianMotion(0.2, 0.1), [-np.inf, -0.3], [0.5, np.inf])
    np.testing.assert_allclose(door.mean(), [5, np.inf], rtol=1e-8)
    np.testing.assert_allclose(door.mean(side="lower"), [np.nan, 3], rtol=1e-8)
    assert lv.ExitLaw(lv.BrownianMotion(), -np.inf, 1).mean().value == np.inf
    far = lv.ExitLaw(NIG, -0.2, 6).mean()
    agree(lv.ExitLaw(NIG, -0.2, np.inf).mean(), far.value, far.error)


def test_a_stable_process_against_its_closed_forms():
    alpha, lower, upper = 1.5, -1.0, 2.0
    X = lv.Stable(alpha, 0)
    door = lv.ExitLaw(X, lower, upper)
    top = stats.beta.cdf(-lower / (upper - lower), alpha / 2, alpha / 2)
    agree(door.cdf(np.inf, side="upper"), top)
    mean = (-lower * upper) ** (alpha / 2) / float(mpmath.gamma(1 + alpha))
    agree(door.mean(), mean / X.psi(1.0).real)


def test_the_edges_of_time_and_space():
    door, nan, inf = lv.ExitLaw(NIG, -0.25, 0.2), np.nan, np.inf
    same = np.testing.assert_array_equal
    same(door.cdf([-1, 0, inf, nan]), [0, 0, 1, nan])
    same(door.pdf([-1, 0, inf, nan]), [0, 0, 0, nan])
    same(door.ppf([0, 1, nan]), [0, inf, nan])
    same(door.sf([0, 0, -1, inf, 1, nan], x=[0, -0.1, 1, 0, nan, 0]), [1, 0, 1, 0, nan, nan])
    same(door.sf(1, x=[-inf, -0.25]), 0)
    same(door.sf(1, x=[0.2, inf]), door.sf([1, 1]))
    same(lv.ExitLaw(NIG, [nan, -inf], inf).cdf(1), [nan, 0])
    same(lv.ExitLaw(NIG, [nan, -inf], inf).mean(), [nan, inf])
    assert door.cdf([]).shape == door.ppf([]).shape == (0,)
    below = lv.ExitLaw(NIG, -inf, 0.2)  # the mean of NIG is negative
    assert below.sf(inf, x=-5).value == below.sf(inf).value > 0


def test_barriers_are_copied_labelled_and_pickled():
    upper = pd.Series([0.1, 0.2], index=["near", "far"])
    door = lv.ExitLaw(NIG, -0.25, upper)
    upper[:] = 5.0
    t = pd.Series([1.0, 2.0], index=["far", "near"])
    found = pickle.loads(pickle.dumps(door)).cdf(t).to_frame()
    assert found.value["far"] == pytest.approx(0.140696552784 + 0.260353438631)
    assert list(door.mean().to_frame().index) == ["near", "far"]
    assert lv.ExitLaw(NIG, [[-1], [-2]], 1).cdf([1, 2, 3]).shape == (2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lv.ExitLaw(NIG, 0.2, -0.2), "lower must be below upper"),
        (lambda: lv.ExitLaw(NIG, 80, 120), "lower must be negative"),
        (lambda: lv.ExitLaw(NIG, -1, [1, 0]), "upper must be positive"),
        (lambda: lv.ExitLaw(NIG, "low", 1), "lower must be a real number"),
        (lambda: lv.ExitLaw(NIG, -1, 1).cdf(1, side="up"), "side must be one of"),
        (lambda: lv.ExitLaw(NIG, -1, 1).sf(1, x=0, side="upper"), "side must be"),
        (lambda: lv.ExitLaw(NIG, -1, 1).ppf(2), "p must be"),
        (lambda: lv.ExitLaw(NIG, -1, 1).mean(tol=0), "tol must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
