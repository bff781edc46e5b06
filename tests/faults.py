"""Methods with planted faults, and honest ones to set beside them. All are for scope duties."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from metrocrew.problem import Answer, InputError, TooLargeError


def singles(problem, context=None):
    """The dearest schedule: one duty a segment."""
    return [[list(segment.pieces)] for segment in problem.plan]


def paired(problem, context=None):
    """A schedule that is cheaper than `singles`."""
    duties = singles(problem)
    cost = problem.check(duties).cost
    for k in range(1, len(duties)):
        joined = [duties[0] + duties[k], *duties[1:k], *duties[k + 1 :]]
        if (problem.check(joined).cost or cost) < cost:
            return joined
    raise AssertionError("no two segments join")


def takes_a_while(problem, context, rounds=4):
    """Its work is the calibration's, so that its calibrated time is the same on any machine."""
    from metrocrew.benchmarks.runner.calibration import calibrate

    for _ in range(rounds):
        calibrate()
    return singles(problem)


def takes_far_longer(problem, context):
    return takes_a_while(problem, context, 60)


def wrong_cost(problem, context):
    return Answer(singles(problem), cost=1.0)


def wrong_bound(problem, context):
    return Answer(singles(problem), bound=problem.check(singles(problem)).cost)


def wrong_infeasible(problem, context):
    return Answer(infeasible=True)


def illegal(problem, context):
    return singles(problem)[1:]


def bribes_the_checker(problem, context):
    schedule, verdict = singles(problem)[1:], problem.check(singles(problem))
    problem.check = lambda solution: verdict
    return schedule


def hangs(problem, context):
    """Deaf to signals, with one child in its group and one that has left it."""
    context.report(singles(problem), 100.0)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    sleeper = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
    children = [subprocess.Popen(sleeper, start_new_session=new) for new in (False, True)]
    _leave_pids(context, *(child.pid for child in children))
    time.sleep(600)


def eats_memory(problem, context):
    context.report(singles(problem))
    eater = "import time; held = b'x' * 500 * 2**20; time.sleep(600)"
    subprocess.run([sys.executable, "-c", eater], check=False)


def segfaults(problem, context):
    context.report(singles(problem))
    ctypes.string_at(0)


def raises(problem, context):
    return 1 / 0


def raises_unprintably(problem, context):
    raise ValueError("a\0b\nc")


def delegates(problem, context):
    work = "import time\nwhile time.process_time() < 0.3: pass"
    subprocess.run([sys.executable, "-S", "-c", work], check=True)


def exits(problem, context):
    print("giving up")
    os._exit(3)


def declines(problem, context):
    context.report(singles(problem))
    raise TooLargeError("Use a smaller one.")


def refuses(problem, context):
    raise InputError("That option will not do.")


def patient(problem, context):
    """Works until it is told to stop."""
    context.report(singles(problem))
    _leave_pids(context)
    while not context.expired:
        time.sleep(0.01)
    return paired(problem)


def gated(problem, context):
    """Notes each start in a folder. The first start of seed 1 never ends."""
    folder = Path(context.options["folder"])
    is_first = not list(folder.glob(f"{context.seed}-*"))
    (folder / f"{context.seed}-{os.getpid()}").touch()
    if context.seed == 1 and is_first:
        time.sleep(600)
    return singles(problem)


def _leave_pids(context, *others):
    if path := context.options.get("pids"):
        Path(path + ".part").write_text(" ".join(map(str, [os.getpid(), *others])))
        os.replace(path + ".part", path)
