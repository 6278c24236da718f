"""The command line's flags."""

import argparse
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from manifit import __version__
from manifit.cli import measuring_arguments
from manifit.cli.conventions import Parser
from manifit.experiments import EXPERIMENT_PARAMETERS, EXPERIMENTS
from manifit.fitting.quantities import QUANTITIES
from manifit.images import IMAGE_METHODS
from manifit.images import parameters as image
from manifit.methods import METHODS, SHARED_PARAMETERS
from manifit.methods.parameters import RESOLUTION
from manifit.runtime.parameters import SEED, THREADS, Parameter

METHOD_PARAMETERS = {
    parameter.name: parameter for method in METHODS.values() for parameter in method.parameters
}
IMAGE_PARAMETERS = (image.NOISE, image.DIM, image.NEIGHBOURS, image.DEGREE, image.ITERATIONS, SEED)


def build_parser() -> Parser:
    # No abbreviations: a later flag could make one ambiguous, and break a script.
    parser = Parser("manifit", description="Fit a manifold to noisy points.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"manifit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    info = commands.add_parser("info", help="describe a file of points", allow_abbrev=False)
    info.add_argument("input", metavar="FILE", type=Path)
    _add_common(info)

    fit = commands.add_parser("fit", help="fit files of points and write them", allow_abbrev=False)
    fit.add_argument("inputs", metavar="IN", type=Path, nargs="+")
    fit.add_argument(
        "-o", "--output", metavar="OUT", required=True, help="the file to write, or a folder"
    )
    fit.add_argument("--format", metavar="EXT", help="of the files in a folder; default: as read")
    fit.add_argument(
        "--add",
        metavar="FIELDS",
        type=_extras,
        default=[],
        help=f"also write any of {','.join(QUANTITIES)}",
    )
    fit.add_argument(
        "--roughness",
        action="store_true",
        help="also report roughness against scale, on which noise makes a shelf and shape a rise",
    )
    _add_fitting(fit)

    mesh = commands.add_parser("mesh", help="fit points and write a mesh", allow_abbrev=False)
    mesh.add_argument("input", metavar="IN", type=Path)
    mesh.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        required=True,
        help="PLY, OBJ, STL, OFF, VTP, glTF",
    )
    _add_flag(mesh, RESOLUTION)
    _add_fitting(mesh)
    _add_measuring(commands)
    _add_denoise(
        commands.add_parser("denoise", help="denoise a stack of images", allow_abbrev=False)
    )
    _add_experiment(
        commands.add_parser("experiment", help="rerun a result of the paper", allow_abbrev=False)
    )
    return parser


def _add_measuring(commands: "argparse._SubParsersAction[Parser]") -> None:
    add = partial(commands.add_parser, allow_abbrev=False)
    measure = add("measure", help="measure a shape, a distance, an angle, a length or an area")
    measuring_arguments.add_measure(measure)
    _add_fitting(measure)
    compare = add("compare", help="measure the distances from a reference")
    measuring_arguments.add_compare(compare)
    _add_where(compare)
    _add_common(compare)
    section = add("section", help="fit points and write a section through them")
    measuring_arguments.add_section(section)
    _add_fitting(section)


