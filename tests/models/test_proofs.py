"""Each step of the argument in "Why the bound holds", against solutions found by brute force.

A search that finds the optimum early hides a wrong bound, since no bound is reported above the
incumbent's cost. So no heuristic runs here, and most searches are never let keep the optimum.
"""

import math
from collections import Counter
from functools import cache
from itertools import count, islice, pairwise, product

import numpy as np
import pytest
from partitions import knotty_spp, legal_columns, random_csp, random_spp, ranked_solutions
from support import all_plans, random_instance

from metrocrew.models import colgen
from metrocrew.models.backends import solve_model
from metrocrew.models.backends.job import Ending
from metrocrew.models.backends.ledger import Ledger
from metrocrew.models.colgen.budget import Budget
from metrocrew.models.colgen.incumbent import Incumbent
from metrocrew.models.colgen.master import simplex
from metrocrew.models.colgen.master.base import Relaxation
from metrocrew.models.colgen.master.first_order import FirstOrderMaster
from metrocrew.models.colgen.master.rows import MasterRows
from metrocrew.models.colgen.master.sharpening import charged
from metrocrew.models.colgen.master.simplex import SimplexMaster
from metrocrew.models.colgen.node import COLUMN_COUNT, Node
from metrocrew.models.colgen.parameters import DEFAULTS
from metrocrew.models.colgen.tree import branch_and_bound
from metrocrew.models.colgen.tree.branching import COUNT, FOLLOW_ON, RELIEF, Candidate
from metrocrew.models.colgen.tree.search import TreeSearch
from metrocrew.models.duals import Pricer
from metrocrew.models.formulations import formulation_of
from metrocrew.models.lexicographic import in_stages
from metrocrew.models.pricing.adaptive import AdaptivePricer
from metrocrew.models.pricing.base import Prices
from metrocrew.models.pricing.listed import permitted, reduced_costs
from metrocrew.models.relaxation import LinearRelaxation, solve_root
from metrocrew.problem import Answer, Context, CrewProblem, CspProblem, SppProblem
from metrocrew.problem.answers.claims import Claims, Settings
from metrocrew.problem.answers.judge import judge
from metrocrew.problem.method import TracePoint


class Known:
    """A problem, and its cheapest solutions as columns, at the checker's costs in whole numbers."""

    def __init__(self, problem):
        self.problem, self.formulation = problem, formulation_of(problem)
        found = list(islice(ranked_solutions(problem), 12))
        self.solutions = [self.formulation.columns(solution) for solution in found]
        self.costs = [round(problem.check(each).cost * problem.scale) for each in found]
        self.optimum = min(self.costs, default=math.inf)

    def within(self, node, cutoff=math.inf):
        """Those of the solutions, with their costs, that are a node's and under the cutoff."""
        pairs = zip(self.solutions, self.costs, strict=True)
        return [(each, cost) for each, cost in pairs if cost < cutoff and keeps(node, each)]


def keeps(node, solution):
    """Whether a solution keeps a node's decisions."""
    paths, (after, before, banned) = solution.paths(), node.links
    arcs, items = {arc for path in paths for arc in pairwise(path)}, len(node.allowed)
    used = [np.bincount(part, minlength=items) for part in (solution.items, *solution.ends())]
    counts = node.formulation.counts @ np.concatenate(used)
    return (
        node.allowed[solution.items].all()
        and all(after[i] < 0 or (i, after[i]) in arcs for i in solution.items)
        and all(before[i] < 0 or (before[i], i) in arcs for i in solution.items)
        and not any(divmod(key, items) in arcs for key in banned)
        and all(least <= counts[k] <= most for k, least, most in node.count_limits)
    )


def crew(seed, scope="joint", **rules):
    return CrewProblem(random_instance(seed, **rules), scope)


MAKERS = {
    "knotty": lambda seed: knotty_spp(seed)[0],
    "signed": lambda seed: random_spp(seed)[0],
    "paths": lambda seed: random_csp(seed)[0],
    "joint": lambda seed: crew(seed, trains=3, pieces=5),
    "duties": lambda seed: crew(seed, "duties", trains=5, short_segments="free"),
    "segments": lambda seed: crew(seed, "segments", trains=2, pieces=9, short_segments="any-two"),
}

PAIR = SppProblem("pair", 2, [(10**9, [1]), (10**9, [2]), (10**9 + 1, [1, 2])])


@cache
def known(kind, seed):
    return Known(MAKERS[kind](seed))


