"""Series, DataArrays, masked arrays, dates, threads and pickles, in every function."""

import copy
import datetime
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import tqdm
import xarray as xr
from scipy import stats

import levynb as lv
from levynb.core import progress

X = lv.BrownianMotion(0.3, 0.05)
LAW, LOW, FALL = lv.TripleLaw(X, 1), lv.InfimumLaw(X, 1), lv.Drawdown(X, 1)
MARKET = {"spot": 1, "rate": 0.02}


def barrier(a, b):
    return lv.barrier_option(X, kind="up-and-out call", strike=a, barrier=2, T=b, **MARKET)


OF_TWO = {
    "cdf": lambda a, b: LAW.cdf(x=a, sup=b),
    "pdf": lambda a, b: LAW.pdf(x=a, sup=b),
    "infimum cdf": lambda a, b: LOW.cdf(x=a, tau=b),
    "infimum pdf": lambda a, b: LOW.pdf(x=a, tau=b),
    "passage cdf": lambda a, b: lv.FirstPassage(X, b).cdf(a),
    "passage sf": lambda a, b: lv.FirstPassage(X, b).sf(a),
    "passage pdf": lambda a, b: lv.FirstPassage(X, b).pdf(a),
    "v_ftd": lambda a, b: lv.v_ftd(X, a, b),
    "v_joint": lambda a, b: lv.v_joint(X, a, b, 1),
    "v2": lambda a, b: lv.v2(X, a, b, 1),
    "carr_joint": lambda a, b: lv.carr_joint(X, a, b, 1, steps=16),
    "paper_cdf": lambda a, b: lv.paper_cdf(X, a, b, 1, 1, tol=1e-6),
    "barrier": barrier,
    "delta": lambda a, b: pickle.loads(pickle.dumps(barrier(a, b))).delta,
    "lookback": lambda a, b: lv.lookback_option(X, kind="fixed call", strike=a, T=b, **MARKET),
}
OF_ONE = {
    "sf": lambda a: LAW.sf(sup=a),
    "ppf": LAW.ppf,
    "infimum tail": lambda a: LOW.tail(inf=-a),
    "infimum ppf": LOW.ppf,
    "drawdown cdf": FALL.cdf,
    "drawdown sf": FALL.sf,
    "drawdown pdf": FALL.pdf,
    "drawdown ppf": FALL.ppf,
    "carr_ftd": lambda a: lv.carr_ftd(X, a, 1, steps=16),
    "epv": lambda a: lv.epv(X, 1, np.tanh, a, tol=1e-5),
    "invert_laplace": lambda a: lv.invert_laplace(lambda q: 1 / (q + 1), a),
}
A, B = pd.Series({"u": 0.1, "v": 0.2}), pd.Series({"w": 0.4, "v": 0.5, "u": 0.3})


def agree(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("name", OF_TWO)
def test_two_arguments_are_paired_by_label(name):
    function = OF_TWO[name]
    mesh = function([[0.1], [0.2]], [0.3, 0.5]).value
    table = function(A, B).to_frame()
    assert list(table.index) == ["u", "v", "w"]
    agree(table["value"], [mesh[0, 0], mesh[1, 1], np.nan])

    a = xr.DataArray([0.1, 0.2], {"fund": ["u", "v"]})
    b = xr.DataArray([0.3, 0.5], {"case": ["low", "high"]})
    agree(function(a, b).to_xarray().transpose("fund", "case").loc[["u", "v"]], mesh)
    masked = np.ma.array([0.1, -999], mask=[False, True])
    agree(function(masked, 0.3).value, [mesh[0, 0], np.nan])


@pytest.mark.parametrize("name", OF_ONE)
def test_one_argument_keeps_its_labels(name):
    function = OF_ONE[name]
    given = A.to_numpy(copy=True)
    expected = function(given)
    given[:] = 7
    assert not (expected.to_frame() == 7).any(axis=None)
    agree(function(A).to_frame()["value"][["u", "v"]], expected.value)
    agree(function(A.rename_axis("fund").to_xarray()).to_xarray().sel(fund="v"), expected.value[1])
    agree(function(np.ma.masked_equal([0.1, -999], -999)).value, [expected.value[0], np.nan])


@pytest.mark.parametrize("law", [LAW, LOW, FALL], ids=lambda law: type(law).__name__)
def test_moments_keep_their_labels(law):
    found = law.moment(pd.Series({"second": 2, "first": 1})).to_frame()["value"]
    agree(found["first"], law.mean().value)


FRAME = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], ["r", "s"], ["v", "u"]) / 10
LEVELS = pd.MultiIndex.from_product([["p", "q"], ["v", "u"]], names=["desk", "fund"])
GRID = xr.DataArray(FRAME.rename_axis(index="day", columns="fund"))
PAIRS = [
    (A, B),
    (B, B),
    (pd.Series([0.1, 0.2, 0.3], ["v", "u", "v"]), B),
    (A, FRAME),
    (FRAME, FRAME.T),
    (FRAME, FRAME.iloc[::-1, ::-1]),
    (pd.Series([0.1, 0.2, 0.3, 0.4], LEVELS), A.rename_axis("fund")),
    (pd.Series([0.1, None], dtype="Float64"), pd.Series([0.3, 0.4], [1, 0])),
    (A.iloc[:0], A),
    (GRID, GRID.T),
    (B.rename_axis("fund").to_xarray(), GRID),
    (xr.DataArray([0.1, 0.2], dims="x"), xr.DataArray([0.3, 0.4])),
]


