"""A linear regression with a constant, and its posterior under the prior 1/σ²."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vintagecast.model.panel import Floats

# Student's t has a finite kurtosis from five degrees of freedom on.
SPARE_ROWS = 5


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """`coefficients` start with the constant, and have covariance σ² × `root` × `root`'."""

    coefficients: Floats
    root: Floats
    residuals: Floats

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Posterior draws of the coefficients, (count, 1 + regressors), and of σ, (count,)."""
        rank = self.root.shape[1]
        squares = self.residuals @ self.residuals
        sd = np.sqrt(squares / rng.chisquare(len(self.residuals) - rank, count))
        noise = rng.standard_normal((count, rank)) @ self.root.T
        return self.coefficients + sd[:, None] * noise, sd


def least_squares(regressors: Floats, outcome: Floats) -> LeastSquares:
    """Regress on complete rows. Of collinear regressors, only the space that they span counts."""
    centre = regressors.mean(axis=0)
    size = np.abs(regressors).max(axis=0).clip(min=np.finfo(float).tiny)
    design = np.column_stack([np.ones(len(outcome)), (regressors - centre) / size])
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    kept = singular > 1e-11 * singular[0]
    root = right[kept].T / singular[kept]
    root[1:] /= size[:, None]
    root[0] -= centre @ root[1:]
    projection = left[:, kept].T @ outcome
    return LeastSquares(root @ projection, root, outcome - left[:, kept] @ projection)
