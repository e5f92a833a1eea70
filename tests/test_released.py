"""Programs and pickles of version 0.1.0 keep working.

The data were written by that version: where each public name was defined, the arguments of each function
and method, and one pickle of each kind of object, with the Greeks of its prices. The gamma of the price
that was made with a loose tolerance is that version's at tol=1e-13.
"""

import importlib
import inspect
import operator
import pickle
import subprocess
import sys

import numpy as np
import pytest
from common import ROOT, load

import levynb as lv

RELEASED = load("interface_v1")
PICKLE = ROOT / "tests" / "data" / "objects_v1.pickle"
X = lv.NIG(15, -5, 0.5, 0.2)


@pytest.fixture(scope="module", params=["as stored", "stored again"])
def stored(request):
    things = pickle.loads(PICKLE.read_bytes())
    return things if request.param == "as stored" else pickle.loads(pickle.dumps(things))


def test_each_name_imports_from_its_old_module():
    for name, home in RELEASED["homes"].items():
        module = importlib.import_module(home)
        assert getattr(module, name) is getattr(lv, name) and name in module.__all__
        assert getattr(lv, home.removeprefix("levynb.")) is module


def test_an_old_import_works_as_the_first_import():
    program = (
        "from levynb.law import TripleLaw; from levynb.tempered import *; TripleLaw(CGMY(1, 5, 5, 1), 1)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
    subprocess.run(
        [sys.executable, "-c", f"import pickle; pickle.load(open({str(PICKLE)!r}, 'rb'))"], check=True
    )


def test_a_name_that_never_was_is_an_import_error():
    with pytest.raises(ImportError):
        from levynb.law import nothing  # noqa: F401


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_arguments_are_kept(name):
    parameters = inspect.signature(operator.attrgetter(name)(lv)).parameters.values()
    old = [argument for argument in RELEASED["signatures"][name] if argument != "options"]
    assert [p.name for p in parameters if p.name in old] == old
    for p in parameters:
        assert p.name in old or p.default is not p.empty or p.kind is p.VAR_KEYWORD


def test_processes_and_laws_load_as_equal(stored):
    expected = {
        "brownian": lv.BrownianMotion(0.2, 0.05),
        "kou": lv.Kou(0.15, 3, 0.3, 25, 10),
        "hyper": lv.HyperExponential(0.1, 4, (0.2, 0.2), (10, 30), (0.6,), (12,)),
        "merton": lv.Merton(0.15, 1, -0.1, 0.15),
        "kobol": lv.KoBoL((0.5, 1.2), (1, 0.1), 5, -8),
        "cgmy": lv.CGMY(1, 5, 10, 0.7),
        "vg": lv.VarianceGamma(0.12, 0.2, -0.14),
        "nig": X,
        "meixner": lv.Meixner(0.3, -0.5, 1.2),
        "stable": lv.Stable(1.5, -0.4, 0.15),
        "sum": (X - lv.BrownianMotion(0.1)).risk_neutral(0.05),
        "law": lv.TripleLaw(X, 1),
        "infimum": lv.InfimumLaw(X, 1),
        "drawdown": lv.Drawdown(X, 1),
        "contour": lv.SinhContour(0, 1, 0.6),
    }
    for name, thing in expected.items():
        assert stored[name] == thing and hash(stored[name]) == hash(thing), name
        if isinstance(thing, lv.Process):
            assert stored[name].psi(2 + 1j) == thing.psi(2 + 1j)


def test_loaded_objects_compute(stored):
    def same(loaded, fresh):
        np.testing.assert_allclose(loaded, fresh, rtol=0, atol=1e-10)

    same(stored["law"].cdf(x=[[0], [0.1]], sup=[0.1, 0.2]), stored["estimate"])
    same(stored["infimum"].cdf(inf=-0.1), stored["drawdown"].sf(0.1, tol=1e-10))
    same(stored["passage"].cdf(1), lv.FirstPassage(X, [-0.3, 0.2]).cdf(1))
    same(stored["factors"].plus(1), lv.wiener_hopf(X, [2, 3]).plus(1))
    same(*(lv.TripleLaw(Y, 1).cdf(sup=1) for Y in (stored["custom"], lv.BrownianMotion(2**0.5, 0.1))))
    same(stored["sweep"].to_estimate()[0], lv.TripleLaw(X, 0.5).mean())


def test_loaded_results_are_whole(stored):
    assert list(stored["estimate"].to_frame().columns) == ["x", "sup", "tau", "value", "error"]
    assert str(stored["long_estimate"]).startswith("0.36787944117144232159")
    assert isinstance(stored["atoms"], lv.Atoms) and stored["atoms"].start.value > 0.1
    assert isinstance(stored["sample"], lv.Sample) and stored["sample"].sup.shape == (3,)
    assert np.all(stored["infimum_sample"].inf <= stored["infimum_sample"].x)
    assert stored["sweep"].failures[0][0] == {"T": -1}
    assert isinstance(stored["accuracy_warning"], lv.AccuracyWarning)
    assert isinstance(stored["sweep_warning"], lv.SweepWarning)


@pytest.mark.parametrize("name", RELEASED["greeks"])
def test_a_loaded_price_computes_its_greeks(stored, name):
    price = stored[name]
    np.testing.assert_allclose([price.delta, price.gamma], RELEASED["greeks"][name], rtol=0, atol=1e-9)
