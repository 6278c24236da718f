"""Sentences that both the lesson and a picked point's story say."""

from manifit.methods.paper.replay import Ball, Subsampling
from manifit_gui.wording import counted, number


def manifold(dim: int) -> str:
    return {1: "a curve", 2: "a surface"}.get(dim, f"a manifold of dimension {dim}")


def tangent(dim: int) -> str:
    return {1: "tangent line", 2: "tangent plane"}.get(dim, "tangent space")


def polynomial(degree: int) -> str:
    return ("constant", "flat", "quadratic", "cubic")[degree]


def against(s: float, threshold: float) -> str:
    """s with enough digits to show on which side of ε it lies."""
    digits = next(
        (
            n
            for n in range(2, 12)
            if (float(f"{s:.{n}g}") > threshold) == (s > threshold)
            and float(f"{s:.{n}g}") != threshold
        ),
        2,
    )
    return number(s, digits)


def ball_opens(run: Subsampling, index: int, ball: Ball) -> str:
    waiting, earlier = counted(len(ball.candidates), "unvisited point"), len(ball.earlier_anchors)
    if len(ball.members) == 1:
        return (
            f"The ball of radius r = {number(run.settings['radius'])} holds nothing but its centre "
            "x, so there is nothing to thin out here. A larger r would take in neighbours."
        )
    if earlier:
        return (
            f"Ball {index + 1:,} overlaps earlier ones: beside {waiting}, it holds "
            f"{counted(earlier, 'anchor')} already. The measure s starts out low around "
            f"{'it' if earlier == 1 else 'them'}."
        )
    return (
        f"Pick an unvisited point x at random. The ball of radius r = "
        f"{number(run.settings['radius'])} around it holds {waiting}, the candidates Nᵢ."
    )


def verdict(run: Subsampling, row: int, alone: bool, name: str = "y") -> str:
    if alone:
        return (
            f"The ball has no anchor yet, so {name} becomes one untested. The colour shows the "
            "measure s, how new a place is: 0 at an anchor, and 1 far from all of them."
        )
    s, threshold = float(run.trace.measure[row]), run.settings["threshold"]
    shown, limit = against(s, threshold), number(threshold, 6)
    if run.trace.accepted[row]:
        return (
            f"s = {shown} exceeds ε = {limit}: the anchors say too little about this place, so "
            f"{name} becomes an anchor."
        )
    reason = (
        "nothing can pass this threshold"
        if threshold >= 1
        else "the anchors already cover this place"
    )
    return f"s = {shown} does not exceed ε = {limit}: {reason}, so {name} is dropped."


def brisk_tests(ball: Ball, tests: int) -> str:
    return (
        f"Candidate {tests + 1:,} of {len(ball.candidates):,}. Each new anchor opens a hole in the "
        "map of s, and candidates inside the holes are dropped."
    )