@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_pairing_is_that_of_the_library(a, b):
    expected = (a / b**0.5).astype(float)
    standard = lv.BrownianMotion(1.0)
    passage = lv.v_ftd(standard, a, b)
    agree(passage.value, 2 * stats.norm.sf(expected))
    quotient = lv.Estimate(a.astype(float), 1e-9) / lv.Estimate(b**0.5, 1e-9)
    agree(quotient.value, expected)
    for found in (passage, quotient):
        assert len(found.to_frame()) == found.to_xarray().size == expected.size
        assert "<table>" in found._repr_html_()
        if isinstance(a, xr.DataArray):
            assert found.to_xarray().dims == expected.dims
        else:
            assert all(map(pd.Index.equals, found.labels.indexes, expected.axes))


def test_labels_pass_through_arithmetic_indexing_and_copies():
    p = LAW.cdf(sup=B)
    table = p.to_frame()
    for same in (1 - (1 - p), p[::-1], p[[2, 0, 1]], copy.deepcopy(p), (p + p[::-1]) / 2):
        agree(same.to_frame().loc[B.index], table)
    assert list(p[B.sort_values() > 0.35].to_frame().index) == ["w", "v"]
    pd.testing.assert_series_equal(A - p, A - table["value"])
    agree(LAW.ppf(p).to_frame()["value"][B.index], B)
    assert LAW.cdf(sup=GRID)[1].to_xarray().dims == ("fund",)
    assert LAW.cdf(x=[[0], [1]], sup=B).to_xarray().dims == ("x", "index")


def test_a_sweep_keeps_the_labels_of_its_results():
    found = lv.sweep(lambda T: lv.TripleLaw(X, T).cdf(sup=B), {"T": [1, 2]})
    agree(found.to_estimate().to_xarray().sel(T=1, index="u"), LAW.cdf(sup=0.3).value)
    with pytest.raises(ValueError, match="same labels"):
        lv.sweep(lambda step: B[::step], {"step": [1, -1]}).to_estimate()


def test_labels_that_cannot_be_paired_are_refused():
    with pytest.raises(ValueError, match="labels of x, sup must align"):
        LAW.cdf(x=A, sup=GRID)
    with pytest.raises(ValueError, match="must broadcast"):
        LAW.cdf(x=A.iloc[:1], sup=[1, 2])


def test_nothing_aliases_the_callers_arrays():
    given = np.array([0.5, 0.6])
    price, own = barrier(given, 1), lv.Estimate(given, 0, coords={"x": given})
    swept = lv.sweep(lambda row: 0, {"row": given[None]})
    given[:] = 9
    agree(price.delta.value, barrier([0.5, 0.6], 1).delta.value)
    for kept in (price.coords["strike"], own.value, own.coords["x"], swept.grid["row"][0]):
        assert kept.tolist() == [0.5, 0.6]


TIMES = [
    datetime.timedelta(days=30),
    datetime.date(2030, 1, 1),
    np.timedelta64(1, "ns"),
    np.datetime64("2030-01-01", "ns"),
    pd.Timedelta(days=30),
    pd.Timestamp("2030-01-01", tz="UTC"),
    pd.Period("2030-01"),
    pd.Series(pd.to_timedelta([1], unit="D")),
    xr.DataArray(np.timedelta64(1, "ns")),
]


