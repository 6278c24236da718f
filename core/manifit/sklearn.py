"""Manifit as a scikit-learn transformer, for use before Isomap, UMAP and the like."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from manifit import api
from manifit.data.conversion import conversion_of
from manifit.runtime.arrays import Floats

__all__ = ["ManifoldFitter"]


class ManifoldFitter(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Move points onto the manifold that the training points lie near, in their own space.

    `dim` is its dimension, and `noise` is σ in each feature, in the features' common unit. Both are
    estimated unless given. After fitting, `dim_` and `noise_` hold them, and `result_` is the whole
    `manifit.Fit`.

    >>> angles = np.linspace(0, 2 * np.pi, 1000)
    >>> circle = np.column_stack([np.cos(angles), np.sin(angles)])
    >>> fitter = ManifoldFitter().fit(np.random.default_rng(0).normal(circle, 0.02))
    >>> fitter.dim_, round(fitter.noise_, 2)
    (1, 0.02)
    >>> fitter.transform([[0.63, 0.84]]).round(1)
    array([[0.6, 0.8]])
    """

    def __init__(self, dim: int | None = None, noise: float | None = None, seed: int = 0) -> None:
        self.dim = dim
        self.noise = noise
        self.seed = seed

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Find the manifold of (n, D) finite points. `y` is ignored."""
        points = validate_data(
            self, X, dtype=np.float64, ensure_min_samples=4, ensure_min_features=2
        )
        points = conversion_of(X).attached_to(points)
        self.result_ = api.fit(points, dim=self.dim, noise=self.noise, seed=self.seed)
        self.dim_, self.noise_ = self.result_.dim, self.result_.noise
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """(m, D) points, training or new, projected onto the manifold, in the same units."""
        check_is_fitted(self)
        return self.result_.project(validate_data(self, X, dtype=np.float64, reset=False))
