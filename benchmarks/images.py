"""Image denoising: accuracy and time beside BM4D, other stacks, and the paper's full size."""

import math
import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import bm4d
import numpy as np
from skimage import data

from cases import DATA
from manifit.images import IMAGE_METHODS
from manifit.images.atlas import distinct_poses, place_frames
from manifit.images.corruption import with_band, with_noise
from manifit.images.parameters import PAPER_LEVELS
from manifit.images.preview import preview_frames
from manifit.images.run import denoise_frames
from manifit.images.scores import score
from manifit.io.frames import open_frames
from manifit.io.frames.loading import load_stack
from manifit.io.frames.source import Layout, Preparation
from manifit.runtime.arrays import Singles
from manifit.runtime.work import Work
from manifit.samples.faces import FREY_SHAPE, astronaut
from timing import seconds, table

FULL_SIZE, SEED = 16_708, 2026
_LEVELS = [f"σ = {sigma}" for sigma in PAPER_LEVELS]


def psnr(frames: Singles, clean: Singles) -> str:
    return f"{score(frames, clean, Work()).psnr():.2f}"


def run(name: str, frames: Singles) -> Singles:
    return denoise_frames(name, frames, {}, Work()).frames


def frey() -> str:
    choice = Preparation(layout=Layout(*FREY_SHAPE, in_columns=True))
    clean = load_stack(open_frames([DATA / "faces" / "frey_rawface.mat"]), choice, Work()).frames
    stacks = [with_noise(clean, sigma, SEED, Work()) for sigma in PAPER_LEVELS]
    order = np.random.default_rng(SEED).permutation(len(clean))
    run("auto", stacks[0][:50])  # imports
    peer: list[Singles] = []
    peer_time = seconds(
        lambda: peer.extend(
            bm4d.bm4d(frames[..., 0], sigma).astype(np.float32)[..., None]
            for frames, sigma in zip(stacks, PAPER_LEVELS, strict=True)
        )
    )
    rows = [
        ["Noisy", *(psnr(each, clean) for each in stacks), ""],
        ["BM4D, in order and given σ", *(psnr(each, clean) for each in peer), "1"],
    ]
    for method in IMAGE_METHODS.values():
        results = [denoise_frames(method.name, frames[order], {}, Work()) for frames in stacks]
        speed = peer_time / sum(result.seconds for result in results)
        scores = (psnr(result.frames, clean[order]) for result in results)
        rows.append([method.title, *scores, f"{speed:.0f}"])
    header = ["Frey faces, PSNR in dB", *_LEVELS, f"speed; BM4D's {peer_time / 4:.0f} s is 1"]
    return table(header, rows)


def other_stacks() -> str:
    video = open_frames([DATA / "faces" / "carphone.mp4"])
    heads = astronaut(Work()).frames
    stacks = {
        "Astronaut sample": heads,
        "100 different people (LFW, 25×25)": np.float32(data.lfw_subset()[:100, ..., None]),  # type: ignore[no-untyped-call]
        "carphone.mp4, in colour": load_stack(video, Preparation(), Work()).frames,
    }
    rows = []
    for title, frames in stacks.items():
        clean = np.asarray(frames)
        noisy = [with_noise(clean, sigma, SEED, Work()) for sigma in PAPER_LEVELS]
        for name in ("auto", "paper"):
            scores = (psnr(run(name, each), clean) for each in noisy)
            rows.append([title, IMAGE_METHODS[name].title, *scores])
    poses = distinct_poses(place_frames(heads, Work()), 5)
    banded = with_band(heads, poses, 0.15, SEED)
    results = {"noisy": banded, **{name: run(name, banded) for name in ("lld", "paper", "auto")}}
    band = ", ".join(f"{name} {psnr(each[poses], heads[poses])}" for name, each in results.items())
    return (
        table(["PSNR in dB", "method", *_LEVELS], rows)
        + f"\n\nWith a band of σ = 0.15 on the astronaut, the five frames score: {band}."
    )


def _at_size(name: str) -> tuple[float, float, float, float]:
    """Seconds for a tenth, for all and for a first look, and the process's peak in GB."""
    frames = with_noise(astronaut(Work(), FULL_SIZE).frames, 0.05, SEED, Work())
    method = IMAGE_METHODS[name]
    run(name, frames[:200])
    tenth = min(
        denoise_frames(method.name, frames[::10].copy(), {}, Work()).seconds for _ in range(2)
    )
    whole = denoise_frames(method.name, frames, {}, Work()).seconds
    poses = distinct_poses(place_frames(frames, Work()), 5)
    look = seconds(lambda: preview_frames(method, frames, poses, {}, Work()))
    return tenth, whole, look, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def full_size() -> str:
    rows, fresh = [], multiprocessing.get_context("spawn")
    for name, method in IMAGE_METHODS.items():
        with ProcessPoolExecutor(1, fresh) as process:
            tenth, whole, look, peak = process.submit(_at_size, name).result()
        figures = tenth, whole, whole / tenth, look, peak
        rows.append([method.title, *(f"{figure:.1f}" for figure in figures)])
    allowed = 10 * math.log(FULL_SIZE) / math.log(FULL_SIZE / 10)
    header = [
        "a tenth, s",
        "all, s",
        f"ratio; n log n is {allowed:.1f}",
        "first look, s",
        "peak, GB",
    ]
    return table([f"{FULL_SIZE:,} frames of 70×50", *header], rows)


def report() -> str:
    # First, as a child's peak memory starts at its parent's.
    return "\n\n".join([full_size(), frey(), other_stacks()])
