"""Display, labels, pickling, progress bars and sweeps."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from common import MODELS, kobol
from threadpoolctl import threadpool_info, threadpool_limits

import levynb as lv
from levynb.core import progress

LAW = lv.TripleLaw(kobol(1.2), 0.25)


def test_display():
    p = LAW.cdf(x=0.0, sup=0.05, tau=0.1)
    assert str(p).startswith("0.36843436") and "±" in str(p)
    assert all(r"\psi(\xi)" in X._repr_latex_() for X in (*MODELS.values(), LAW))


def test_labels():
    mesh = LAW.cdf(x=[[-0.05], [0.0]], sup=[0.025, 0.05, 0.1], tau=0.1)
    assert mesh.to_xarray().sel(x=0.0, sup=0.05) == mesh.value[1, 1]
    assert list(mesh.to_frame().iloc[4]) == [0.0, 0.05, 0.1, mesh.value[1, 1], mesh.error[1, 1]]


def test_everything_pickles():
    for thing in (
        *MODELS.values(),
        LAW,
        lv.InfimumLaw(LAW.X, 1),
        lv.Drawdown(LAW.X, 1),
        lv.FirstPassage(LAW.X, 1),
    ):
        assert pickle.loads(pickle.dumps(thing)) == thing
    price = lv.barrier_option(LAW.X, kind="up one-touch", spot=1, barrier=1.2, T=1, rate=0.05)
    assert pickle.loads(pickle.dumps(price)).delta.value == price.delta.value
    factors = lv.wiener_hopf(LAW.X, 2)
    assert pickle.loads(pickle.dumps(factors)).plus(1) == factors.plus(1)


def test_progress_can_be_turned_off(monkeypatch, capsys):
    monkeypatch.setitem(progress._SETTINGS, "delay", 0.0)
    monkeypatch.setitem(progress._SETTINGS, "progress", True)
    LAW.cdf(sup=0.1)
    assert "cdf" in capsys.readouterr().err
    LAW.cdf(sup=0.1, progress=False)
    lv.show_progress(False)
    LAW.cdf(sup=0.1)
    assert capsys.readouterr().err == ""


def peak(nu, T):
    return lv.TripleLaw(kobol(nu), T).cdf(sup=[0.05, 0.1])


def check_sweep(executor, function=peak):
    with pytest.warns(lv.SweepWarning, match="2 of 6"):
        found = lv.sweep(function, {"nu": [0.5, 2.5, 1.2], "T": [0.25, 1]}, executor=executor)
    assert [(case["nu"], type(error)) for case, error in found.failures] == 2 * [(2.5, ValueError)]
    table = found.to_estimate().to_xarray()
    np.testing.assert_allclose(table.sel(nu=1.2, T=0.25), LAW.cdf(sup=[0.05, 0.1]), rtol=0, atol=1e-12)
    assert table.sel(nu=2.5).isnull().all() and len(found.to_frame()) == 6


def test_sweep_here_and_in_processes():
    check_sweep(None)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        check_sweep(pool)


def test_sweep_on_a_dask_cluster():
    from dask.distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        check_sweep(
            client.get_executor(),
            lambda nu, T: lv.TripleLaw(lv.KoBoL.from_second_moment(nu, 0.1, 1, -2), T).cdf(sup=[0.05, 0.1]),
        )


def test_sweep_limits_blas_threads_and_restores_them():
    def threads(k=None):
        return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = threads()
        assert set(lv.sweep(threads, {"k": range(20)}, executor=pool).results) == {1}
        assert threads() == before
