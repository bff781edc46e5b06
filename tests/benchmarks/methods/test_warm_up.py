"""Compiling a kernel, or loading it from the cache, must never fall on a run's clock."""

import subprocess
import sys

SCRIPT = """
from numba.core import event
from metrocrew.benchmarks import load_problem
from metrocrew.benchmarks.methods import Reference
from metrocrew.problem import Context, CspProblem, SppProblem

problems = [load_problem("small-01-plain", scope) for scope in ("segments", "duties", "joint")]
problems += [load_problem(name, "duties") for name in ("ring-182", "shuttle-t12")]
problems.append(CspProblem("c", [(0, 1), (2, 3), (4, 5)], {(1, 2): 4, (2, 3): 1}, 9, 2))
problems.append(SppProblem("s", 3, [(9, [1, 2, 3]), (2, [1, 2]), (2, [2, 3]), (2, [1, 3])]))
for name, options in (("dijkstra", {}), ("dpso", {"plans": 3}), ("cbc", {}), ("colgen", {})):
    method = Reference(name).load()
    method.warm_up()
    for problem in filter(method.applies, problems):
        with event.install_recorder("numba:compiler_lock") as recorder:
            method.function(problem, Context(problem, options=method.full_options(name, options)))
        if recorder.buffer:
            print(name, problem.name, problem.scope)
"""


def test_no_built_in_method_compiles_after_its_warm_up():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True) == ""


def test_runs_can_be_forked_after_an_exact_methods_warm_up():
    """Otherwise each run imports and warms up afresh, which takes seconds."""
    code = (
        "from metrocrew.benchmarks.runner.server import Reference, _preload\n"
        "assert _preload(Reference('colgen'), None) and _preload(Reference('cbc'), None)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
