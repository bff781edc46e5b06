"""Methods that use no LP: the paper's construction and swarm, and simulated annealing."""

from dataclasses import asdict

from .annealing.parameters import AnnealParameters
from .annealing.search import anneal, warm_up_anneal
from .methods import dijkstra, dpso, warm_up_dpso
from .swarm_parameters import SwarmParameters

__all__ = ["ANNEAL_OPTIONS", "DPSO_OPTIONS", "anneal", "dijkstra", "dpso", "warm_up"]

DPSO_OPTIONS = asdict(SwarmParameters())
ANNEAL_OPTIONS = asdict(AnnealParameters())


def warm_up() -> None:
    """Compile every heuristic's kernels, or load them from the cache, so that no run waits."""
    warm_up_dpso()
    warm_up_anneal()
