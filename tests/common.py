"""Reference data and processes that several test files share."""

import json
from pathlib import Path

import numpy as np

import levynb as lv

ROOT = Path(__file__).resolve().parent.parent


def load(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def kobol(nu):
    """A process of the paper's Table 1."""
    return lv.KoBoL.from_second_moment(nu, m2=0.1, lam_plus=1, lam_minus=-2)


def assert_honest(estimate, exact, tol, reference_error=0.0):
    """The true error is within the reported one, and that is within `tol`."""
    true = abs(np.asarray(estimate.value) - exact)
    assert np.all(true <= estimate.error + reference_error), (true, estimate.error)
    assert np.all(estimate.error <= tol), estimate.error


MODELS = {
    "brownian": lv.BrownianMotion(0.25, 0.1),
    "kobol": kobol(0.5),
    "cgmy with a drift": lv.CGMY(1, 5, 10, 0.7).risk_neutral(0.05),
    "nig": lv.NIG(15, -5, 0.5, 0.2),
    "vg with a drift": lv.VarianceGamma(0.12, 0.2, -0.14, 0.131),
    "vg": lv.VarianceGamma(0.2, 0.3, -0.1),
    "kou": lv.Kou(0.15, 3, 0.3, 25, 10, 0.05),
    "hyper-exponential": lv.HyperExponential(0.1, 4, (0.2, 0.2), (10, 30), (0.6,), (12,), 0.1),
    "merton": lv.Merton(0.15, 1, -0.1, 0.15, 0.08),
    "meixner": lv.Meixner(0.3, -0.5, 1.2, 0.05),
    "stable": lv.Stable(1.5, -0.4, 0.15),
    "sum": lv.NIG(10, 2, 0.3) - lv.KoBoL(0.5, (0.5, 0.0), 1, -8),
}
