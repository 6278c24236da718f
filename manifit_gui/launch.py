"""The `manifit-gui` command. Heavy libraries load behind a splash screen."""

import gc
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from manifit import __version__
from manifit.cli.conventions import BAD_INPUT, INTERRUPTED, Parser
from manifit.runtime.errors import InputError
from manifit_gui.shell.preflight import require_opengl, start_application


def main(argv: Sequence[str] | None = None) -> int:
    gc.disable()  # it would take a sixth of the start; the window has a collector of its own
    try:
        arguments = _parse(argv)
        application = start_application()
        from manifit_gui.shell.splash import show_splash

        splash = show_splash(application)
        require_opengl(splash, tell=not arguments.screenshot)
        from manifit_gui.shell.application import run

        return run(application, splash, arguments)
    except InputError as error:
        print(f"manifit-gui: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:  # while it loads; the window has a handler of its own
        return INTERRUPTED


def _parse(argv: Sequence[str] | None) -> Namespace:
    parser = Parser("manifit-gui", description="The Manifit desktop app.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"manifit {__version__}")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("file", metavar="FILE", nargs="?", type=Path, help="open and fit this file")
    source.add_argument(
        "--sample", metavar="NAME", help="open a sample, such as helix, torus or astronaut"
    )
    parser.add_argument(
        "--workspace",
        choices=["fit", "learn", "images", "experiments"],
        default="fit",
        help="where to start",
    )
    parser.add_argument(
        "--screenshot",
        metavar="OUT.png",
        type=Path,
        help="wait for the result, save a picture of the window, and exit",
    )
    return parser.parse_args(argv)
