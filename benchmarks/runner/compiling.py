"""Filling the cache of kernels, so that no later run has to compile."""

from collections.abc import Sequence

from ..methods import Reference
from ..methods.registry import BUILT_IN
from ..methods.warming import warm_up
from .calibration import calibrate
from .launcher import second_compiler


def fill_cache(names: Sequence[str] = ()) -> None:
    """Warm some methods up for every kind of problem, or else every built-in method."""
    references = [Reference(name) for name in names or BUILT_IN]
    methods = [reference.load() for reference in references]
    with second_compiler(references, None):
        for method in methods:
            warm_up(method, None)
    calibrate()
