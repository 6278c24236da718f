import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import manifit
from manifit.images import IMAGE_METHODS, atlas
from manifit.images.corruption import with_band
from manifit.images.preview import preview_frames
from manifit.images.run import denoise_frames
from manifit.images.scores import score
from manifit.methods.baselines.embedding import embed
from manifit.runtime.work import Work
from tests.support.clouds import sample
from tests.support.stacks import heads, noisy, psnr


def as_frames(points):
    return points[:, None, :] / 10


@pytest.mark.parametrize("method", IMAGE_METHODS)
def test_every_method_removes_heavy_noise(method):
    clean = heads(400)
    before = noisy(clean, 0.1)
    assert psnr(manifit.denoise_images(before, method), clean) > psnr(before, clean) + 4


@pytest.mark.parametrize("method", IMAGE_METHODS)
def test_every_method_stops_and_takes_identical_frames(method):
    stop = threading.Event()
    with pytest.raises(manifit.Cancelled):
        manifit.denoise_images(
            noisy(heads(), 0.1), method, cancel=stop, progress=lambda *_: stop.set()
        )
    same = np.tile(heads()[0], (160, 1, 1))
    np.testing.assert_allclose(manifit.denoise_images(same, method), same, atol=1e-4)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_the_papers_method_is_the_one_for_points(degree):
    points = np.column_stack([sample("sphere", 400), np.zeros(400)])
    settings = {"dim": 2, "neighbours": 30, "degree": degree, "iterations": 2}
    expected = manifit.fit(points, "paper", subsample=False, **settings).points
    frames = manifit.denoise_images(as_frames(points), "paper", **settings)
    assert np.quantile(np.abs(frames - as_frames(expected)), 0.99) < 1e-5


def test_local_pca_and_lld_follow_their_definitions():
    rows = noisy(heads(150), 0.05).reshape(150, -1)
    near = np.argsort(cdist(rows, rows), axis=1)[:, :60]
    local, sums, counts = np.empty_like(rows), np.zeros_like(rows), np.zeros(150)
    for index, members in enumerate(near):
        mean = rows[members].mean(axis=0)
        axes = np.linalg.svd(rows[members] - mean, full_matrices=False)[2][:4]
        flat = mean + (rows[members] - mean) @ axes.T @ axes
        local[index] = flat[0]
        sums[members] += flat
        counts[members] += 1
    links = np.zeros((150, 150))
    np.put_along_axis(links, near[:, 1:9], 0.01 * 60, axis=1)
    links = np.maximum(links, links.T)
    aligned = np.linalg.solve(np.diag(counts + links.sum(axis=1)) - links, sums)
    for method, expected in (("local-pca", local), ("lld", aligned)):
        result = manifit.denoise_images(rows.reshape(150, 28, 20), method, dim=4, neighbours=60)
        assert psnr(result.reshape(150, -1), expected) > 55


def test_global_pca_finds_the_rank():
    random = np.random.default_rng(0)
    clean = (random.normal(size=(300, 7)) @ random.normal(size=(7, 400)) / 20).reshape(
        -1, 20, 20, 1
    )
    result = denoise_frames("global-pca", np.float32(noisy(clean, 0.02)), {}, Work())
    assert result.dim == 7
    assert psnr(result.frames, clean) > 46


def test_isomap_unrolls_a_path():
    steps = np.random.default_rng(0).uniform(0.5, 1.5, 299)
    graph = sparse.csr_array(sparse.diags_array(steps, offsets=1))
    places = embed(graph, 2, np.random.default_rng(0), Work())
    np.testing.assert_allclose(pdist(places), pdist(np.r_[0, steps.cumsum()][:, None]), atol=1e-4)


def test_fewer_frames_than_k():
    frames = noisy(heads(40), 0.05)
    with pytest.warns(UserWarning, match="40 frames, fewer than the paper's k = 150, so k = 20"):
        manifit.denoise_images(frames, "paper")
    with pytest.raises(manifit.InputError, match="fewer than k = 41"):
        manifit.denoise_images(frames, "lld", neighbours=41)
    with pytest.raises(manifit.InputError, match="need 66 neighbours"):
        manifit.denoise_images(frames, "paper", degree=2)


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        (np.zeros((1, 9, 9)), "only one image"),
        (np.zeros((9, 9)), "shape"),
        ([np.zeros((9, 9)), np.zeros((8, 9))], "differ in size"),
        (np.full((3, 9, 9), np.nan), "missing or infinite"),
    ],
)
def test_unusable_frames(frames, words):
    with pytest.raises(manifit.InputError, match=words):
        manifit.denoise_images(frames)


def test_scores_agree_with_scikit_image():
    clean = np.stack([heads(6)] * 3, axis=3)
    frames = np.float32(noisy(clean, 0.05))
    scores = score(frames, clean, Work())
    assert scores.psnr() == pytest.approx(peak_signal_noise_ratio(clean, frames, data_range=1))
    expected = structural_similarity(clean[2], frames[2], data_range=1, channel_axis=2)
    assert scores.ssim(2) == pytest.approx(expected, abs=1e-4)


def test_the_band_hits_the_middle_of_fifteen_frames():
    clean = heads(1000)[..., None]
    poses = atlas.distinct_poses(atlas.place_frames(clean, Work()), 5)
    frames, rows, _, _ = np.nonzero(with_band(clean, poses, 0.1, 0) != clean)
    assert len(set(frames)) == 15
    assert set(poses) < set(frames)
    assert set(rows) == {12, 13, 14, 15}


def test_a_walk_follows_the_curve():
    angles = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    ring = np.float32(np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, 1, 2, 1))
    path = atlas.walk(ring, atlas.place_frames(ring, Work()), 0, 0, Work()).frames[:, 0, :, 0]
    np.testing.assert_allclose(np.linalg.norm(path, axis=1), 1, atol=0.03)
    turns = np.diff(np.arctan2(path[:, 1], path[:, 0]))
    assert abs(turns.sum()) == pytest.approx(np.abs(turns).sum())
    assert abs(turns.sum()) > 2


@pytest.mark.parametrize("name", ["auto", "paper"])
def test_a_first_look_is_close_to_the_whole_run(name):
    clean, method = heads(1000)[..., None], IMAGE_METHODS[name]
    frames, chosen = np.float32(noisy(clean, 0.05)), [700, 3]
    early = preview_frames(method, frames, chosen, {}, Work())
    whole = denoise_frames(method.name, frames, {}, Work()).frames[chosen]
    assert psnr(early, whole) > 31
    assert psnr(early, clean[chosen]) == pytest.approx(psnr(whole, clean[chosen]), abs=2)
