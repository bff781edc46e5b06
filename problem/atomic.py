"""Writing files whole or not at all. Every output of metrocrew is written through here.

The content goes into a hidden draft beside the file, and the draft is renamed once it is on the
disk. So a crash, a power cut or a full disk leaves the previous file as it was.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

_PAUSES = 0.01, 0.05, 0.2, 0.5, 1.0
_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


def write_file(path: str | Path, content: str | bytes) -> None:
    """Write or replace a file, and make its folder. Text is UTF-8, with its line ends as given.

    Raises:
        InputError: If the file cannot be written. Its predecessor is then unchanged.
    """
    write_files({Path(path): content})


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write files that belong together. None is replaced until all are on the disk."""
    with ExitStack() as drafts:
        for path, content in contents.items():
            file = drafts.enter_context(replacing(path))
            if isinstance(content, str):
                content = content.encode(errors="backslashreplace")
            file.write(content)
            _flush(file)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends without an error.

    Raises:
        InputError: In place of any `OSError`, also one from the block.
    """
    try:
        if path.exists() and not path.is_file():  # A pipe or a device is written, not replaced.
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("xb") as file:
                yield file
                _flush(file)
            with suppress(OSError):
                shutil.copymode(target, draft)
            _rename(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {_explained(error)}") from None


def _flush(file: BinaryIO) -> None:
    file.flush()
    if os.path.isfile(file.name):
        os.fsync(file.fileno())


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for pause in _PAUSES:
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(draft, target)


def _explained(error: OSError) -> str:
    if error.errno in _FULL:
        remedy = "Any earlier version is unchanged. Make room, or choose another place."
    elif isinstance(error, PermissionError):
        remedy = "Close it if it is open, or choose another place."
    else:
        remedy = "Choose another place."
    return f"{error.strerror or error}. {remedy}"
