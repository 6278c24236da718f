"""S4.3: the paper's method on faces, with 75, 150 and 225 neighbours."""

from typing import Any

import numpy as np

from manifit.experiments.figures import Palette
from manifit.experiments.findings import Cell, Findings, verdict_of
from manifit.experiments.stacks import clean_frames, denoised, mosaic
from manifit.images.corruption import with_noise
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_COUNTS = (75, 150, 225)
_PAPER_FRAMES, _HEAVY = 16_708, 0.2


def run(settings: Settings, work: Work) -> Findings:
    clean = clean_frames(settings, work.part(0, 0.05))
    total, sigma = len(clean.frames), settings["sigma"]
    usual = [round(k * min(1, total / _COUNTS[-1])) for k in _COUNTS]
    # The paper's k were small shares of its stack. A patch needs 11 frames, hence the floor.
    small = [round(k * max(total / _PAPER_FRAMES, 0.16)) for k in _COUNTS]
    readings = {"as printed": (sigma, usual), "smaller k": (sigma, [min(k, total) for k in small])}
    readings["smaller k, heavy noise"] = _HEAVY, readings["smaller k"][1]
    rows: list[list[Cell]] = []
    psnr: dict[str, list[float]] = {title: [] for title in readings}
    noisy = with_noise(clean.frames, sigma, settings["seed"], work.part(0.05, 0.05))
    strips = {"Original": clean.strip(clean.frames), "Noisy": clean.strip(noisy)}
    notes, left, lost = ["", f"{clean.psnr(noisy, work.part(0.05, 0.05)):.1f} dB"], [], []
    for title, (level, counts) in readings.items():
        noisy = with_noise(clean.frames, level, settings["seed"], work.part(0.05, 0.05))
        for k in counts:
            step = work.part(0.05, 1).part(len(rows) / 9, (len(rows) + 1) / 9)
            frames = denoised("paper", noisy, {"neighbours": k}, step.part(0, 0.5))
            psnr[title].append(clean.psnr(frames, step.part(0.5, 0.5)))
            parts: list[Cell] = [None, None]
            if (
                title == "as printed"
            ):  # what it does to clean frames is blur; the rest is due to the noise
                blurred = denoised("paper", clean.frames, {"neighbours": k}, step.part(0.5, 1))
                left.append(float(np.std(frames - blurred)))
                lost.append(float(np.std(blurred - clean.frames)))
                parts, strips[f"k = {k}"] = [left[-1], lost[-1]], clean.strip(frames)
                notes.append(f"{psnr[title][-1]:.1f} dB")
            rows.append([title, level, k, psnr[title][-1], *parts])
    best = {title: readings[title][1][int(np.argmax(each))] for title, each in psnr.items()}
    reasons = [
        f"Of k = {', '.join(map(str, usual))}, the best is {best['as printed']}. From the least "
        f"to the most, the RMS error due to noise goes from {left[0]:.4f} to {left[2]:.4f}, and "
        f"that due to blur from {lost[0]:.4f} to {lost[2]:.4f}.",
        "The paper's k were about 1 % of its frames. Of k = "
        f"{', '.join(map(str, readings['smaller k'][1]))}, the best is {best['smaller k']}, and "
        f"with σ = {_HEAVY} it is {best['smaller k, heavy noise']}.",
        clean.about,
    ]
    verdict = verdict_of(
        [
            psnr["as printed"][1] > psnr["as printed"][0],
            psnr["as printed"][1] > psnr["as printed"][2],
        ]
    )
    header = ["reading", "σ", "k", "PSNR in dB", "RMS due to noise", "RMS due to blur"]
    return Findings(verdict, reasons, header, rows, {"strips": strips, "notes": notes})


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    mosaic(figure.subplots(), plot["strips"], plot["notes"])
