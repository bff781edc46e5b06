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
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, cast

from .errors import InputError

_PAUSES = 0.01, 0.05, 0.2, 0.5, 1.0
_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG

_drafts: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("drafts", default=None)
"""Within `together`, each draft that waits to be renamed, with the path that it is for."""


def write_file(path: str | Path, content: str | bytes) -> None:
    """Write or replace a file, and make its folder. Text is UTF-8, with its line ends as given.

    Raises:
        InputError: If the file cannot be written. Its predecessor is then unchanged.
    """
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    with replacing(Path(path)) as file:
        file.write(content)


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write files that belong together. None is replaced until all are on the disk."""
    with together():
        for path, content in contents.items():
            write_file(path, content)


@contextmanager
def together() -> Iterator[None]:
    """The files written within the block replace their predecessors only when it has ended."""
    if _drafts.get() is not None:
        yield
        return
    drafts: list[tuple[Path, Path]] = []
    outside = _drafts.set(drafts)
    try:
        yield
        for draft, path in drafts:
            with _explaining(path):
                _rename(draft, Path(os.path.realpath(path)))
    finally:
        _drafts.reset(outside)
        for draft, _ in drafts:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends without an error.

    Raises:
        InputError: In place of any `OSError`, also one from the block.
    """
    with together(), _explaining(path):
        if path.exists() and not path.is_file():  # A pipe or a device is written, not replaced.
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        with draft.open("xb") as file:
            cast(list[tuple[Path, Path]], _drafts.get()).append((draft, path))
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)


def try_folder(folder: Path) -> None:
    """Make a folder, and raise `OSError` if no file can be made in it."""
    # On Windows `tempfile` would go on trying other names in a folder that is not ours.
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f".{secrets.token_hex(4)}.part"
    probe.touch()
    probe.unlink()


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for pause in _PAUSES:
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(draft, target)


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _FULL:
            remedy = "Any earlier version is unchanged. Make room, or choose another place."
        elif isinstance(error, PermissionError):
            remedy = "Close it if it is open, or choose another place."
        else:
            remedy = "Choose another place."
        raise InputError(f"{path} cannot be written: {error.strerror or error}. {remedy}") from None
