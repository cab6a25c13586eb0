"""The test suites that SciPy, CVXPY and scikit-learn ship, run from their installed packages."""

import numpy as np
import pandas as pd
import pytest
import sklearn.linear_model
from cvxpy.tests import solver_test_helpers
from scipy.optimize.tests import test_linprog as scipy_suite
from sklearn.utils.estimator_checks import parametrize_with_checks

import insphere
from insphere.cvxpy import INSPHERE
from insphere.sklearn import QuantileRegressor

PECULIAR_TO_SCIPY = {
    "test_integrality_without_highs": "SciPy's older methods warn and drop integrality. insphere refuses to.",
}
PECULIAR_TO_OTHER_SOLVERS = {
    "StandardTestLPs.test_lp_7": "It runs only with SDPA's multiple precision.",
    "StandardTestLPs.test_lp_bound_attr": "It wants bounds handed over apart from rows. See BOUNDED_VARIABLES.",
}


class TestSciPy(scipy_suite.LinprogCommonTests):
    method = "highs"
    options = {}

    @pytest.fixture(autouse=True)
    def ours(self, monkeypatch, request):
        monkeypatch.setattr(scipy_suite, "linprog", insphere.linprog)
        if request.node.name in PECULIAR_TO_SCIPY:
            request.applymarker(pytest.mark.xfail(reason=PECULIAR_TO_SCIPY[request.node.name], strict=True))


CVXPY_TESTS = {
    f"{suite.__name__}.{name}": getattr(suite, name)
    for suite in (solver_test_helpers.StandardTestLPs, solver_test_helpers.StandardTestInfeasibleProblems)
    for name in vars(suite)
    if name.startswith("test_lp")
}


@pytest.mark.parametrize("name", CVXPY_TESTS)
def test_cvxpy(name, request):
    if name in PECULIAR_TO_OTHER_SOLVERS:
        request.applymarker(pytest.mark.xfail(reason=PECULIAR_TO_OTHER_SOLVERS[name], strict=True))
    CVXPY_TESTS[name](solver=INSPHERE())


@parametrize_with_checks([QuantileRegressor(), QuantileRegressor(quantile=0.3, alpha=0.01, fit_intercept=False)])
def test_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize("seed", range(6))
def test_estimator_agrees_with_scikit_learns(seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.standard_normal((300, 5)), columns=list("abcde"))
    y, weights = table @ [3, -2, 1, 0, 0] + random.standard_t(3, 300), random.uniform(0, 2, 300) * (np.arange(300) > 9)
    settings = {"alpha": [0, 0.05, 0.1][seed % 3], "fit_intercept": seed % 2 == 0}
    ours = QuantileRegressor(quantile=[0.2, 0.5], **settings).fit(table, y, weights)
    assert list(ours.feature_names_in_) == list("abcde")
    for k, quantile in enumerate(ours.quantile):
        theirs = sklearn.linear_model.QuantileRegressor(quantile=quantile, **settings).fit(table, y, weights)
        assert ours.predict(table)[:, k] == pytest.approx(theirs.predict(table), abs=1e-7)
        assert list(ours.coef_[k] == 0) == list(theirs.coef_ == 0)
