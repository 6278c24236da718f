"""The flags that only `measure`, `compare` and `section` have. Rows count from 1."""

import argparse
import re
from pathlib import Path


def add_measure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=Path)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--shape",
        choices=("plane", "sphere", "cylinder"),
        help="fit this shape to the points as they are in the file",
    )
    what.add_argument(
        "--between",
        metavar="ROW,ROW[,ROW]",
        type=_rows,
        help="on the fit, the distances between two rows, or the angle at the second of three",
    )
    what.add_argument(
        "--size",
        metavar="EXPR",
        nargs="?",
        default=False,
        help="the fitted curve's length or surface's area; with a condition, of that part of it",
    )


def add_compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=Path)
    parser.add_argument("reference", metavar="REFERENCE", type=Path, help="a mesh or a cloud")
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, help="write IN with a field `distance`"
    )
    parser.add_argument("--align", action="store_true", help="first move IN onto it, by ICP")
    parser.add_argument(
        "--pairs",
        metavar="ROW:ROW,…",
        type=_pairs,
        help="first move IN by three or more pairs: a row of IN, and the reference's row for it",
    )
    parser.add_argument(
        "--tolerance", metavar="T", type=float, help="also report the share within this distance"
    )


def add_section(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=Path)
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help="CSV, SVG or DXF"
    )
    for flag, text in {"--start": "where the section begins", "--end": "where it ends"}.items():
        parser.add_argument(flag, metavar="X,Y,Z", required=True, help=text)
    parser.add_argument("--thickness", metavar="T", type=float, required=True, help="of the slab")
    parser.add_argument(
        "--up", metavar="X,Y,Z", default="0,0,1", help="the drawing's upward; default: 0,0,1"
    )


def _rows(text: str) -> list[int]:
    parts = text.split(",")
    if not all(re.fullmatch(r"\s*[1-9][0-9]{0,15}\s*", part) for part in parts):
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of rows, counted from 1")
    return [int(part) - 1 for part in parts]


def _pairs(text: str) -> list[list[int]]:
    pairs = [pair.split(":") for pair in text.split(",")]
    if len(pairs) < 3 or any(len(pair) != 2 for pair in pairs):
        raise argparse.ArgumentTypeError(
            f"'{text}' is not three or more pairs, such as 1:7,5:2,9:4"
        )
    return [_rows(",".join(pair)) for pair in pairs]
