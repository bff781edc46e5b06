"""Passing the notice that kernels are being compiled from a run's process to the user."""

import logging
from collections.abc import Callable

compiling_log = logging.getLogger("metrocrew.kernels")


class _Forwarder(logging.Handler):
    def __init__(self, send: Callable[[str], object]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(record.getMessage())


def forward_compiling_notice(send: Callable[[str], object]) -> None:
    """Send the notice in place of printing it."""
    compiling_log.handlers, compiling_log.propagate = [_Forwarder(send)], False
