"""Pricing and listing against brute force, on random timetables, rules and prices."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from support import DATA, all_duties, all_plans, case, needs_data, random_instance

from metrocrew.models.formulations import formulation_of
from metrocrew.models.partition import Columns
from metrocrew.models.pricing.base import FollowOns, Prices, SubsetRows
from metrocrew.models.pricing.crew import pricer as crew_pricer
from metrocrew.models.pricing.crew import resources
from metrocrew.models.pricing.listed import ListPricer, permitted
from metrocrew.problem import CrewProblem, Instance, Limit, Piece, RequiredBreak, read_instance
from metrocrew.problem.crew.duty import make_duty
from metrocrew.problem.crew.rules import terms_of
from metrocrew.problem.generators import generate

GO = np.zeros(1, bool)


def random_prices(seed, items, duties, terms=()):
    """Prices that leave some duties cheap, with cuts, banned items and decided links."""
    rng = np.random.default_rng(seed)
    typical = 1 + np.mean([cost / len(path) for path, cost in duties.items()] or [0])
    values = rng.normal([[typical * rng.random()], [0], [0]], typical / 2, (3, items))
    for term in terms:
        size = typical / (1 if term.quantity == "count" else 10_000)
        spread = size * rng.choice([0, 0.5])
        values = np.vstack([values, rng.normal(rng.normal(0, size, (2, 1)), spread, (2, items))])
    rows = rng.integers(0, 3, (items, 4)) * (rng.random((items, 4)) < 0.3)
    for path in duties:  # No duty holds more than the three rows of a cut.
        rows[path[-1]] *= rows[list(path)].sum(axis=0) <= 3
    starts = np.cumsum([0, *(rows > 0).sum(axis=1)])
    cuts = SubsetRows(starts, np.nonzero(rows)[1].copy(), rows[rows > 0])
    links = FollowOns.free(items)
    steps = sorted({step for path in duties for step in pairwise(path)})
    for number, k in enumerate(rng.permutation(len(steps))[: seed % 4]):
        links = links.banning(*steps[k]) if number else links.forcing(*steps[k])
    prices = Prices(values, rng.random(items) < 0.9, links, cuts, rng.random(4) * typical)
    return prices, rows


def reduced_by_hand(duties, prices, rows, measures):
    links, values, reduced = prices.links, prices.values, {}
    for path, cost in duties.items():
        steps = list(pairwise((-1, *path, -1)))
        if (
            all(prices.allowed[list(path)])
            and all(a < 0 or links.after[a] in (-1, b) for a, b in steps)
            and all(b < 0 or links.before[b] in (-1, a) for a, b in steps)
            and all(a * len(rows) + b not in links.banned for a, b in pairwise(path))
        ):
            earned = values[0, list(path)].sum() + values[1, path[0]] + values[2, path[-1]]
            earned += measures[path] @ (values[3::2, path[0]] + values[4::2, path[-1]])
            reduced[path] = cost - earned + prices.penalties @ (rows[list(path)].sum(axis=0) >= 2)
    return reduced


def as_dict(columns):
    return dict(zip(map(tuple, columns.paths()), columns.costs.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(50))
@pytest.mark.parametrize("kind", ["paper", "operators", "drivers", "types"])
def test_pricing_agrees_with_brute_force(kind, seed, monkeypatch):
    # Cases this small never call for tighter bounds, so each starts at another resolution.
    resolutions = resources.RESOLUTIONS
    monkeypatch.setattr(resources, "RESOLUTIONS", resolutions[seed % len(resolutions) :])
    monkeypatch.setattr(crew_pricer, "DEPTH_FIRST_STEPS", [0, 3, 1000][seed % 3])
    operators = kind != "paper" and (kind != "types" or seed % 2)
    instance = random_instance(seed, 3, 5, operators, kind == "types", short_segments="free")
    if kind == "drivers":
        rules = instance.rules
        instance = instance.with_rules(
            objective="drivers",
            meal_windows=rules.meal_windows * (seed % 3 == 0),
            limit=[*rules.limit[:1], Limit("drive", max=60 * (80 + 7 * seed % 120))],
            required_break=[RequiredBreak(1800, shift_over=[None, 9000][seed % 2])],
        )
    formulation = formulation_of(CrewProblem(instance))
    duties = all_duties(instance.rules, formulation.segments)
    assert as_dict(formulation.listing(len(duties))) == duties
    assert not duties or formulation.listing(len(duties) - 1) is None
    assert all(
        0 <= cost <= formulation.greatest_cost and cost % formulation.divisor == 0
        for cost in duties.values()
    )

    terms, measures = terms_of(instance.rules), {}
    for path in duties:
        duty = terms and make_duty(instance.rules, [formulation.segments[item] for item in path])
        measures[path] = np.array([term.measure(duty) for term in terms], np.int64)
    prices, rows = random_prices(seed, formulation.items, duties, terms)
    reduced = reduced_by_hand(duties, prices, rows, measures)
    least = np.zeros(formulation.items)
    for path, value in reduced.items():
        least[path[0]] = min(least[path[0]], value)
    ceiling = np.median(list(reduced.values()) or [0]) + 1e-3
    columns = Columns.of(list(duties), duties.values())
    if terms and duties:
        columns = replace(columns, measures=np.array(list(measures.values())))
    kept = permitted(columns, prices.allowed, prices.links)
    assert kept.tolist() == [path in reduced for path in duties]
    for pricer in formulation.pricer, ListPricer(columns):
        assert pricer.cheapest(prices, 1.0, GO).least == pytest.approx(least)
        for accuracy in 1.0, 0.5:
            priced = pricer.cheapest(prices, accuracy, GO)
            found = {path[0]: reduced[path] for path in as_dict(priced.columns)}
            assert set(found) == set(np.flatnonzero(least))
            assert (priced.least <= least + 1e-6).all()
            assert all(value <= accuracy * priced.least[i] + 1e-6 for i, value in found.items())
        for hasty in 0.25, 0.1:
            assert (pricer.cheapest(prices, hasty, GO).least <= least + 1e-6).all()
        within = as_dict(pricer.below(prices, ceiling, len(duties), GO))
        assert within == {path: duties[path] for path in reduced if reduced[path] < ceiling}
    halted = formulation.pricer.cheapest(prices, 1.0, ~GO)
    assert (halted.least <= least + 1e-6).all()


def dense_instance(seed):
    """Many short segments and no long wait, so that many labels meet at each node."""
    rng, times = np.random.default_rng(seed), []
    for _ in range(26):
        start = 60 * int(rng.integers(480, 800))
        times.append((start, start + 60 * int(rng.integers(8, 35))))
    drawn = random_instance(seed, operators=seed % 4, types=seed % 3 == 0)
    pieces = [
        Piece(f"P{k}", f"T{k}", *span, *(drawn.places * 2)[k % len(drawn.places) :][:2])
        for k, span in enumerate(times)
    ]
    changes = {"preparation": 60, "handover": 0, "min_rest": 120, "short_segments": "free"}
    changes |= {"travel": tuple((a, b, 180) for a, b in combinations(drawn.places, 2))}
    changes |= {"objective": "drivers"} if seed % 5 < 2 else {}
    return Instance("dense", pieces, replace(drawn.rules, **changes))


def check_dominance(seed):
    instance = dense_instance(seed)
    formulation = formulation_of(CrewProblem(instance, "duties"))
    if not (columns := formulation.listing(300_000)):
        return 0
    some = as_dict(columns.take(np.arange(0, len(columns), 1 + len(columns) // 50)))
    for turn in range(4):
        prices, _ = random_prices(seed + turn, formulation.items, some, terms_of(instance.rules))
        prices.values[1] += 3 * formulation.greatest_cost * (turn % 2)
        # Dominance relies on a cut having three rows.
        rows = np.random.default_rng(seed).random((formulation.items, 4)).argsort(axis=0) < 3
        starts, ids = np.cumsum([0, *rows.sum(axis=1)]), np.nonzero(rows)[1].copy()
        cuts, penalties = SubsetRows(starts, ids, np.ones_like(ids)), prices.penalties * (turn > 1)
        prices = prices._replace(cuts=cuts, penalties=penalties)
        expected = ListPricer(columns).cheapest(prices, 1.0, GO).least
        assert formulation.pricer.cheapest(prices, 1.0, GO).least == pytest.approx(expected), seed
    return len(columns)


def test_dominance_loses_no_cheapest_duty(monkeypatch):
    """With a wide margin the bounds prune nothing, so dominance alone must be right."""
    monkeypatch.setattr(crew_pricer, "DEPTH_FIRST_STEPS", 0)
    monkeypatch.setattr(crew_pricer.DutyPricer, "_margin", lambda *_: 1e9)
    monkeypatch.setattr(resources, "RESOLUTIONS", resources.RESOLUTIONS[:1])
    assert sum(check_dominance(seed) > 1000 for seed in range(60)) > 10


@pytest.mark.parametrize("seed", range(90))
def test_the_rows_allow_exactly_the_legal_plans(seed):
    one_chain = {"trains": 1, "pieces": 8, "depots": (), "max_layover": 3600}
    instance = random_instance(seed, **one_chain)
    formulation = formulation_of(CrewProblem(instance, "segments"))
    legal = {frozenset(plan) for plan in all_plans(instance)}
    assert set(formulation.segments) == set().union(*legal)

    weights, rows = formulation.rows.weights.toarray(), formulation.rows
    free = random_instance(seed, **one_chain, short_segments="free")
    for plan in map(frozenset, all_plans(free)):
        if plan <= set(formulation.segments):
            held = weights @ [segment in plan for segment in formulation.segments]
            assert ((rows.lower <= held) & (held <= rows.upper)).all() == (plan in legal)

    for banned in list(combinations(formulation.segments, 2))[:10]:
        left = set().union(*(plan for plan in legal if plan.isdisjoint(banned)))
        narrowed = formulation.narrow(np.array([s not in banned for s in formulation.segments]))
        assert narrowed.tolist() == [segment in left for segment in formulation.segments]


def test_the_ring_has_the_known_number_of_duties():
    assert len(formulation_of(CrewProblem(case("ring-182"), "duties")).listing(10**6)) == 15_031


@needs_data
def test_the_pink_line_has_the_known_number_of_duties_and_its_bounds_count_whole_drivers():
    formulation = formulation_of(CrewProblem(read_instance(DATA / "operators" / "delhi-pink.csv")))
    assert len(formulation.listing(2 * 10**6)) == 1_226_077
    assert formulation.divisor == formulation.greatest_cost == 60


def test_a_search_that_is_cut_short_still_bounds_the_least_reduced_costs():
    """Equal duals on a dense line make many ties, so some openers reach the limits on steps."""
    formulation = formulation_of(CrewProblem(generate("branch", 70, 1)))
    values = np.zeros((3, formulation.items))
    values[0] = formulation.holds @ np.full(formulation.covers, 1278.0)
    prices = Prices.zero(formulation.items)._replace(values=values)
    rough, exact = (formulation.pricer.cheapest(prices, share, GO) for share in (0.5, 1.0))
    assert (rough.least <= exact.least + 1e-6).all()
    assert 0 < len(rough.columns) < len(exact.columns)
    assert rough.work < exact.work
