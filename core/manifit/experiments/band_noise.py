"""S4.2: a band of noise on 15 frames."""

from typing import Any

import numpy as np

from manifit.experiments.figures import Palette
from manifit.experiments.findings import Cell, Findings, verdict_of
from manifit.experiments.stacks import clean_frames, denoised, mosaic
from manifit.images.corruption import with_band
from manifit.images.scores import Scores
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_ALMOST_ALL = 0.9
_GENTLER = "Paper, one iteration"


def run(settings: Settings, work: Work) -> Findings:
    clean = clean_frames(settings, work.part(0, 0.1))
    noisy = with_band(clean.frames, clean.poses, settings["sigma"], settings["seed"])
    band = noisy != clean.frames
    hit = band.any(axis=(1, 2, 3))
    given = {"dim": 5, "neighbours": min(200, len(noisy) // 2)}
    results = {
        "Noisy": noisy,
        "LLD": denoised("lld", noisy, given, work.part(0.1, 0.3)),
        "Paper": denoised("paper", noisy, given, work.part(0.3, 0.85)),
        _GENTLER: denoised("paper", noisy, {**given, "iterations": 1}, work.part(0.85, 1)),
    }
    rows: list[list[Cell]] = []
    psnr = {}
    for title, frames in results.items():
        errors = (frames - clean.frames) ** 2
        psnr[title] = [Scores(errors[where], np.empty(0)).psnr() for where in (band, hit, ~hit)]
        rows.append([title, *psnr[title]])
    removed = 1 - 10 ** ((psnr["Noisy"][0] - psnr["Paper"][0]) / 10)
    reasons = [
        f"With d = 5 and k = {given['neighbours']}, the paper's method removes {removed:.0%} of "
        f"the squared error in the band; {_ALMOST_ALL:.0%} counts as almost all.",
        f"On the {hit.sum()} frames it is {psnr['Paper'][1] - psnr['LLD'][1]:+.1f} dB from LLD, "
        f"and with one iteration instead of five {psnr[_GENTLER][1] - psnr['LLD'][1]:+.1f} dB. "
        f"Both blur the clean frames too: to {psnr['Paper'][2]:.1f} dB and {psnr['LLD'][2]:.1f} "
        "dB.",
        clean.about,
    ]
    strips = {
        title: clean.strip(frames)
        for title, frames in {"Original": clean.frames, **results}.items()
    }
    plot = {"strips": strips, "notes": ["", *(f"{each[1]:.1f} dB" for each in psnr.values())]}
    verdict = verdict_of([removed > _ALMOST_ALL, psnr["Paper"][1] > psnr["LLD"][1]])
    header = ["method", "PSNR in the band", "PSNR of its frames", "PSNR of the clean frames"]
    return Findings(verdict, reasons, header, rows, plot)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    mosaic(figure.subplots(), plot["strips"], plot["notes"])
