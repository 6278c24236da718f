import functools

import numpy as np
import scipy.io

from manifit.runtime.work import Work
from manifit.samples.faces import astronaut


@functools.cache
def heads(count=300, size=(28, 20)):
    frames = astronaut(Work(), count, size).frames[..., 0]
    frames.flags.writeable = False
    return frames


def frey(shared_data):
    columns = scipy.io.loadmat(shared_data / "faces" / "frey_rawface.mat")["ff"]
    return columns.T.reshape(-1, 28, 20) / 255


def noisy(frames, sigma, seed=0):
    return frames + sigma * np.random.default_rng(seed).standard_normal(frames.shape)


def psnr(frames, originals):
    return -10 * np.log10(np.mean((np.asarray(frames, float) - originals) ** 2) + 1e-30)