@pytest.mark.parametrize("time", TIMES, ids=lambda time: type(time).__name__)
def test_a_date_or_a_duration_is_refused(time):
    for call in (
        lambda: lv.TripleLaw(X, time),
        lambda: LAW.cdf(tau=time),
        lambda: lv.FirstPassage(X, 1).cdf(time if hasattr(time, "dims") else [time]),
        lambda: barrier(1, time),
        lambda: lv.carr_ftd(X, 1, time),
        lambda: lv.invert_laplace(np.exp, time),
    ):
        with pytest.raises(ValueError, match="divide a duration"):
            call()


def in_a_fresh_process(code, given=b""):
    done = subprocess.run([sys.executable, "-c", code], input=given, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_long_digits_survive_a_pickle_and_pandas_is_not_imported():
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3
        estimates = lv.Estimate(third, 1e-45), lv.Estimate([third * 1j], 1e-45)
    code = """
import pickle, sys, mpmath, levynb as lv
real, imaginary = pickle.load(sys.stdin.buffer)
mpmath.mp.dps = 50
assert abs(3 * real.value - 1) < 1e-45 and abs(3 * imaginary.value[0] - 1j) < 1e-45
(1 - lv.TripleLaw(lv.BrownianMotion(1.0), 1).cdf(sup=[1, 2]))[:1]
assert not {"pandas", "xarray"} & set(sys.modules)
"""
    in_a_fresh_process(code, pickle.dumps(estimates))


def test_threads_leave_the_settings_alone_and_get_right_values():
    def long_call(digits):
        found = lv.invert_laplace(lambda q: 1 / (q + 1), 1, method="gwr", digits=digits)
        return found.value, lv.wiener_hopf(lv.BrownianMotion(1.0), 2, digits=digits).plus(2)

    before = mpmath.mp.prec, flint.ctx.prec, list(warnings.filters)
    asked, interval = [8, 24, 12, 20], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(long_call, asked))
    finally:
        sys.setswitchinterval(interval)
    assert (mpmath.mp.prec, flint.ctx.prec, warnings.filters) == before
    with mpmath.workdps(50):
        for digits, (inverse, factor) in zip(asked, found):
            assert abs(inverse - mpmath.exp(-1)) < 10.0**-digits
            assert abs(factor - (0.5 + 0.5j)) < 10.0**-digits


def test_a_transform_may_use_mpmath_in_threads():
    def inverse(t):
        return lv.invert_laplace(lambda q: mpmath.power(q + 1, -1.5), t).value

    before = mpmath.mp.prec, list(warnings.filters)
    times = np.arange(1.0, 5.0)
    with ThreadPoolExecutor(4) as pool:
        agree(list(pool.map(inverse, times)), stats.gamma.pdf(times, 1.5))
    assert (mpmath.mp.prec, warnings.filters) == before


@pytest.mark.parametrize("side", ["plus", "minus"])
def test_the_factors_pair_by_label(side):
    def factor(q, xi):
        return getattr(lv.wiener_hopf(X, q), side)(xi)

    expected = factor([0.1, 0.2], [0.3, 0.5])
    agree(factor(A, B), [*expected, np.nan])
    agree(factor(0.1, np.ma.masked_equal([0.3, -999], -999)), [expected[0], np.nan])


def test_a_complex_estimate_prints():
    assert str(lv.Estimate(0.5 - 0.25j, 1e-3)) == "(0.500-0.250j) ± 1e-03"
    assert str(lv.Estimate(mpmath.mpc(1, 2), 0)) == "(1+2j)"
    assert "(0.50+1.00j)" in lv.Estimate([0.5 + 1j], 0.01)._repr_html_()


def test_the_total_of_a_bar_does_not_grow(monkeypatch):
    shown = []

    class Recording(tqdm.tqdm):
        def update(self, n=1):
            self.n += n
            shown.append((self.n, self.total))

    monkeypatch.setattr(tqdm, "tqdm", partial(Recording, disable=True))
    monkeypatch.setitem(progress._SETTINGS, "delay", -1.0)
    monkeypatch.setitem(progress._SETTINGS, "progress", True)
    with progress.job("nested"):
        for _ in progress.track(range(3)):
            list(progress.track(range(5)))
        list(progress.track(range(9)))
    assert {total for _, total in shown} == {3, None} and (3, 3) in shown
    assert all(n <= total for n, total in shown if total)


def test_dask_runs_equal_cases_separately():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None}
    with distributed.Client(**options) as client:
        grid = {"size": [1, 1, 1]}
        found = lv.sweep(draw, grid, executor=client.get_executor())
    assert len(set(found.to_estimate().value.ravel())) == 3


def draw(size):
    return np.random.default_rng().random(size)
