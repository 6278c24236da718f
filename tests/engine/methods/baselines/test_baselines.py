import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.decomposition import PCA

import manifit
from manifit.cli import main
from tests.support.clouds import error, sample

BASELINES = ["local-pca", "global-pca", "lld", "isomap"]


def onto_flat(points, group, dim):
    pca = PCA(dim).fit(group)
    return pca.inverse_transform(pca.transform(points))


def test_they_follow_their_definitions():
    points = sample("sphere", 300)
    near = np.argsort(cdist(points, points), axis=1)[:, :20]
    votes = np.array([onto_flat(points[members], points[members], 2) for members in near])
    sums, links = np.zeros_like(points), np.zeros((300, 300))
    np.add.at(sums, near, votes)
    np.put_along_axis(links, near[:, 1:9], 0.5 * 20, axis=1)
    links = np.maximum(links, links.T)
    aligned = np.linalg.solve(np.diag(np.bincount(near.ravel()) + links.sum(axis=1)) - links, sums)
    for method, options, expected in (
        ("global-pca", {}, onto_flat(points, points, 2)),
        ("local-pca", {"neighbours": 20}, votes[:, 0]),
        ("lld", {"neighbours": 20, "stiffness": 0.5}, aligned),
    ):
        np.testing.assert_allclose(
            manifit.fit(points, method, 2, **options).points, expected, atol=1e-5
        )


@pytest.mark.parametrize("method", ["local-pca", "lld", "isomap"])
def test_their_defaults_denoise(method):
    points = sample("helix", 3000, 0.05)
    assert error("helix", manifit.fit(points, method).points) < error("helix", points) / 3


@pytest.mark.parametrize("method", BASELINES)
def test_the_command_keeps_every_row(tmp_path, method):
    points = np.vstack([sample("sphere", 500), [[np.nan, 1, 2]], np.tile([0, 0, 1], (60, 1))])
    np.save(tmp_path / "a.npy", points)
    assert (
        main(["fit", str(tmp_path / "a.npy"), "-o", str(tmp_path / "b.npy"), "--method", method])
        == 0
    )
    written = np.load(tmp_path / "b.npy")
    np.testing.assert_array_equal(written[500], points[500])
    assert np.isfinite(np.delete(written, 500, axis=0)).all()


def test_too_many_neighbours():
    with pytest.raises(manifit.InputError, match="from 3 to 300 neighbours"):
        manifit.fit(sample("sphere", 300), "lld", 2, neighbours=301)
