import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data
from sklearn.datasets import load_digits

import manifit
from manifit.images.noise import estimate_noise
from manifit.io.frames import open_frames
from manifit.io.frames.loading import load_stack
from manifit.io.frames.source import Preparation
from manifit.runtime.work import Work
from tests.support.stacks import frey, heads, noisy, psnr


def sigma_of(frames):
    return estimate_noise(np.float32(frames).reshape(*frames.shape[:3], -1), Work())


@pytest.mark.parametrize(
    ("sigma", "least"), [(0.01, 42.2), (0.025, 36.5), (0.05, 32.4), (0.075, 30)]
)
def test_shuffled_frey_faces_with_unknown_noise(shared_data, sigma, least):
    faces = np.random.default_rng(5).permutation(frey(shared_data))
    assert psnr(manifit.denoise_images(noisy(faces, sigma, 7)), faces) >= least


def test_a_colour_video(shared_data):
    source = open_frames([shared_data / "faces" / "carphone.mp4"])
    frames = load_stack(source, Preparation(crop=(50, 30, 64, 64)), Work()).frames
    assert psnr(manifit.denoise_images(noisy(frames, 0.05)), frames) > 34
    np.testing.assert_array_equal(manifit.denoise_images(frames), frames)


STACKS = {
    "heads": heads,
    "different people": lambda: data.lfw_subset()[:100],
    "digits": lambda: load_digits().images / 16,
    "a few small heads": lambda: heads(80),
    "two frames": lambda: heads(2, (70, 50)),
    "unrelated crops": lambda: (
        data.camera().reshape(16, 32, 16, 32).swapaxes(1, 2).reshape(-1, 32, 32) / 255
    ),
    "still texture": lambda: np.tile(np.random.default_rng(0).random((24, 24)), (60, 1, 1)),
}


@pytest.mark.parametrize("name", STACKS)
def test_no_stack_gets_worse(name):
    clean = STACKS[name]()
    np.testing.assert_array_equal(manifit.denoise_images(clean), clean)
    for sigma in (0.003, 0.01, 0.03, 0.1):
        before = noisy(clean, sigma)
        gain = psnr(manifit.denoise_images(before), clean) - psnr(before, clean)
        assert gain >= (2 if sigma == 0.1 else 0), sigma


def test_borders_and_clipping_do_not_hide_the_noise():
    frames = noisy(heads(200, (70, 50)), 0.04)
    assert sigma_of(np.pad(frames, ((0, 0), (14, 14), (0, 0)))) == pytest.approx(0.04, rel=0.1)
    assert sigma_of((frames - 0.2).clip(0)) == pytest.approx(0.04, rel=0.15)
    assert sigma_of(frames.repeat(2, axis=0)) == pytest.approx(0.04, rel=0.1)
    assert sigma_of(np.stack([frames] * 3, axis=3)) == pytest.approx(0.04, rel=0.1)


def test_scale_type_and_threads_do_not_matter():
    frames = noisy(heads(100), 0.05)
    expected = manifit.denoise_images(frames, threads=1)
    np.testing.assert_array_equal(manifit.denoise_images(frames, threads=3), expected)
    assert psnr(manifit.denoise_images(255 * frames) / 255, expected) > 42
    levels = manifit.denoise_images(np.uint8(np.rint(255 * frames.clip(0, 1))))
    assert levels.dtype == np.uint8
    assert psnr(levels / 255, expected) > 38
    assert manifit.denoise_images(frames + 1.5).max() > 2


@given(st.tuples(*[st.integers(1, 14)] * 3, st.sampled_from([1, 3])), st.sampled_from([None, 0.1]))
def test_any_shape_comes_back_finite(shape, noise):
    frames = np.random.default_rng(0).random((shape[0] + 1, *shape[1:]))
    result = manifit.denoise_images(frames, noise=noise)
    assert result.shape == frames.shape
    assert np.abs(result - 0.5).max() < 1
