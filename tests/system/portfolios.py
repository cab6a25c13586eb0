"""Libraries that pass a solver's name on to CVXPY. test_wheel.py runs this file where it has installed them."""

import numpy as np
import pandas as pd
import pypfopt
import pytest
import riskfolio
import skfolio.optimization

import insphere.cvxpy  # Last, since skfolio lists the solvers as it is imported.

RETURNS = pd.DataFrame(0.01 * np.random.default_rng(0).standard_t(4, (400, 6)) + 0.001, columns=list("abcdef"))


def by_skfolio(solver, risk):
    measure = skfolio.RiskMeasure.CVAR if risk == "CVaR" else skfolio.RiskMeasure.CDAR
    return skfolio.optimization.MeanRisk(risk_measure=measure, solver=solver).fit(RETURNS).weights_


def by_riskfolio(solver, risk):
    portfolio = riskfolio.Portfolio(returns=RETURNS)
    portfolio.assets_stats()
    portfolio.solvers = [solver]
    return portfolio.optimization(rm=risk, obj="MinRisk").to_numpy().ravel()


def by_pyportfolioopt(solver, risk):
    if risk == "CVaR":
        return list(pypfopt.EfficientCVaR(RETURNS.mean(), RETURNS, solver=solver).min_cvar().values())
    return list(pypfopt.EfficientCDaR(RETURNS.mean(), RETURNS, solver=solver).min_cdar().values())


@pytest.mark.parametrize("risk", ["CVaR", "CDaR"])
@pytest.mark.parametrize("weights", [by_skfolio, by_riskfolio, by_pyportfolioopt])
def test_weights_are_those_of_clarabel(weights, risk, monkeypatch):
    statuses, invert = [], insphere.cvxpy.INSPHERE.invert

    def noting(self, solution, inverse_data):
        statuses.append(solution.status)
        return invert(self, solution, inverse_data)

    monkeypatch.setattr(insphere.cvxpy.INSPHERE, "invert", noting)
    assert weights("INSPHERE", risk) == pytest.approx(weights("CLARABEL", risk), abs=1e-4)
    assert statuses == ["optimal"]
