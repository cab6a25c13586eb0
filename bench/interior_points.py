"""Plain dense interior-point methods, as peers."""

import numpy as np
import scipy.linalg
from peer_problem import TOLERANCE, Array, Problem, Run


def gram_of(rows: Array, weights: Array) -> Array:
    gram = np.zeros((rows.shape[1],) * 2, order="F")
    for first in range(0, len(rows), 2048):
        panel = rows[first : first + 2048] * np.sqrt(weights[first : first + 2048])[:, None]
        gram = scipy.linalg.blas.dsyrk(1.0, panel.T, 1.0, gram, overwrite_c=True)
    return gram


def reach(value: Array, change: Array) -> float:
    return 1 / max(float(np.max(-change / value)), 0.995)


def correction(v: Array, dv: Array, z: Array, dz: Array, gap: float) -> tuple[float, float, Array]:
    """How far v and z can go along a step, and what Mehrotra's corrector then adds to the target of their products."""
    forward, back = reach(v, dv), reach(z, dz)
    return forward, back, (np.sum((v + forward * dv) * (z + back * dz)) / gap) ** 3 * gap / len(v) - dv * dz


def dense_interior_point(p: Problem, _limit: float) -> Run:
    """Mehrotra's predictor and corrector on all rows A x >= b, with OpenBLAS. Bounds enter the matrix as a diagonal."""
    m, n = p.a.shape
    low, high = np.flatnonzero(np.isfinite(p.lower)), np.flatnonzero(np.isfinite(p.upper))
    axes, signs = np.r_[low, high], np.r_[np.ones(len(low)), -np.ones(len(high))]
    b = np.r_[p.b, p.lower[low], -p.upper[high]]
    gemv = scipy.linalg.blas.dgemv  # Not NumPy's, which has a second thread pool.

    def times(x: Array) -> Array:
        return np.concatenate([gemv(1.0, p.a.T, x, trans=1), signs * x[axes]])

    def times_transposed(y: Array) -> Array:
        return np.asarray(gemv(1.0, p.a.T, y[:m]) + np.bincount(axes, signs * y[m:], n))

    def run() -> Array | None:
        x, s, y = np.zeros(n), 1 + 2 * max(b.max(), 0) - b, np.full(len(b), n / len(b))
        for _ in range(200):
            primal, dual, gap = b + s - times(x), p.c - times_transposed(y), float(np.sum(s * y))
            if max(np.abs(primal).max(), np.abs(dual).max(), gap / (1 + abs(p.c @ x))) < TOLERANCE:
                return x
            weight = y / s
            gram = gram_of(p.a, weight[:m])
            gram[np.diag_indices(n)] += np.bincount(axes, weight[m:], n) + 1e-14 * gram.diagonal()
            factor, target = scipy.linalg.cho_factor(gram, check_finite=False), -s * y
            for _stage in ("predict", "correct"):
                pull = weight * primal + target / s
                dx = scipy.linalg.cho_solve(factor, times_transposed(pull) - dual, check_finite=False)
                ds = times(dx) - primal
                dy = target / s - weight * ds
                forward, back, shift = correction(s, ds, y, dy, gap)
                target += shift
            x, s, y = x + 0.995 * forward * dx, s + 0.995 * forward * ds, y + 0.995 * back * dy
        return None

    return run


