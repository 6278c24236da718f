"""What both commands agree on: their exit statuses, and how they refuse a flag."""

import argparse
import re
from typing import Any, NoReturn

from manifit.runtime.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        # Before Python 3.14, a value such as -1,2,3 or -1e3 is taken for an unknown flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")
