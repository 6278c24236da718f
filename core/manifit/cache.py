"""Where compiled code, downloads and copies are kept."""

import os
from pathlib import Path

import platformdirs


def cache_root() -> Path:
    return Path(os.environ.get("MANIFIT_CACHE") or platformdirs.user_cache_dir("manifit", False))
