"""The best schedule and bound known for each instance and scope.

The registry keeps whole schedules, one file each, in a checkout. `values` has their costs and
bounds, which are installed with the package.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .registry import Finding, Registry

__all__ = ["Finding", "Registry"]


def __getattr__(name: str) -> Any:
    """The registry is imported late, since it needs the judge, which needs `values`."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import registry

    return getattr(registry, name)