def _add_fitting(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", choices=METHODS, default="auto", help="default: auto")
    for parameter in (*SHARED_PARAMETERS, THREADS):
        _add_flag(parser, parameter)
    parser.add_argument(
        "--standardise",
        "--standardize",
        action="store_true",
        help="divide each column by its standard deviation for the fit, and multiply it back",
    )
    _add_where(parser)
    _add_common(parser)
    groups = {}
    for parameter in METHOD_PARAMETERS.values():
        if parameter not in SHARED_PARAMETERS:
            owners = ", ".join(
                name for name, each in METHODS.items() if parameter in each.parameters
            )
            if owners not in groups:
                groups[owners] = parser.add_argument_group(f"with --method {owners}")
            _add_flag(groups[owners], parameter)


def _add_experiment(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=", ".join(EXPERIMENTS))
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        type=Path,
        required=True,
        help="for the figure and table",
    )
    parser.add_argument("--quick", action="store_true", help="a small run, in seconds")
    parser.add_argument(
        "--data", metavar="IMAGES", type=Path, help="clean images, instead of the sample"
    )
    parser.add_argument(
        "--shape", metavar="HxW", type=partial(_numbers, "HxW"), help="of flat images"
    )
    for parameter in (*EXPERIMENT_PARAMETERS, THREADS):
        _add_flag(parser, replace(parameter, default=None))
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _add_denoise(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", metavar="IN", type=Path, nargs="+", help="a video, a folder, pictures or an array"
    )
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help="a file, or a folder"
    )
    parser.add_argument("--method", choices=IMAGE_METHODS, default="auto", help="default: auto")
    for parameter in (*IMAGE_PARAMETERS, THREADS):
        _add_flag(parser, parameter)
    for flag, text in {
        "--overwrite": "allow OUT to replace the input, or pictures in a folder",
        "--keep-type": "write .npy in the input's type, instead of floats from 0 to 1",
        "--json": "print one JSON object",
    }.items():
        parser.add_argument(flag, action="store_true", help=text)
    group = parser.add_argument_group("preparing the frames")
    group.add_argument("--array", metavar="NAME", help="which array of a MAT or NPZ file")
    group.add_argument("--grey", "--gray", action="store_true", help="convert colour to grey")
    for flag, pattern, text in (
        ("--shape", "HxW", "of images that are stored as flat rows or columns"),
        ("--crop", "LEFT,TOP,WIDTH,HEIGHT", "keep this box, in pixels"),
        ("--size", "HxW", "resize, after cropping"),
        ("--frames", "FIRST:LAST", "keep these frames, counted from 1"),
    ):
        group.add_argument(flag, metavar=pattern, type=partial(_numbers, pattern), help=text)


def _numbers(pattern: str, text: str) -> tuple[int, ...]:
    parts, wanted = (re.split("[x×X,:]", each) for each in (text, pattern))
    if len(parts) == len(wanted) and all(re.fullmatch(r"\s*[0-9]{1,9}\s*", x) for x in parts):
        numbers = tuple(map(int, parts))
        if min(numbers[-2:]) > 0:
            return numbers
    raise argparse.ArgumentTypeError(f"'{text}' is not {pattern} in whole, positive numbers")


def _extras(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if unknown := [name for name in names if name not in QUANTITIES]:
        raise argparse.ArgumentTypeError(f"'{unknown[0]}' is none of {', '.join(QUANTITIES)}")
    return names


def _add_where(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--where",
        metavar="EXPR",
        help='use only the rows that meet a condition, such as "classification == 2 and z < 120"',
    )


def _add_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--columns",
        metavar="A,B,C",
        help="the coordinates, by name or number from 1; the first may name an array or a sheet",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _add_flag(parser: "argparse._ActionsContainer", parameter: Parameter) -> None:
    text = parameter.help.replace("%", "%%")
    if parameter.kind is bool:
        text = f"Do not {text[0].lower()}{text[1:]}" if parameter.default else text
        switched = not parameter.default
        parser.add_argument(
            parameter.flag, dest=parameter.name, action="store_const", const=switched, help=text
        )
        return
    if parameter.kind in (str, tuple):  # `Parameter.validate` reads the text
        parser.add_argument(
            parameter.flag, metavar="|".join(parameter.choices) or "X,Y,Z", help=text
        )
        return
    if parameter.default is not None:
        text += f" Default: {parameter.default}."
    metavar = {"σ": "SIGMA", "ε": "EPS", "λ": "LAMBDA", "": "N"}.get(
        parameter.symbol, parameter.symbol.upper()
    )
    parser.add_argument(parameter.flag, type=parameter.kind, metavar=metavar, help=text)