class Withheld(Incumbent):
    """An incumbent at the least cost above the optimum, which keeps no solution that it is offered.

    Pruning and enumeration are then as tight as they can be, and the optimum's node must stay open.
    """

    def __init__(self, case):
        super().__init__(case.formulation)
        self.columns, self.cost = case.solutions[0], case.optimum + case.formulation.divisor

    def offer(self, columns):
        return False


def assert_duals_hold(case, master, node, duals, cutoff=math.inf):
    """Each solution keeps the master's rows, and costs the bound plus any of its reduced costs."""
    (lower, upper), prices = master.limits(node), master.prices(node, duals.at(master.rows.keys))
    for solution, cost in case.within(node, cutoff):
        held = master.rows.held(solution)
        assert (lower <= held).all() and (held <= upper).all()
        assert duals.bound + max(0, reduced_costs(solution, prices).max()) <= cost


class Clock:
    """Time runs out once it has been looked at so often."""

    def __init__(self, most):
        self.most, self.looks = most, 0

    def __call__(self):
        self.looks += 1
        return math.inf if self.looks <= self.most else 0.0


class Audit:
    """Searches a tree, holds each LP and step to the known solutions, and counts what it saw."""

    def __init__(self, monkeypatch):
        self.seen, self.case = Counter(), None
        for master in (FirstOrderMaster, SimplexMaster):
            monkeypatch.setattr(master, "relax", self.audited(master.relax))

    def audited(self, solve):
        def relax_and_check(master, node, start, cutoff):
            relaxation = solve(master, node, start, cutoff)
            assert_duals_hold(self.case, master, node, relaxation.duals, cutoff)
            events = {
                type(master): bool(node.decisions),
                "pause": relaxation.is_paused and bool(node.decisions),
                "cut": master.rows.is_cut.any(),
                "list": master.pricer is not master.formulation.adaptive_pricer,
            }
            self.seen.update(name for name, happened in events.items() if happened)
            self.seen.update(kind for kind, *_ in node.decisions)
            return relaxation

        return relax_and_check

    def search(self, case, best, options, budget=None):
        """The steps are limited, so that a search which goes round in circles fails."""
        self.case, budget = case, budget or Budget(Clock(20_000))
        search = TreeSearch(best, DEFAULTS.with_options(**options), budget, 0)
        for _ in search.steps():
            assert best.bound <= case.optimum
            assert search.tree is None or search.tree.bound <= case.optimum
            if budget.is_spent:
                break
        assert best.bound <= case.optimum
        self.seen.update(["sub-MIP"] * search.sub_mip.solved)
        return search


@pytest.fixture
def audit(monkeypatch):
    return Audit(monkeypatch)


@pytest.fixture
def pausing(monkeypatch):
    """The simplex master pauses after every round of pricing."""
    monkeypatch.setattr(simplex, "WORK_BETWEEN_PAUSES", 0.0)


LISTED = [*product(["knotty"], [0, 3, 5]), *product(["signed"], [16, 17])]
PLANS = [*product(["joint"], [2, 5, 10, 52, 63])]
BRANCHED = [*LISTED, *PLANS, ("duties", 9)]
"""Problems whose root LP is fractional."""
OTHERS = [("paths", 0), ("paths", 5), ("segments", 1), ("segments", 3), ("joint", 0)]

BARE = {"cuts": False, "enumerated_columns": 0, "max_columns": 0, "root_rounds": 10}
WAYS = {
    "branching": (BRANCHED, {}, {SimplexMaster, "pause", COUNT, RELIEF, FOLLOW_ON}),
    "long plunges": (LISTED, {"plunge_gap": 1, "strong_branching": False}, {FOLLOW_ON}),
    "cuts": (BRANCHED, {"cuts": True, "cuts_per_round": 2, "cut_rounds": 1}, {"cut", FOLLOW_ON}),
    "enumeration": (BRANCHED, {"cuts": True, "enumerated_columns": 1000}, {"cut", "list"}),
    "first order": (PLANS, {"simplex_rows": 0}, {FirstOrderMaster, SimplexMaster, RELIEF}),
    "first order and enumeration": (PLANS, {"simplex_rows": 0, "enumerated_columns": 99}, {"list"}),
    "sub-MIPs": (BRANCHED[1::2], {"backend": "highs", "max_columns": 25}, {"sub-MIP"}),
    "sub-MIPs without time": (
        BRANCHED[1::2],
        {"max_columns": 1000, "sub_mip_after": 0, "sub_mip_seconds": 0},
        {"sub-MIP"},
    ),
}
"""The problems, the options, and what must then happen in some of the searches."""


