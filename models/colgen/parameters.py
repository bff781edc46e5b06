"""What can be tuned or switched off in branch and price.

Each field of the four groups is an option of the method `colgen`, set by `--option NAME=VALUE`. No
setting can make a bound wrong. A duration is counted work, in units of about a second, unless its
name says seconds.
"""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ...problem import InputError

_GROUPS = ("master", "separation", "tree", "primal")
_SHARES = ("smoothing", "pricing_accuracy", "plunge_gap", "sub_mip_share", "root_tolerance")
_POSITIVE = ("pricing_accuracy", "dive_rounds", "lns_nodes", "cuts_per_round")


@dataclass(frozen=True)
class MasterParameters:
    """Column generation."""

    stabilisation: bool = True
    """Whether the simplex master smooths its duals before pricing."""
    smoothing: float = 0.5
    """How far the duals are then moved towards those of the best bound."""
    pricing_accuracy: float = 0.5
    """A column will do if its reduced cost is this share of the least one."""
    simplex_rows: int = 200
    """A master with at most so many rows is always solved by the simplex method."""
    simplex_columns: int = 12
    """The columns for each row that the simplex master keeps."""
    first_order_columns: int = 4
    """The columns for each cover row that the first-order master keeps."""
    pool_columns: int = 60_000
    """The columns that a column pool keeps."""
    root_rounds: int = 200
    """The most rounds of first-order column generation at a large root."""
    root_tolerance: float = 3e-3
    """Those rounds end once their error is this share of the LP's value."""


@dataclass(frozen=True)
class CutParameters:
    """The separation of subset-row cuts."""

    cuts: bool = True
    """Whether any are separated."""
    cut_nodes: int = 10
    """They are separated in so many nodes, the root first."""
    cut_rounds: int = 3
    """The rounds of separation in each of those nodes."""
    cuts_per_round: int = 30
    """The most cuts that a round adds."""
    cut_violation: float = 0.05
    """The least violation of a cut that is added."""


@dataclass(frozen=True)
class TreeParameters:
    """Branching, node selection, and closing nodes by enumeration."""

    max_nodes: int = 0
    """The run ends after about so many nodes, and with 1 after the root. With 0 it goes on."""
    strong_branching: bool = True
    """Whether candidates are tried before one is branched on."""
    simplex_candidates: int = 8
    """The candidates that strong branching tries on the simplex master."""
    first_order_candidates: int = 32
    """The candidates that it tries on the first-order master."""
    strong_pivots: int = 60
    """The dual simplex pivots for each child of a candidate."""
    plunge_gap: float = 0.3
    """A child is solved next while its bound is within this share of the gap."""
    enumerated_columns: int = 100_000
    """Once at most so many columns have a reduced cost within the gap at the root, they are
    enumerated, and priced by inspection."""
    backend: str = "auto"
    """The solver of sub-MIPs: `highs`, `cbc`, `cpsat` or another of PuLP's solvers. With `auto`,
    HiGHS gets `sub_mip_seconds` for each node after `sub_mip_after`."""
    max_columns: int = 3000
    """A node becomes a sub-MIP once at most so many of its columns have a reduced cost within the
    gap. With 0, no other solver's word is taken."""
    sub_mip_after: int = 30
    sub_mip_seconds: float = 2.0
    sub_mip_share: float = 0.25
    """The most that a sub-MIP takes of the time that is left."""


@dataclass(frozen=True)
class PrimalParameters:
    """The search for good solutions."""

    diving: bool = True
    """Whether schedules are sought by diving with cost perturbation."""
    lns: bool = True
    """Whether schedules are improved by large neighbourhood search."""
    restarts: bool = True
    """Whether, in scope `joint`, new plans are made and crossed with the incumbent's."""
    head_start: float = 1.0
    """How long the tree search works alone, since it settles most problems soon."""
    start_share: float = 0.2
    """Until the first dive has ended, `anneal` gets this much work for each unit that the LP does,
    or a thread of its own. With 0 it is not run."""
    dive_rounds: int = 100
    """The rounds of a dive on columns. The first on a plan has twice as many."""
    dive_items: int = 300
    """On a given plan with more segments, the first schedule comes from a dive."""
    lns_duties: int = 20
    """The duties that a neighbourhood frees at first."""
    lns_nodes: int = 12
    """The least number of nodes in which a neighbourhood is searched."""
    plan_moves: int = 8
    """The moves that a walk through the plans makes in one turn. With 0 there is none."""


@dataclass(frozen=True)
class ColgenParameters:
    master: MasterParameters = MasterParameters()
    separation: CutParameters = CutParameters()
    tree: TreeParameters = TreeParameters()
    primal: PrimalParameters = PrimalParameters()
    is_heuristic: bool = False
    """Whether pricing is hasty, and its columns are taken for the cheapest. Bounds are then only
    estimates. It is no option, and only the search for solutions sets it."""

    def options(self) -> dict[str, Any]:
        """The value of every option."""
        return {
            name: value for group in _GROUPS for name, value in asdict(getattr(self, group)).items()
        }

    def with_options(self, **options: Any) -> "ColgenParameters":
        """The same, but for some options.

        Raises:
            InputError: If an option is out of its range.
        """
        groups = {}
        for name in _GROUPS:
            group = getattr(self, name)
            own = {
                field.name: _checked(field.name, field.type, options.pop(field.name))
                for field in fields(group)
                if field.name in options
            }
            groups[name] = replace(group, **own)
        if options:
            raise InputError(f"colgen has no option {next(iter(options))!r}.")
        return replace(self, **groups)


DEFAULTS = ColgenParameters()


def _checked(name: str, kind: object, value: Any) -> Any:
    most = 1 if name in _SHARES else math.inf
    if kind is bool and type(value) is not bool:
        raise InputError(f"{name} is {value!r}: give true or false.")
    if kind is int and (type(value) is not int or value < 0):
        raise InputError(f"{name} is {value!r}: give a whole number, 0 or more.")
    if kind is float and (type(value) not in (int, float) or not 0 <= value <= most):
        wanted = "from 0 to 1" if name in _SHARES else "that is 0 or more"
        raise InputError(f"{name} is {value!r}: give a number {wanted}.")
    if name in _POSITIVE and not value:
        raise InputError(f"{name} is 0: give a number above 0.")
    return value
