"""The paper's Algorithms 1 and 2 in NumPy, for normal inputs on the 3-point grid at order 2."""

import itertools

import numpy as np
from cases import Array
from scipy.linalg import cho_factor, cho_solve

NODES, WEIGHTS = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6
V = np.stack([np.ones(3), NODES, (NODES**2 - 1) / 2**0.5]) * WEIGHTS
OFFSET, ADMM_PENALTY = 30.0, 10.0


def multi_indices(inputs: int) -> Array:
    chosen = (c for order in (0, 1, 2) for c in itertools.combinations_with_replacement(range(inputs), order))
    return np.array([np.bincount(np.array(c, int), minlength=inputs) for c in chosen])


def seeded_factors(x: Array, y: Array, rank: int) -> Array:
    """Factors [input, node, term] for a standardised y."""
    slopes = np.linalg.lstsq(np.c_[np.ones(len(y)), x], y, rcond=None)[0][1:]
    others = 0.03 * np.random.default_rng(0).standard_normal((x.shape[1], rank - 1))
    u = 1 + np.c_[slopes / OFFSET, others][:, None, :] * NODES[:, None]
    u[0] *= [OFFSET] + [0.3 * (-1) ** j for j in range(1, rank)]
    return u


def recover(index: Array, y: Array, alpha: Array, u: Array, penalty: Array, sweeps: int, steps: int) -> Array:
    """Updates the factors in place, and returns the chaos coefficients."""
    n, (d, _, r), s = len(y), u.shape, ADMM_PENALTY
    for _ in range(sweeps):
        mu_after, nu_after = np.ones((d + 1, n, r)), np.ones((d + 1, len(alpha), r))
        for k in reversed(range(d)):
            mu_after[k] = mu_after[k + 1] * u[k][index[:, k]]
            nu_after[k] = nu_after[k + 1] * (V @ u[k])[alpha[:, k]]
        mu, nu = np.ones((n, r)), np.ones((len(alpha), r))
        for k in range(d):
            a = ((mu * mu_after[k + 1])[:, :, None] * np.eye(3)[index[:, k]][:, None]).reshape(n, -1)
            f = ((nu * nu_after[k + 1])[:, :, None] * V[alpha[:, k]][:, None]).reshape(len(alpha), -1)
            h = a.T @ a + s * f.T @ f
            factor, rhs = cho_factor(h + 1e-14 * np.diag(np.diag(h))), a.T @ y
            z, dual = f @ u[k].T.ravel(), np.zeros(len(alpha))
            for _ in range(steps):
                x = cho_solve(factor, rhs + s * f.T @ (z - dual), check_finite=False)
                t = f @ x + dual
                dual = np.clip(t, -penalty / s, penalty / s)
                z = t - dual
            u[k] = x.reshape(r, 3).T
            mu *= u[k][index[:, k]]
            nu *= (V @ u[k])[alpha[:, k]]
    return nu.sum(1)