@pytest.mark.parametrize("way", WAYS)
def test_no_step_of_a_tree_loses_the_optimum(way, audit, pausing):
    problems, options, events = WAYS[way]
    for case in (known(*name) for name in problems):
        audit.search(case, best := Withheld(case), BARE | options)
        assert best.bound == case.optimum
    assert events <= audit.seen.keys()


@pytest.mark.parametrize(("limit", "way"), [("STALLED", "cuts"), ("FAR", "first order")])
def test_giving_up_on_cuts_or_on_first_order_steps_loses_nothing(limit, way, audit, monkeypatch):
    """Here every round of cuts is rolled back, or every node passes to the simplex method."""
    monkeypatch.setattr(branch_and_bound, limit, -1e6)
    problems, options, _ = WAYS[way]
    for case in (known(*name) for name in problems):
        search = audit.search(case, best := Withheld(case), BARE | options)
        assert best.bound == case.optimum
        rows = search.tree._top_master.rows
        assert np.isinf(rows.upper[rows.is_cut]).all()
    assert audit.seen["cut"] if way == "cuts" else not audit.seen[FirstOrderMaster]


@pytest.mark.parametrize("way", ["long plunges", "enumeration", "first order", "sub-MIPs"])
def test_a_tree_alone_finds_and_proves_the_optimum(way, audit):
    problems, options, _ = WAYS[way]
    for case in (known(*name) for name in problems[::2]):
        audit.search(case, best := Incumbent(case.formulation), BARE | options)
        assert best.bound == best.cost == case.optimum


