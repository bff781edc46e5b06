"""Where metrocrew keeps what it can make or download again."""

import os
from pathlib import Path

import platformdirs

from .atomic import try_folder


def cache_folder() -> Path:
    """`METROCREW_CACHE`, or `metrocrew` in the user's cache folder. It may not exist yet."""
    if chosen := os.environ.get("METROCREW_CACHE"):
        return Path(chosen)
    # Data fetched into ~/.cache stays in use on a system whose own cache folder is another.
    unix = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "metrocrew"
    return unix if os.path.isdir(unix) else platformdirs.user_cache_path("metrocrew", False)


def kernel_folder() -> Path:
    """Where compiled kernels are kept. It may not exist yet."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")


def can_keep_kernels() -> bool:
    """Whether the kernels' folder can be made and written to."""
    try:
        try_folder(kernel_folder())
    except OSError:
        return False
    return True
