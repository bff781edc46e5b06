"""The paper's heuristics as methods."""

from ... import heuristics
from ...problem import CrewProblem, Problem
from .method import Method
from .warming import WarmUp, construction_steps


def _is_crew(problem: Problem) -> bool:
    return isinstance(problem, CrewProblem)


_PACKAGES = ("numpy", "numba")

dijkstra = Method(heuristics.dijkstra, {}, WarmUp(construction_steps), _is_crew, _PACKAGES)
dpso = Method(heuristics.dpso, heuristics.DPSO_OPTIONS, heuristics.warm_up, _is_crew, _PACKAGES)
