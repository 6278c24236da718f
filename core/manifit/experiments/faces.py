"""Section 5.3: every method on faces, at the paper's four noise levels."""

from typing import Any

from manifit.experiments.figures import Palette
from manifit.experiments.findings import Cell, Findings, span, verdict_of
from manifit.experiments.stacks import clean_frames, denoised, mosaic
from manifit.images import IMAGE_METHODS
from manifit.images.corruption import with_noise
from manifit.images.parameters import PAPER_LEVELS
from manifit.images.scores import score
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_RIVALS = ("Isomap", "Global PCA", "Local PCA", "LLD")
_GENTLER = "Paper, one iteration, larger d"


def run(settings: Settings, work: Work) -> Findings:
    clean = clean_frames(settings, work.part(0, 0.04))
    gentler = {"dim": min(40, len(clean.frames) // 4), "iterations": 1}
    runs: dict[str, tuple[str, Settings]] = {
        each.title: (name, {}) for name, each in IMAGE_METHODS.items()
    }
    runs[_GENTLER] = "paper", gentler
    rows: list[list[Cell]] = []
    psnr, plot = {}, {}
    for level, sigma in enumerate(PAPER_LEVELS):
        stage = work.part(0.04 + 0.24 * level, 0.28 + 0.24 * level)
        noisy, strips, notes = (
            with_noise(clean.frames, sigma, settings["seed"], stage.part(0, 0)),
            {},
            [],
        )
        for index, title in enumerate(["Noisy", *runs]):
            step = stage.part(index / (len(runs) + 1), (index + 1) / (len(runs) + 1))
            frames = denoised(runs[title][0], noisy, runs[title][1], step) if index else noisy
            scores = score(frames, clean.frames, step.part(1, 1))
            psnr[sigma, title] = scores.psnr()
            rows.append([sigma, title, scores.psnr(), scores.ssim()])
            if title != _GENTLER:
                strips[title] = clean.strip(frames)
                notes.append(f"{scores.psnr():.1f}")
        plot[f"σ = {sigma}"] = {"strips": strips, "notes": notes}

    def lead(title: str, *others: str) -> list[float]:
        return [
            psnr[sigma, title] - max(psnr[sigma, other] for other in others)
            for sigma in PAPER_LEVELS
        ]

    losing = [
        str(sigma)
        for sigma, gain in zip(PAPER_LEVELS, lead("Paper", "Noisy"), strict=True)
        if gain < 0
    ]
    wins = {title: sum(gain > 0 for gain in lead("Paper", title)) for title in _RIVALS}
    reasons = [
        "The paper judges by eye; this is by PSNR. Of the 4 levels, its method beats "
        f"{', '.join(f'{title} at {count}' for title, count in wins.items())}. It is "
        f"{span(lead('Paper', *_RIVALS), '+.1f')} dB from the best of them.",
        *[
            f"At σ = {' and '.join(losing)} it is worse than the noisy input: ten directions "
            "cannot hold a face's detail."
        ]
        * bool(losing),
        f"With one iteration and d = {gentler['dim']}, it is "
        f"{span(lead(_GENTLER, *_RIVALS), '+.1f')} dB from the best of them, though local PCA and "
        "LLD then still have d = 10. The automatic method is "
        f"{span(lead('Automatic', *_RIVALS), '+.1f')} dB.",
        clean.about,
    ]
    verdict = verdict_of(gain > 0 for gain in lead("Paper", *_RIVALS))
    return Findings(verdict, reasons, ["σ", "method", "PSNR in dB", "SSIM"], rows, plot)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    for index, (axes, (title, level)) in enumerate(
        zip(figure.subplots(1, len(plot)), plot.items(), strict=True)
    ):
        mosaic(axes, level["strips"], level["notes"], named=index == 0)
        axes.set(title=title, xlabel="PSNR of all frames, in dB")
