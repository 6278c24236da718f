"""What both programs of the frozen build start with. Their names tell them apart."""

import os
import sys
from pathlib import Path


def main() -> int:
    program = Path(sys.executable)
    # numba keys its cache by this file, and both programs must share one.
    sys.executable = str(program.with_name(f"manifit{program.suffix}"))
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a Windows program without a console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    if program.stem == "manifit-gui":
        from manifit_gui import launch

        return launch.main()
    if sys.argv[1:2] == ["-P"]:
        from manifit.runtime import compilation

        if sys.argv[1:] == compilation.ARGUMENTS:
            from manifit.fitting.warm_up import compile_here

            compile_here()
            return 0
    from manifit.cli import command

    return command()


if __name__ == "__main__":
    sys.exit(main())
