import os
import signal
from pathlib import Path

import pytest

# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def without_posix(monkeypatch):
    """Every process that the test starts lacks what Windows lacks."""
    folders = [str(Path(__file__).with_name("portable")), os.environ.get("PYTHONPATH")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, folders)))
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")
    monkeypatch.setattr("metrocrew.benchmarks.runner.launcher.CAN_FORK", False)
