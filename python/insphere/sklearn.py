"""An estimator for scikit-learn."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from ._arguments import Array
from ._result import Result
from ._solve import solve

_SPARSE = ["csr", "csc", "coo"]
_OPTION_NAMES = {"maxiter": "max_iterations", "tol": "tol", "time_limit": "time_limit", "threads": "threads"}
# A basis is a dense matrix of this order. Past it, the pivots take far longer than a sparse fit does.
_MOST_SPARSE_FEATURES_FOR_A_VERTEX = 500


def _is_at_kink(found: Result, first: int, penalties: Array) -> NDArray[np.bool_]:
    """For the rows from `first` on. With no basis to tell, those whose multipliers lie well inside their range."""
    if found.row_status is not None:
        return np.asarray(found.row_status[first:] != 0)
    return np.asarray((np.abs(found.y[first:]) < 0.99 * penalties) & (found.status == "optimal"))


def _refuse_masks(**given: Any) -> None:
    """scikit-learn would drop a mask, and keep whatever lies under it."""
    for name, value in given.items():
        if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
            raise ValueError(f"some entries of {name} are masked; fill them or leave them out")


class QuantileRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """As `sklearn.linear_model.QuantileRegressor`: minimises the mean pinball loss plus `alpha` times |coef_|_1.

    With a list of quantiles, `coef_` has a row for each, `intercept_` an entry and `predict` a column.
    A sparse X stays sparse, and with more than 500 features its fit lies inside the optimal face, not at a vertex.
    `solver` is accepted and has no effect. `solver_options` may hold `maxiter`, `tol`, `time_limit` and `threads`.
    """

    _parameter_constraints: dict[str, list[Any]] = {
        "quantile": [Interval(Real, 0, 1, closed="neither"), "array-like"],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "fit_intercept": ["boolean"],
        "solver": [str],
        "solver_options": [dict, None],
    }

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "highs",
        solver_options: dict[str, Any] | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options

    def _rows(self, X: Any) -> Any:
        """A row for each sample, and with a penalty one for each coefficient."""
        m, n = X.shape
        penalised, ones = n if self.alpha > 0 else 0, int(self.fit_intercept)
        if scipy.sparse.issparse(X):
            samples = scipy.sparse.hstack([X.tocsr(), scipy.sparse.csr_matrix(np.ones((m, ones)))], "csr")
            return scipy.sparse.vstack([samples, scipy.sparse.eye(penalised, n + ones, format="csr")], "csr")
        rows = np.zeros((m + penalised, n + ones))
        rows[:m, :n] = X
        rows[:m, n:] = 1
        np.fill_diagonal(rows[m:], 1)
        return rows

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> "QuantileRegressor":
        self._validate_params()
        quantiles = np.asarray(self.quantile, dtype=float)
        if quantiles.ndim > 1 or quantiles.size == 0 or not ((quantiles > 0) & (quantiles < 1)).all():
            raise ValueError(f"quantile must be a number between 0 and 1, or a list of them, not {self.quantile!r}")
        _refuse_masks(X=X, y=y, sample_weight=sample_weight)
        X, targets = validate_data(self, X, y, accept_sparse=_SPARSE, y_numeric=True)
        weights = _check_sample_weight(sample_weight, X, dtype=np.float64, ensure_non_negative=True)
        if not weights.any():
            raise ValueError("sample_weight must not be all zero")
        rows = self._rows(X)
        shrinking = np.full(rows.shape[0] - len(targets), self.alpha * weights.sum())
        bounds = np.concatenate([targets, np.zeros_like(shrinking)])
        options = {_OPTION_NAMES[k]: v for k, v in (self.solver_options or {}).items() if k in _OPTION_NAMES}
        is_large_and_sparse = scipy.sparse.issparse(X) and X.shape[1] > _MOST_SPARSE_FEATURES_FOR_A_VERTEX
        options["vertex"] = "off" if is_large_and_sparse else "on"

        fits = []
        self.n_iter_ = 0
        for quantile in quantiles.reshape(-1):
            below, above = (np.concatenate([share * weights, shrinking]) for share in (quantile, 1 - quantile))
            c = np.zeros(rows.shape[1])
            found = solve(rows, c, bounds, bounds, lower_penalty=below, upper_penalty=above, **options)
            if found.status != "optimal":
                warnings.warn(f"The fit of quantile {quantile} ended as {found.status}", ConvergenceWarning, 2)
            if self.alpha > 0:
                found.x[: X.shape[1]][_is_at_kink(found, len(targets), shrinking)] = 0
            fits.append(found.x)
            self.n_iter_ += found.iterations + found.pivots
        parameters = np.reshape(fits, (*quantiles.shape, -1))
        self.coef_ = parameters[..., : X.shape[1]]
        self.intercept_ = parameters[..., X.shape[1] :].sum(axis=-1)
        return self

    def predict(self, X: Any) -> Any:
        check_is_fitted(self)
        _refuse_masks(X=X)
        return validate_data(self, X, accept_sparse=_SPARSE, reset=False) @ self.coef_.T + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
