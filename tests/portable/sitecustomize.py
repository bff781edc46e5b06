"""On `PYTHONPATH`, this takes from every Python process what Windows lacks.

The libraries that have a Windows branch of their own are imported first, and keep the real
modules. Everything later, and so all of metrocrew, gets copies without the POSIX-only names.
Opening a text file in the locale's encoding, which on Windows is not UTF-8, becomes an error.
"""

import asyncio  # noqa: F401
import multiprocessing.connection  # noqa: F401
import subprocess
import sys
import types
import warnings

import filelock  # noqa: F401
import platformdirs  # noqa: F401
import psutil  # noqa: F401

ABSENT = {
    "os": "fork forkpty register_at_fork killpg setsid setpgid getpgid wait wait3 wait4 waitid "
    "WNOHANG openpty sched_getaffinity sched_setaffinity nice mkfifo getloadavg",
    "signal": "SIGKILL SIGHUP SIGALRM SIGCHLD SIGSTOP SIGUSR1 SIGPIPE alarm setitimer pause",
    "select": "select poll epoll",
}

for name, absent in ABSENT.items():
    copy = types.ModuleType(name)
    vars(copy).update({k: v for k, v in vars(__import__(name)).items() if k not in absent.split()})
    copy.__all__ = [k for k in getattr(copy, "__all__", ()) if k not in absent.split()]
    sys.modules[name] = copy
sys.modules.update(dict.fromkeys(("fcntl", "resource", "pty", "termios", "pwd", "grp")))


class Popen(subprocess.Popen):
    def __init__(self, *arguments, **how):
        assert not how.get("pass_fds") and not how.get("preexec_fn"), "Windows has neither"
        super().__init__(*arguments, **how | {"start_new_session": False, "process_group": None})


subprocess.Popen = Popen
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module="metrocrew")
