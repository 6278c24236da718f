"""Python's collector of cycles, run on the GUI thread alone.

Left to itself it runs in whichever thread allocates, and a Qt object must not die in a worker. A
pass over the objects of the loaded libraries would also stall the window, so they are frozen out
of it. Whatever else is alive then is frozen too: large data must therefore be in no cycle.
"""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

_TICK_MS, _TICKS_TO_FULL = 100, 30
_LIBRARY_MODULES = 15
"""More new modules than this mean that a library was loaded."""
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _THRESHOLD_BYTES = -1, -3, 4 << 20


class Collector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        _limit_kept_memory()
        gc.disable()
        gc.freeze()
        self._modules, self._ticks = len(sys.modules), 0
        timer = QTimer(self, interval=_TICK_MS)
        timer.timeout.connect(self._tick)
        timer.start()

    def _tick(self) -> None:
        self._ticks += 1
        if len(sys.modules) > self._modules + _LIBRARY_MODULES:
            self._modules = len(sys.modules)
            gc.freeze()
        gc.collect(0 if self._ticks % _TICKS_TO_FULL else 2)
        if self._ticks % _TICKS_TO_FULL == _TICKS_TO_FULL // 2:  # apart from the full pass
            _return_freed_memory()


def _limit_kept_memory() -> None:
    """glibc's own thresholds rise until each thread's heap may keep 64 MB, out of trim's reach."""
    for option in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
        _call_glibc("mallopt", option, _THRESHOLD_BYTES)


def _return_freed_memory() -> None:
    """glibc keeps what jobs have freed amid its heaps, and the window would seem to grow."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
