"""Starting a process of ours and exchanging messages with it, in the same way on every system.

Messages travel over the process's standard input and output. A thread reads them, since Windows
cannot wait on several pipes at once. When a process ends, however it ends, its pipe closes, and
that is how each side learns of the other's death.
"""

import os
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

_LENGTH = struct.Struct("<Q")
_CHUNK = 1 << 20


class Channel:
    """One end of a pair of pipes."""

    def __init__(self, reading: int, writing: int) -> None:
        self._reading = reading
        self._writing: int | None = writing
        self._lock = threading.RLock()

    @classmethod
    def to_parent(cls) -> Self:
        """Take over standard input and output, so that what a method prints cannot get in."""
        channel = cls(os.dup(0), os.dup(1))
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        os.close(nowhere)
        return channel

    def send(self, message: bytes) -> None:
        """Send a message from any thread. It is dropped if the other side is gone."""
        unsent = memoryview(_LENGTH.pack(len(message)) + message)
        with self._lock, suppress(OSError):
            while unsent and self._writing is not None:
                unsent = unsent[os.write(self._writing, unsent) :]

    def receive(self) -> bytes | None:
        """Wait for the next message. None means that the other side is gone."""
        header = self._read(_LENGTH.size)
        return None if header is None else self._read(*_LENGTH.unpack(header))

    def listen(self, deliver: Callable[[bytes | None], object]) -> threading.Thread:
        """Start a thread that delivers each message, and None when there will be no more."""

        def forward() -> None:
            while (message := self.receive()) is not None:
                deliver(message)
            os.close(self._reading)
            deliver(None)

        thread = threading.Thread(target=forward, daemon=True)
        thread.start()
        return thread

    def hang_up(self) -> None:
        """Tell the other side that this one is gone."""
        with self._lock:
            if self._writing is not None:
                os.close(self._writing)
                self._writing = None

    def disown(self) -> None:
        """In a forked process, close its copies of the pipes, which are its parent's to use."""
        os.close(self._reading)
        if self._writing is not None:
            os.close(self._writing)

    def _read(self, size: int) -> bytes | None:
        content = bytearray()
        with suppress(OSError):
            while len(content) < size:
                if not (chunk := os.read(self._reading, min(size - len(content), _CHUNK))):
                    break
                content += chunk
        return bytes(content) if len(content) == size else None


def start_module(
    name: str, environment: Mapping[str, str] | None = None
) -> tuple["subprocess.Popen[bytes]", Channel]:
    """Run a module of this package in a new Python, which the terminal's Ctrl-C does not reach."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    (their_input, writing), (reading, their_output) = os.pipe(), os.pipe()
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.{name}"],
            stdin=their_input,
            stdout=their_output,
            env=environment,
            **apart,
        )
    finally:
        os.close(their_input)
        os.close(their_output)
    return process, Channel(reading, writing)