@pytest.mark.parametrize(
    ("way", "name"),
    [("enumeration", ("knotty", 5)), ("enumeration", ("joint", 5)), ("first order", ("joint", 63))],
)
def test_a_tree_that_is_halted_anywhere_keeps_the_optimum(way, name, audit):
    case, options = known(*name), BARE | WAYS[way][1]
    audit.search(case, Withheld(case), options, Budget(whole := Clock(10_000)))
    for most in range(whole.looks, 0, -1 - whole.looks // 16):
        audit.search(case, Withheld(case), options, Budget(Clock(most)))


@pytest.mark.parametrize("name", [*BRANCHED[::2], *OTHERS], ids=str)
def test_each_solution_of_a_node_is_in_one_of_its_children(name):
    case = known(*name)
    formulation, root = case.formulation, Node.root(case.formulation)
    covers, items = formulation.covers, formulation.items
    arcs = {arc for each in case.solutions[:3] for path in each.paths() for arc in pairwise(path)}
    candidates = [
        *(
            Candidate(COUNT, COLUMN_COUNT, len(case.solutions[0]) + off)
            for off in (-0.7, -0.3, 0.3, 0.7)
        ),
        *(Candidate(RELIEF, k * covers + max(0, k - 1), 0.5) for k in range(covers)),
        *(Candidate(FOLLOW_ON, earlier * items + later, 0.5) for earlier, later in arcs),
    ]
    for candidate in candidates:
        children = candidate.children(root)
        for solution in case.solutions:
            homes = [child for child in children if keeps(child, solution)]
            assert homes and not any(child.is_blocked() for child in homes)
            assert all(permitted(solution, child.allowed, child.links).all() for child in homes)


@pytest.mark.parametrize("name", [*BRANCHED[::2], *OTHERS], ids=str)
def test_any_duals_give_a_bound_that_holds(name):
    """They are the LP's own, with noise of either sign in every row. Some rows are random cuts."""
    case, rng = known(*name), np.random.default_rng(0)
    formulation, best = case.formulation, case.solutions[0]
    root = Node.root(formulation)
    master = SimplexMaster(root, DEFAULTS, Budget())
    triples = [np.sort(rng.choice(formulation.covers, 3, replace=False)) for _ in range(4)]
    master.add_rows(MasterRows.subset_rows(formulation, np.unique(triples, axis=0)))
    for fewer, more in [(0, 2), (2, 0), (math.inf, math.inf)]:
        node = root.limiting(COLUMN_COUNT, len(best) - fewer, len(best) + more)
        solved = master.relax(node, Relaxation.initial(formulation), math.inf).duals
        limits, centre = master.limits(node), solved.at(master.rows.keys)
        for noise, accuracy in product([0, 0.01, 0.3, 100], [0.1, 1.0]):
            duals = centre + noise * np.abs(centre).mean() * rng.normal(size=len(centre))
            proof = master.price(node, limits, duals, accuracy)[1]
            assert math.isfinite(proof.bound)
            assert_duals_hold(case, master, node, proof)
            assert master.rounded_up(proof.bound) <= case.optimum
            row = master.rows.positions[MasterRows.count_key(COLUMN_COUNT)]
            assert_duals_hold(case, master, node, charged(node, limits, proof, row))


@pytest.mark.parametrize("name", BRANCHED[::2], ids=str)
def test_the_simplex_method_reaches_the_same_value_from_any_duals(name):
    case, rng = known(*name), np.random.default_rng(0)
    count = len(case.solutions[0])
    node = Node.root(case.formulation).limiting(COLUMN_COUNT, count, count + 1)
    solved = SimplexMaster(node, DEFAULTS, Budget()).relax(
        node, Relaxation.initial(case.formulation), math.inf
    )
    for noise in (0, 0.3, 100):
        values = solved.latest.values
        values = values + noise * np.abs(values).mean() * rng.normal(size=len(values))
        start = solved._replace(latest=solved.latest._replace(values=values))
        master = SimplexMaster(node, DEFAULTS, Budget())
        again = master.relax(node, start, math.inf)
        assert again.value == pytest.approx(again.primal @ again.columns.costs)
        assert master.rounded_up(again.duals.bound) == master.rounded_up(solved.duals.bound)


@pytest.mark.parametrize("name", [("knotty", 0), ("joint", 5)], ids=str)
def test_duals_that_are_far_too_high_are_repaired_into_a_bound_that_holds(name):
    case = known(*name)
    root, start = Node.root(case.formulation), Relaxation.initial(case.formulation)
    master = FirstOrderMaster(root, DEFAULTS, Budget())
    high = start.latest._replace(values=np.full(case.formulation.covers, float(case.optimum)))
    proof = master.repaired_duals(root, start._replace(latest=high))
    assert math.isfinite(proof.bound)
    assert_duals_hold(case, master, root, proof)


@pytest.mark.parametrize("kind", MAKERS)
def test_a_formulations_limits_and_divisor_hold_for_every_column(kind):
    for problem in map(MAKERS[kind], range(8)):
        formulation = formulation_of(problem)
        assert formulation.least_cost <= 0 <= formulation.greatest_cost
        for cost, *_ in legal_columns(problem):
            assert formulation.least_cost <= cost <= formulation.greatest_cost
            assert cost % formulation.divisor == 0


@pytest.mark.parametrize("rule", ["neighbours", "any-two"])
def test_every_legal_plan_keeps_the_rows(rule):
    for seed in range(20):
        problem = crew(seed, "segments", trains=1, pieces=8, short_segments=rule)
        formulation = formulation_of(problem)
        for plan in all_plans(problem.instance):
            assert Incumbent(formulation).offer(formulation.columns([s.pieces for s in plan]))


def relaxed(case, looks):
    """The bound that `relax` gives, in whole numbers, if its time runs out at that look."""
    found = solve_root(case.formulation, Clock(looks))
    return LinearRelaxation(Pricer(case.problem), *found).bound * case.problem.scale


@pytest.mark.parametrize("cost", [-7, 0, 7])
def test_a_solution_at_the_very_limit_of_what_one_can_cost_is_found(cost, audit):
    case = Known(SppProblem("singles", 3, [(cost, [row]) for row in (1, 2, 3)]))
    audit.search(case, best := Incumbent(case.formulation), BARE)
    assert best.columns is not None and best.bound == best.cost == 3 * cost
    assert relaxed(case, math.inf) == pytest.approx(3 * cost, abs=1e-6)


def test_arcs_of_negative_cost_lower_the_bound(audit):
    case = Known(CspProblem("gains", [(0, 1), (2, 3), (4, 5)], {(1, 2): -4, (2, 3): -6}, 9, 2))
    audit.search(case, best := Incumbent(case.formulation), BARE)
    assert best.bound == best.cost == -6


def test_columns_that_miss_a_row_or_hold_one_twice_are_no_incumbent():
    formulation = formulation_of(PAIR)
    best, columns = Incumbent(formulation), formulation.listing(3)
    assert not any(best.offer(columns.take(chosen)) for chosen in ([0], [0, 2]))
    assert best.columns is None


@pytest.mark.parametrize("name", [("knotty", 5), ("joint", 5)], ids=str)
def test_a_list_of_columns_is_whole_or_refused(name):
    formulation = known(*name).formulation
    size = len(legal_columns(known(*name).problem))
    assert len(formulation.listing(size)) == size and formulation.listing(size - 1) is None


@pytest.mark.parametrize("name", [("signed", 17), ("joint", 5)], ids=str)
def test_a_relaxation_that_is_halted_anywhere_still_bounds(name):
    case = known(*name)
    for most in (0, 2, 5, 9, 14, 20, 30):
        assert relaxed(case, most) <= case.optimum


def test_columns_that_were_listed_in_one_node_serve_every_other():
    case, halt, calls = known("knotty", 3), np.zeros(1, bool), count()
    plain, items = case.formulation.pricer, case.formulation.items

    class Slow:
        below = plain.below

        def cheapest(self, *question):
            next(calls)
            return plain.cheapest(*question)._replace(work=100.0)

    anywhere = Prices.zero(items)._replace(values=np.full((3, items), 40.0))
    narrow = anywhere._replace(
        values=anywhere.values / 4,
        allowed=np.arange(items) > 1,
        links=anywhere.links.forcing(2, 3).banning(4, 5),
    )
    pricer = AdaptivePricer(Slow())
    for prices in (narrow, anywhere, narrow):
        priced = pricer.cheapest(prices, 1.0, halt)
        assert (priced.least == plain.cheapest(prices, 1.0, halt).least).all()
        listed, wanted = (each.below(prices, math.inf, 10**4, halt) for each in (pricer, plain))
        assert sorted(listed.paths()) == sorted(wanted.paths())
    assert next(calls) == 1


@pytest.mark.parametrize("shortfall", [None, 1.5, 0.5, 0, -1e-6])
@pytest.mark.parametrize("spare", [None, 0, 1])
def test_an_unproven_head_count_proves_nothing(shortfall, spare):
    """The first stage ends with some drivers to spare or no schedule, and with a bound or none."""
    problem = crew(1, short_segments="free", objective="drivers-then-penalty")
    ranked = ranked_solutions(problem)
    best = next(ranked)
    optimum, fewest = problem.check(best).cost, len(best)
    start = None if spare is None else next(s for s in ranked if len(s) == fewest + spare)

    def solver(stage, context):
        if stage.instance.rules.objective == "drivers":
            return Answer(start, None if shortfall is None else fewest - shortfall)
        return colgen(stage, context)

    context = Context(problem, options={"max_columns": 0})
    answer = in_stages(solver, problem, context)
    assert not answer.infeasible and answer.bound <= optimum
    if spare == 0:
        assert context.cost == optimum
        assert (answer.bound == optimum) == (shortfall is not None and shortfall < 1)


@pytest.mark.parametrize("size", [10**13, 10**17])
def test_a_solver_proves_nothing_in_digits_that_it_cannot_see(size):
    """Each row costs `size` more, which changes no choice."""
    for plain, optimum in map(knotty_spp, range(3)):
        dear = [(cost + size * len(rows), rows) for rows, cost in plain.columns.items()]
        formulation = formulation_of(SppProblem("dear", plain.rows, dear))
        model, optimum = formulation.model(formulation.listing(1000)), optimum + size * plain.rows
        for cutoff in (None, optimum + 1):
            outcome = solve_model(model, "cbc", remaining=lambda: 60, cutoff=cutoff)
            assert not outcome.infeasible and (outcome.bound or 0) <= optimum


def test_a_bound_one_unit_short_of_a_great_cost_is_no_proof():
    claims = Claims(answer={"solution": [[1, 2]], "bound": 10**9}, seconds=0.0, ending="returned")
    assert judge(PAIR, "own", Settings(), claims).status == "feasible"


@pytest.mark.parametrize("answer", [{"infeasible": True}, {"bound": 90}, {}])
def test_a_changed_models_claims_count_neither_when_returned_nor_when_reported(answer):
    trace = [TracePoint(0.0, None, 90)]
    claims = Claims(answer=answer, trace=trace, bound_limit=5, seconds=0.0, ending="returned")
    result = judge(PAIR, "own", Settings(), claims)
    assert (result.status, result.bound) == ("no_solution", 5)


def test_a_solvers_bound_gives_up_a_share_of_its_size_and_falls_to_a_cheaper_solution():
    formulation = formulation_of(PAIR)
    ledger = Ledger(formulation.model(formulation.listing(3)), None)
    ledger.add_bound(10**9 + 1.5)
    assert ledger.outcome().bound <= 10**9 + 1
    ledger.add_bound(2 * 10**9)
    ledger.add_ending(Ending(np.array([0, 1]), False))
    assert not ledger.closed
    ledger.add_solution(np.array([2]))
    assert ledger.outcome().bound is None
