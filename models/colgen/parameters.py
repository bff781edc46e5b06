"""What can be tuned or switched off in branch and price."""

import math
from dataclasses import dataclass, fields

from ...problem import InputError

_SHARES = ("smoothing", "pricing_accuracy", "plunge_gap", "sub_mip_share", "root_tolerance")


@dataclass(frozen=True)
class ColgenParameters:
    """The options of the method `colgen`. Each is set by `--option NAME=VALUE`.

    No setting can make a bound wrong. A duration is counted work, in units of about a second,
    unless its name says seconds.

    Attributes:
        backend: The solver of sub-MIPs: `highs`, `cbc`, `cpsat` or another of PuLP's solvers.
            With `auto`, HiGHS gets `sub_mip_seconds` for each node after `sub_mip_after`.
        max_columns: A node becomes a sub-MIP once at most so many of its columns have a reduced
            cost within the gap. With 0, no other solver's word is taken.
        cuts: Whether subset-row cuts are separated.
        stabilisation: Whether the simplex master smooths its duals before pricing.
        strong_branching: Whether candidates are tried before one is branched on.
        diving: Whether schedules are sought by diving with cost perturbation.
        lns: Whether schedules are improved by large neighbourhood search.
        restarts: Whether, in scope `joint`, new plans are made and crossed with the incumbent's.
        smoothing: How far the duals are moved towards those of the best bound before pricing.
        pricing_accuracy: A column will do if its reduced cost is this share of the least one.
        simplex_rows: A master with at most so many rows is always solved by the simplex method.
        simplex_columns: The columns for each row that the simplex master keeps.
        first_order_columns: The columns for each cover row that the first-order master keeps.
        pool_columns: The columns that a column pool keeps.
        root_rounds: The most rounds of first-order column generation at a large root.
        root_tolerance: Those rounds end once their error is this share of the LP's value.
        cut_nodes: Cuts are separated in so many nodes, the root first.
        cut_rounds: The rounds of separation in each of those nodes.
        cuts_per_round: The most cuts that a round adds.
        cut_violation: The least violation of a cut that is added.
        simplex_candidates: The candidates that strong branching tries on the simplex master.
        first_order_candidates: The candidates that it tries on the first-order master.
        strong_pivots: The dual simplex pivots for each child of a candidate.
        plunge_gap: A child is solved next while its bound is within this share of the gap.
        enumerated_columns: Once at most so many columns have a reduced cost within the gap at
            the root, they are enumerated, and priced by inspection.
        sub_mip_after: Under `backend=auto`, the nodes that are solved before any sub-MIP.
        sub_mip_seconds: Under `backend=auto`, the time limit of a sub-MIP.
        sub_mip_share: The most that a sub-MIP takes of the time that is left.
        head_start: How long the tree search works alone, since it settles most problems soon.
        start_share: In scope `joint`, `anneal` first gets this share of the work that the root
            and a dive are expected to take, or a thread of its own. With 0 it is not run.
        dive_rounds: The rounds of a dive on columns. The first on a plan has twice as many.
        dive_items: On a given plan with more segments, the first schedule comes from a dive.
        lns_duties: The duties that a neighbourhood frees at first.
        lns_nodes: The least number of nodes in which a neighbourhood is searched.
        plan_moves: The moves that a walk through the plans makes in one turn. With 0 there is none.
    """

    backend: str = "auto"
    max_columns: int = 3000

    cuts: bool = True
    stabilisation: bool = True
    strong_branching: bool = True
    diving: bool = True
    lns: bool = True
    restarts: bool = True

    smoothing: float = 0.5
    pricing_accuracy: float = 0.5
    simplex_rows: int = 200
    simplex_columns: int = 12
    first_order_columns: int = 4
    pool_columns: int = 60_000
    root_rounds: int = 200
    root_tolerance: float = 3e-3

    cut_nodes: int = 10
    cut_rounds: int = 3
    cuts_per_round: int = 30
    cut_violation: float = 0.05

    simplex_candidates: int = 24
    first_order_candidates: int = 8
    strong_pivots: int = 60
    plunge_gap: float = 0.3
    enumerated_columns: int = 100_000
    sub_mip_after: int = 30
    sub_mip_seconds: float = 2.0
    sub_mip_share: float = 0.25

    head_start: float = 1.0
    start_share: float = 0.2
    dive_rounds: int = 100
    dive_items: int = 300
    lns_duties: int = 20
    lns_nodes: int = 12
    plan_moves: int = 8

    def __post_init__(self) -> None:
        for name, kind in ((field.name, field.type) for field in fields(self)):
            value = getattr(self, name)
            most = 1 if name in _SHARES else math.inf
            if kind is bool and type(value) is not bool:
                raise InputError(f"{name} is {value!r}: give true or false.")
            if kind is int and (type(value) is not int or value < 0):
                raise InputError(f"{name} is {value!r}: give a whole number, 0 or more.")
            if kind is float and (type(value) not in (int, float) or not 0 <= value <= most):
                wanted = "from 0 to 1" if name in _SHARES else "that is 0 or more"
                raise InputError(f"{name} is {value!r}: give a number {wanted}.")
        for name in ("pricing_accuracy", "dive_rounds", "lns_nodes", "cuts_per_round"):
            if not getattr(self, name):
                raise InputError(f"{name} is 0: give a number above 0.")
