"""Thousands of random actions in one window, and its memory along the way.

python benchmarks/endurance.py [SEED [ACTIONS [closing]]]
"""

import gc
import sys
import tempfile
import textwrap
from pathlib import Path

import psutil
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from manifit_gui.model.jobs.garbage import Collector
from manifit_gui.shell.application import catch_faults
from random_user import RandomUser
from timing import table
from window import fresh_settings

_STAGES, _REST_MS = 6, 4000


def report(seed: int = 0, actions: int = 9000, closing: bool = False) -> str:
    rows, process = [], psutil.Process()
    with fresh_settings(), tempfile.TemporaryDirectory() as folder:
        user = RandomUser(seed, Path(folder), patience=2, closing=closing)
        catch_faults(lambda problem: user.window.workspaces.report(problem))
        Collector(QApplication.instance() or user.window)
        for done in range(1, actions + 1):
            user.act()
            if done % (actions // _STAGES) == 0:
                user.clear_up()
                gc.collect()
                QTest.qWait(_REST_MS)
                memory = f"{process.memory_info().rss / 1e6:,.0f} MB"
                counts = (
                    sys.getallocatedblocks(),
                    process.num_threads(),
                    len(QApplication.allWidgets()),
                )
                rows.append([f"{done:,}", memory, *(f"{count:,}" for count in counts)])
        user.leave()
    done_so = ", ".join(f"{name.replace('_', ' ')} {n:,}" for name, n in user.done.most_common())
    header = ["actions", "memory", "Python blocks", "threads", "widgets"]
    return f"{table(header, rows)}\n\n{textwrap.fill(f'Counts: {done_so}.', 100)}"


if __name__ == "__main__":
    seed, actions = (*map(int, sys.argv[1:3]), *(0, 9000)[len(sys.argv) - 1 :])
    print(report(seed, actions, closing=len(sys.argv) > 3))
