import numpy as np
from scipy.stats import spearmanr
from sklearn.manifold import Isomap
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from manifit.sklearn import ManifoldFitter
from tests.support.clouds import sample


@parametrize_with_checks([ManifoldFitter(), ManifoldFitter(dim=1)])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_it_lets_isomap_unroll_a_noisy_swiss_roll():
    points = sample("swiss-roll", 4000, 0.8)
    along = np.linalg.norm(sample("swiss-roll", 4000, 0)[:, :2], axis=1)
    raw, fitted = (
        abs(spearmanr(model.fit_transform(points)[:, 0], along).statistic)
        for model in (
            Isomap(n_neighbors=12),
            make_pipeline(ManifoldFitter(), Isomap(n_neighbors=12)),
        )
    )
    assert raw < 0.8
    assert fitted > 0.98
