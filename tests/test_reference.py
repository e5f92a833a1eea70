"""The reference values, by every method."""

import numpy as np
import pytest
from common import assert_honest, kobol, load

import levynb as lv

TABLE = load("paper_table1")
X, SUP = np.array(TABLE["rows_a1"])[:, None], np.array(TABLE["columns_a2"])
by_order = pytest.mark.parametrize("case", TABLE["cases"], ids=lambda case: case["nu"])
ROUNDING = 1e-12  # of the values in the file
PAPER_METHODS = {
    "sinh5d": 1e-10,
    "sinh5d-parts": 1e-6,
    "disc-sinh": 1e-7,
    "sinh5d-gwr": 1e-4,
    "disc-gwr": 1e-5,
}
METHODS = {"sinh": 1e-10, "parts": 1e-8, "filter": 1e-8, "disc-sinh": 1e-6, "gwr": 1e-4, "disc-gwr": 1e-4}


@by_order
def test_table_1(case):
    law = lv.TripleLaw(kobol(case["nu"]), 0.25)
    assert_honest(law.cdf(x=X, sup=SUP, tau=0.1), case["triple_t010"], 1e-10, ROUNDING)
    assert_honest(law.cdf(x=X, sup=SUP), case["joint"], 1e-10, ROUNDING)


@pytest.mark.parametrize(
    ("case", "tol", "accuracy"),
    [(case, 1e-10, 3e-12) for case in load("triple_law")["cases"]]
    + [(case, 1e-8, 5e-10) for case in load("triple_law_hard")["cases"]],
    ids=lambda value: value["process"] if isinstance(value, dict) else value,
)
def test_triple_law(case, tol, accuracy):
    law = lv.TripleLaw(getattr(lv, case["process"])(**case["parameters"]), case["T"])
    assert_honest(
        law.cdf(x=case["x"], sup=case["sup"], tau=case["tau"], tol=tol), case["triple"], tol, accuracy
    )
    assert_honest(law.cdf(x=case["x"], sup=case["sup"], tol=tol), case["joint"], tol, accuracy)


@by_order
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_paper_formula(case, method):
    p = lv.paper_cdf(kobol(case["nu"]), X, SUP, 0.25, 0.15, method=method)
    assert_honest(p, case["paper_formula_t015"], PAPER_METHODS[method], ROUNDING)


@by_order
@pytest.mark.parametrize("method", METHODS)
def test_methods(case, method):
    p = lv.TripleLaw(kobol(case["nu"]), 0.25).cdf(x=X[:, 0], sup=SUP[::-1], tau=0.1, method=method)
    assert_honest(p, np.fliplr(case["triple_t010"]).diagonal(), METHODS[method], ROUNDING)
    assert p.method == method


def test_methods_on_nig():
    nig, x, sup = lv.NIG(15, -5, 0.5, 0.1), [-0.1, 0.0, 0.05], [0.05, 0.1, 0.2]
    law, paper = lv.TripleLaw(nig, 0.5), lambda method: lv.paper_cdf(nig, x, sup, 0.5, 0.2, method=method)
    for compute, methods in (
        (lambda m: law.cdf(x=x, sup=sup, tau=0.2, method=m), METHODS),
        (paper, PAPER_METHODS),
    ):
        best, *others = map(compute, methods)
        for other in others:
            assert_honest(other, best.value, methods[other.method], best.error)
        assert len({p.value.tobytes() for p in (best, *others)}) == len(methods)  # none is an alias


def test_a_mesh_equals_its_points():
    law, rng = lv.TripleLaw(kobol(0.8), 0.25), np.random.default_rng(0)
    x, sup = 0.005 * np.arange(-20, 21), 6.25e-5 * np.arange(1, 2401)
    mesh, i, j = (
        law.cdf(x=x[:, None], sup=sup, tau=0.1),
        rng.integers(41, size=50),
        rng.integers(2400, size=50),
    )
    points = lv.TripleLaw(law.X, 0.25).cdf(x=x[i], sup=sup[j], tau=0.1, tol=1e-12)
    assert_honest(mesh[i, j], points.value, 1e-10, points.error)
