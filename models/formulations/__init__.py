"""Each kind of problem as items, rows and columns."""

from ...problem import CrewProblem, CspProblem, InputError, Problem, SppProblem
from .base import Formulation
from .crew import DutyFormulation, SegmentFormulation
from .orlib import CspFormulation, SppFormulation

__all__ = ["Formulation", "formulation_of"]


def formulation_of(problem: Problem) -> Formulation:
    """The set-partitioning model of a problem."""
    if isinstance(problem, CrewProblem):
        return (
            SegmentFormulation(problem) if problem.scope == "segments" else DutyFormulation(problem)
        )
    if isinstance(problem, CspProblem):
        return CspFormulation(problem)
    if isinstance(problem, SppProblem):
        return SppFormulation(problem)
    raise InputError(f"The exact methods have no model of a {type(problem).__name__}.")
