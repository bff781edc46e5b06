"""A benchmark suite for metro crew scheduling.

    import metrocrew as mc

    problem = mc.load_problem("ring-182", "duties")
    result = mc.solve(problem, method="colgen")

Each name is imported at its first use, so importing the package itself loads no other library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

# A public name stands twice: here for editors and type checkers, and in `_HOMES` for Python.
if TYPE_CHECKING:
    from .benchmarks.best_known import Registry as Registry
    from .benchmarks.diagnosis import Diagnosis as Diagnosis
    from .benchmarks.diagnosis import diagnose as diagnose
    from .benchmarks.editable.with_cpsat import build_cpsat as build_cpsat
    from .benchmarks.editable.with_pulp import build_pulp as build_pulp
    from .benchmarks.gate import Thresholds as Thresholds
    from .benchmarks.gate import compare as compare
    from .benchmarks.methods import Method as Method
    from .benchmarks.methods import known_methods as known_methods
    from .benchmarks.problems import load_problem as load_problem
    from .benchmarks.problems import read_schedule as read_schedule
    from .benchmarks.report import summary_table as summary_table
    from .benchmarks.report import write_report as write_report
    from .benchmarks.result import Result as Result
    from .benchmarks.runner.suite_run import run_suite as run_suite
    from .benchmarks.schedules import compare_schedules as compare_schedules
    from .benchmarks.schedules import plot_comparison as plot_comparison
    from .benchmarks.schedules import plot_schedule as plot_schedule
    from .benchmarks.schedules import roster as roster
    from .benchmarks.schedules import summary as summary
    from .benchmarks.schedules import write_roster as write_roster
    from .benchmarks.solving import check as check
    from .benchmarks.solving import solve as solve
    from .benchmarks.store import read_result as read_result
    from .benchmarks.store import read_runs as read_runs
    from .benchmarks.tods import read_tods as read_tods
    from .benchmarks.tods import write_tods as write_tods
    from .problem import Answer as Answer
    from .problem import BdspProblem as BdspProblem
    from .problem import Context as Context
    from .problem import CrewProblem as CrewProblem
    from .problem import CustomRule as CustomRule
    from .problem import InputError as InputError
    from .problem import InputWarning as InputWarning
    from .problem import Instance as Instance
    from .problem import Limit as Limit
    from .problem import Piece as Piece
    from .problem import Problem as Problem
    from .problem import RequiredBreak as RequiredBreak
    from .problem import Rules as Rules
    from .problem import TooLargeError as TooLargeError
    from .problem import Verdict as Verdict
    from .problem import Weights as Weights
    from .problem import generate as generate
    from .problem import override_rules as override_rules
    from .problem import read_instance as read_instance
    from .problem import read_rules as read_rules
    from .problem import write_instance as write_instance
    from .problem.crew.evaluator import DutyEvaluator as DutyEvaluator

_HOMES = {
    "Answer": ".problem",
    "BdspProblem": ".problem",
    "Context": ".problem",
    "CrewProblem": ".problem",
    "CustomRule": ".problem",
    "Diagnosis": ".benchmarks.diagnosis",
    "DutyEvaluator": ".problem.crew.evaluator",
    "InputError": ".problem",
    "InputWarning": ".problem",
    "Instance": ".problem",
    "Limit": ".problem",
    "Method": ".benchmarks.methods",
    "Piece": ".problem",
    "Problem": ".problem",
    "Registry": ".benchmarks.best_known",
    "RequiredBreak": ".problem",
    "Result": ".benchmarks.result",
    "Rules": ".problem",
    "Thresholds": ".benchmarks.gate",
    "TooLargeError": ".problem",
    "Verdict": ".problem",
    "Weights": ".problem",
    "build_cpsat": ".benchmarks.editable.with_cpsat",
    "build_pulp": ".benchmarks.editable.with_pulp",
    "check": ".benchmarks.solving",
    "compare": ".benchmarks.gate",
    "compare_schedules": ".benchmarks.schedules",
    "diagnose": ".benchmarks.diagnosis",
    "generate": ".problem",
    "known_methods": ".benchmarks.methods",
    "load_problem": ".benchmarks.problems",
    "override_rules": ".problem",
    "plot_comparison": ".benchmarks.schedules",
    "plot_schedule": ".benchmarks.schedules",
    "read_instance": ".problem",
    "read_result": ".benchmarks.store",
    "read_rules": ".problem",
    "read_runs": ".benchmarks.store",
    "read_schedule": ".benchmarks.problems",
    "read_tods": ".benchmarks.tods",
    "roster": ".benchmarks.schedules",
    "run_suite": ".benchmarks.runner.suite_run",
    "solve": ".benchmarks.solving",
    "summary": ".benchmarks.schedules",
    "summary_table": ".benchmarks.report",
    "write_instance": ".problem",
    "write_report": ".benchmarks.report",
    "write_roster": ".benchmarks.schedules",
    "write_tods": ".benchmarks.tods",
}

# Type checkers see none of this, so that they report a misspelt name.
if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