def general_interior_point(p: Problem, _limit: float) -> Run:
    """The same method for any bounds and penalties, still with a matrix of order n and one Gram matrix a step.

    Each finite bound is a facet with a slack s and a multiplier y. A soft one also has a violation u, whose multiplier
    w is what y leaves of the penalty. Hard equalities E x = e, with multipliers q, enter by a Schur complement.
    """
    m, n = p.a.shape
    bounds, hard = np.r_[p.b, p.lower, -p.row_upper, -p.upper], np.full(n, np.inf)
    is_equal = (p.b == p.row_upper) & np.isinf(p.lower_penalty) & np.isinf(p.upper_penalty)
    equalities, e = p.a[is_equal], p.b[is_equal]
    facets = np.flatnonzero(np.isfinite(bounds) & ~np.tile(np.r_[is_equal, np.zeros(n, bool)], 2))
    b, places, signs = bounds[facets], facets % (m + n), np.where(facets < m + n, 1.0, -1.0)
    penalties = np.r_[p.lower_penalty, hard, p.upper_penalty, hard][facets]
    soft, k = np.flatnonzero(np.isfinite(penalties)), len(b)
    gemv = scipy.linalg.blas.dgemv

    def times(x: Array) -> Array:
        return np.asarray(signs * np.r_[gemv(1.0, p.a.T, x, trans=1), x][places])

    def times_transposed(y: Array) -> Array:
        summed = np.bincount(places, signs * y, m + n)
        return np.asarray(gemv(1.0, p.a.T, summed[:m]) + summed[m:])

    def run() -> Array | None:
        x, v = np.zeros(n), np.full(k + len(soft), 1 + np.abs(b).max())  # v is s and then u, and z is y and then w.
        y = np.where(np.isfinite(penalties), penalties / 2, (1 + np.abs(p.c).max()) * n / k)
        z, q = np.r_[y, y[soft]], np.zeros(len(e))
        for _ in range(200):
            primal, dual, gap = b + v[:k] - times(x), p.c - times_transposed(z[:k]), float(np.sum(v * z))
            primal[soft] -= v[k:]
            dual, miss = dual - q @ equalities, e - equalities @ x
            errors = np.abs(np.r_[primal, miss]).max() / (1 + np.abs(b).max()), np.abs(dual).max() / (1 + z[:k].max())
            if max(*errors, gap / (1 + abs(p.c @ x + np.sum(penalties[soft] * v[k:])))) < TOLERANCE:
                return x
            ratios = v / z
            ratios[soft] += ratios[k:]
            weight = 1 / ratios[:k]
            summed = np.asarray(np.bincount(places, weight, m + n), np.float64)
            gram = gram_of(p.a, summed[:m])
            gram[np.diag_indices(n)] += summed[m:] + 1e-14 * gram.diagonal()
            factor, target = scipy.linalg.cho_factor(gram, check_finite=False), -v * z
            across = scipy.linalg.cho_solve(factor, equalities.T, check_finite=False)
            for _stage in ("predict", "correct"):
                pull = primal + target[:k] / z[:k]
                pull[soft] -= target[k:] / z[k:]
                dx = scipy.linalg.cho_solve(factor, times_transposed(weight * pull) - dual, check_finite=False)
                dq = np.linalg.solve(equalities @ across, miss - equalities @ dx)
                dx += across @ dq
                dy = weight * (pull - times(dx))
                dz = np.r_[dy, -dy[soft]]
                dv = (target - v * dz) / z
                forward, back, shift = correction(v, dv, z, dz, gap)
                target += shift
            x, v, z = x + 0.995 * forward * dx, v + 0.995 * forward * dv, z + 0.995 * back * dz
            q += 0.995 * back * dq
        return None

    return run


def wide_interior_point(p: Problem, _limit: float) -> Run:
    """The same method for x >= 0 and rows with two finite sides, with a matrix of order m. A row with a range gets a
    slack t >= 0, and that one an upper bound by t + u = width, which is eliminated."""
    (m, n), ranged = p.a.shape, np.flatnonzero(p.b < p.row_upper)
    columns, width, k = np.ascontiguousarray(p.a.T), (p.row_upper - p.b)[ranged], len(ranged)
    c, t, u = np.r_[p.c, np.zeros(2 * k)], slice(n, n + k), slice(n + k, None)
    gemv = scipy.linalg.blas.dgemv

    def times(v: Array) -> Array:
        return np.concatenate([gemv(1.0, columns.T, v[:n]) - np.bincount(ranged, v[t], m), v[t] + v[u]])

    def times_transposed(y: Array) -> Array:
        return np.concatenate([gemv(1.0, columns.T, y[:m], trans=1), y[m:] - y[ranged], y[m:]])

    def run() -> Array | None:
        v, y, z = np.ones(len(c)), np.zeros(m + k), np.ones(len(c))
        for _ in range(200):
            primal, dual, gap = np.r_[p.b, width] - times(v), c - times_transposed(y) - z, float(np.sum(v * z))
            if max(np.abs(primal).max(), np.abs(dual).max(), gap / (1 + abs(np.sum(c * v)))) < TOLERANCE:
                return v[:n]
            weight = v / z
            gram, share = gram_of(columns, weight[:n]), weight[t] / (weight[t] + weight[u])
            gram[np.diag_indices(m)] += np.bincount(ranged, share * weight[u], m)
            factor, target = scipy.linalg.cho_factor(gram, check_finite=False), -v * z
            for _stage in ("predict", "correct"):
                rhs = primal + times(weight * dual - target / z)
                dy = scipy.linalg.cho_solve(
                    factor, rhs[:m] + np.bincount(ranged, share * rhs[m:], m), check_finite=False
                )
                dy = np.r_[dy, rhs[m:] / (weight[t] + weight[u]) + share * dy[ranged]]
                dz = dual - times_transposed(dy)
                dv = target / z - weight * dz
                forward, back, shift = correction(v, dv, z, dz, gap)
                target += shift
            v, y, z = v + 0.995 * forward * dv, y + 0.995 * back * dy, z + 0.995 * back * dz
        return None

    return run
